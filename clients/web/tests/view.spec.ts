import { expect, test } from "./fixtures";

const SELECTED = [105, 140, 190];

/** A tetrahedron, as an OBJ file. */
function tetrahedron(corner, edge) {
  const vertices = [-1, 0, 1, 2].map((axis) => corner.map((value, at) => value + (at === axis ? edge : 0)));
  return `${vertices.map((vertex) => `v ${vertex.join(" ")}\n`).join("")}f 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n`;
}

test("whatever is added to the scene can be seen", { tag: "@view" }, async ({ daemon, ui }) => {
  const { page } = ui;
  const newest = async () => (await daemon.get("scenes/table")).obstacles.at(-1);
  async function addAndSee(name, content) {
    await page
      .locator(".adders input")
      .first()
      .setInputFiles({ name: `${name}.obj`, mimeType: "", buffer: Buffer.from(content) });
    await expect.poll(async () => (await newest()).name).toBe(name);
    await expect.poll(async () => (await ui.pixels(SELECTED, 30)).length).toBeGreaterThan(1000);
  }
  await ui.open("Scene");

  await test.step("a part in millimetres, far from its origin, is scaled and moved, and the page says so", async () => {
    await addAndSee("part", tetrahedron([40_000, 0, 0], 200));
    await expect(page.getByRole("alert")).toContainText(/read in millimetres, and is moved/);
    const { scale, pose } = await newest();
    expect(scale).toEqual({ x: 0.001, y: 0.001, z: 0.001 });
    const centreX = pose.position.x + 40.1;
    await page.getByLabel("File's units").selectOption("cm");
    await expect.poll(async () => (await newest()).pose.position.x + 401).toBeCloseTo(centreX, 2);
    await ui.button("Use the file's coordinates").click();
    await expect.poll(async () => (await newest()).pose).toBeUndefined();
    await ui.button("Delete obstacle").click();
    await ui.button("Dismiss").click();
  });

  await test.step("a wall that reaches out of the view shows", async () => {
    const { obstacles } = await daemon.get("scenes/table");
    const gridLines = async () => (await ui.pixels([0x5a, 0x66, 0x7c], 10)).length;
    const before = await gridLines();
    const wall = { name: "wall", shape: "box", size: [6, 0.05, 6] };
    await daemon.call("PUT", "scenes/table", { obstacles: [...obstacles.filter(({ file }) => !file), wall] });
    await expect.poll(gridLines).toBeGreaterThan(before + 600);
    await daemon.call("PUT", "scenes/table", { obstacles: obstacles.filter(({ file }) => !file) });
  });

  await test.step("a fixture in the robot's frame stays there, and the camera draws back to it", async () => {
    await addAndSee("fixture", tetrahedron([0.5, 1.8, 0], 0.4));
    expect(await newest()).not.toHaveProperty("pose");
  });
});

test("an object that is selected moves in playback", { tag: "@view" }, async ({ daemon, visit }) => {
  daemon.push();
  const { obstacles } = await daemon.get("scenes/table");
  const { keyframes } = await daemon.get("skills/pour/models/1/keyframes");
  const { position } = keyframes[0].pose;
  const pose = { position: { ...position, z: position.z + 0.17 } };
  const ball = { name: "ball", shape: "sphere", radius: 0.04, pose };
  await daemon.call("PUT", "scenes/table", { obstacles: [...obstacles, ball] });
  const carry = { type: "carry", object: "ball", offset: { position: [0, 0, 0.17] } };
  await daemon.call("PUT", "skills/pour/constraints/held", carry);
  const everywhere = { model: 1, first_keyframe: 0, last_keyframe: keyframes.length - 1 };
  await daemon.call("POST", "skills/pour/edits", { action: "apply", constraint: "held", ...everywhere });
  const ui = await visit("#skill=pour");
  await ui.plan();
  await ui.open("Scene", "ball");
  // It is carried from the right of the view to the left, where nothing else has its colour.
  const { x, width } = await ui.page.locator(".stage").boundingBox();
  const onLeft = async () => (await ui.pixels(SELECTED, 30)).filter((pixel) => pixel.x < x + 0.4 * width).length;
  const before = await onLeft();
  await ui.page.getByRole("slider", { name: "Time" }).press("End");
  await expect.poll(onLeft).toBeGreaterThan(before + 50);
});

test("the page shows each skipped keyframe and each conflict", async ({ daemon, ui }) => {
  const { page } = ui;

  await test.step("a keyframe that the plan skips is marked on the timeline", async () => {
    await page.getByLabel("Plan options").click();
    await page.getByLabel("Pass").selectOption("transitions");
    await ui.plan();
    const skipped = (await daemon.get("plans/1")).skipped_keyframes;
    expect(skipped).toContain(8);
    await expect(page.locator(".plan-status")).toContainText(`It skips keyframes ${skipped.join(", ")}.`);
    await ui.open("Timeline");
    await expect(ui.keyframesThatAre("skipped by the plan")).toHaveText(skipped.map(String));
  });

  await test.step("five conflicts are five messages", async () => {
    const edit = { action: "apply", model: 1 };
    for (const keyframe of [6, 7, 8, 9, 10]) {
      const constraint = `low-${keyframe}`;
      await daemon.call("PUT", `skills/pour/constraints/${constraint}`, {
        type: "height",
        direction: "below",
        height: 0.1,
      });
      await daemon.call("POST", "skills/pour/edits", {
        ...edit,
        constraint,
        first_keyframe: keyframe,
        last_keyframe: keyframe,
      });
    }
    for (const keyframe of [6, 7, 8, 9, 10]) await expect(page.locator(".findings")).toContainText(`“low-${keyframe}”`);
  });
});
