// The options that change what is planned: another robot, a pose as the goal, further steps, and objects' goals.
import { expect, ROOT, test } from "./fixtures";
import { teachGantry, URDF } from "./gantry";

const near = (numbers, digits = 3) => numbers.map((number) => expect.closeTo(number, digits));

test(
  "a skill is planned on another robot, to a pose, and with another step",
  { tag: "@view" },
  async ({ daemon, visit }) => {
    await teachGantry(daemon);
    // It has yellow fingers, other names for its joints, and stands 10 cm along x.
    const urdf = URDF.replaceAll("1 0 1 1", "1 1 0 1").replace(/joint name="([xyz])"/g, 'joint name="slide_$1"');
    await daemon.call("PUT", "robots/other", { urdf, tip: "tool", base_pose: { position: [0.1, 0, 0] } });
    await daemon.call("PUT", "skills/rise", { robot: "gantry", scene: "post" });
    const frames = [0.3, 0.4, 0.5].map((z, time) => ({ time, positions: [0.5, 0.3, z] }));
    await daemon.call("POST", "skills/rise/demos", { joint_names: ["x", "y", "z"], frames });
    await daemon.call("POST", "skills/rise/models", {});
    const ui = await visit("#skill=carry");
    const { page } = ui;
    const status = page.locator(".plan-status");
    async function plan(id) {
      await ui.button("Plan").click();
      await expect(status).toContainText(new RegExp(`^Plan ${id} .*: solved and verified`));
      await expect(status).not.toContainText("differ");
      return daemon.get(`plans/${id}`);
    }

    await test.step("the other robot is drawn", async () => {
      await page.getByLabel("Plan options").click();
      await page.getByLabel("Plan on").selectOption("other");
      expect((await plan(1)).points.at(-1).positions).toEqual(near([0.4, 0.3, 0.3], 2));
      await expect(page.getByRole("figure")).toContainText("slide_x");
      await expect.poll(async () => (await ui.pixels([190, 190, 0], 65)).length).toBeGreaterThan(50);
      expect(await ui.pixels([190, 0, 190], 65)).toEqual([]);
    });

    await test.step("a pose says whether it is within reach", async () => {
      await ui.button("Goal: default").click();
      await page.getByLabel("Given as").selectOption("a pose");
      for (const [axis, value] of Object.entries({ x: 0.5, y: 0.35, z: 1.25 }))
        await ui.type(`Goal position ${axis}`, value);
      await expect(page.getByRole("group", { name: "Goal", exact: true })).toContainText(/✕ .*250/);
      await ui.type("Goal position z", "40 cm");
      await expect(page.getByText("It is within reach")).toBeVisible();
      await ui.expectAccessible();
      expect((await plan(2)).points.at(-1).positions).toEqual(near([0.4, 0.35, 0.4]));
    });

    await test.step("steps are one plan, which is listed and played after a reload", async () => {
      await page.getByLabel("Plan options").click();
      await ui.button("Use the defaults").click();
      await ui.button("Add a step").dblclick();
      await expect(page.getByLabel("Step 2", { exact: true })).toHaveValue("rise");
      const { steps, points } = await plan(3);
      expect(steps.map(({ skill }) => skill)).toEqual(["carry", "rise"]);
      await page.reload();
      await ui.button("2. rise").click();
      await expect(page.locator(".transport .reading")).toContainText(`${points[steps[1].first].time.toFixed(2)} /`);
      await expect(page.getByLabel("The skill's plans").getByRole("option").first()).toContainText("carry → rise");
      await expect(ui.button("Plan from here")).toHaveCount(0);
    });
  },
);

test("an obstacle gets a handle, a surface and a goal, and is put there", async ({ daemon, visit }) => {
  daemon.pushFolder(`${ROOT}/examples/tidying`);
  const { obstacles } = await daemon.get("scenes/pantry");
  const can = { name: "can", shape: "cylinder", radius: 0.025, length: 0.1, pose: { position: [0.5, -0.3, 0.05] } };
  const stand = { name: "stand", shape: "box", size: [0.1, 0.1, 0.06], pose: { position: [0.5, -0.5, 0.03] } };
  await daemon.call("PUT", "scenes/pantry", { obstacles: [...obstacles, can, stand] });
  const ui = await visit("#skill=tidying");
  const { page } = ui;
  const stored = async (name) => (await daemon.get("scenes/pantry")).obstacles.find((other) => other.name === name);

  await test.step("a surface grows with its obstacle", async () => {
    await ui.open("Scene", "stand");
    await page.getByText("Picking and placing").click();
    await page.getByLabel("Objects can stand on its top").check();
    await ui.type("Size x", "0.16");
    await ui.saved();
    expect((await stored("stand")).contact_surfaces[0].polygon[0]).toEqual({ x: 0.08, y: 0.05, z: 0.03 });
  });

  await ui.open("Scene", "can");
  await page.getByText("Picking and placing").click();
  await ui.button("Add handle").dblclick();
  await ui.type("Handle position z", "35 mm");
  await ui.saved();
  expect((await stored("can")).handles).toMatchObject([{ pose: { position: { x: 0, y: 0, z: 0.035 } } }]);
  await expect(page.getByLabel("It can stand on its base")).toBeChecked();
  await page.getByLabel("Give it a goal").check();
  await ui.type("Goal position y", -0.5);
  await ui.type("Goal position z", 0.11);
  await ui.expectAccessible();
  await page.reload();
  await ui.button("Plan").click();
  await expect(ui.button("Put it on stand")).toBeVisible();
  const { position } = (await daemon.get("plans/1")).objects.find(({ name }) => name === "can").poses.at(-1);
  expect(Object.values(position)).toEqual(near([0.5, -0.5, 0.11], 2));
});
