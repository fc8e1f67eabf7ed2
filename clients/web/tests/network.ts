// A page's connection to the API, which a test can cut.
import { expect } from "./fixtures";

export const QUICKLY = { intervals: [20] };

const API = "**/v1/**";
const refuse = (route) => route.abort();

/** Keeps requests waiting, as a slow network does. `reached` settles with the first of them. */
export async function hold({ page }, pattern) {
  const { promise: released, resolve: release } = deferred();
  const { promise: reached, resolve: reach } = deferred();
  await page.route(pattern, async (route) => {
    reach();
    await released;
    await route.fallback();
  });
  return { reached, release };
}

function deferred() {
  let resolve;
  const promise = new Promise((settle) => (resolve = settle));
  return { promise, resolve };
}

export class Network {
  isDown = false;
  /** The next transaction reaches the daemon, its reply is lost, and then the network is down. */
  isFailing = false;
  /** Every transaction that the daemon has carried out: `{request, entry}`. */
  acknowledged = [];
  private pending = new Set();
  private cursor;

  private constructor(readonly page) {}

  static async of({ page }) {
    const network = new Network(page);
    await page.route("**/v1/**/changes", (route) => network.passTransaction(route));
    page.on("request", (request) => {
      const { pathname, searchParams } = new URL(request.url());
      if (request.isNavigationRequest()) network.pending.clear();
      else if (pathname.endsWith("/events/poll")) network.cursor = searchParams.get("after");
      else network.pending.add(request);
    });
    for (const type of ["requestfinished", "requestfailed"])
      page.on(type, (request) => network.pending.delete(request));
    return network;
  }

  private async passTransaction(route) {
    const response = await route.fetch();
    if (response.ok())
      this.acknowledged.push({ request: route.request().postDataJSON(), entry: await response.json() });
    if (this.isFailing) await this.cut();
    await (this.isDown ? route.abort() : route.fulfill({ response }));
  }

  async cut() {
    this.isDown = true;
    await this.page.route(API, refuse);
  }

  async restore() {
    this.isDown = this.isFailing = false;
    await this.page.unroute(API, refuse);
  }

  /** Restores it, and waits until the page has noticed. */
  async mend() {
    await this.restore();
    // The page may reload when it is back.
    const text = () =>
      this.page.evaluate(() => dispatchEvent(new Event("online")) && document.body.innerText).catch(String);
    await expect.poll(text, QUICKLY).not.toContain("cannot be reached");
  }

  isBusy() {
    return this.pending.size > 0;
  }

  /** Whether the page has heard of the event `latest`, and asks for nothing more. */
  isIdle(latest) {
    return !this.isBusy() && (this.isDown || this.cursor === latest);
  }
}
