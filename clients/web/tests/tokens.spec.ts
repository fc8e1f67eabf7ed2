import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { expect, test } from "./fixtures";

const WRITE = "a-read-write-token";
const READ = "a-token-that-only-reads";

async function signIn({ page }, token) {
  await page.getByLabel("Token", { exact: true }).fill(token);
  await page.keyboard.press("Enter");
}

test("tokens: a wrong one, one that reads, and one that writes", async ({ daemon, visit }) => {
  daemon.push();
  await daemon.stop();
  await daemon.start({ KEYFRAMED_TOKEN: WRITE, KEYFRAMED_READ_TOKEN: READ });
  const ui = await visit();
  const { page } = ui;
  await signIn(ui, "not-the-right-token");
  await expect(page.getByText("does not know that token")).toBeVisible();
  await ui.expectAccessible();
  await signIn(ui, READ);
  await page.getByRole("link", { name: /^pour/ }).click();
  await ui.open("Constraints", "high");
  await ui.type("Height", 0.41);
  await expect(page.getByText(/is not saved: this token may only read/)).toBeVisible();

  await ui.button("Change the token").click();
  await signIn(ui, WRITE);
  await ui.button("Try again").click();
  await ui.saved();
  expect((await daemon.get("skills/pour/constraints/high")).height).toBe(0.41);
  await ui.plan();
  await page.getByLabel("Download").click();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "CSV" }).click(),
  ]);
  expect(download.suggestedFilename()).toBe("plan-1.csv");
  expect(readFileSync(await download.path(), "utf8")).toMatch(/^time,a1,/);

  await ui.button("Change the token").click();
  await ui.button("Sign out").click();
  await expect(page.getByText("This daemon needs a token")).toBeVisible();
  expect(await page.evaluate("JSON.stringify([localStorage, sessionStorage])")).not.toContain(WRITE);
});

test("a page from elsewhere can drive the daemon only once its origin is listed", async ({ daemon, page }) => {
  const elsewhere = createServer((_, response) => response.end("<!doctype html>")).listen(0, "127.0.0.1");
  await once(elsewhere, "listening");
  const origin = `http://127.0.0.1:${elsewhere.address().port}`;
  await page.goto(origin);
  const send = (path, options) =>
    page.evaluate(
      ([url, options]) =>
        fetch(url, options).then(
          (response) => response.headers.get("ETag"),
          () => "refused",
        ),
      [`${daemon.url}/v1/${path}`, options],
    );
  const scene = { method: "PUT", body: '{"obstacles": []}', headers: { "If-None-Match": "*" } };
  daemon.push();
  expect(await send("scenes/theirs", scene)).toBe("refused");
  // A browser sends this one without asking first.
  await send("plans", { method: "POST", mode: "no-cors", body: '{"skill": "pour"}' });
  expect((await daemon.get("plans")).items).toEqual([]);

  await daemon.stop();
  await daemon.start({ KEYFRAMED_ALLOW_ORIGIN: origin });
  expect(await send("scenes/theirs", scene)).toMatch(/^"\d+"$/);
  elsewhere.close();
});
