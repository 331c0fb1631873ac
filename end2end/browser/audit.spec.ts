import type { Page } from "@playwright/test";
import { PASSWORD, button, checkbox, combobox, confirm, dialog, download, field, link, menu, openAs, openTab, reload, table, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

const entries = (page: Page) => table(page, "Audit entries").locator("tbody tr");

test("a role's history shows a change, and undoes it", async ({ page, admin }) => {
  await admin.withdraw("merchant", "orders:delete");
  await openAs(page, "admin", "/rbac/roles/edit?key=merchant");
  await expect(checkbox(page, "Orders: delete")).not.toBeChecked();
  await openTab(page, "History");
  await expect(entries(page).first()).toContainText(/admin.*127\.0\.0\.1/);
  await expect(entries(page).first().getByRole("deletion")).toHaveText("orders:delete");
  await button(entries(page).first(), "Undo").click();
  await expect(dialog(page)).toContainText("2 people gain Orders: delete");
  await confirm(page);
  await openTab(page, "Details");
  await expect(checkbox(page, "Orders: delete")).toBeChecked();
  await openTab(page, "History");
  await expect(entries(page).first().getByRole("insertion")).toHaveText("orders:delete");
});

test("undoing a deletion brings back the role with its assignments", async ({ page, admin }) => {
  const before = await admin.get("/policy");
  await openAs(page, "admin", "/rbac/roles/edit?key=analyst");
  await button(page, "Delete").click();
  await confirm(page, "Delete");
  await expect(title(page)).toHaveText("Roles");
  await link(menu(page), "Audit log").click();
  await expect(entries(page).first()).toContainText("Request lapsed west-clerk");
  await button(entries(page).nth(1), "Undo").click();
  await confirm(page);
  expect(await admin.get("/policy")).toEqual(before);
});

test("the log has sign-ins, and filters by actor, entity and time", async ({ page, admin, request }) => {
  await request.post("/rbac/api/v1/session", { data: { username: "finance", password: "a wrong guess" } });
  await request.post("/rbac/api/v1/session", { data: { username: "helpdesk", password: PASSWORD } });
  await admin.patch("/departments/west", { title: "Far West" });
  await openAs(page, "admin", "/rbac/audit");
  await expect(entries(page).filter({ hasText: "Failed sign-in" })).toContainText("finance");

  await field(page, "Actor").fill("helpdesk");
  await expect(entries(page)).toHaveText([/Signed in helpdesk/]);
  await field(page, "Actor").fill("admin");
  await expect(page).toHaveURL(/actor=admin/);
  await combobox(page, "Kind").selectOption({ label: "Department" });
  await field(page, "Key or username").fill("west");
  await expect(page).toHaveURL(/key=west/);
  await expect(entries(page)).toHaveText([/Sales West.*Far West/]);
  const csv = await download(page, "Export");
  expect(csv).toContain("Far West");
  expect(csv).not.toContain("helpdesk");

  await field(page, "From").fill("2090-01-01");
  await expect(page.getByText("No entries")).toBeVisible();
  const wholeDay = page.url();
  await field(page, "From: time of day").fill("08:30");
  await expect(page).not.toHaveURL(wholeDay);
  await reload(page);
  await expect(field(page, "From")).toHaveValue("2090-01-01");
  await expect(field(page, "From: time of day")).toHaveValue("08:30");
  await expect(field(page, "Actor")).toHaveValue("admin");
});
