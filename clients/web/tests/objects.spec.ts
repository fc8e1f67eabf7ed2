import { execFileSync } from "node:child_process";
import { expect, ROOT, test } from "./fixtures";

test(
  "a pick-and-place is played with its objects, and one out of reach is marked",
  { tag: "@view" },
  async ({ daemon, visit }, { outputDir }) => {
    execFileSync("/usr/bin/python3", [`${ROOT}/examples/generate_tidying.py`, `${outputDir}/tidy`]);
    daemon.pushFolder(`${outputDir}/tidy`);
    const ui = await visit("#skill=tidy");
    await expect(ui.page.getByRole("list", { name: "Moves" })).toHaveText(/^bottle frames 10–30tea frames 40–60$/);
    await ui.button("Plan").click();
    await expect(ui.page.getByRole("status").getByText(/^Plan 1 of demo 1: solved/)).toBeVisible();
    await ui.expectAccessible();

    // The legend has the same colour, farther left.
    const lowestObject = async () => (await ui.pixels([0x30, 0x90, 0x9c], 30)).findLast(({ x }) => x > 500)?.y;
    const onTable = await lowestObject();
    await ui.button("Put it on shelf").last().click();
    await expect.poll(lowestObject).toBeLessThan(onTable - 30);

    const { obstacles } = await daemon.get("scenes/pantry");
    obstacles.find(({ name }) => name === "tea").pose.position = { x: 1, y: 0.65, z: 0.05 };
    await daemon.call("PUT", "scenes/pantry", { obstacles });
    await expect(ui.page.getByText("Outdated: the scene has changed since.")).toBeVisible();
    await ui.button("Plan").click();
    await expect(ui.page.locator(".findings")).toContainText("'tea' cannot be taken from 'table'");
    await expect(ui.page.locator(".label.fault")).toHaveText("✕ tea");
  },
);
