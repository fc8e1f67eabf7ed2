import { expect, test } from "./fixtures";

test("a batch is run, plotted, cancelled and deleted", async ({ daemon, ui }) => {
  await ui.open("Batch");
  await ui.type("Seeds", 20);
  await ui.page.getByLabel("Compare").selectOption("reconstruction");
  await ui.button("Run a batch").click();
  await expect(ui.page.getByText("Batch 1 is finished")).toBeVisible();
  const { variations } = await daemon.get("batches/1");
  const row = ui.page.getByRole("row", { name: /^keyframes/ }).getByRole("cell");
  await expect(row.first()).toHaveText("20/20");
  await expect(row.nth(2)).toHaveText(variations[1].duration.mean.toFixed(2));
  await expect(row.nth(3)).toHaveText(variations[1].joint_length.mean.toFixed(2));
  for (const name of ["Duration (s)", "Length (rad)"])
    await expect(ui.page.getByRole("group", { name: "Summary" }).getByText(name)).toBeVisible();
  await expect(ui.page.getByRole("img", { name: /share solved/ }).locator("path")).toHaveCount(3);
  await ui.expectAccessible();

  const wall = { name: "wall", shape: "box", size: [9, 0.01, 9], pose: { position: [4.7, 0, 0] } };
  await daemon.putWithBowl("wall", wall);
  await daemon.call("POST", "batches", { plan: { skill: "pour", scene: "wall" }, seeds: 2000 });
  await ui.page.getByLabel("The skill's batches").selectOption("2");
  await ui.button("Cancel the batch").click();
  await expect(ui.page.getByText("Batch 2 is cancelled")).toBeVisible();
  await ui.button("Delete the batch").click();
  await ui.button("Delete").click();
  await expect(ui.page.getByText("Batch 1 is finished")).toBeVisible();
});

test("a batch gives its reasons, opens its trials, and can be gone back to", async ({ daemon, ui }) => {
  const { page } = ui;
  await daemon.call("POST", "batches?wait=60", { plan: { skill: "pour", time_scale: 2 }, seeds: 3 });
  await ui.open("Batch");

  await test.step("an edit outdates a batch, until it is undone", async () => {
    await ui.open("Constraints", "high");
    await ui.type("Height", 0.4);
    await expect(page.getByText("Batch 1 is finished")).toContainText("Outdated: the skill has been edited");
    await ui.button("Undo").click();
    await expect(page.getByText("Batch 1 is finished")).not.toContainText("Outdated");
  });

  await test.step("a batch of another scene is outdated", async () => {
    await daemon.putWithBowl("table", { name: "fog", shape: "sphere", radius: 9 });
    await expect(page.getByText("Batch 1 is finished")).toContainText("Outdated: the scene has changed");
  });

  await test.step("0 of 20 has a reason", async () => {
    await ui.type("Seeds", 20);
    await ui.button("Run a batch").click();
    await expect(page.getByRole("list", { name: "Why trials failed" })).toContainText(/20 of 20 failed.*'fog'/);
    await ui.expectAccessible();
  });

  await test.step("a trial of an earlier batch is played and downloaded, also after a reload", async () => {
    await page.getByLabel("The skill's batches").selectOption("1");
    await page.getByText("3 trials").click();
    await expect(page.getByRole("table", { name: "Trials" }).getByRole("row")).toHaveCount(4);
    await ui.expectAccessible();
    await ui.button("Open trial 2").click();
    await expect(page.getByText("Made with speed 50%, seed 2.")).toBeVisible();
    await page.reload();
    await expect(page.getByText(/^Trial 2 of batch 1 of model 1: solved/)).toBeVisible();
    await expect(ui.bound("Jerk")).toHaveText(/^Jerk \d+% outdated$/);
    await page.getByLabel("Download").click();
    const download = page.waitForEvent("download");
    await page.getByRole("link", { name: "CSV" }).click();
    expect((await download).suggestedFilename()).toBe("batch-1-plan-2-outdated.csv");
  });
});
