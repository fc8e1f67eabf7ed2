import { expect, test } from "./fixtures";

const DEGREE = Math.PI / 180;

test("a number is saved only when it is whole", async ({ daemon, ui }) => {
  const { page } = ui;
  const constraint = (id) => daemon.get(`skills/pour/constraints/${id}`);
  const reason = page.locator(".refusal");

  await test.step("no prefix of a refused number is saved", async () => {
    await ui.open("Constraints", "upright");
    const tilt = ui.field("Largest tilt");
    for (const [text, key, why] of [
      ["200", "Enter", "Type an angle from 0 to 180°."],
      ["-0.1", "Tab", "Type an angle from 0 to 180°."],
      ["4 rad", "Enter", "Type an angle from 0 to 180°."],
      ["50mm", "Tab", "“mm” is not a unit for an angle. Use °, deg or rad."],
      ["1,500", "Enter", "Type 1500 or 1.500: the comma could mean either."],
    ]) {
      await ui.typeOver(tilt, text);
      await tilt.press(key);
      await expect(reason).toHaveText(why);
      await expect(tilt).toHaveValue(text);
    }
    await tilt.press("Escape");
    await expect(tilt).toHaveValue("5.73");
    for (const key of ["End", ...Array(4).fill("Backspace"), "Enter"]) await tilt.press(key);
    await expect(reason).toBeVisible();
    await tilt.press("Escape");
    await expect(ui.button("Undo")).toBeDisabled();
    expect((await constraint("upright")).max_angle).toBe(0.1);
  });

  await test.step("units are converted", async () => {
    await ui.type("Largest tilt", "0.5rad");
    await expect.poll(async () => (await constraint("upright")).max_angle).toBe(0.5);
    await ui.open("Constraints", "high");
    for (const [text, metres] of [
      ["50mm", 0.05],
      ["3,6 CM", 0.036],
      ["2 in", 0.0508],
      ["−0.1 m", -0.1],
      ["0.05mm", 0.00005],
    ]) {
      await ui.type("Height", text);
      await expect(ui.field("Height")).toHaveValue(String(metres));
      await expect.poll(async () => (await constraint("high")).height).toBe(metres);
    }
  });

  await test.step("one end of an empty range gives the other its opposite", async () => {
    await daemon.call("PUT", "skills/pour/constraints/box", { type: "tsr", bounds: { z: { min: 0 } } });
    await ui.open("Constraints", "box");
    await ui.type("yaw max", "45");
    await expect
      .poll(async () => (await constraint("box")).bounds.yaw)
      .toEqual({ min: expect.closeTo(-45 * DEGREE, 12), max: expect.closeTo(45 * DEGREE, 12) });
    await ui.type("yaw max", "");
    await expect.poll(async () => (await constraint("box")).bounds).toEqual({ z: { min: 0 } });
  });
});

test("the page does not go on as if a typed number were not there", async ({ daemon, ui }) => {
  const { page } = ui;
  const limit = ui.field("Time limit");

  await test.step("an unsent or refused number is not called saved, and leaving warns", async () => {
    await ui.open("Constraints", "high");
    for (const text of ["0.4", "high"]) {
      await ui.typeOver(ui.field("Height"), text);
      await expect(page.getByText("Unsaved", { exact: true })).toBeVisible();
    }
    const warning = page.waitForEvent("dialog");
    await page.close({ runBeforeUnload: true });
    await (await warning).dismiss();
    await ui.field("Height").press("Escape");
    await ui.saved();
  });

  await test.step("a refused number does not go with its form unannounced", async () => {
    await ui.typeOver(ui.field("Height"), "3 ft");
    await ui.open("Scene");
    await expect(page.getByRole("alert")).toContainText("Height stays as it was: “3 ft” was not taken.");
    await ui.button("Dismiss").click();
  });

  await test.step("Plan does not go ahead with a refused option", async () => {
    await page.getByLabel("Plan options").click();
    await ui.typeOver(ui.field("Speed"), "150");
    await ui.button("Plan").click();
    await expect(page.getByRole("region", { name: "Messages" })).toContainText("No plan was made: Speed is “150”.");
    expect((await daemon.get("plans")).items).toEqual([]);
    await page.getByLabel("Plan options").click();
    await ui.field("Speed").focus();
    await page.keyboard.press("Escape");
  });

  await test.step("Plan takes a number that was not confirmed", async () => {
    await page.getByLabel("Plan options").click();
    await ui.typeOver(limit, "7500ms");
    await ui.plan();
    expect((await daemon.get("plans/1")).request.time_limit).toBe(7.5);
  });
});
