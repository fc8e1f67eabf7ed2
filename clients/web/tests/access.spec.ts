import { expect, test } from "./fixtures";

async function tabTo({ page }, target) {
  // A locator would search the whole page after each press.
  const element = await target.elementHandle();
  for (let presses = 0; presses < 80; presses++) {
    if (await element.evaluate((element) => element.contains(document.activeElement))) return;
    await page.keyboard.press("Tab");
  }
  throw new Error(`Tab does not lead to ${target}`);
}

test("the whole loop works from the keyboard", async ({ daemon, visit }) => {
  const ui = await visit();
  const { page } = ui;
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  const activate = async (target) => {
    await tabTo(ui, target);
    await press("Enter");
  };
  await activate(ui.button("Open the example"));
  await expect(page.getByRole("grid")).toBeVisible();
  await activate(ui.button("Add constraint"));
  await page.keyboard.type("tall");
  await press("Tab", "Enter");
  await expect(ui.button("Add constraint"), "the dialog gives the focus back").toBeFocused();
  await tabTo(ui, ui.field("Height"));
  await page.keyboard.type("0.5");
  await press("Enter", "ArrowUp");

  await tabTo(ui, page.getByRole("grid"));
  await press(...Array(4).fill("ArrowDown"), ...Array(5).fill("ArrowRight"), "Shift+ArrowRight", "Escape");
  await press("Shift+ArrowRight", "Shift+ArrowRight", "Enter");
  await expect.poll(() => ui.lane("tall")).toEqual([6, 7, 8]);
  await expect(ui.cell("tall", 8)).toBeFocused();
  await press("Control+z");
  await expect.poll(() => ui.lane("tall")).toEqual([]);
  await press("Control+y");

  await activate(ui.button("Plan"));
  await expect(page.getByText(/^Plan 1 of model 2: solved/)).toBeVisible();
  expect((await daemon.get("plans/1")).margins.map((margin) => margin.constraint)).toContain("tall");
  expect((await daemon.get("skills/pour/constraints/tall")).height).toBe(0.51);
  const slider = page.getByRole("slider", { name: "Time" });
  await tabTo(ui, slider);
  await press("ArrowRight", "ArrowRight");
  await expect(slider).toHaveValue("2");
  await press("Space");
  await expect(slider).toHaveValue("200");
});

for (const viewport of [
  { width: 1366, height: 768 },
  { width: 768, height: 1024 },
])
  test(`axe finds no fault in any view, ${viewport.width} pixels wide`, { tag: "@view" }, async ({ ui }) => {
    const { page } = ui;
    await page.setViewportSize(viewport);
    await ui.button("Add constraint").click();
    await ui.expectAccessible();
    await page.getByRole("dialog").getByText("Box", { exact: true }).click();
    await page.getByText("More").click();
    await ui.expectAccessible();
    await ui.plan();
    for (const [tab, item] of [["Scene", "crate"], ["Demos", "generated-1.csv"], ["History"]]) {
      await ui.open(tab, item);
      await page.getByLabel({ Scene: "Layers", Demos: "Plan options", History: "Download" }[tab]).click();
      await ui.expectAccessible();
    }
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(viewport.width);
    await page.getByRole("link", { name: "all skills" }).click();
    await expect(page.getByText("Skills on this daemon")).toBeVisible();
    await ui.expectAccessible();
  });
