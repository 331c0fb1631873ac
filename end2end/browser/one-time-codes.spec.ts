import type { Page } from "@playwright/test";
import { PASSWORD, button, field, link, open, openAs, region, signIn, signOut, title } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { totp } from "./support/totp";

async function enterCode(page: Page, code: string, label = "Continue"): Promise<void> {
  await field(page, "Code").fill(code);
  await button(page, label).click();
}

async function enrol(page: Page): Promise<{ secret: string; recoveryCodes: string[] }> {
  await expect(page.getByRole("img", { name: "QR code" })).not.toHaveJSProperty("naturalWidth", 0);
  await expect(field(page, "Code")).toHaveValue("");
  const secret = await page.getByRole("code").innerText();
  await enterCode(page, "12345", "Switch on");
  await expect(page.getByRole("alert")).toContainText("wrong or has been used");
  await enterCode(page, totp(secret), "Switch on");
  const recoveryCodes = (await page.locator("pre").innerText()).split("\n");
  expect(recoveryCodes).toHaveLength(10);
  await button(page, "I have saved them").click();
  return { secret, recoveryCodes };
}

test("a role forces enrolment, and then each code signs in once", async ({ page, admin, problems }) => {
  problems.allowStatus(401, 422);
  await admin.patch("/roles/help-desk", { require_totp: true });
  await open(page, "/rbac/users");
  await signIn(page, "helpdesk");
  await expect(page.getByText("requires one-time codes")).toBeVisible();
  expect((await page.request.get("/rbac/api/v1/users")).status()).toBe(401);
  const { secret, recoveryCodes } = await enrol(page);
  await expect(title(page)).toHaveText("Users");

  const [code, recovery = "", otherRecovery = ""] = [totp(secret, 1), ...recoveryCodes];
  let spent: string | undefined;
  for (const fresh of [code, recovery, otherRecovery]) {
    await signOut(page);
    await signIn(page, "helpdesk");
    await expect(field(page, "Code")).toHaveValue("");
    if (spent) {
      await enterCode(page, spent);
      await expect(page.getByRole("alert")).toContainText("wrong or has been used");
    }
    await enterCode(page, fresh);
    await expect(link(page, "Help desk")).toBeVisible();
    spent = fresh;
  }
  await link(page, "Help desk").click();
  await expect(region(page, "One-time codes")).toContainText("Recovery codes left: 8");
});

test("one-time codes are switched on and off in the profile", async ({ page, problems }) => {
  problems.allowStatus(422);
  await openAs(page, "west-clerk", "/rbac/profile");
  const panel = region(page, "One-time codes");
  await field(panel, "Your password").fill(PASSWORD);
  await button(panel, "Set up one-time codes").click();
  await enrol(page);
  await expect(panel).toContainText("Recovery codes left: 10");

  await field(panel, "Your password").fill(PASSWORD);
  page.once("dialog", (question) => question.accept());
  await button(panel, "Switch off").click();
  await expect(button(panel, "Set up one-time codes")).toBeVisible();
  await signOut(page);
  await signIn(page, "west-clerk");
  await expect(title(page)).toHaveText("My profile");
});
