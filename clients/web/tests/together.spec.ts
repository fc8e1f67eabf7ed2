import { expect, test } from "./fixtures";

test("changes from another tab and from the API appear at once", async ({ daemon, ui, visit }) => {
  const other = await visit("#skill=pour");
  await other.addConstraint("Height", "tall");
  await other.sweep("tall", 2, 4);
  await expect.poll(() => ui.lane("tall")).toEqual([2, 3, 4]);

  await daemon.call("DELETE", "skills/pour/edits/1");
  await daemon.call("POST", "skills/pour/models");
  await daemon.call("POST", "plans", { skill: "pour" });
  for (const tab of [ui, other]) {
    await expect.poll(() => tab.lane("tall")).toEqual([]);
    await expect(tab.page.getByText("Model 2", { exact: true })).toBeVisible();
    await tab.open("Plan");
    await expect(tab.page.getByText(/^Plan 1 of model 2: solved/)).toBeVisible();
  }

  await daemon.call("DELETE", "skills/pour");
  await expect(ui.page.getByRole("alert")).toContainText("There is no skill “pour”");
});

test("two tabs change one constraint, and the later chooses whose value stays", async ({ daemon, ui, visit }) => {
  const other = await visit("#skill=pour");
  for (const tab of [ui, other]) await tab.open("Constraints", "high");
  for (const { choice, mine, theirs, kept } of [
    { choice: "Keep mine", mine: 0.4, theirs: 0.45, kept: 0.4 },
    { choice: "Use theirs", mine: 0.41, theirs: 0.46, kept: 0.46 },
  ]) {
    await ui.typeOver(ui.field("Height"), mine);
    await other.type("Height", theirs);
    await other.saved();
    await ui.field("Height").press("Enter");
    await expect(ui.page.getByRole("alert")).toContainText(`height is ${theirs} m in theirs, and ${mine} m in yours`);
    expect((await daemon.get("skills/pour/constraints/high")).height).toBe(theirs);
    await ui.button(choice).click();
    await ui.saved();
    for (const tab of [ui, other]) await expect(tab.field("Height")).toHaveValue(String(kept));
  }
});

test("changes of different obstacles are both kept", async ({ daemon, ui }) => {
  await ui.open("Scene", "bowl");
  await ui.typeOver(ui.field("Radius"), 0.12);
  const scene = await daemon.get("scenes/table");
  scene.obstacles[1].size.x = 0.25;
  await daemon.call("PUT", "scenes/table", scene);
  await ui.field("Radius").press("Enter");
  await expect
    .poll(async () => (await daemon.get("scenes/table")).obstacles)
    .toMatchObject([{}, { size: { x: 0.25 } }, { radius: 0.12 }]);
});

test("changes made while the daemon is down are saved when it is back", async ({ daemon, ui }) => {
  await daemon.stop();
  await expect(ui.page.getByRole("alert")).toContainText("The daemon cannot be reached");
  await ui.addConstraint("Height", "tall");
  await ui.type("Height", 0.5);
  await ui.sweep("tall", 5, 8);
  await expect(ui.page.getByRole("alert")).toContainText("Waiting: 3 changes.");
  await ui.expectAccessible();
  await daemon.start();
  await expect.poll(() => ui.lane("tall")).toEqual([5, 6, 7, 8]);
  await expect(ui.page.getByRole("alert")).toHaveCount(0);
  expect((await daemon.get("skills/pour/constraints/tall")).height).toBe(0.5);
});

test("an edit whose reply is lost outlasts a reload, and is made once", async ({ daemon, ui }) => {
  const { page } = ui;
  let isCut = false;
  await page.route("**/v1/**", async (route) => {
    if (!isCut && route.request().method() === "POST" && route.request().url().endsWith("/changes"))
      isCut = (await route.fetch()).ok();
    await (isCut ? route.abort() : route.continue());
  });
  await ui.sweep("high", 2, 4);
  await expect(page.getByRole("alert")).toContainText("Waiting: 1 change.");
  await ui.sweep("over-bowl", 13, 13);
  page.on("dialog", (dialog) => dialog.accept());
  await page.reload();
  await expect(page.getByRole("alert")).toContainText("Waiting: 2 changes.");
  await page.unroute("**/v1/**");
  await ui.saved();
  expect((await daemon.get("skills/pour/edits")).items.map((edit) => edit.constraint)).toEqual(["high", "over-bowl"]);
});
