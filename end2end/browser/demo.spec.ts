import type { Page } from "@playwright/test";

import { button, checkbox, field, link, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

test.use({ settings: { ROLEGATE_NO_DEMO_HISTORY: "false" } });

async function pick(page: Page, username: string): Promise<void> {
  await button(page, username).click();
  await expect(button(page, username)).toHaveAttribute("aria-pressed", "true");
  await page.locator("body[data-hydrated]").waitFor();
}

async function enter(page: Page, username: string): Promise<void> {
  await page.goto("/demo/");
  await pick(page, username);
}

const menu = (page: Page) => page.getByRole("navigation").getByRole("link");
const call = async (page: Page, name: string, id: number) =>
  (await page.request.post(`/rbac/demo/${name}`, { data: { id } })).status();

test("the sample shop's menu, rows and buttons follow the account that is picked", async ({ page }) => {
  const sellers = page.locator("tbody td:nth-child(3)");
  await enter(page, "shop-a");
  await expect(sellers).toHaveText(["shop-a", "shop-a"]);
  await expect(menu(page)).toHaveText(["All orders", "Catalogue", "Inbox", "My staff"]);
  await field(page, "Item").fill("<b>Tray</b>");
  await button(page, "Add an order").click();
  await field(page, "Item of order 8").fill("<b>Large tray</b>");
  await Promise.all([page.waitForResponse("**/list_orders"), page.keyboard.press("Enter")]);
  await button(page, "Delete").first().dblclick();
  await expect(page.locator("tbody td:first-child")).toHaveText(["2", "8"]);

  await pick(page, "packer-a");
  await expect(menu(page)).toHaveText(["All orders"]);
  await expect(page.getByRole("table").getByRole("button")).toHaveText(["Ship", "Ship"]);
  await button(page.getByRole("row", { name: "<b>Large tray</b>" }), "Ship").click();
  await expect(page.locator(".badge")).toHaveText(["Open", "Shipped"]);
  expect(await call(page, "delete_order", 2)).toBe(403);
  expect(await call(page, "ship_order", 3), "another merchant's").toBe(404);

  await pick(page, "east-head");
  await expect(sellers).toHaveText(["east-trainee", "张三"]);
  await pick(page, "helpdesk");
  await expect(title(page)).toHaveText("This account may not see orders");
});

test("an open page loses and regains its buttons and menu as the role changes", async ({ page, admin }) => {
  await enter(page, "shop-a");
  await expect(button(page, "Delete")).toHaveCount(2);
  await admin.patch("/roles/merchant", { deny: ["orders:delete", "chat:show"] });
  await expect(button(page, "Delete")).toHaveCount(0);
  await expect(link(page, "Inbox")).toHaveCount(0);
  await admin.patch("/roles/merchant", { deny: [] });
  await expect(button(page, "Delete")).toHaveCount(2);
});

test("a refusal is shown in words", async ({ page, problems }) => {
  problems.allowStatus(404);
  await enter(page, "shop-a");
  expect(await call(page, "delete_order", 1)).toBe(200);
  await button(page, "Ship").first().click();
  await expect(page.getByRole("alert")).toHaveText("There is no such order");
  await expect(button(page, "Ship")).toHaveCount(1);
});

test("a button without its permission says why, and offers the role that would give it", async ({ page, admin }) => {
  const add = button(page, "Add an order");
  await enter(page, "finance");
  await expect(add).toBeDisabled();
  await expect(add).toHaveAccessibleDescription("None of your active roles allows this.");
  await expect(link(page, "Ask for Clerk")).toHaveAttribute("href", /ask-for-access\?role=clerk&next=%2Forders%2F$/);
  await admin.patch("/users/finance", { roles: ["viewer", "clerk"] });
  await expect(add).toBeEnabled();
  await expect(page.locator(".rg-reason")).toHaveCount(0);
  await admin.patch("/roles/viewer", { deny: ["orders:add"] });
  await expect(page.locator(".rg-reason")).toHaveText("One of your roles forbids this.");
});

test("the finance account switches roles, and then sees Refund", async ({ page }) => {
  await enter(page, "finance");
  await expect(page.getByText("The active roles cover no order.")).toBeVisible();
  await expect(button(page, "Refund")).toHaveCount(0);
  await page.locator(".rg-roles summary").click();
  await checkbox(page, "Cashier").check();
  await page.locator(".rg-roles").getByRole("button").click();
  await expect(button(page, "Refund").first()).toBeVisible();
});

test("the console links to the shop, has history to show, and marks what the code declares", async ({ page }) => {
  await enter(page, "admin");
  for (const [path, shown] of [
    ["/rbac/traffic?path=invoices", "/invoices/"],
    ["/rbac/traffic?app=handbook", "/pages/"],
    ["/rbac/check/unused", "west-clerk has the role clerk"],
    ["/rbac/audit", "east-head"],
    ["/rbac/members", "products/1"],
    ["/rbac/permissions", "In code"],
    ["/rbac/permissions/edit?key=orders:delete", "delete_order"],
  ] as const) {
    await page.goto(path);
    await expect(page.getByRole("main"), path).toContainText(shown);
  }
  await link(page, "Sample shop").click();
  await expect(page).toHaveURL("/demo/");
});

test("a slow answer loses no click on another row, and nothing that is being typed", async ({ page }) => {
  await enter(page, "shop-a");
  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/rbac/demo/add_order", (route) => held.then(() => route.continue()));
  await field(page, "Item of order 2").fill("Half a tea");
  await field(page, "Item").fill("Tray");
  await button(page, "Add an order").click();
  await expect(button(page, "Add an order")).toBeDisabled();
  await button(page, "Ship").first().click();
  await expect(page.locator(".badge")).toHaveText(["Shipped", "Open"]);
  release();
  await expect(page.locator(".badge")).toHaveText(["Shipped", "Open", "Open"]);
  await expect(field(page, "Item of order 2")).toHaveValue("Half a tea");
});
