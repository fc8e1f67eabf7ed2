import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { once } from "node:events";
import { drop } from "./drop";
import { expect, test } from "./fixtures";

const WRITE = "a-read-write-token";
const READ = "a-token-that-only-reads";

async function signIn(ui, token) {
  await ui.typeOver(ui.page.getByLabel("Token", { exact: true }), token);
  await ui.page.keyboard.press("Enter");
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
  await expect(page.getByText("This token is read-only.")).toBeVisible();

  await test.step("what a read-only token cannot do is off, and says why", async () => {
    await ui.open("Demos");
    await ui.open("Batch");
    for (const name of ["Plan", "Rebuild", "Run a batch", "New skill", "Add recordings", "Delete skill"]) {
      await expect(ui.button(name)).toBeDisabled();
      await expect(ui.button(name)).toHaveAttribute("title", "This token is read-only");
    }
    await ui.open("Demonstrate");
    await expect(page.getByText("Demonstrating needs a read-write token.")).toBeVisible();
    await drop(ui, { "more.csv": "time,a1\n0,1\n" });
    await expect(page.getByRole("alert")).toHaveText("The files were not added: this token is read-only");
    await ui.button("Dismiss").click();
    await ui.open("Scene");
    await page.getByText("Robot pour, tip cup").click();
    await page.getByLabel("Tip", { exact: true }).selectOption("link7");
    await ui.button("Dismiss").click();
    await expect(page.getByLabel("Tip", { exact: true })).toHaveValue("cup");
    await ui.open("Timeline");
  });

  await ui.open("Constraints", "high");
  await ui.type("Height", 0.41);
  await expect(page.getByText(/is not saved: this token may only read/)).toBeVisible();

  await ui.button("Change the token").click();
  await signIn(ui, WRITE);
  await expect(page.getByRole("alert")).toContainText("earlier sign-in, and not saved: Change constraint “high”.");
  expect((await daemon.get("skills/pour/constraints/high")).height).toBe(0.36);
  await ui.button("Save as mine").click();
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

  await test.step("signing out asks about a recording, and leaves none in the daemon", async () => {
    await ui.open("Demonstrate");
    await ui.button("Record").click();
    await expect(ui.button("Stop recording")).toBeVisible();
    await signOut(ui, "a recording");
    await expect(page.getByText("This daemon needs a token")).toBeVisible();
    await expect.poll(async () => (await daemon.get("teleop")).items).toEqual([]);
  });
  expect(await page.evaluate("JSON.stringify([localStorage, sessionStorage])")).not.toContain(WRITE);
});

async function signOut(ui, lost) {
  await ui.button("Change the token").click();
  await ui.button("Sign out").click();
  await expect(ui.page.getByRole("dialog", { name: "Sign out?" })).toContainText(`is dropped: ${lost}.`);
  await ui.button("Drop it").click();
}

test("a sign-out ends the sign-in in every tab, with the changes that wait", async ({ daemon, visit }) => {
  daemon.push();
  const tabs = [await visit("#skill=pour"), await visit("#skill=pour"), await visit("#skill=pour")];
  const [ui, typing, away] = tabs;
  await daemon.stop();
  await daemon.start({ KEYFRAMED_TOKEN: WRITE, KEYFRAMED_READ_TOKEN: READ });
  for (const tab of tabs) await signIn(tab, tab === ui ? READ : WRITE);
  await away.page.goto(`${daemon.url}/healthz`);
  await typing.open("Constraints", "high");
  await typing.typeOver(typing.field("Height"), 0.4);
  await ui.open("Scene", "crate");
  await ui.button("Delete obstacle").click();
  await expect(ui.button("Try again")).toBeVisible();

  // These people agree to sign out, and would stay if the browser asked.
  for (const { page } of tabs) page.on("dialog", (dialog) => dialog.dismiss());
  await signOut(ui, "your changes");
  await expect(ui.page.getByText("This daemon needs a token")).toBeVisible();
  await away.page.goBack();
  for (const { page } of tabs) {
    await expect(page.getByLabel("Token", { exact: true })).toBeVisible();
    await expect(page.getByText("upright")).toHaveCount(0);
    expect(await page.evaluate("JSON.stringify([localStorage, sessionStorage])")).not.toMatch(/token|crate/);
  }
  await signIn(ui, WRITE);
  await ui.saved();
  expect((await daemon.get("skills/pour/history")).items.at(-1).changes[0].kind).toBe("model");
});

test("tokens are reloaded under an open page", async ({ daemon, ui }, { outputDir }) => {
  const { page } = ui;
  const file = `${outputDir}/tokens`;
  function reload(text) {
    writeFileSync(file, text);
    daemon.process.kill("SIGHUP");
  }
  writeFileSync(file, `read-write ${WRITE}`);
  await daemon.stop();
  await daemon.start({ KEYFRAMED_TOKEN_FILE: file });
  await signIn(ui, WRITE);
  await ui.saved();

  await test.step("a 401 is not taken for a lost connection", async () => {
    await page.route("**/v1/plans?wait=*", (route) => route.continue({ headers: {} }), { times: 1 });
    await ui.button("Plan").click();
    await expect(page.getByText("No plan was made: you are not signed in")).toBeVisible();
    await signIn(ui, WRITE);
  });

  reload(`read-only ${WRITE}`);
  await expect(page.getByText("Read-only", { exact: true })).toBeVisible();
  reload(`read-write ${READ}`);
  await expect(page.getByText("The daemon does not accept this token.")).toBeVisible();
  await expect(page.getByText("cannot be reached")).toHaveCount(0);
  await expect(page.getByRole("grid")).toBeHidden();
  await signIn(ui, READ);
  await ui.saved();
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
