// The plan that is previewed while an object or a constraint is dragged.
import { expect, test } from "./fixtures";
import { hold, Network } from "./network";

const cardOf = ({ page }) => page.getByRole("group", { name: "Live plan" });
const bowlIn = async (daemon) => (await daemon.get("scenes/table")).obstacles.find(({ name }) => name === "bowl");

async function centreOf(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

test("the example's bowl is dragged, and the plan follows", { tag: "@view" }, async ({ daemon, ui }) => {
  const { page } = ui;
  const card = cardOf(ui);
  const [bowl, marker] = [page.locator(".label.anchored"), page.locator(".labels .label.pin").last()];
  const shown = await bowlIn(daemon);
  // The tools and the legend have white too.
  const leftEndOfPlan = async () => {
    const stage = await page.locator(".stage").boundingBox();
    const white = (await ui.pixels([255, 255, 255], 5)).filter(
      ({ y }) => y > stage.y + 50 && y < stage.y + stage.height - 70,
    );
    return Math.min(...white.map(({ x }) => x));
  };
  await expect(card).toContainText(/Drag bowl in the view, and the plan follows.*Preview: certified/);
  const [label, before, planBefore] = [await centreOf(bowl), await centreOf(marker), await leftEndOfPlan()];
  const grip = { x: label.x, y: label.y - 18 };

  await test.step("the keyframes and the plan go with it, and nothing is stored", async () => {
    await page.mouse.move(grip.x, grip.y);
    await page.mouse.down();
    await page.mouse.move(grip.x - 40, grip.y - 10, { steps: 4 });
    await expect.poll(async () => (await centreOf(marker)).x).toBeLessThan(before.x - 30);
    await expect.poll(leftEndOfPlan).toBeLessThan(planBefore - 25);
    await expect(card).toContainText("Preview: certified");
    expect([await bowlIn(daemon), (await daemon.get("plans")).items]).toEqual([shown, []]);
  });

  await test.step("out of reach, it says where and by how much; Escape puts it back", async () => {
    await page.mouse.move(grip.x - 260, grip.y + 10, { steps: 2 });
    await expect(card).toContainText(/✕ Preview: keyframe \d+, .*out of reach by [\d.]+ mm and \d+°/);
    await expect(page.locator(".labels").getByText(/^✕ keyframe \d+$/)).toBeAttached();
    await expect(page.getByRole("list", { name: "Legend" })).not.toContainText("preview");
    await page.keyboard.press("Escape");
    await page.mouse.up();
    await expect(card).toContainText("Preview: certified");
    expect(await centreOf(bowl)).toEqual(label);
  });

  await test.step("now that it has the gizmo, a drag by its middle still keeps it on the table", async () => {
    await page.mouse.move(grip.x, grip.y);
    await page.mouse.down();
    await page.mouse.move(grip.x - 15, grip.y - 10, { steps: 2 });
    await page.mouse.up();
    await expect.poll(async () => (await bowlIn(daemon)).pose.position.y).toBeLessThan(shown.pose.position.y - 0.02);
    expect((await bowlIn(daemon)).pose.position.z).toBe(shown.pose.position.z);
  });

  await test.step("a stored plan takes the preview's place, until the bowl is moved again", async () => {
    await ui.plan();
    await expect(card).toBeHidden();
    await ui.type("Position y", shown.pose.position.y);
    await ui.saved();
    await expect(page.locator(".plan-status")).toContainText("Outdated: it was made for “bowl” in another place");
    await expect(page.getByRole("list", { name: "Legend" })).toContainText(/outdated plan\s*preview/);
    await expect(card).toContainText("Preview: certified");
    await ui.expectAccessible();
    await ui.button("Undo").click();
    await expect(page.locator(".plan-status")).toContainText("solved and verified");
  });

  await test.step("another client's plan for a bowl that its camera saw is not one for this scene", async () => {
    const seen = [{ name: "bowl", pose: { position: [0.6, -0.45, 0.04] } }];
    await daemon.call("POST", "plans?wait=30", { skill: "pour", object_poses: seen });
    await page.getByLabel("The skill's plans").selectOption("2");
    await expect(page.locator(".plan-status")).toContainText(/in another place.*given poses of bowl/);
  });
});

test("one preview is in flight, the newest wins, and a late one claims nothing", { tag: "@live" }, async ({ ui }) => {
  const { page } = ui;
  const card = cardOf(ui);
  await expect(card).toContainText("certified");
  const asked = [];
  page.on("request", (request) => request.url().endsWith("/v1/previews") && asked.push(request.postDataJSON()));

  await test.step("while a constraint is typed", async () => {
    await ui.open("Constraints", "high");
    const { reached, release } = await hold(ui, "**/v1/previews");
    await ui.typeOver(ui.field("Height"), "2.5");
    await reached;
    await expect(card).toContainText("catching up");
    expect(asked).toHaveLength(1);
    release();
    await expect(card).toContainText(/✕ Preview:.*'high'/);
    expect(asked.map(({ changes }) => changes.constraints[0].height)).toEqual([2, 2.5]);
    await page.keyboard.press("Escape");
    await expect(card).toContainText("certified");
  });

  await test.step("offline", async () => {
    const network = await Network.of(ui);
    await network.cut();
    await ui.type("Height", "0.4");
    await expect(card).toContainText("none while offline");
    await network.mend();
    await expect(card).toContainText("certified");
  });

  await test.step("it is turned off, also after a reload", async () => {
    await ui.saved();
    await ui.button("Live plan").dblclick();
    asked.length = 0;
    await page.reload();
    await expect(page.getByRole("grid")).toBeVisible();
    await expect(ui.button("Live plan")).toHaveAttribute("aria-pressed", "false");
    expect(asked).toEqual([]);
  });
});
