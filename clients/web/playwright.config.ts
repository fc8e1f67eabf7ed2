import { defineConfig } from "@playwright/test";
import { execSync } from "node:child_process";

export default defineConfig({
  testDir: "tests",
  outputDir: "../../build/web-tests",
  reporter: "list",
  workers: 1,
  // Generous, since without a graphics card every frame is drawn in software.
  timeout: 180_000,
  expect: { timeout: 30_000 },
  use: {
    viewport: { width: 1280, height: 720 },
    screenshot: "only-on-failure",
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? execSync("command -v chromium", { encoding: "utf8" }).trim(),
      args: ["--enable-unsafe-swiftshader", "--disable-gpu-compositing"],
    },
  },
});
