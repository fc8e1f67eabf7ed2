import { execFileSync } from "node:child_process";
import { expect, ROOT, test } from "./fixtures";

const BOX = { name: "across", shape: "box", size: [0.3, 0.05, 0.6], pose: { position: [0.7, 0, 0.3] } };

test("a plan is called verified only while its inputs stand", async ({ daemon, ui }) => {
  const { page } = ui;
  const status = page.locator(".plan-status");
  const expectOutdated = async (reason) => {
    await expect(status).toContainText(reason);
    await expect(page.getByText(/verified/)).toHaveCount(0);
  };
  const { scene } = await daemon.get("skills/pour");
  const { obstacles } = await daemon.get(`scenes/${scene}`);
  await ui.plan();
  await expect(status).toContainText("solved and verified");

  await test.step("the two ROS files have different names", async () => {
    expect((await ui.download("ROS 1")).name).toBe("plan-1-ros1.json");
    expect((await ui.download("ROS 2")).name).toBe("plan-1-ros2.json");
  });

  await test.step("someone else's box shows at once, after a reload, and in the downloads", async () => {
    await daemon.call("PUT", `scenes/${scene}`, { obstacles: [...obstacles, BOX] });
    await expectOutdated("the scene has changed");
    await page.reload();
    await expectOutdated("the scene has changed");
    await expect(page.getByLabel("The skill's plans")).toContainText("outdated");
    expect((await ui.download("ROS 2")).name).toBe("plan-1-outdated-ros2.json");
    expect(JSON.parse((await ui.download("The whole plan")).text).changed).toEqual(["scene"]);
    await ui.expectAccessible();
    await daemon.call("PUT", `scenes/${scene}`, { obstacles });
    await expect(status).toContainText("solved and verified");
  });

  await test.step("the user's own change counts before it is saved, and before it is rebuilt", async () => {
    await ui.open("Constraints", "high");
    await page.context().setOffline(true);
    await ui.type("Height", 0.43);
    await expectOutdated("it lacks your unsaved changes");
    await page.context().setOffline(false);
    await expectOutdated("not those of its model");
    expect((await ui.download("CSV")).name).toBe("plan-1-outdated.csv");
    await ui.button("Rebuild").click();
    await expectOutdated("the model has changed");
  });

  await test.step("a plan of another scene is not verified for this one, but checked in it", async () => {
    await daemon.putWithBowl("empty");
    await daemon.call("POST", "plans?wait=60", { skill: "pour", scene: "empty" });
    await page.getByLabel("The skill's plans").selectOption("2");
    await expect(page.locator(".recheck")).toContainText("still holds");
    await daemon.call("PUT", `scenes/${scene}`, { obstacles: [...obstacles, BOX] });
    await expect(page.locator(".recheck")).toContainText("touches 'across'");
    await expectOutdated("made in the scene “empty”");
  });
});

test("a plan and its options stay until the user picks another", async ({ daemon, ui }) => {
  const { page } = ui;
  const picker = page.getByLabel("The skill's plans");
  await page.getByLabel("Plan options").click();
  await ui.type("Speed", 20);
  await ui.plan();
  const { positions } = (await daemon.get("plans/1")).points[3];
  const theirs = await daemon.call("POST", "plans?wait=60", { skill: "pour" });
  await daemon.call("POST", "plans?wait=60", { skill: "pour", start: { positions }, bias: 0.5 });

  await test.step("others' plans are listed, and the download is still the slow one", async () => {
    await expect(picker.getByRole("option")).toHaveText([/^3 .*given start/, /^2 .*speed 100%/, /^1 .*speed 20%/]);
    await expect(page.getByText("Made with speed 20%.")).toBeVisible();
    const lastRow = (await ui.download("CSV")).text.trim().split("\n").at(-1);
    expect(parseFloat(lastRow)).toBeCloseTo(5 * theirs.metrics.duration, 6);
  });

  await test.step("a reload keeps the options, also those not yet planned with", async () => {
    await page.getByLabel("Plan options").click();
    await ui.type("Share of velocity limits", 50);
    await page.reload();
    await expect(page.getByText("Your options differ")).toBeVisible();
    await page.getByLabel("Plan options").click();
    await expect(ui.field("Speed")).toHaveValue("20");
    await expect(ui.field("Share of velocity limits")).toHaveValue("50");
  });

  await test.step("Plan keeps the start that another client gave", async () => {
    await picker.selectOption("3");
    await expect(ui.button("Start: given")).toBeVisible();
    await ui.button("Plan").click();
    await expect(page.getByText(/^Plan 4 of model 1: solved/)).toBeVisible();
    expect((await daemon.get("plans/4")).request).toEqual({ skill: "pour", model: 1, start: { positions }, bias: 0.5 });
  });
});

test("a start and a goal are typed, pasted and dragged", { tag: "@view" }, async ({ daemon, ui }) => {
  const { page } = ui;
  const { keyframes, joint_names: names } = await daemon.get("skills/pour/models/1/keyframes");
  const start = (turn) => [turn, ...keyframes[0].positions.slice(1)];
  const editor = page.getByRole("group", { name: "Start", exact: true });
  async function paste(text) {
    await page.getByLabel("Paste the start").selectText();
    await page.keyboard.insertText(text);
    await page.keyboard.press("Enter");
  }
  await ui.open("Plan");
  await ui.button("Start: default").click();

  await test.step("joint states are read as ROS and people write them", async () => {
    const named = (turn) => [["finger", ...names].reverse(), [0.04, ...start(turn)].reverse()];
    const dashed = (items) => items.map((item) => `\n- ${item}`).join("");
    for (const [turn, write] of [
      [0.1, () => JSON.stringify({ positions: start(0.1) })],
      [0.2, () => start(0.2).join(" ")],
      [0.3, (n, q) => `header:\n  frame_id: ''\nname:${dashed(n)}\nposition:${dashed(q)}\nvelocity: []\n---`],
      [0.4, (n, q) => `name: \n  - ${n.join("\n  - ")}\nposition: [${q.join(", ")}]\neffort: [${q.map(() => 0)}]`],
      [0.5, (n, q) => `JointState(name=['${n.join("', '")}'], position=array('d', [${q.join(", ")}]), velocity=[])`],
    ]) {
      await paste(write(...named(turn)));
      await expect(ui.field("a1")).toHaveValue(String(Number(((turn * 180) / Math.PI).toFixed(2))));
    }
    await expect(editor).toContainText("Taken without finger");
  });

  await test.step("a wrong one is refused, and stops Plan", async () => {
    for (const [text, reason] of [
      ["0.1, 0.2", "2 numbers for 7 joints"],
      [start(30).join(), "30 is beyond the limits of “a1”"],
      [JSON.stringify({ name: ["a1"], position: [0] }), "lacks the joint “a2”"],
    ]) {
      await paste(text);
      await expect(editor).toContainText(reason);
    }
    await ui.expectAccessible();
    await ui.button("Plan").click();
    await expect(page.getByText(/No plan was made: the pasted joint state/)).toBeVisible();
  });

  await ui.type("a1", 35);
  await ui.button("Goal: default").click();
  const [arrow] = (await ui.pixels([0x6d, 0xb8, 0xff], 4)).slice(20);
  await page.mouse.move(arrow.x, arrow.y);
  await page.mouse.down();
  await page.mouse.move(arrow.x, arrow.y - 25, { steps: 3 });
  await page.mouse.up();
  await expect(ui.button("Goal: given")).toBeVisible();
  await expect.poll(async () => (await daemon.get("teleop")).items).toEqual([]);
  await ui.plan();

  const { points } = await daemon.get("plans/1");
  expect(points[0].positions).toEqual(start((35 * Math.PI) / 180).map((position) => expect.closeTo(position, 9)));
  const { pose } = await daemon.call("POST", "teleop", {
    skill: "pour",
    start: { positions: points.at(-1).positions },
  });
  const { x, y, z } = keyframes.at(-1).pose.position;
  expect(Math.hypot(pose.position.x - x, pose.position.y - y, pose.position.z - z)).toBeGreaterThan(0.03);
});

test("two presses of Rebuild, Plan or Run a batch make one", async ({ daemon, ui }) => {
  const count = async (path) => (await daemon.get(path)).items.length;
  async function changeHeight(height) {
    await daemon.call("PUT", "skills/pour/constraints/high", { type: "height", direction: "above", height });
    await expect(ui.page.getByText(/^Model \d, edited$/)).toBeVisible();
  }
  await ui.open("Batch");
  await ui.type("Seeds", 2);
  await changeHeight(0.41);
  await ui.button("Rebuild").dblclick();
  await expect(ui.page.getByText("Model 2", { exact: true })).toBeVisible();
  await ui.button("Run a batch").dblclick();
  await expect(ui.page.getByText("Batch 1 is finished")).toBeVisible();
  await ui.button("Plan").dblclick();
  await expect(ui.page.getByText(/^Plan 1 of model 2: solved/)).toBeVisible();

  await test.step("all three at once share one model", async () => {
    await changeHeight(0.42);
    await ui.open("Batch");
    await ui.page
      .getByRole("button", { name: /^(Rebuild|Plan|Run a batch)$/ })
      .evaluateAll((buttons: HTMLElement[]) => [...buttons, ...buttons].forEach((button) => button.click()));
    await expect(ui.page.getByText(/^Plan 2 of model 3: solved/)).toBeVisible();
    await ui.open("Batch");
    await expect(ui.page.getByText("Batch 2 is finished")).toBeVisible();
  });
  expect([await count("skills/pour/models"), await count("plans"), await count("batches")]).toEqual([3, 2, 2]);
});

test("a demonstration by hand leaves a pick-and-place skill one", async ({ daemon, visit }, { outputDir }) => {
  execFileSync("/usr/bin/python3", [`${ROOT}/examples/generate_tidying.py`, `${outputDir}/tidy`]);
  daemon.pushFolder(`${outputDir}/tidy`);
  const { home, kinematics } = await daemon.get(`robots/${(await daemon.get("skills/tidy")).robot}`);
  const frames = [0, 1, 2].map((time) => ({ time, positions: home.positions.with(0, home.positions[0] + 0.1 * time) }));
  await daemon.call("POST", "skills/tidy/demos", { joint_names: kinematics.joints.map(({ name }) => name), frames });
  const ui = await visit("#skill=tidy");
  await ui.button("Plan").click();
  await expect(ui.page.getByText(/^Plan 1 of demo 1: solved and verified/)).toBeVisible();
  expect((await daemon.get("skills/tidy/models")).items).toEqual([]);

  await ui.page.getByLabel("What to plan").selectOption("Arm motion only");
  await ui.plan();
  await expect(ui.page.locator(".plan-status")).toContainText("does not pick and place as demo 1 does");

  await test.step("with a model, the choice follows the plan on show, also after a reload", async () => {
    await ui.page.getByLabel("The skill's plans").selectOption("1");
    await expect(ui.page).toHaveURL(/plan=1/);
    await ui.page.reload();
    await expect(ui.page.getByLabel("What to plan")).toHaveValue("objects");
  });
});
