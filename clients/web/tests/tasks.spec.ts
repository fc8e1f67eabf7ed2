// Plans of a skill that has a grasp, a pause and two branches.
import { expect, test } from "./fixtures";
import { POST, teachGantry } from "./gantry";

const ball = (name, position, radius) => ({ name, shape: "sphere", radius, pose: { position } });

test("a plan says its branch and what it lost, and takes a pace, a part and a resume", async ({ daemon, visit }) => {
  await teachGantry(daemon);
  await daemon.call("PUT", "scenes/post", { obstacles: [POST, ball("ball", [0.63, -0.15, 0.125], 0.03)] });
  const { keyframes } = await daemon.get("skills/carry/models/1/keyframes");
  const [, grasp, , release] = keyframes.filter(({ pinned }) => pinned);
  const ui = await visit("#skill=carry");
  const { page } = ui;
  const [status, onShow] = [page.locator(".plan-status"), page.getByLabel("Branch on show")];
  const choose = (name, label) => page.getByRole("combobox", { name, exact: true }).selectOption({ label });
  async function plan(id, button = "Plan") {
    await ui.button(button).dblclick();
    await expect(status).toContainText(`Plan ${id} of model 1: solved`);
    return daemon.get(`plans/${id}`);
  }

  await test.step("it takes the open branch, and the view turns to that", async () => {
    await expect(onShow).toHaveValue("1");
    await plan(1);
    await expect(status).toContainText(/It takes branch 3\. It is up to \d(\.\d)? mm and 0° from the demonstrated/);
    await expect(onShow).toHaveValue("3");
  });

  await test.step("on the blocked branch, it says how far it strays", async () => {
    await page.getByLabel("Plan options").click();
    await choose("Branch", "Branch 1 (2 demos)");
    const { metrics } = await plan(2);
    expect(metrics.demo_distance).toBeGreaterThan(0.01);
    await expect(status).toContainText(`It is up to ${Number((1000 * metrics.demo_distance).toFixed(1))} mm`);
    await expect(page.locator(".caution").getByText(/from keyframe \d+ to \d+ .* touch 'ball'/)).toBeVisible();
    await ui.expectAccessible();
  });

  await test.step("the selected keyframes are planned at the demonstrated pace, after a reload too", async () => {
    await ui.open("Timeline");
    await ui.keyframe(grasp.index).click();
    await ui.keyframe(release.index).click({ modifiers: ["Shift"] });
    await page.getByLabel("Plan options").click();
    await choose("Branch", "best open one");
    await choose("Keyframes to plan", `only ${grasp.index}–${release.index}`);
    await choose("Pace", "as demonstrated");
    await page.reload();
    const { points } = await plan(3);
    expect(points[0].positions[2]).toBeCloseTo(0.05, 2);
    expect(points.at(-1).positions[2]).toBeCloseTo(0.05, 2);
    expect(points.at(-1).time).toBeGreaterThan(5);
    await expect(status).toContainText(`the demonstrated pace, only keyframes ${grasp.index}–${release.index}`);
  });

  await test.step("the rest of it is planned from the playback time", async () => {
    await expect(ui.button("Plan from here")).toBeDisabled();
    await page.getByRole("slider", { name: "Time" }).fill("60");
    const { request, points } = await plan(4, "Plan from here");
    expect(request.resume.time).toBeCloseTo(0.3 * (await daemon.get("plans/3")).points.at(-1).time, 6);
    expect(Math.hypot(...points[0].velocities)).toBeGreaterThan(0.01);
    await expect(status).toContainText(`the state of plan 3 at ${request.resume.time.toFixed(2)} s`);
    await expect(status).toContainText("It begins in motion");
    await expect(status).not.toContainText(/differ|Outdated/);
    // Its options become those of the next plan, but not its start.
    for (const id of ["3", "4"]) {
      await page.getByLabel("The skill's plans").selectOption(id);
      await expect(status).toContainText(`Plan ${id} of`);
    }
    await expect(ui.button("Start: default")).toBeVisible();
  });
});

test("the fingers close in playback", { tag: "@view" }, async ({ daemon, visit }) => {
  await teachGantry(daemon);
  const ui = await visit("#skill=carry");
  await ui.plan();
  async function spanOfFingers() {
    const columns = (await ui.pixels([190, 0, 190], 65)).map(({ x }) => x);
    return Math.max(...columns) - Math.min(...columns);
  }
  await expect.poll(spanOfFingers).toBeGreaterThan(40);
  // At the release they are closed, and the command opens them from 60 mm across to 160 mm.
  await ui.page.getByRole("button", { name: /^Open to 120 mm at/ }).click();
  await expect.poll(spanOfFingers).toBeLessThan(40);
  expect(await spanOfFingers()).toBeGreaterThan(10);
  await ui.page.getByRole("slider", { name: "Time" }).press("End");
  await expect.poll(spanOfFingers).toBeGreaterThan(40);
});
