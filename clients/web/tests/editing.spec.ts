import { expect, test } from "./fixtures";

const TEMPLATES = [
  "Height",
  "Upright",
  "Over or under",
  "Orientation",
  "Plane",
  "Line",
  "Look at",
  "In view",
  "Box",
  "Joint range",
  "Guide",
  "Carry",
  "All of",
  "Any of",
];

test("every template gives a constraint that the daemon takes", async ({ daemon, ui }) => {
  for (const [number, template] of TEMPLATES.entries()) await ui.addConstraint(template, `c${number}`);
  await ui.saved();
  const { items } = await daemon.get("skills/pour/constraints");
  expect(new Set(items.slice(3).map((constraint) => constraint.type)).size).toBe(14);
});

test("angles are typed in degrees, and a wrong number is not saved", async ({ daemon, ui }) => {
  await ui.open("Constraints", "upright");
  await expect(ui.field("Largest tilt")).toHaveValue("5.73");
  await ui.type("Largest tilt", "22,5");
  await ui.saved();
  await ui.field("Largest tilt").fill("400");
  await expect(ui.page.getByRole("alert")).toHaveText("Type an angle from 0 to 180°.");
  await ui.field("Largest tilt").press("Escape");
  await expect(ui.field("Largest tilt")).toHaveValue("22.5");
  expect((await daemon.get("skills/pour/constraints/upright")).max_angle).toBeCloseTo(Math.PI / 8, 12);

  await ui.open("Scene", "crate");
  await ui.type("Rotation yaw", 90);
  await ui.saved();
  const { orientation } = (await daemon.get("scenes/table")).obstacles[1].pose;
  expect([orientation.x, orientation.z]).toEqual([0, expect.closeTo(Math.SQRT1_2, 6)]);
});

test("what the daemon refuses stays in the form until it is mended", async ({ daemon, ui }) => {
  await ui.addConstraint("Joint range", "narrow");
  await ui.type("Range min", 175);
  await expect(ui.page.getByRole("alert")).toContainText("is not saved: 'max' must be at least 'min'");
  await ui.type("Range max", 180);
  await ui.saved();
  expect((await daemon.get("skills/pour/constraints/narrow")).min).toBeCloseTo((175 * Math.PI) / 180, 12);
});

test("keyframes follow the gizmo, and letting go saves one change", { tag: "@view" }, async ({ daemon, ui }) => {
  const { page } = ui;
  await ui.open("Constraints", "high");
  const label = page.locator(".labels").getByText("5", { exact: true });
  const before = await label.boundingBox();
  const handle = await ui.grabGizmo();
  await page.mouse.move(handle.x, handle.y - 40, { steps: 4 });
  await expect.poll(async () => (await label.boundingBox())?.y).toBeLessThan(before.y - 20);
  expect((await daemon.get("skills/pour/constraints/high")).height).toBe(0.36);
  await page.mouse.up();
  await expect.poll(async () => (await daemon.get("skills/pour/constraints/high/history")).items).toHaveLength(2);
  const { height } = await daemon.get("skills/pour/constraints/high");
  expect(height).toBeGreaterThan(0.44);
  await expect(ui.field("Height")).toHaveValue(String(height));

  const again = await ui.grabGizmo();
  await page.mouse.move(again.x, again.y + 30, { steps: 2 });
  await expect(ui.field("Height")).not.toHaveValue(String(height));
  await page.keyboard.press("Escape");
  await page.mouse.up();
  await expect(ui.field("Height")).toHaveValue(String(height));
});

test(
  "an obstacle is moved and sized by the gizmo, in a scene made for it",
  { tag: "@view" },
  async ({ daemon, ui }) => {
    await ui.open("Scene");
    await ui.page.getByRole("combobox", { name: "Scene" }).selectOption("none");
    await ui.button("Box").click();
    await ui.saved();
    const box = async () => (await daemon.get("scenes/pour")).obstacles[0];
    const { z } = (await box()).pose.position;
    for (const grip of ["Move", "Size"]) {
      await ui.button(grip).click();
      const handle = await ui.grabGizmo();
      await ui.page.mouse.move(handle.x, handle.y + (grip === "Move" ? 25 : -25), { steps: 2 });
      await ui.page.mouse.up();
    }
    await expect.poll(async () => (await box()).size.z).toBeGreaterThan(0.17);
    expect(await box()).toMatchObject({ size: { x: 0.15, y: 0.15 } });
    expect((await box()).pose.position.z).toBeLessThan(z - 0.03);
  },
);

test("undo and redo, the history, and two versions compared", async ({ daemon, ui }) => {
  const { page } = ui;
  const annotated = await ui.lane("high");
  await ui.sweep("high", 7, 6);
  await ui.addConstraint("Height", "tall");
  await ui.type("Height", 0.5);
  await ui.sweep("tall", 9, 11);
  await expect.poll(() => ui.lane("tall")).toEqual([9, 10, 11]);
  await ui.button("Rebuild").click();
  await expect(page.getByText("Model 2", { exact: true })).toBeVisible();
  expect(await ui.lane("high")).toEqual(annotated.filter((index) => index !== 6 && index !== 7));

  await ui.button("Delete constraint").click();
  await expect(page.getByRole("rowheader")).toHaveCount(3);
  for (let step = 0; step < 5; step++) await ui.button("Undo").click();
  await expect.poll(() => ui.lane("high")).toEqual(annotated);
  await ui.saved();
  expect((await daemon.get("skills/pour/edits")).items).toEqual([]);
  for (let step = 0; step < 4; step++) await page.keyboard.press("Control+Shift+Z");
  await expect(page.getByText("Model 2", { exact: true }), "redoing gives that very model").toBeVisible();

  await ui.open("History");
  await ui.button("Compare versions").click();
  await expect(page.getByRole("row", { name: /^tall absent above 0.5 m; on \d+–\d+%$/ })).toBeVisible();
  await expect(page.getByRole("table").getByRole("rowheader")).toHaveText(["Keyframes", "high", "tall"]);
  await expect(page.getByText(/The tip moves by up to 1\d\d mm/)).toBeVisible();
  await ui.expectAccessible();
  await ui.button("Stop comparing").click();
  await ui.button("Take back: Remove “high” from keyframes 6–7").first().click();
  await expect.poll(() => ui.lane("high")).toEqual(annotated);
  await page
    .getByRole("button", { name: /^Restore “tall”/ })
    .last()
    .click();
  await expect.poll(async () => (await daemon.get("skills/pour/constraints/tall")).height).toBeLessThan(0.45);
});
