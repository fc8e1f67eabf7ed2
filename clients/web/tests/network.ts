// A page's connection to the API, which a test can cut.
import { expect } from "./fixtures";

export class Network {
  /** "up", "down", or "failing": the next transaction reaches the daemon, its reply is lost, and then it is down. */
  state = "up";
  /** Every transaction that the daemon has carried out: `{request, entry}`. */
  acknowledged = [];
  private pending = 0;
  private cursor;

  constructor(readonly page) {}

  static async of({ page }) {
    const network = new Network(page);
    await page.route("**/v1/**", (route) => network.pass(route).catch(() => undefined));
    return network;
  }

  private async pass(route) {
    const request = route.request();
    const url = new URL(request.url());
    if (this.state === "down") return route.abort();
    if (url.pathname.endsWith("/events/poll")) {
      this.cursor = url.searchParams.get("after");
      return route.continue();
    }
    this.pending++;
    try {
      const response = await route.fetch();
      const isTransaction = url.pathname.endsWith("/changes");
      if (isTransaction && response.ok())
        this.acknowledged.push({ request: request.postDataJSON(), entry: await response.json() });
      if (isTransaction && this.state === "failing") this.state = "down";
      await (this.state === "down" ? route.abort() : route.fulfill({ response }));
    } finally {
      this.pending--;
    }
  }

  cut() {
    this.state = "down";
  }

  async mend() {
    this.state = "up";
    await expect
      .poll(() => this.page.evaluate(() => dispatchEvent(new Event("online")) && document.body.innerText), QUICKLY)
      .not.toContain("cannot be reached");
  }

  /** Whether the page has heard of the event `latest`, and asks for nothing more. */
  isIdle(latest) {
    return this.pending === 0 && (this.state === "down" || this.cursor === latest);
  }
}

export const QUICKLY = { intervals: [20] };
