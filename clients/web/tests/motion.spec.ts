// Limits, clearance and torque: asking for them, and what the page then claims of a plan.
import { readFileSync } from "node:fs";
import { positionsBetween } from "../src/spline";
import { drop } from "./drop";
import { EXAMPLE, expect, ROOT, test } from "./fixtures";
import { Network } from "./network";

const INERTIAL = `<inertial><origin xyz="0 0 0.05"/><mass value="1"/>
  <inertia ixx="0.01" iyy="0.01" izz="0.01" ixy="0" ixz="0" iyz="0"/></inertial>`;
const MASSLESS = readFileSync(`${EXAMPLE}/arm.urdf`, "utf8").replace(/<inertial>.*?<\/inertial>/gs, "");
const MASSIVE = MASSLESS.replace(/<link name="link\d">/g, `$&${INERTIAL}`);
const DEGREES = 180 / Math.PI;

const ball = (name, position) => ({ name, shape: "sphere", radius: 0.03, pose: { position } });
const numberIn = async (locator) => Number(/-?[\d.]+/.exec(await locator.textContent())[0]);

test("playback follows the quintic through two points", () => {
  const at = (t) => ({
    time: t,
    positions: [t ** 5 - 2 * t ** 2],
    velocities: [5 * t ** 4 - 4 * t],
    accelerations: [20 * t ** 3 - 4],
  });
  for (const t of [0.5, 0.7, 1.6, 2]) expect(positionsBetween(at(0.5), at(2), t)[0]).toBeCloseTo(at(t).positions[0], 9);
});

test("clearance, tip speed and torque are asked for, plotted and exported", async ({ daemon, ui }) => {
  const { page } = ui;
  const status = page.locator(".plan-status");
  await daemon.call("PUT", "robots/pour", { urdf: MASSLESS, tip: "cup" });

  await test.step("the options are typed with units, and outlast a reload", async () => {
    await page.getByLabel("Plan options").click();
    await ui.type("Clearance", "20");
    await expect(page.getByText("Type a length from 0 to 10 m.")).toBeVisible();
    await ui.type("Clearance", "8cm");
    await ui.type("Largest tip speed", "400 mm/s");
    await ui.type("Payload", "1,5");
    await expect(page.getByText("the payload is only plotted")).toBeVisible();
    await ui.type("Payload position z", "50mm");
    await ui.type("Share of torque limits", 90);
    await page.reload();
  });

  await test.step("the daemon's refusal is shown at its field", async () => {
    await ui.button("Plan").click();
    await expect(page.locator(".field:has([aria-label='Share of torque limits']) + .refusal")).toContainText(
      "inertial",
    );
    await expect(page.getByText("effort_scale")).toHaveCount(0);
    await ui.expectAccessible();
  });

  await daemon.call("PUT", "robots/pour", { urdf: MASSIVE, tip: "cup" });
  await ui.button("Plan").dblclick();
  await expect(status).toContainText("solved and verified");
  const { request, points, metrics, close_approaches: approaches } = await daemon.get("plans/1");
  expect(request).toMatchObject({ clearance: 0.08, max_tip_speed: 0.4, effort_scale: 0.9 });
  expect(request.payload).toEqual({ mass: 1.5, position: { x: 0, y: 0, z: 0.05 } });

  await test.step("each bound has its figure, and says whether it is proved", async () => {
    const { joints } = (await daemon.get("robots/pour")).kinematics;
    const shares = points.flatMap(({ velocities }) => velocities.map((v, j) => Math.abs(v) / joints[j].max_velocity));
    for (const name of ["Speed", "Acceleration", "Jerk"]) await expect(ui.bound(name)).toHaveText(/ \d+% proved$/);
    expect(Math.abs((await numberIn(ui.bound("Speed"))) - 100 * Math.max(...shares))).toBeLessThan(2);
    await expect(ui.bound("Torque")).toHaveText(/ \d+% sampled$/);
    await expect(ui.bound("Tip speed")).toHaveText(/ 0\.(4|3\d+) m\/s sampled$/);
    const unclaimed = 1000 * metrics.clearance - (await numberIn(ui.bound("Clearance")));
    expect(unclaimed > -1e-6 && unclaimed < 0.1, "the clearance is rounded down").toBe(true);
  });

  await test.step("one joint is plotted alone, and read at the playhead", async () => {
    const fastest = points.toSorted((a, b) => Math.abs(b.velocities[0]) - Math.abs(a.velocities[0]))[0];
    await page.getByRole("slider", { name: "Time" }).fill(String(Math.round((200 * fastest.time) / metrics.duration)));
    await page.getByRole("button", { name: /^a1 .* of 98 °\/s$/ }).click();
    const reading = page.getByRole("figure", { name: "Joint speed of a1 (°/s)" }).getByTitle("a1").locator(".reading");
    expect(Math.abs((await numberIn(reading)) - DEGREES * fastest.velocities[0])).toBeLessThan(2);
    await ui.expectAccessible();
  });

  await test.step("close approaches are listed, and lead to their place", async () => {
    await ui.bound("Clearance").click();
    const items = page.getByRole("list", { name: "Close approaches" }).getByRole("listitem");
    await expect(items).toHaveCount(approaches.length);
    const { first, last, bodies } = approaches.at(-1);
    await expect(items.last()).toContainText(`“${bodies[0]}” near “${bodies[1]}”`);
    await items.last().getByRole("button").click();
    const middle = ((points[first].time + points[last].time) / 2).toFixed(2);
    await expect(page.getByRole("slider", { name: "Time" })).toHaveAttribute(
      "aria-valuetext",
      new RegExp(`^${middle} `),
    );
  });

  await test.step("an export has the typed rate, and there is none for a refused one", async () => {
    await page.getByLabel("Download").click();
    await ui.typeOver(ui.field("Rate"), "0");
    await page.keyboard.press("Tab");
    await page.getByRole("link", { name: "CSV" }).click();
    await expect(page.getByText("The file was not downloaded: Rate is “0”.")).toBeVisible();
    await ui.typeOver(ui.field("Rate"), "1 kHz");
    const { name, text } = await ui.download("CSV");
    expect([name, parseFloat(text.split("\n")[3])]).toEqual(["plan-1-1000hz.csv", 0.002]);
  });

  await test.step("too heavy a payload fails at a joint and a place", async () => {
    await page.getByLabel("Plan options").click();
    await ui.type("Payload", 60);
    await ui.button("Plan").click();
    await expect(page.locator(".card.failure")).toContainText(/at keyframe \d+, joint 'a\d' needs/);
    await expect(page.getByRole("columnheader", { name: /where the plan failed/ })).toBeVisible();
  });
});

test("a plan is checked again in a scene that has changed", async ({ daemon, ui, visit }) => {
  const { page } = ui;
  const verdict = page.locator(".recheck");
  const { obstacles } = await daemon.get("scenes/table");
  const { keyframes } = await daemon.get("skills/pour/models/1/keyframes");
  const [far, inTheWay] = [ball("far", [-2, 2, 2]), ball("ball", keyframes[5].pose.position)];
  const add = (...more) => daemon.call("PUT", "scenes/table", { obstacles: [...obstacles, ...more] });
  const network = await Network.of(ui);
  await ui.plan();
  await expect(ui.bound("Torque")).toContainText("not checked");

  await test.step("it holds, and its own obstacle's mass is saved", async () => {
    await add(far);
    await expect(verdict).toContainText(/still holds .* ≥ [\d.]+ mm/);
    await ui.open("Scene", "far");
    await ui.type("Mass, when carried", "250g");
    await ui.saved();
    expect((await daemon.get("scenes/table")).obstacles.at(-1).mass).toBe(0.25);
    await expect(verdict).toContainText("still holds");
  });

  await test.step("a late reply of an earlier scene is never shown", async () => {
    const releases = [];
    await page.route("**/v1/checks", async (route) => {
      const response = await route.fetch();
      await new Promise((release) => releases.push(release));
      await route.fulfill({ response });
    });
    await add(far);
    await expect.poll(() => releases.length).toBe(1);
    await add(inTheWay);
    await expect(page.locator(".side").getByText("ball", { exact: true })).toBeVisible();
    releases[0]();
    await expect.poll(() => releases.length).toBe(2);
    expect(await verdict.textContent()).toContain("Checking it");
    await expect(ui.bound("Clearance")).toHaveText("Clearance outdated");
    releases[1]();
    await expect(verdict).toContainText("fails at");
    await page.unrouteAll({ behavior: "ignoreErrors" });
  });

  await test.step("it says when and on what it fails, and goes there, in a second tab too", async () => {
    const { failure } = await daemon.call("POST", "checks", { plan: "1" });
    const other = await visit(new URL(page.url()).hash.replace(/&plan=1/, ""));
    await other.open("Plan");
    await other.page.getByLabel("The skill's plans").selectOption("1");
    for (const tab of [other.page, page]) {
      await expect(tab.locator(".recheck")).toContainText(new RegExp(`at ${failure.time.toFixed(2)} s: .*'ball'`));
      await expect(tab.locator(".player > .row .reading")).toHaveText(new RegExp(`^${failure.time.toFixed(2)} /`));
    }
    await other.page.close();
    await expect(page.getByText("✕ the robot hits it")).toBeVisible();
    await ui.expectAccessible();
  });

  await test.step("offline it claims nothing", async () => {
    await add(far);
    await expect(verdict).toContainText("still holds");
    await network.cut();
    await add(inTheWay);
    await expect(verdict).toHaveText("It cannot be checked in today's scene while offline.");
    await expect(page.locator(".player").getByText(/proved|holds/)).toHaveCount(0);
    await network.mend();
    await expect(verdict).toContainText("fails at");
  });
});

test("a plan of an earlier release is not said to be proved along its spline", async ({ ui }) => {
  await ui.page.route("**/v1/plans/1", async (route) => {
    const json = await (await route.fetch()).json();
    delete json.metrics?.clearance;
    await route.fulfill({ json });
  });
  await ui.plan();
  await expect(ui.page.locator(".player")).toContainText("proved only the straight lines");
  await expect(ui.page.getByText(/verified/)).toHaveCount(0);
  for (const name of ["Speed", "Jerk", "Clearance"]) await expect(ui.bound(name)).toContainText("not proved");
});

test("a dropped joint_limits.yaml is in force, and an annotated speed constraint slows the tip", async ({
  daemon,
  visit,
}) => {
  const ui = await visit();
  const { page } = ui;
  const rows = readFileSync(`${EXAMPLE}/demos/generated-1.csv`, "utf8").trim().split("\n");
  const annotation = (row) =>
    row === 0 ? "constraints" : row > 0.4 * rows.length && row < 0.6 * rows.length ? "slow" : "";
  await drop(ui, {
    "arm.urdf": MASSIVE,
    "joint_limits.yaml": "joint_limits:\r\n  a2:\r\n    has_jerk_limits: true\r\n    max_jerk: 10.0 # rad/s^3\r\n",
    "demo.csv": rows.map((text, row) => text.replace(/[^,]*$/, annotation(row))).join("\n"),
  });
  await ui.button("Create skill").click();
  await ui.button("Define").click();
  await page.getByRole("dialog").getByText("Speed", { exact: true }).click();
  await expect.poll(() => ui.lane("slow")).not.toEqual([]);

  await ui.type("Largest speed", "");
  await expect(page.getByText("Type a speed of at least")).toBeVisible();
  await ui.type("Largest speed", "5 cm/s");
  await ui.type("Largest acceleration", "0.5 m/s^2");
  await ui.plan();
  const [{ name, robot }] = (await daemon.get("skills")).items;
  expect(await daemon.get(`skills/${name}/constraints/slow`)).toMatchObject({
    max_linear: 0.05,
    max_acceleration: 0.5,
  });

  const { segments, points, metrics } = await daemon.get("plans/1");
  const { first, last } = segments.find(({ constraints }) => constraints.includes("slow"));
  const middle = (points[first].time + points[last].time) / 2;
  await page.getByRole("slider", { name: "Time" }).fill(String(Math.round((200 * middle) / metrics.duration)));
  await ui.bound("Tip speed").click();
  await expect(ui.bound("Tip speed")).toContainText("sampled");
  await expect(page.getByRole("figure").locator(".reading")).toHaveText(/^0\.0(5|[1-4]\d?)$/);

  await ui.open("Scene");
  await page.getByText(`Robot ${robot}, tip`).click();
  await ui.button("Robots and scenes").last().click();
  await page.getByRole("dialog").getByText("Joint limits").click();
  await expect(page.getByRole("dialog").getByRole("row", { name: "a2 -120 to 120 98 196 573 100" })).toBeVisible();
  await ui.expectAccessible();
});

test("one part of a group is exported under its own joint names", async ({ daemon, visit }) => {
  daemon.pushFolder(`${ROOT}/examples/handover`);
  const ui = await visit("#skill=handover");
  await ui.button("Plan").click();
  await ui.page.getByLabel("Download").click();
  await ui.page.getByLabel("Part", { exact: true }).selectOption("right");
  const { name, text } = await ui.download("ROS 2");
  expect(name).toBe("plan-1-right-ros2.json");
  expect(JSON.parse(text).joint_names).toEqual(["a1", "a2", "a3", "a4", "a5", "a6", "a7"]);
});
