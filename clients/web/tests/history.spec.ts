import { expect, test } from "./fixtures";
import { Network } from "./network";

const TALL = { id: "tall", type: "height", direction: "above", height: 0.5 };

function apply(daemon, constraint, first_keyframe, last_keyframe) {
  return daemon.call("POST", "skills/pour/edits", { action: "apply", constraint, first_keyframe, last_keyframe });
}

async function editIds(daemon) {
  return (await daemon.get("skills/pour/edits")).items.map(({ id }) => id);
}

async function obstacle(daemon, name, scene = "table") {
  return (await daemon.get(`scenes/${scene}`)).obstacles.find((other) => other.name === name);
}

test("a deletion that is not saved leaves the constraint's ranges", async ({ daemon, ui }) => {
  const network = await Network.of(ui);
  const alert = ui.page.getByRole("alert");
  await daemon.call("PUT", "skills/pour/constraints/tall", TALL);
  await apply(daemon, "tall", 2, 4);
  await apply(daemon, "tall", 8, 9);
  const deleteOffline = async () => {
    await expect.poll(async () => (await ui.lane("tall")).length).toBeGreaterThan(4);
    await network.cut();
    await ui.button("Delete constraint").click();
    await expect(alert).toContainText("Waiting: 1 change.");
  };

  await test.step("after a conflict", async () => {
    await ui.open("Constraints", "tall");
    await deleteOffline();
    await daemon.call("PUT", "skills/pour/constraints/tall", { ...TALL, height: 0.52 });
    await network.mend();
    await expect(alert).toContainText("changed constraint “tall” before you deleted it: height 0.5 m → 0.52 m");
    await ui.button("Use theirs").click();
    await ui.saved();
    expect(await editIds(daemon)).toEqual(["1", "2"]);
  });

  await test.step("after a refusal", async () => {
    await deleteOffline();
    await daemon.call("PUT", "skills/pour/constraints/both", { type: "all_of", constraints: ["tall", "high"] });
    await network.mend();
    await expect(alert).toContainText(
      "Delete constraint “tall” is not saved: constraint 'tall' is used by constraint 'both'",
    );
    await ui.button("Discard").click();
    await ui.saved();
    expect(await editIds(daemon)).toEqual(["1", "2"]);
    await expect(ui.button("Undo")).toBeDisabled();
  });

  await test.step("a carry that another constraint names stays, and the timeline with it", async () => {
    await daemon.call("PUT", "skills/pour/constraints/hold", { type: "carry", object: "crate" });
    await daemon.call("PUT", "skills/pour/constraints/level", { ...TALL, id: "level", frame: "crate" });
    await ui.open("Constraints", "hold");
    await ui.button("Delete constraint").click();
    await expect(alert).toContainText("'hold' carries 'crate', which constraint 'level' names");
    await ui.button("Discard").click();
    await expect(ui.cell("hold", 0)).toBeVisible();
  });
});

test("what is taken back or deleted comes back as it was", async ({ daemon, ui }) => {
  const { page } = ui;
  await daemon.call("PUT", "skills/pour/constraints/tall", { ...TALL, height: 0.3 });
  await ui.sweep("tall", 5, 11);
  await expect.poll(() => ui.lane("tall")).toContain(11);
  await ui.sweep("tall", 8, 8);
  await ui.saved();
  await expect.poll(() => ui.lane("tall")).not.toContain(8);
  const lane = await ui.lane("tall");
  await ui.button("Rebuild").click();
  await expect(page.getByText("Model 2", { exact: true })).toBeVisible();

  await test.step("an edit, in its place in the order", async () => {
    await ui.open("History");
    await ui.button("Take back: Apply “tall” to keyframes 5–11").click();
    await expect.poll(() => ui.lane("tall")).toEqual([]);
    await ui.button("Undo").click();
    await expect.poll(() => ui.lane("tall")).toEqual(lane);
  });

  await test.step("a constraint, an obstacle and a demonstration, after a reload", async () => {
    const scene = await daemon.get("scenes/table");
    await ui.open("Constraints");
    await ui.button("Delete constraint").click();
    await ui.open("Scene", "crate");
    await ui.button("Delete obstacle").click();
    await ui.open("Demos", "generated-2.csv");
    await ui.button("Delete").click();
    await ui.saved();
    await page.reload();
    await ui.open("History");
    await expect(page.getByRole("listitem").filter({ hasText: "Add constraint “tall”" })).toContainText(
      "Height, above, height 0.3 m",
    );
    await ui.expectAccessible();
    for (const what of ["constraint “tall”", "obstacle “crate”", "demonstration “generated-2.csv”"])
      await ui.button(`Take back: Delete ${what}`).dblclick();
    await ui.saved();
    await expect(page.getByText("Model 2", { exact: true })).toBeVisible();
    expect(await daemon.get("scenes/table")).toEqual(scene);
  });

  await test.step("a mesh, with the triangles that the history does not list", async () => {
    const part = { name: "part", shape: "mesh", vertices: [0, 0, 2, 1, 0, 2, 0, 1, 2], triangles: [0, 1, 2] };
    await daemon.call("POST", "skills/pour/changes", {
      changes: [{ kind: "obstacle", action: "add", name: "part", after: part }],
    });
    const stored = await obstacle(daemon, "part");
    await ui.open("Scene", "part");
    await ui.button("Delete obstacle").click();
    await ui.open("History");
    await ui.button("Take back: Delete obstacle “part”").click();
    await expect.poll(() => obstacle(daemon, "part")).toEqual(stored);
  });

  await test.step("a model, as a whole", async () => {
    await daemon.call("PUT", "skills/pour/constraints/high", { ...TALL, id: "high" });
    await daemon.call("DELETE", "skills/pour/edits/2");
    await daemon.call("DELETE", "skills/pour/demos/3");
    await apply(daemon, "upright", 1, 2);
    await expect(page.getByText("Model 2, edited")).toBeVisible();
    await ui.button("Go back to model 2").click();
    await ui.saved();
    await expect(page.getByText("Model 2", { exact: true })).toBeVisible();
    await ui.button("Undo").click();
    await expect.poll(() => editIds(daemon)).toEqual(["1", "3"]);
  });
});

test("History, Compare and a conflict show the numbers that differ", async ({ daemon, ui }) => {
  const { page } = ui;
  const spot = await daemon.get("skills/pour/constraints/over-bowl");
  const moved = (part) => ({ ...spot, position: { ...spot.position, ...part } });
  const { x } = spot.position;
  await daemon.call("PUT", "skills/pour/constraints/over-bowl", moved({ x: x + 0.01 }));
  await daemon.call("PUT", "skills/pour/constraints/high", { ...TALL, id: "high", height: 0.3600001 });
  await daemon.call("POST", "skills/pour/models");
  await ui.open("History");
  await expect(page.getByText("height 0.36 m → 0.3600001 m")).toBeVisible();
  await expect(page.getByText(`position x ${x} m → ${(x + 0.01).toFixed(2)} m`)).toBeVisible();
  await ui.button("Compare versions").click();
  await expect(page.getByRole("row", { name: "high: height 0.36 m 0.3600001 m" })).toBeVisible();
  await expect(page.getByRole("row", { name: /^over-bowl: position x/ })).toBeVisible();

  await test.step("“Keep mine” keeps their other fields", async () => {
    await ui.open("Constraints", "over-bowl");
    await ui.typeOver(ui.field("Radius"), "7 cm");
    await daemon.call("PUT", "skills/pour/constraints/over-bowl", { ...moved({ y: 0.3 }), radius: 0.09 });
    await page.keyboard.press("Enter");
    await expect(page.getByRole("alert")).toContainText("first: radius is 0.09 m in theirs, and 0.07 m in yours.");
    await ui.button("Keep mine").click();
    await ui.saved();
    expect(await daemon.get("skills/pour/constraints/over-bowl")).toEqual({ ...moved({ y: 0.3 }), radius: 0.07 });
  });
});

test("Undo touches only what this page has saved", async ({ daemon, ui }) => {
  await test.step("not another person's equal edit", async () => {
    await ui.sweep("high", 2, 4);
    await ui.saved();
    const edit = await daemon.get("skills/pour/edits/1");
    await daemon.call("DELETE", "skills/pour/edits/1");
    await daemon.call("POST", "skills/pour/edits", { ...edit, id: undefined, created_at: undefined });
    await ui.button("Undo").click();
    await ui.saved();
    expect(await editIds(daemon)).toEqual(["2"]);
  });

  await test.step("and no value that was refused", async () => {
    const narrow = { id: "narrow", type: "joint_range", joint: "a1", min: -1, max: 1 };
    await daemon.call("PUT", "skills/pour/constraints/narrow", narrow);
    await ui.open("Constraints", "narrow");
    await ui.type("Range min", 80);
    await expect(ui.page.getByRole("alert")).toContainText("'max' must be at least 'min'");
    await ui.type("Range max", 90);
    await ui.saved();
    await ui.button("Undo").click();
    await ui.saved();
    expect(await daemon.get("skills/pour/constraints/narrow")).toEqual(narrow);
    await expect(ui.button("Undo")).toBeDisabled();

    await ui.type("Range min", 80);
    await expect(ui.button("Try again")).toBeVisible();
    await ui.button("Undo").click();
    await ui.saved();
    await expect(ui.button("Redo")).toBeDisabled();
  });

  await test.step("a conflict is asked about only where the change still stands", async () => {
    const network = await Network.of(ui);
    await ui.open("Constraints", "high");
    await network.cut();
    await ui.type("Height", 0.2);
    await ui.button("Undo").click();
    await ui.type("Height", 0.3);
    await daemon.call("PUT", "skills/pour/constraints/high", { ...TALL, id: "high" });
    await network.mend();
    await expect(ui.page.getByRole("alert")).toContainText("height is 0.5 m in theirs, and 0.3 m in yours");
  });
});

test("robots and scenes are copied and deleted, and a tip is changed", async ({ daemon, ui }) => {
  const { page } = ui;
  const skill = () => daemon.get("skills/pour");
  const crate = await obstacle(daemon, "crate");
  await daemon.call("POST", "skills/copy/import", await daemon.get("skills/pour/export"));
  await daemon.call("PUT", "skills/sharer", { robot: "pour", scene: "table" });
  await ui.open("Scene", "crate");

  await test.step("a shared scene is copied, and an imported skill has its own", async () => {
    await expect(page.getByText("Also the scene of sharer.")).toBeVisible();
    await ui.button("Use a copy here").dblclick();
    await expect.poll(async () => (await skill()).scene).toBe("pour");
    await ui.button("Delete obstacle").click();
    await ui.saved();
    const scenes = ["pour", "table", (await daemon.get("skills/copy")).scene];
    expect(await Promise.all(scenes.map((scene) => obstacle(daemon, "crate", scene)))).toEqual([
      undefined,
      crate,
      crate,
    ]);
  });

  await test.step("another tip keeps the joints, and leaves other skills theirs", async () => {
    const { kinematics } = await daemon.get("robots/pour");
    const wrist = kinematics.links[5];
    await page.getByText("Robot pour, tip cup").click();
    await page.getByLabel("Tip", { exact: true }).selectOption(wrist);
    await expect(page.getByText(`Robot pour-${wrist}, tip ${wrist}`)).toBeVisible();
    expect((await daemon.get(`robots/pour-${wrist}`)).kinematics).toEqual({ ...kinematics, tip: wrist });
    expect((await daemon.get("robots/pour")).kinematics).toEqual(kinematics);
    await page.getByLabel("Tip", { exact: true }).selectOption("cup");
    await expect.poll(async () => (await skill()).robot).toBe("pour");
  });

  await test.step("those that no skill has can be deleted", async () => {
    const names = async (kind) => (await daemon.get(kind)).items.map(({ name }) => name);
    await ui.button("Robots and scenes").click();
    await expect(ui.button("Delete robot pour")).toBeDisabled();
    await ui.expectAccessible();
    await ui.button("Copy robot pour").dblclick();
    await ui.button("Copy scene table").click();
    await expect(ui.button("Delete scene table-3")).toBeVisible();
    await page.getByRole("button", { name: /^Delete robot pour-\D/ }).click();
    await ui.button("Delete").click();
    await ui.button("Delete scene table-3").click();
    await ui.button("Delete").click();
    await expect.poll(() => names("robots")).toEqual(["pour", "pour-2"]);
    await expect.poll(() => names("scenes")).toEqual(["table", "table-2", "pour"]);
  });
});

test("waiting changes do not pass to a new skill of the same name", async ({ daemon, ui }) => {
  const network = await Network.of(ui);
  await ui.open("Scene", "crate");
  await network.cut();
  await ui.button("Delete obstacle").click();
  await expect(ui.page.getByRole("alert")).toContainText("Waiting: 1 change.");
  await daemon.call("DELETE", "skills/pour");
  daemon.push();
  await network.mend();
  await expect(ui.page.getByRole("alert")).toContainText("was deleted and made anew: Delete obstacle “crate”.");
  await ui.saved();
  expect(await obstacle(daemon, "crate")).toBeDefined();
});
