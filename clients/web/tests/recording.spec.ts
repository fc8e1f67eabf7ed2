import { expect, test } from "./fixtures";

test("a recording is not disturbed by what else is clicked or planned", { tag: "@view" }, async ({ daemon, ui }) => {
  const { page } = ui;
  const { keyframes } = await daemon.get("skills/pour/models/1/keyframes");
  const handY = async () => Number(await ui.field("Hand position y").inputValue());
  const clickOn = ({ x, y }) => page.mouse.click(x, y);
  const { x, y, width, height } = await page.locator(".labels").getByText("5", { exact: true }).boundingBox();
  const marker = { x: x + width / 2, y: y + height / 2 + 17 };
  const table = (await ui.pixels([0x43, 0x4e, 0x63], 8)).at(-2000);
  await ui.open("Demonstrate");
  await ui.button("Record").click();
  await expect(ui.button("Stop recording")).toBeVisible();

  await test.step("clicks on the table and on a keyframe leave the gizmo and Stop", async () => {
    await clickOn(table);
    await clickOn(marker);
    await expect(page.getByRole("group", { name: "Gizmo" })).toHaveText("MoveTurn");
    await expect(ui.button("Stop recording")).toBeVisible();
  });

  await test.step("a failed plan leaves Stop, whoever asked for it", async () => {
    const { obstacles } = await daemon.get("scenes/table");
    const ball = { name: "ball", shape: "sphere", radius: 0.25, pose: { position: keyframes.at(-1).pose.position } };
    await daemon.call("PUT", "scenes/table", { obstacles: [...obstacles, ball] });
    const request = { skill: "pour", goal: { positions: keyframes.at(-1).positions } };
    expect((await daemon.call("POST", "plans?wait=30", request)).status).toBe("failed");
    await page.getByLabel("Plan options").click();
    await ui.type("Time limit", "50ms");
    await ui.button("Plan").click();
    await expect
      .poll(async () => (await daemon.get("plans")).items)
      .toMatchObject([{ status: "failed" }, { status: "failed" }]);
    await expect(ui.button("Plan")).toBeEnabled();
    await expect(page.locator(".findings .failure").first()).toBeVisible();
    await expect(ui.button("Stop recording")).toBeVisible();
    await daemon.call("PUT", "scenes/table", { obstacles });
  });

  await test.step("Stop is at hand in another dock", async () => {
    await ui.type("Hand position z", 0.5);
    await expect.poll(async () => (await daemon.get("teleop")).items[0].pose.position.z).toBeCloseTo(0.5, 2);
    await ui.open("Timeline");
    await page.getByRole("columnheader", { name: "Keyframe 5," }).click();
    await ui.button("Stop recording").click();
  });

  await test.step("a double click saves one demo, with no failure", async () => {
    const before = (await daemon.get("skills/pour/demos")).items.length;
    const saves = [];
    page.on("request", (request) => /teleop\/.*\/demos$/.test(request.url()) && saves.push(request));
    await ui.button("Save as demo").dblclick();
    await expect(ui.button("Record")).toBeVisible();
    expect(saves).toHaveLength(1);
    expect((await daemon.get("skills/pour/demos")).items).toHaveLength(before + 1);
    await expect(page.getByRole("alert")).toHaveCount(0);
  });

  await test.step("Back to start goes to the first keyframe", async () => {
    // The new demo has renumbered the keyframes, and the selection follows its own.
    await page.getByRole("button", { name: /^Go to keyframe [1-9]/ }).click();
    await expect.poll(handY).not.toBeCloseTo(keyframes[0].pose.position.y, 1);
    await ui.button("Back to start").click();
    await expect.poll(handY).toBeCloseTo(keyframes[0].pose.position.y, 1);
  });
});
