import { execFileSync } from "node:child_process";
import { expect, ROOT, test } from "./fixtures";

test("a click on a timeline bar removes nothing", async ({ daemon, ui }) => {
  const edits = async () => (await daemon.get("skills/pour/edits")).items;
  const annotated = await ui.lane("high");

  await test.step("a click, a double click and a shaky click only select", async () => {
    await ui.cell("high", 6).click();
    await ui.cell("high", 6).dblclick();
    const { x, y } = await ui.cell("high", 7).boundingBox();
    await ui.page.mouse.move(x + 1, y + 10);
    await ui.page.mouse.down();
    await ui.page.mouse.move(x - 2, y + 11);
    await ui.page.mouse.up();
    await expect(ui.field("Height")).toBeVisible();
    await expect(ui.button("Undo")).toBeDisabled();
  });

  await test.step("the button, a drag and Enter each remove one keyframe", async () => {
    await ui.button("Remove here").click();
    await expect.poll(() => ui.lane("high")).not.toContain(7);
    await ui.sweep("high", 6, 6);
    await expect.poll(() => ui.lane("high")).not.toContain(6);
    await ui.cell("high", 8).press("Enter");
    await expect.poll(() => ui.lane("high")).toEqual(annotated.filter((index) => index < 6 || index > 8));
  });

  await test.step("a double click beside a bar applies once, and on Undo counts twice", async () => {
    await ui.cell("high", 1).dblclick();
    await expect.poll(() => ui.lane("high")).toContain(1);
    await ui.saved();
    expect((await edits()).map(({ action }) => action)).toEqual(["remove", "remove", "remove", "apply"]);
    await ui.button("Undo").dblclick();
    await expect.poll(edits).toHaveLength(2);
  });
});

test.describe(() => {
  test.use({ hasTouch: true, viewport: { width: 390, height: 844 } });

  test("a tap on a timeline bar removes nothing, and a second on the button does", async ({ ui }) => {
    const before = await ui.cell("high", 6).boundingBox();
    await ui.cell("high", 6).tap();
    await expect(ui.button("Remove here")).toBeEnabled();
    expect(await ui.cell("high", 6).boundingBox(), "the timeline stays under the finger").toEqual(before);
    await expect(ui.button("Undo")).toBeDisabled();
    await ui.button("Remove here").tap();
    await expect.poll(() => ui.lane("high")).not.toContain(6);
    await ui.cell("high", 6).tap();
    await expect.poll(() => ui.lane("high")).toContain(6);
  });
});

test("a double click accepts one suggestion", async ({ daemon, visit }, { outputDir }) => {
  execFileSync("/usr/bin/python3", [`${ROOT}/examples/generate_workshop.py`, outputDir]);
  daemon.pushFolder(`${outputDir}/nut-on`);
  const ui = await visit("#skill=nut-on");
  await ui.button("Suggest constraints").click();
  await ui.button("Accept upright-1").dblclick({ delay: 50 });
  await ui.saved();
  await expect(ui.button("Accept guide-1")).toBeVisible();
  const { items } = await daemon.get("skills/nut-on/edits");
  expect([...new Set(items.map(({ constraint }) => constraint))]).toEqual(["upright-1"]);
});
