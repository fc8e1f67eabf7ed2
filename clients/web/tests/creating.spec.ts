// New skill: what the files are taken for, and that a Create is all or nothing.
import { readFileSync } from "node:fs";
import { drop } from "./drop";
import { EXAMPLE, expect, ROOT, test } from "./fixtures";

const read = (name) => readFileSync(`${EXAMPLE}/${name}`, "utf8");
const [URDF, TASK] = [read("arm.urdf"), read("task.json")];
const DEMOS = [1, 2, 3].map((number) => read(`demos/generated-${number}.csv`));
const WHOLE = { "arm.urdf": URDF, "task.json": TASK, "take.csv": DEMOS[0] };

const names = async (daemon, list) => (await daemon.get(list)).items.map(({ name }) => name);
const everything = async (daemon) =>
  (await Promise.all(["robots", "scenes", "skills"].map((list) => names(daemon, list)))).flat();
const rows = ({ page }) => page.getByRole("list", { name: "Files" }).getByRole("listitem");

test("every dropped file is used, or left out with its reason", async ({ daemon, visit }) => {
  const ui = await visit();
  await test.step("recordings of the same name are all kept, and the same file counts once", async () => {
    const takes = (change) => DEMOS.map((text, index) => [`take-${index}.csv`, change(text)]);
    await drop(ui, [["arm.xml", URDF], ["job.json", TASK], ["notes.txt", "Good takes."], ...takes(String)]);
    await drop(ui, [["job.json", TASK], ...takes((text) => text.replace("\n0.05,", "\n0.06,"))]);
    await expect(ui.page.getByRole("status")).toHaveText("6 recordings; 1 file left out");
    await expect(rows(ui)).toHaveCount(9);
    await expect(rows(ui).last()).toContainText("notes.txt left out: it is no recording");
    await ui.expectAccessible();
  });
  await test.step("a double click creates once", async () => {
    await ui.button("Create skill").dblclick();
    await expect(ui.page.getByRole("grid")).toBeVisible();
    expect(new Set(await names(daemon, "skills/skill/demos")).size).toBe(6);
    expect(await everything(daemon)).toEqual(["arm", "table", "skill"]);
  });
  await test.step("a renamed export is imported, with the recordings beside it", async () => {
    await drop(ui, { "backup.json": JSON.stringify(await daemon.get("skills/skill/export")), "more.csv": DEMOS[0] });
    await expect(rows(ui)).toHaveText(["backup.json exported skill", "more.csv recording"]);
    await ui.button("Create skill").click();
    await expect(ui.page).toHaveTitle("backup · keyframed");
    expect((await names(daemon, "skills/backup/demos")).slice(6)).toEqual(["more.csv"]);
  });
  await test.step("the tidying example's folder is taken", async () => {
    await expect(ui.page.getByRole("grid")).toBeVisible();
    await drop(ui, { "arm.urdf": URDF });
    await ui.button("Leave out arm.urdf").click();
    await ui.page.getByRole("dialog").locator("input[type=file]").last().setInputFiles(`${ROOT}/examples/tidying`);
    await ui.button("Create skill").click();
    await expect(ui.page.getByRole("list", { name: "Moves" })).toContainText("bottle");
  });
});

test("a Create that fails or is cancelled leaves nothing behind", async ({ daemon, visit }) => {
  const ui = await visit();
  const { page } = ui;
  const alerts = page.getByRole("dialog").getByRole("alert");
  /** Presses Create, and returns the first such request, which is held back. */
  async function createUntil(url) {
    let hold;
    const held = new Promise((resolve) => (hold = resolve));
    await page.route(url, hold, { times: 1 });
    await ui.button("Create skill").click();
    return held;
  }

  await test.step("a refused scene", async () => {
    await drop(ui, { ...WHOLE, "task.json": TASK.replace('"box"', '"cube"') });
    await ui.button("Create skill").click();
    await expect(alerts).toContainText("Scene “table”");
    expect(await everything(daemon)).toEqual([]);
  });
  await test.step("closing the dialog while the robot is on its way", async () => {
    await drop(ui, { "task.json": TASK });
    const upload = await createUntil("**/v1/robots/arm");
    await page.keyboard.press("Escape");
    await expect(page.getByRole("alert")).toContainText("cancelled");
    await Promise.all([page.waitForResponse((reply) => reply.request().method() === "DELETE"), upload.continue()]);
    expect(await everything(daemon)).toEqual([]);
  });
  await test.step("a reload in the middle", async () => {
    await drop(ui, WHOLE);
    await createUntil("**/models");
    expect(await everything(daemon)).toEqual(["arm", "table", "skill"]);
    page.once("dialog", (prompt) => prompt.accept());
    await page.reload();
    await expect.poll(() => everything(daemon)).toEqual([]);
  });
  await test.step("a lost connection", async () => {
    await drop(ui, WHOLE);
    const upload = await createUntil("**/demos?*");
    await daemon.stop();
    await upload.continue();
    await expect(alerts).toContainText("cannot be reached");
    await daemon.start();
    await expect.poll(() => everything(daemon)).toEqual([]);
  });
  await test.step("discarding a skill that lacks a recording", async () => {
    await drop(ui, { "bad.csv": "time,a1\n0,1\n" });
    await ui.button("Create skill").click();
    await ui.button("Discard it and go back").click();
    await expect(ui.button("Create skill")).toBeVisible();
    expect(await everything(daemon)).toEqual([]);
  });
});

test("messages list every fault, in the screen's words", async ({ daemon, visit }) => {
  const ui = await visit();
  const alerts = ui.page.getByRole("alert");
  const six = [1, 2, 3, 4, 5, 6];
  await test.step("every missing mesh", async () => {
    const shapes = six.map((n) => `<collision><geometry><mesh filename="m${n}.stl"/></geometry></collision>`);
    await drop(ui, { "arm.urdf": URDF.replace('<link name="link4">', `$&${shapes.join("")}`) });
    await ui.button("Create skill").click();
    await expect(alerts).toContainText(six.map((n) => `m${n}.stl`));
  });
  await test.step("every refused recording, with the box that declares degrees", async () => {
    const inDegrees = DEMOS[0].replace(/-?\d\.\d{4}/g, (angle) => ((Number(angle) * 180) / Math.PI).toFixed(2));
    const withFinger = URDF.replace(
      "</robot>",
      `<link name="finger"/><joint name="slide" type="prismatic"><parent link="gripper"/><child link="finger"/>
        <limit lower="0.01" upper="0.04" velocity="1"/></joint></robot>`,
    );
    const takes = six.map((n) => [`take-${n}.csv`, n === 2 ? inDegrees.replace("high", "hihg") : inDegrees]);
    const options = JSON.stringify({ tip: "cup", fixed_joints: [{ name: "slide", position: 0 }] });
    await drop(ui, [["arm.urdf", withFinger], ["robot.json", options], ["task.json", TASK], ...takes]);
    await ui.button("Create skill").click();
    await expect(alerts).toHaveText(
      six.map((n) => new RegExp(`^take-${n}.csv: .* tick “angles are in degrees”[^?]*$`)),
    );
    expect(await everything(daemon)).toEqual([]);
    await ui.page.getByLabel("angles are in degrees").check();
    await ui.button("Create skill").click();
  });
  await test.step("a mistyped annotation names its file and id", async () => {
    await expect(ui.page.getByText("“hihg” is not defined. It is an annotation in take-2.csv.")).toBeVisible();
  });
  await test.step("a warning has no field of the API, and the API keeps its words", async () => {
    await ui.page.getByText(/^\d notes?$/).click();
    await expect(ui.page.getByText("rests outside its limits")).toContainText("correct the limits in the URDF");
    expect((await daemon.get("robots/arm")).warnings.join()).toContain("fixed_joints");
  });
});
