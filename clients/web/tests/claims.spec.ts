// "Verified" and "Saved" while the network is slow, and while work is under way that is not in the outbox.
import { readFileSync } from "node:fs";
import { drop } from "./drop";
import { EXAMPLE, expect, test } from "./fixtures";
import { hold, Network } from "./network";

const high = (height) => ({ type: "height", direction: "above", height });

test("a plan is not called verified while the page is catching up", async ({ daemon, ui }) => {
  const status = ui.page.locator(".plan-status");
  const setHeight = (height) => daemon.call("PUT", "skills/pour/constraints/high", high(height));
  const network = await Network.of(ui);
  await ui.plan();

  /** Makes a change that outdates the plan, while the reply that would show it is late. */
  async function expectCaution(late, change) {
    await expect(status).toContainText("solved and verified");
    const { reached, release } = await hold(ui, late);
    await change();
    await reached;
    await expect(status).toContainText("solved; checking for changes");
    release();
    await expect(status).toContainText("Outdated");
  }

  await test.step("with someone else's constraint", async () => {
    await expectCaution("**/previews", async () => {
      // The daemon finds the plan unchanged, since nothing is rebuilt.
      await Promise.all([ui.page.waitForResponse("**/models/1/keyframes"), setHeight(0.42)]);
      await ui.page.getByLabel("Download").click();
      await expect(ui.page.getByText("It is not yet checked for changes.")).toBeVisible();
      await ui.page.keyboard.press("Escape");
    });
    await setHeight(0.36);
  });

  await test.step("with their edit", async () => {
    const edit = { action: "apply", constraint: "high", first_keyframe: 2, last_keyframe: 4 };
    await expectCaution("**/edits?*", () => daemon.call("POST", "skills/pour/edits", edit));
    await daemon.call("DELETE", "skills/pour/edits/1");
  });

  await test.step("with what changed while it was offline", async () => {
    await expectCaution("**/v1/{skills,plans}/**", async () => {
      await network.cut();
      // This ends the poll that is open.
      await daemon.call("PUT", "scenes/unrelated", { obstacles: [] });
      await expect(status).toContainText("cannot check offline");
      await setHeight(0.42);
      await network.mend();
    });
  });

  await test.step("with going back to a model", async () => {
    await ui.button("Plan").click();
    await expect(status).toContainText("Plan 2 of model 2: solved and verified");
    await ui.open("History");
    const { release } = await hold(ui, "**/changes");
    await ui.button("Go back to model 1").click();
    await expect(status).toContainText("it lacks your unsaved changes");
    release();
    await ui.saved();
    await expect(status).toContainText("not those of its model");
  });
});

test("an upload or a recording is not called saved before it is", async ({ daemon, ui }) => {
  const { page } = ui;
  const state = page.locator(".connection");

  await test.step("a file on its way", async () => {
    const { reached, release } = await hold(ui, "**/demos?name=*");
    await drop(ui, { "more.csv": readFileSync(`${EXAMPLE}/demos/generated-1.csv`) });
    await reached;
    await expect(state).toHaveText("Saving");
    release();
    await ui.saved();
    expect((await daemon.get("skills/pour/demos")).items).toHaveLength(4);
  });

  await test.step("a recording by hand, over a cut of the network", async () => {
    await ui.open("Demonstrate");
    await ui.button("Record").click();
    await ui.type("Hand position z", 0.4);
    await expect.poll(async () => (await daemon.get("teleop")).items[0].pose.position.z).toBeCloseTo(0.4, 2);
    const network = await Network.of(ui);
    await network.cut();
    await expect(page.getByText("Offline: the robot does not follow, and nothing is recorded.")).toBeVisible();
    await network.mend();
    await ui.button("Stop recording").click();
    await expect(ui.button("Save as demo")).toBeVisible();
    await expect(state).toHaveText("Unsaved");
  });

  await test.step("staying for it leaves this skill's name on show", async () => {
    const picker = page.getByRole("combobox", { name: "Skill" });
    await daemon.call("PUT", "skills/other", { robot: "pour" });
    const warning = page.waitForEvent("dialog").then((dialog) => dialog.dismiss());
    await picker.selectOption("other");
    await warning;
    await expect(picker).toHaveValue("pour");
    await ui.open("Scene");
    await expect(page).toHaveURL(/#skill=pour$/);
  });

  await test.step("another tip is announced, and used once the recording is saved", async () => {
    const robots = async () => (await daemon.get("teleop")).items.map(({ robot }) => robot);
    await page.getByText("Robot pour, tip cup").click();
    await page.getByLabel("Tip", { exact: true }).selectOption("link7");
    await expect(page.getByText("This recording keeps the old one.")).toBeVisible();
    expect(await robots()).toEqual(["pour"]);
    await ui.button("Save as demo").click();
    await ui.saved();
    await expect.poll(robots).toEqual(["pour-link7"]);
  });

  await test.step("a request whose reply is lost is not said to have failed for certain", async () => {
    await page.route("**/v1/plans?wait=*", (route) => route.fetch().then(() => route.abort()));
    await ui.button("Plan").click();
    await expect(page.getByText(/^No plan was made/)).toContainText("though it may have got the request");
  });
});

test("a change that failed in a hidden tab is saved when the tab is back", async ({ daemon, ui }) => {
  const setHidden = (value) =>
    ui.page.evaluate((value) => {
      Object.defineProperty(document, "hidden", { value, configurable: true });
      document.dispatchEvent(new Event("visibilitychange"));
    }, value);
  const network = await Network.of(ui);
  await ui.open("Constraints", "high");
  await setHidden(true);
  // This ends the poll that is open.
  await daemon.call("PUT", "skills/pour/constraints/high", high(0.37));
  await expect(ui.field("Height")).toHaveValue("0.37");
  await network.cut();
  await ui.type("Height", 0.4);
  await expect(ui.page.getByRole("alert")).toContainText("Waiting: 1 change.");
  await network.restore();
  await setHidden(false);
  await ui.saved();
  expect((await daemon.get("skills/pour/constraints/high")).height).toBe(0.4);
});
