import { readFileSync, writeFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { expect, ROOT, test } from "./fixtures";
import { teachGantry } from "./gantry";

const previewOf = (daemon) => daemon.call("POST", "skills/carry/previews", {});

test("a range of keyframes is pinned, unpinned and moved, in every tab", async ({ daemon, visit }) => {
  await teachGantry(daemon);
  const { keyframes } = await previewOf(daemon);
  const learnedPins = keyframes.filter(({ pinned }) => pinned).map(({ index }) => index);
  const [, grasp, pause] = learnedPins;
  const [first, last] = [grasp + 2, grasp + 3];
  const [ui, other] = [await visit("#skill=carry"), await visit("#skill=carry")];
  const { page } = ui;
  const expectPins = (tab, pins) =>
    expect(tab.keyframesThatAre("pinned")).toHaveText([...pins].sort((a, b) => a - b).map(String));
  const moves = async () => (await daemon.get("skills/carry/edits")).items.filter(({ action }) => action === "move");

  await test.step("the timeline has the grasp and the pause", async () => {
    await expect(ui.keyframe(grasp)).toHaveAccessibleName(/at 1\.5 s, pinned, rests 1\.0 s, gripper: close to 20 mm$/);
    await expect(ui.keyframe(pause)).toHaveAccessibleName(/pinned, rests 1\.2 s, gripper closed at 20 mm$/);
  });

  await test.step("a drag selects, and a double click pins once", async () => {
    await ui.keyframe(last).hover();
    await page.mouse.down();
    await ui.keyframe(first).hover();
    await page.mouse.up();
    await ui.button("Pin").dblclick();
    await expectPins(other, [...learnedPins, first, last]);
    expect((await daemon.get("skills/carry/edits")).items).toHaveLength(1);
    await page.keyboard.press("Control+z");
    await expectPins(ui, learnedPins);
  });

  await test.step("the pause is unpinned", async () => {
    await ui.keyframe(pause).click();
    await ui.button("Unpin").press("Enter");
    await expect(ui.keyframe(pause)).not.toHaveAccessibleName(/pinned/);
  });

  await test.step("typed and stepped moves of one range are one edit", async () => {
    await ui.keyframe(first).click();
    await page.keyboard.press("Shift+ArrowRight");
    await ui.button("Adjust").click();
    await ui.type("Move by z", "12 cm");
    for (const key of ["ArrowDown", "ArrowDown", "ArrowDown", "ArrowUp"]) await page.keyboard.press(key);
    await ui.typeOver(ui.field("Move by x"), "0.3");
    await page.keyboard.press("Escape");
    await ui.saved();
    expect(await moves()).toMatchObject([{ offset: { position: { x: 0, y: 0, z: 0.1 } } }]);
    const moved = (await previewOf(daemon)).keyframes;
    const rise = (index) => moved[index].positions[2] - keyframes[index].positions[2];
    expect([first - 1, first, last, last + 1].map((index) => Math.round(1000 * rise(index)))).toEqual([0, 100, 100, 0]);
    await ui.expectAccessible();
  });

  await test.step("after a reload, the move is in its fields, and 0 takes it away", async () => {
    await page.reload();
    await ui.keyframe(first).click();
    await ui.keyframe(last).click({ modifiers: ["Shift"] });
    await ui.button("Adjust").click();
    await expect(ui.field("Move by z")).toHaveValue("0.1");
    await ui.type("Move by z", "0");
    await expect.poll(moves).toEqual([]);
    await other.open("History");
    await other.button(`Take back: Drop the edit: Move keyframes ${first}–${last} by (0, 0, 100) mm`).click();
    await expect(ui.field("Move by z")).toHaveValue("0.1");
  });
});

test("a keyframe is picked and dragged in the view", { tag: "@view" }, async ({ daemon, visit }) => {
  await teachGantry(daemon);
  const last = (await previewOf(daemon)).keyframes.at(-1);
  const ui = await visit("#skill=carry");
  const { page } = ui;
  const pin = page.locator(".label.pin").last();
  await expect(pin).toBeVisible();
  const before = await pin.boundingBox();
  await page.mouse.click(before.x + before.width / 2, before.y + before.height / 2);
  await expect(page.getByRole("group", { name: "Selected keyframes" })).toContainText(`keyframe ${last.index}`);
  const handle = await ui.grabGizmo();
  await page.mouse.move(handle.x, handle.y - 30, { steps: 2 });
  await expect.poll(async () => (await pin.boundingBox())?.y).toBeLessThan(before.y - 20);
  expect((await daemon.get("skills/carry/edits")).items).toEqual([]);
  await page.mouse.up();
  await ui.saved();
  const [x, y, z] = (await previewOf(daemon)).keyframes.at(-1).positions.map((q, joint) => q - last.positions[joint]);
  expect(Math.hypot(x, y)).toBeLessThan(1e-4);
  expect(z).toBeGreaterThan(0.04);
  expect(Number(await ui.field("Move by z").inputValue())).toBeCloseTo(z, 3);
});

test("a model of format 1 is shown, with no times and no pins", async ({ daemon, visit }) => {
  await daemon.stop();
  writeFileSync(daemon.database, gunzipSync(readFileSync(`${ROOT}/tests/formats/3.db.gz`)));
  await daemon.start();
  const ui = await visit("#skill=pour");
  await expect(ui.page.getByText("Model 2, of an earlier release")).toBeVisible();
  await expect(ui.page.getByText("Time (s)")).toBeVisible();
  await ui.open("History");
  await ui.button("Compare versions").click();
  await expect(ui.keyframe(0)).toHaveAccessibleName("Keyframe 0, start");
  await expect(ui.page.getByText("Time (s)")).toBeHidden();
  await expect(ui.button("Unpin")).toBeHidden();
});
