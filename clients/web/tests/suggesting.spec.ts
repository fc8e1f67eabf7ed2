import { execFileSync } from "node:child_process";
import { expect, ROOT, test } from "./fixtures";

test(
  "suggestions are shown with their evidence, and accepted, dismissed and undone",
  { tag: "@view" },
  async ({ daemon, visit }, { outputDir }) => {
    execFileSync("/usr/bin/python3", [`${ROOT}/examples/generate_workshop.py`, outputDir]);
    daemon.pushFolder(`${outputDir}/nut-on`);
    const ui = await visit("#skill=nut-on");
    const violet = async () => (await ui.pixels([0xb8, 0x92, 0xff], 40)).length;
    const before = await violet();
    await ui.button("Suggest constraints").click();
    await expect(ui.page.getByRole("img", { name: /^Room to move: .*\(guide-1\)/ })).toBeVisible();
    await expect.poll(violet).toBeGreaterThan(before + 5);
    await ui.expectAccessible();

    await ui.button("Dismiss upright-1").click();
    await ui.button("Accept guide-1").click();
    await ui.saved();
    const applied = async () => (await daemon.get("skills/nut-on/edits")).items.map(({ constraint }) => constraint);
    expect(await applied()).toEqual(["guide-1"]);
    await expect(ui.button("Accept upright-1")).toBeHidden();
    await expect.poll(() => ui.lane("guide-1")).not.toEqual([]);

    await ui.page.keyboard.press("Control+z");
    await expect(ui.button("Accept guide-1")).toBeVisible();
    await expect.poll(applied).toEqual([]);

    await ui.page.getByLabel("What moved").selectOption("wall");
    await expect(ui.page.getByText("define a carry of it")).toBeVisible();
  },
);
