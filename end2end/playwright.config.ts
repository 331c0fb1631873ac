import { defineConfig } from "@playwright/test";
import { findProgram } from "./support/programs";

export default defineConfig({
  forbidOnly: true,
  workers: 2,
  timeout: 120_000,
  expect: { timeout: 15_000 },
  reporter: "list",
  use: {
    actionTimeout: 20_000,
    launchOptions: {
      // Without one on PATH, Playwright uses its own.
      executablePath: process.env.CHROMIUM ?? findProgram("chromium", "chromium-browser", "google-chrome"),
      args: ["--disable-background-networking", "--disable-component-update", "--disable-sync"],
    },
  },
  projects: [
    { name: "browser", testDir: "browser" },
    { name: "firefox", testDir: "firefox" },
    { name: "system", testDir: "system" },
    { name: "proxies", testDir: "proxies" },
  ],
});
