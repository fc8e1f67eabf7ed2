import { drop } from "./drop";
import { expect, test } from "./fixtures";
import { POST, recording, teachGantry, URDF } from "./gantry";

/** The gantry lets go just above it. */
const tray = (x = 0.5) => ({ name: "tray", shape: "box", size: [0.2, 0.2, 0.02], pose: { position: [x, 0.3, 0.01] } });

test("keyframes are anchored and unanchored, by keyboard and from a suggestion", async ({ daemon, visit }) => {
  await teachGantry(daemon, [POST, tray()]);
  const { keyframes, suggested_anchors: suggested } = await daemon.get("skills/carry/models/1/keyframes");
  const last = keyframes.length - 1;
  const [ui, other] = [await visit("#skill=carry"), await visit("#skill=carry")];
  const { page } = ui;
  const bars = (tab) => tab.page.getByRole("list", { name: "Anchors" }).getByRole("button", { name: /” anchors / });
  const edits = async () => (await daemon.get("skills/carry/edits")).items;
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };

  await test.step("a double click accepts a suggestion once, and it is undone", async () => {
    const { first_keyframe, last_keyframe } = suggested.find(({ object }) => object === "tray");
    await page.getByRole("button", { name: /to “tray”, as the hand/ }).dblclick();
    await expect(bars(other)).toHaveText("by an edit");
    expect(await edits()).toMatchObject([{ action: "anchor", object: "tray", first_keyframe, last_keyframe }]);
    await press("Control+z");
    await expect(bars(ui)).toHaveCount(0);
  });

  await test.step("a range follows the nearest object's position", async () => {
    await ui.keyframe(last).click();
    await press("Shift+ArrowLeft", "Shift+ArrowLeft");
    await ui.button("Anchor to…").press("Enter");
    await expect(page.getByLabel("To", { exact: true })).toHaveValue("tray");
    await press("Tab", "Tab", "Tab", "ArrowDown", "Tab", "Space");
    await ui.expectAccessible();
    await press("Tab", "Enter");
    await expect(bars(ui)).toHaveAccessibleName(/^“tray” anchors keyframes .*, by an edit, position only, free yaw$/);
    await expect(ui.button("Anchor to…")).toBeFocused();
    expect(await edits()).toMatchObject([{ first_keyframe: last - 2, last_keyframe: last, follows: "position" }]);
  });

  await test.step("Plan rebuilds, and ends over the moved object", async () => {
    await ui.open("Scene", "tray");
    await ui.type("Position x", "62 cm");
    await ui.plan();
    const { model, points } = await daemon.get("plans/1");
    expect([model, ...points.at(-1).positions]).toEqual([2, ...[0.62, 0.3, 0.3].map((q) => expect.closeTo(q, 2))]);
  });

  await test.step("in a page that is opened anew, the bar selects its keyframes, which are unanchored", async () => {
    await other.page.goto("about:blank");
    await other.page.goto(`${daemon.url}/#skill=carry`);
    await bars(other).click();
    await other.button("Unanchor").dblclick();
    await expect(bars(other)).toHaveCount(0);
    await expect(page.locator(".plan-status")).toContainText("not those of its model");
    await other.button("Undo").click();
    await expect(page.locator(".plan-status")).toContainText("solved and verified");
  });
});

test(
  "a constraint keeps its place in an obstacle's frame, and is dragged there",
  { tag: "@view" },
  async ({ daemon, ui }) => {
    const { page } = ui;
    const scene = await daemon.get("scenes/table");
    // A quarter turn about x, so that the crate's y is up and its z is along the world's -y.
    const orientation = { x: Math.SQRT1_2, y: 0, z: 0, w: Math.SQRT1_2 };
    scene.obstacles.find(({ name }) => name === "crate").pose = { position: [0.7, 0, 0.1], orientation };
    await daemon.call("PUT", "scenes/table", scene);
    const line = { type: "line", start: [0.7, 0.2, 0.5], end: [0.5, -0.2, 0.5], max_distance: 0.02 };
    await daemon.call("PUT", "skills/pour/constraints/rail", line);
    const rail = () => daemon.get("skills/pour/constraints/rail");
    const gizmo = async () => (await ui.pixels([0x5f, 0xe0, 0x8b]))[0];

    await ui.open("Constraints", "rail");
    await page.getByLabel("Relative to").selectOption("crate");
    await expect
      .poll(rail)
      .toMatchObject({ relative_to: "crate", start: { x: 0, y: 0.4, z: -0.2 }, end: { x: -0.2, y: 0.4, z: 0.2 } });

    await test.step("the gizmo's y is the crate's, which is up", async () => {
      let arrow;
      await expect.poll(async () => (arrow = await gizmo())).toBeDefined();
      await page.mouse.move(arrow.x, arrow.y + 4);
      await page.mouse.down();
      await page.mouse.move(arrow.x, arrow.y - 30, { steps: 2 });
      await page.mouse.up();
      await expect.poll(async () => (await rail()).start.y).toBeGreaterThan(0.45);
      const { y } = (await rail()).start;
      await page.getByLabel("Relative to").selectOption("the world");
      await expect.poll(async () => (await rail()).start).toEqual({ x: 0.7, y: 0.2, z: expect.closeTo(y + 0.1, 6) });
    });

    await test.step("a height cannot stay level in a tilted frame, and the page says so", async () => {
      await ui.open("Constraints", "high");
      await page.getByLabel("Relative to").selectOption("crate");
      await expect(page.getByRole("alert")).toContainText("“high” is tilted now");
    });
  },
);

test("recordings keep the scene that they were shown in", async ({ daemon, visit }) => {
  const ui = await visit();
  const trayOf = ({ object_poses: poses }) => poses.find(({ name }) => name === "tray").pose.position.x;
  const trays = async () => (await daemon.get("skills/skill/demos")).items.map(trayOf);
  const take = (aside) => JSON.stringify(recording(aside));

  await test.step("a dropped task names them, though a name is taken, and has its edits made", async () => {
    await daemon.call("PUT", "scenes/far", { obstacles: [tray(0.9)] });
    const task = {
      scenes: [
        { name: "near", obstacles: [tray(0.5)] },
        { name: "far", obstacles: [tray(0.52)] },
      ],
      demos: [
        { file: "1.json", scene: "near" },
        { file: "2.json", scene: "far" },
      ],
      edits: [{ action: "anchor", object: "tray", first_keyframe: 1, last_keyframe: 2 }],
    };
    const robot = JSON.stringify({ urdf_file: "gantry.urdf", tip: "tool" });
    await drop(ui, {
      "gantry.urdf": URDF,
      "robot.json": robot,
      "task.json": JSON.stringify(task),
      "1.json": take(0.75),
      "2.json": take(0.76),
    });
    await ui.button("Create skill").click();
    await expect(ui.page.getByText("Model 2", { exact: true })).toBeVisible();
    await expect(ui.page.getByRole("button", { name: /^“tray” anchors .* by an edit/ })).toBeVisible();
    expect(await trays()).toEqual([0.5, 0.52]);
  });

  await test.step("another is added with its scene", async () => {
    await ui.open("Demos");
    await ui.page.getByLabel("Shown in").selectOption("far");
    await drop(ui, { "3.json": take(0.77) });
    await ui.open("Demos", "3.json");
    await expect(ui.page.getByText("Shown in the scene “far”")).toBeVisible();
    expect(await trays()).toEqual([0.5, 0.52, 0.9]);
  });
});
