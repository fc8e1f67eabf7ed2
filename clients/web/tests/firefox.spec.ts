import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync } from "node:fs";
import { test as base, expect } from "./fixtures";

// Even when it is headless, Firefox has WebGL only if it has an X display.
const test = base.extend({
  launchOptions: async ({ launchOptions }, use) => {
    const server = spawn("Xvfb", ["-displayfd", "1", "-nolisten", "tcp"], { stdio: ["ignore", "pipe", "ignore"] });
    const [number] = await once(server.stdout, "data");
    await use({ ...launchOptions, env: { ...process.env, DISPLAY: `:${parseInt(String(number))}` } });
    server.kill();
  },
});

test("the main path works", { tag: ["@firefox", "@view"] }, async ({ daemon, visit }, { project }) => {
  const ui = await visit();
  const { page } = ui;

  await test.step("open the example", async () => {
    await ui.button("Open the example").click();
    await expect(ui.cell("high", 6)).toBeVisible();
  });

  await test.step("edit a constraint by typing", async () => {
    await ui.open("Constraints", "high");
    await ui.type("Height", "38cm");
    await expect.poll(async () => (await daemon.get("skills/pour/constraints/high")).height).toBe(0.38);
  });

  await test.step("apply it on the timeline, and undo the second sweep", async () => {
    await ui.sweep("high", 4, 5);
    await expect.poll(() => ui.lane("high")).toContain(4);
    await ui.sweep("high", 1, 2);
    await expect.poll(() => ui.lane("high")).toContain(1);
    await page.keyboard.press("Control+z");
    await expect.poll(() => ui.lane("high")).not.toContain(1);
    await ui.saved();
    expect((await daemon.get("skills/pour/edits")).items).toMatchObject([{ first_keyframe: 4, last_keyframe: 5 }]);
  });

  await test.step("plan and play", async () => {
    await ui.plan();
    await ui.button("Play").click();
    await expect(page.getByRole("slider", { name: "Time" })).toHaveValue("200");
    expect((await ui.pixels([0xff, 0xff, 0xff])).length, "the plan's white path is drawn").toBeGreaterThan(200);
  });

  await test.step("download", async () => {
    await page.getByLabel("Download").click();
    await page.getByRole("link", { name: "CSV", exact: true }).click();
    const served = await (await fetch(`${daemon.url}/v1/plans/1/export?format=csv`)).text();
    const downloads = () => readdirSync(project.outputDir).filter((name) => name.endsWith(".csv"));
    await expect
      .poll(() => downloads().map((name) => readFileSync(`${project.outputDir}/${name}`, "utf8")))
      .toContain(served);
  });

  await test.step("reload", async () => {
    await page.reload();
    await expect(page.getByText(/^Plan 1 of model 2: solved/)).toBeVisible();
    await ui.open("Constraints", "high");
    await expect(ui.field("Height")).toHaveValue("0.38");
  });
});
