import { FIRST_PASSWORD, button, callSubmit, checkbox, choices, combobox, confirm, field, fill, link, menu, menuLinks, names, open, openAs, openTab, signInFirstTime, submit, submitAndConfirm, table, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

test("a merchant's staff get, lose and regain what the merchant holds", async ({ page, otherBrowser }) => {
  await openAs(page, "shop-a");
  await link(menu(page), "My staff").click();

  await test.step("a role from what the merchant holds", async () => {
    await link(page, "Staff roles").click();
    await expect(names(page)).toHaveText(["shop-a:packing"]);
    await link(page, "New role").click();
    await fill(page, { Key: "after-sales", Title: "After-sales" });
    await checkbox(page, "Orders: show").check();
    await checkbox(page, "All of Customer chat").check();
    await expect(page.getByRole("checkbox", { name: /^All of/ })).toHaveCount(3);
    await expect(checkbox(page, "Orders: refund")).toHaveCount(0);
    await submit(page, "Create");
    await expect(names(page)).toHaveText(["shop-a:after-sales", "shop-a:packing"]);
  });

  await test.step("an account with that role", async () => {
    await link(page, "Accounts").click();
    await link(page, "New staff account").click();
    await fill(page, { Username: "amy", "First password": FIRST_PASSWORD });
    await combobox(page, "Add a role").click();
    await expect(choices(page)).toHaveText([/After-sales/, /Packing/]);
    await choices(page).first().click();
    await submitAndConfirm(page, "Create");
    await expect(names(page)).toHaveText(["amy", "packer-a"]);
  });

  const amy = await otherBrowser();
  await signInFirstTime(amy, "amy");
  await expect(amy.getByText("You work for shop-a")).toBeVisible();
  await expect(menuLinks(amy)).toHaveText(["Home", "Access requests", "All orders", "Inbox"]);

  const boss = await otherBrowser();
  await openAs(boss, "admin", "/rbac/roles/edit?key=merchant");
  await checkbox(boss, "Customer chat: show").uncheck();
  await button(boss, "Save").click();
  await expect(table(boss, "People affected")).toContainText("amy staff of shop-a");
  await confirm(boss);
  await expect(menuLinks(amy)).toHaveText(["Home", "Access requests", "All orders"]);
  expect((await amy.request.get("/chat/")).status()).toBe(403);

  await link(boss, "merchant").click();
  await checkbox(boss, "Customer chat: show").check();
  await submitAndConfirm(boss, "Save");
  await expect(menuLinks(amy)).toHaveText(["Home", "Access requests", "All orders", "Inbox"]);
  expect((await amy.request.get("/chat/")).status()).toBe(200);
});

test("a merchant disables, enables and resets its staff", async ({ page, otherBrowser }) => {
  const packer = await otherBrowser();
  await openAs(packer, "packer-a");
  await openAs(page, "shop-a", "/rbac/staff/edit?key=packer-a");
  await checkbox(page, "Enabled").uncheck();
  await submitAndConfirm(page, "Save");
  await expect(title(packer)).toHaveText("Sign in");

  await link(page, "packer-a").click();
  await checkbox(page, "Enabled").check();
  await submitAndConfirm(page, "Save");
  await link(page, "packer-a").click();
  await openTab(page, "Security");
  await field(page, "New password").fill(FIRST_PASSWORD);
  await button(page, "Reset password").click();
  await expect(page.getByText("Password set", { exact: true })).toBeVisible();
  await signInFirstTime(packer, "packer-a");
});

test("a merchant finds nothing of another's", async ({ page, admin, problems }) => {
  problems.allowStatus(404);
  await openAs(page, "shop-a", "/rbac/staff?owner=shop-b");
  await expect(link(page, "chat-b")).toHaveCount(0);
  for (const path of ["/rbac/staff/edit?key=chat-b", "/rbac/staff/roles/edit?key=shop-b:chat"]) {
    expect(await open(page, path)).toBe(404);
    await expect(page.getByText("Not found")).toBeVisible();
  }
  expect((await callSubmit(page, { Delete: { kind: "user", key: "chat-b" } })).status).toBe(404);
  expect(await admin.has("/users/chat-b")).toBe(true);
});
