// A lab's files as they are: description packages, bags, and tables whose columns the daemon cannot match.
import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { dragIn, drop } from "./drop";
import { expect, test } from "./fixtures";
import { URDF } from "./gantry";
import { mcap, npy, take, writeFolder } from "./labFiles";

const withParts = (...parts) => URDF.replace("</robot>", `${parts.join("")}$&`);
const block = (name, parent, size, at, joint = 'type="fixed">') =>
  `<link name="${name}"><collision><origin xyz="${at}"/><geometry><box size="${size}"/></geometry></collision></link>
   <joint name="${name}" ${joint}<parent link="${parent}"/><child link="${name}"/></joint>`;

const srdf = `<robot name="gantry"><!-- Made by hand -- not by the assistant. -->
  <group name="whole"><chain base_link="base" tip_link="tool"/></group>
  <group name="planar"><chain base_link="base" tip_link="cart"/></group>
  <group_state name="parked" group="whole"><joint name="x" value="0.5"/><joint name="y" value="0"/>
    <joint name="z" value="0.2"/></group_state></robot>`;

const packageXml = (name) => `<package format="3"><name>${name}</name></package>`;
const MARKUP = `<img src=x onerror="document.title='run'">`;

const demosOf = async (daemon, skill) => (await daemon.get(`skills/${skill}/demos`)).items;

/** That the demo has these rows of time and positions. */
async function expectRows(daemon, skill, { id }, rows) {
  const { frames } = await daemon.get(`skills/${skill}/demos/${id}/recording`);
  const asText = (numbers) => numbers.map((value) => value.toFixed(6)).join();
  expect(frames.map(({ positions }) => asText(positions))).toEqual(rows.map((row) => asText(row.slice(1))));
}

test("a description package, a MoveIt configuration and bags make a skill", async ({
  daemon,
  visit,
  context,
}, info) => {
  const long = "take".repeat(30);
  const rows = take(0.75);
  const at = writeFolder(info.outputPath("lab"), {
    "gantry_description/package.xml": packageXml("gantry_description"),
    "gantry_description/urdf/small.urdf": URDF.replace('upper="1"', 'upper="0.1"'),
    "gantry_description/urdf/big cell.urdf.xacro": URDF.replace('upper="1"', 'upper="${1}"').replace(
      "<robot",
      '$& xmlns:xacro="http://www.ros.org/wiki/xacro"',
    ),
    "gantry_moveit_config/package.xml": packageXml("gantry_moveit_config"),
    "gantry_moveit_config/.setup_assistant":
      "moveit_setup_assistant_config:\n  urdf:\n    package: gantry_description\n    relative_path: urdf/small.urdf\n",
    "gantry_moveit_config/config/gantry.srdf": srdf,
    [`${long}/${long}_0.mcap`]: mcap({ "/joint_states": rows.slice(0, 100) }),
    [`${long}/${long}_1.mcap`]: mcap({ "/joint_states": rows.slice(100) }),
    "Ann's camera.mcap": mcap({ "/joint_states": rows }),
  });
  truncateSync(at("Ann's camera.mcap"), 10 * 2 ** 30);
  await context.grantPermissions(["clipboard-read", "clipboard-write"]);
  const ui = await visit();
  const { page } = ui;
  const copied = async () => {
    await ui.button("Copy the command").click();
    await expect(page.getByText("Copied.")).toBeVisible();
    return page.evaluate(() => navigator.clipboard.readText());
  };

  await test.step("a model that is xacro gets its command", async () => {
    await dragIn(ui, at("gantry_description"), at("gantry_moveit_config"), at(long));
    await expect(page.getByText("small.urdf, since the MoveIt configuration was made for it")).toBeVisible();
    await page.getByLabel("Model").selectOption({ label: "big cell.urdf.xacro" });
    expect(await copied()).toBe("xacro 'gantry_description/urdf/big cell.urdf.xacro' > 'big cell.urdf'");
    await expect(page.getByRole("alert")).not.toContainText("--");
    // The hand is inside the cabinet wherever it goes, and on the floor wherever z is low.
    const expanded = withParts(block("cabinet", "base", "9 9 9", "0 0 0"), block("floor", "base", "9 9 1.7", "0 0 0"));
    await drop(ui, { "big cell.urdf": expanded });
    await page.getByLabel("Group").selectOption("whole");
    await page.getByLabel("Home", { exact: true }).selectOption("parked");
  });
  await test.step("a bag over the limit gets its command, and nothing is sent", async () => {
    await dragIn(ui, at("Ann's camera.mcap"));
    await expect(page.getByRole("alert")).toContainText("10 GiB, and the daemon takes 256 MiB");
    expect(await copied()).toBe(`kfctl extract 'Ann'\\''s camera.mcap' --output 'Ann'\\''s camera-motion.mcap'`);
    await ui.expectAccessible();
    await ui.button("Create skill").click();
    await expect(page.getByRole("alert")).toContainText("10 GiB");
    expect((await daemon.get("robots")).items).toEqual([]);
    await ui.button("Leave out Ann's camera.mcap").click();
  });
  await test.step("the collision at home is told with its remedy, and the pairs that always touch", async () => {
    await page.getByLabel("Name").pressSequentially("carry");
    await ui.button("Create skill").dblclick();
    await expect(page.getByText("in collision at its home")).toContainText("press “Allow them to touch”");
    await expect(page.getByRole("list", { name: "Links that always touch" })).toContainText(/cabinet/);
    await expect(page.getByText("Read from /joint_states (205 messages).")).toBeVisible();
    await ui.expectAccessible();
    await ui.button("Allow them to touch").dblclick();
    await expect(ui.button("Allow them to touch")).toBeHidden();
    await ui.button("Open “carry”").click();
    await ui.plan();
    const [robot, ...others] = (await daemon.get("robots")).items;
    expect([robot.kinematics.tip, others]).toEqual(["tool", []]);
    expect((await daemon.get(`robots/${robot.name}/appearance`)).home).toEqual({ positions: [0.5, 0, 0.2] });
    const [demo, ...more] = await demosOf(daemon, "carry");
    expect(more).toEqual([]);
    await expectRows(daemon, "carry", demo, rows);
  });
});

test("the tip, the columns and the topics are asked for, and recordings are cut", async ({ daemon, visit }, info) => {
  const [front, back] = [take(0.75), take(0.25)];
  const table = (rows) =>
    [`t,load,a,b,${MARKUP.replaceAll('"', "")}`, ...rows.map(([time, ...q]) => [time, 7, ...q].join())].join("\n");
  const ui = await visit();
  const { page } = ui;
  const choice = (name) => page.getByRole("combobox", { name, exact: true });
  const newest = async () => (await demosOf(daemon, "skill")).at(-1);

  await test.step("the tip of one of two arms", async () => {
    const arm = /<joint name="x".*<\/joint>/s.exec(URDF)[0] + URDF.match(/<link name="(?!base)\w+"/g).join("/>") + "/>";
    const twin = arm.replace(/(name|link|joint)="(?!base)/g, "$&twin_");
    await drop(ui, { "cell.urdf": withParts(twin), "1.csv": table(front), "2.csv": table(back) });
    await ui.button("Create skill").click();
    await expect(page.getByRole("group", { name: "Create it with the tip" }).getByRole("button")).toHaveCount(2);
    await ui.button("palm").dblclick();
  });
  await test.step("one map serves for both tables, and a wrong one is not sent", async () => {
    await choice("x").press("b");
    await ui.button("Use these columns").click();
    await expect(page.getByRole("alert").last()).toHaveText("Choose a column for z.");
    await choice("x").press("ArrowUp");
    await expect(choice("z").locator(":checked")).toContainText("<img src=x");
    await choice("Time").selectOption("a");
    await expect(page.getByRole("alert").last()).toHaveText("“a” is chosen twice.");
    await ui.expectAccessible();
    await choice("Time").selectOption("t");
    await ui.button("Use these columns").dblclick();
    await ui.button("Open “skill”").click();
    await expect(page.getByRole("grid")).toBeVisible();
    const [first, second] = await demosOf(daemon, "skill");
    await expectRows(daemon, "skill", first, front);
    await expectRows(daemon, "skill", second, back);
  });
  await test.step("a later table starts from that map, and can be left out", async () => {
    await drop(ui, { "3.csv": table(front), "4.csv": table(front) });
    await expect(choice("y").locator(":checked")).toHaveText("b");
    await page.keyboard.press("Escape");
    await expect(page.getByRole("alert")).toHaveText([/^3\.csv: [^?]*$/, /^4\.csv: /]);
    await ui.button("Dismiss all").click();
  });
  await test.step("an .npz's arrays", async () => {
    const at = writeFolder(info.outputPath("arrays"), {
      "wanted.npy": npy(front.map((row) => row.slice(1))),
      "got.npy": npy(back.map((row) => row.slice(1))),
    });
    execFileSync("python3", ["-m", "zipfile", "-c", at("take.npz"), at("wanted.npy"), at("got.npy")]);
    await dragIn(ui, at("take.npz"));
    await choice("x").selectOption("got[0]");
    await ui.button("Use these columns").click();
    await expect(page.getByText("z from “got[2]”")).toBeVisible();
    await expectRows(daemon, "skill", await newest(), back);
  });
  await test.step("a bag's topics, and a range that is still being typed", async () => {
    await page.getByText("Time range, columns and topics").click();
    await ui.field("From").pressSequentially("2");
    await ui.field("To").pressSequentially("5000 ms");
    const odd = `/${MARKUP.replaceAll(" ", "/")}`;
    await drop(ui, { "two.mcap": mcap({ "/left/joint_states": front, [odd]: back }) });
    await page.getByRole("checkbox", { name: odd }).check();
    await ui.expectAccessible();
    await ui.button("Use these topics").click();
    await expect(page.getByText(`Read from ${odd} (`)).toBeVisible();
    await expect(page.locator(".item.open")).toContainText("cut from 2 s to 5 s");
    await expectRows(daemon, "skill", await newest(), back.slice(40, 101));
    await expect(page.locator("img")).toHaveCount(1);
  });
  await test.step("a second tab overrules the guess at a bare array, and splits it at its rests", async () => {
    const other = await visit("#skill=skill");
    await other.open("Demos");
    await other.page.getByText("Time range, columns and topics").click();
    await other.page.getByLabel("Split at the rests").check();
    await other.page.getByLabel("Choose the columns myself").check();
    const rest = (row) => Array(60).fill(row);
    const wayBack = front.toReversed().filter((_, index) => index % 2 === 0);
    const session = [...front, ...rest(front.at(-1)), ...wayBack, ...rest(back[0]), ...back];
    await drop(other, { "session.npy": npy(session.map(([, ...q], index) => [index / 20, ...q])) });
    await other.page.getByLabel("x", { exact: true }).selectOption("column 2");
    await other.page.getByLabel("y", { exact: true }).selectOption("column 1");
    await other.page.getByLabel("z", { exact: true }).selectOption("column 3");
    await other.page.getByLabel("Time", { exact: true }).selectOption("column 0");
    await other.button("Use these columns").click();
    await expect(page.locator(".item strong").getByText("session.npy")).toHaveCount(2);
    const { frames } = await daemon.get(`skills/skill/demos/${(await newest()).id}/recording`);
    expect(frames.at(-1).positions).toEqual([0.3, 0.5, 0.3].map((value) => expect.closeTo(value, 2)));
  });
});
