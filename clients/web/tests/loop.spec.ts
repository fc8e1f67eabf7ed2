import { readFileSync } from "node:fs";
import { expect, test } from "./fixtures";

/** The cup's height, by the example's link lengths and nothing of the daemon's. */
function cupHeight(q) {
  let up = [0, 0, 1];
  let height = 0.34;
  const turn = (a, b, angle) => {
    const [c, s] = [Math.cos(angle), Math.sin(angle)];
    up = Object.assign([...up], { [a]: c * up[a] + s * up[b], [b]: c * up[b] - s * up[a] });
  };
  [0.4, 0.4, 0.236].forEach((length, link) => {
    turn(0, 1, q[2 * link]);
    turn(2, 0, link === 1 ? -q[3] : q[2 * link + 1]);
    height += length * up[2];
  });
  return height;
}

const heights = (points) => points.map((point) => cupHeight(point.positions));

test("from an empty database to a plan that keeps a new height", { tag: "@view" }, async ({ daemon, visit }) => {
  const ui = await visit();
  const { page } = ui;
  await ui.button("Open the example").click();
  await expect(page.getByText("Model 1", { exact: true })).toBeVisible();
  await expect.poll(() => ui.lane("high")).toContain(6);
  await ui.plan();
  expect(Math.max(...heights((await daemon.get("plans/1")).points))).toBeLessThan(0.5);

  await ui.addConstraint("Height", "tall");
  // Not confirmed with Enter: going on to the timeline saves it.
  await ui.field("Height").fill("0.55");
  await ui.sweep("tall", 5, 8);
  await expect.poll(() => ui.lane("tall")).toEqual([5, 6, 7, 8]);
  await ui.saved();
  expect((await daemon.get("skills/pour/edits")).items).toMatchObject([{ first_keyframe: 5, last_keyframe: 8 }]);
  await expect(page.getByText("Model 1, edited")).toBeVisible();
  await ui.button("Rebuild").click();
  await expect(page.getByText("Model 2", { exact: true })).toBeVisible();
  await ui.plan();

  const plan = await daemon.get("plans/2");
  const tall = plan.segments.filter((segment) => segment.constraints.includes("tall"));
  const lifted = plan.points.slice(tall[0].first, tall.at(-1).last + 1);
  expect(plan.model).toBe(2);
  expect(Math.min(...heights(lifted))).toBeGreaterThanOrEqual(0.55);

  // The warning is folded away again, since it has the hand's colour.
  await expect(page.locator(".caution p")).toHaveText(/ mm and \d+° from the demonstrations.* would break .*'tall'/);
  await page.getByText("Plan 2 has 1 warning").click();

  // The hand is orange, and carries the cup from the right of the view to the left.
  const handAt = async () => (await ui.pixels([0xd0, 0x80, 0x30], 24))[0]?.x;
  await ui.page.getByLabel("Layers").click();
  await ui.page.getByRole("checkbox", { name: "Constraints" }).uncheck();
  const atStart = await handAt();
  const slider = page.getByRole("slider", { name: "Time" });
  const duration = plan.metrics.duration.toFixed(2);
  await ui.button("Play").click();
  await expect(slider).toHaveAttribute("aria-valuetext", `${duration} / ${duration} s`);
  await expect(ui.button("Play")).toBeVisible();
  expect(await handAt()).toBeLessThan(atStart - 80);

  const step = Math.round((200 * lifted[lifted.length >> 1].time) / plan.metrics.duration);
  await slider.fill(String(step));
  const gap = ({ time }) => Math.abs(time - (step / 200) * plan.metrics.duration);
  const [point] = plan.points.toSorted((a, b) => gap(a) - gap(b));
  const reading = async (plot, name) =>
    Number(await page.getByRole("figure", { name: plot }).getByTitle(name).locator(".reading").textContent());
  await ui.bound("Margins").click();
  await expect.poll(() => reading("Margin (mm)", "tall")).toBeCloseTo(1000 * (cupHeight(point.positions) - 0.55), 0);

  await page.getByLabel("Download").click();
  const [download] = await Promise.all([
    page.waitForEvent("download"),
    page.getByRole("link", { name: "CSV" }).click(),
  ]);
  expect(download.suggestedFilename()).toBe("plan-2.csv");
  expect(
    readFileSync(await download.path(), "utf8")
      .trim()
      .split("\n"),
  ).toHaveLength(plan.points.length + 1);

  await page.reload();
  await expect(page.getByText(/^Plan 2 of model 2: solved/)).toBeVisible();
});

test("a failed plan points at the keyframe and the bodies", { tag: "@view" }, async ({ daemon, ui }) => {
  const { position } = (await daemon.get("skills/pour/models/1/keyframes")).keyframes[0].pose;
  await ui.open("Scene");
  await ui.button("Sphere").click();
  for (const axis of "xyz") await ui.type(`Position ${axis}`, position[axis].toFixed(3));
  await ui.type("Radius", 0.25);
  await ui.button("Plan").click();
  await expect(ui.page.getByText("Plan 1 failed:")).toBeVisible();
  const { failure } = await daemon.get("plans/1");
  expect(failure).toMatchObject({ keyframe: 0, bodies: expect.arrayContaining(["sphere"]) });
  for (const name of [...failure.bodies, "keyframe 0"])
    await expect(ui.page.locator(".labels").getByText(`✕ ${name}`, { exact: true })).toBeVisible();
  await expect(ui.page.getByRole("columnheader", { name: "Keyframe 0, start, where the plan failed" })).toBeVisible();
  await ui.expectAccessible();

  await ui.button("Delete obstacle").click();
  await expect(ui.page.locator(".label.fault")).toHaveCount(0);
  await ui.plan();
});

test("constraints that cannot hold together are marked, and named by the plan", { tag: "@view" }, async ({ ui }) => {
  await ui.addConstraint("Height", "low");
  await ui.page.getByLabel("Stay").selectOption("below");
  await ui.type("Height", 0.2);
  await ui.sweep("low", 6, 7);
  await expect.poll(() => ui.lane("low", "violated")).toEqual([6, 7]);
  await expect(ui.cell("low", 6)).toHaveText("✕");
  await expect(ui.page.getByText("Keyframes 6–7 cannot meet “high” with “low”.")).toBeVisible();
  await ui.button("Plan").click();
  await expect(ui.page.getByRole("rowheader")).toHaveText(["upright", "✕ high", "over-bowl", "✕ low"]);
});

/** One joint that slides, and a wall across its way. */
async function openBlockedSkill(daemon, ui) {
  const urdf = `<robot name="slider"><link name="rail"/>
    <link name="ball"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
    <joint name="x" type="prismatic"><parent link="rail"/><child link="ball"/>
    <limit lower="-1" upper="1" velocity="1"/></joint></robot>`;
  await daemon.call("PUT", "robots/slider", { urdf });
  await daemon.call("PUT", "scenes/wall", { obstacles: [{ name: "wall", shape: "box", size: [0.1, 1, 1] }] });
  await daemon.call("PUT", "skills/slide", { robot: "slider", scene: "wall" });
  const frames = [-0.9, 0, 0.9].map((x, time) => ({ time, positions: [x] }));
  await daemon.call("POST", "skills/slide/demos", { joint_names: ["x"], frames });
  await ui.page.getByRole("combobox", { name: "Skill" }).selectOption("slide");
  await expect(ui.page.getByText("No model yet")).toBeVisible();
  await ui.page.getByLabel("Plan options").click();
}

test("an infeasible plan shows its barrier, and gives its proof", { tag: "@view" }, async ({ daemon, ui }) => {
  await openBlockedSkill(daemon, ui);
  await ui.page.getByLabel("Planner").selectOption("ensemble");
  await ui.type("Time limit", 0.3);
  await ui.button("Plan").click();
  await ui.button("Seek a proof").click();
  await expect(ui.page.locator(".findings")).toContainText(/Plan 2 is infeasible.*Obstacleswall.*Linksball/);
  await expect(ui.page.locator(".label.fault")).toHaveCount(2);
  expect((await daemon.get("plans/2")).request.planner).toBe("ensemble");
  await ui.expectAccessible();
  const download = ui.page.waitForEvent("download");
  await ui.page.getByRole("link", { name: "Download the certificate" }).click();
  expect((await download).suggestedFilename()).toBe("certificate-2.json");
});

test("a plan that runs on can be cancelled", async ({ daemon, ui }) => {
  await openBlockedSkill(daemon, ui);
  await ui.type("Time limit", 3600);
  await ui.button("Plan").click();
  await expect(ui.page.getByText(/Plan 1 is running/)).toBeVisible();
  await ui.button("Cancel").click();
  await expect(ui.page.getByText("Plan 1 is cancelled.")).toBeVisible();
  expect((await daemon.get("plans/1")).status).toBe("cancelled");
});
