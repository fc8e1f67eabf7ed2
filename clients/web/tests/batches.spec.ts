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
  await expect(row.nth(2)).toHaveText(variations[1].joint_length.mean.toFixed(2));
  await expect(ui.page.getByRole("img", { name: /share solved/ }).locator("path")).toHaveCount(3);
  await ui.expectAccessible();

  const wall = { name: "wall", shape: "box", size: [9, 0.01, 9], pose: { position: [4.7, 0, 0] } };
  await daemon.call("PUT", "scenes/wall", { obstacles: [wall] });
  await daemon.call("POST", "batches", { plan: { skill: "pour", scene: "wall" }, seeds: 2000 });
  await ui.button("Cancel the batch").click();
  await expect(ui.page.getByText("Batch 2 is cancelled")).toBeVisible();
  ui.page.once("dialog", (dialog) => dialog.accept());
  await ui.button("Delete the batch").click();
  await expect(ui.page.getByText("Batch 1 is finished")).toBeVisible();
});
