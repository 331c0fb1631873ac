import type { Page } from "@playwright/test";
import { button, checkbox, combobox, field, link, markDocument, openAs, openTab, pick, reload, submit, table, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

const ticked = (page: Page) => table(page, "Permission matrix").getByRole("checkbox", { checked: true });
const cell = (page: Page, name: string) => page.getByRole("cell").filter({ has: checkbox(page, name) });

test("a role saved with part of a group ticked reopens with exactly that part", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/roles/new");
  await field(page, "Key").fill("stock");
  await checkbox(page, "All of Products").check();
  await checkbox(page, "Products: delete").uncheck();
  await checkbox(page, "Products: add").uncheck();
  await page.getByRole("searchbox").fill("refund");
  await expect(checkbox(page, "Products: show")).toBeHidden();
  await button(page, "Deny Orders: refund").click();
  await submit(page, "Create");
  expect(await admin.get("/roles/stock")).toMatchObject({
    allow: ["products:edit", "products:show"],
    deny: ["orders:refund"],
  });

  for (const reopen of [() => link(page, "stock").click(), () => reload(page)]) {
    await reopen();
    await expect(checkbox(page, "Products: show")).toBeChecked();
    await expect(checkbox(page, "Products: edit")).toBeChecked();
    await expect(ticked(page)).toHaveCount(2);
    await expect(checkbox(page, "All of Products")).toBeChecked({ indeterminate: true });
    await expect(button(page, "Deny Orders: refund")).toHaveAttribute("aria-pressed", "true");
  }
});

test("an inherited cell says where it comes from", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=merchant");
  await expect(cell(page, "Orders: show")).toContainText("from Viewer");
  await expect(cell(page, "Orders: add")).toContainText("from Clerk");
  await expect(checkbox(page, "Orders: add")).not.toBeChecked();
  await pick(page, "Inherits", "trainee");
  await expect(cell(page, "Orders: delete")).toContainText("denied by Trainee");
  await button(page, "Remove clerk").click();
  await expect(cell(page, "Orders: add")).not.toContainText("from");
});

test("the graph leads from role to role", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles");
  const stillSameDocument = await markDocument(page);
  const graph = page.getByRole("group", { name: "Role hierarchy" });
  await link(graph, "Clerk").click();
  await expect(title(page)).toHaveText("clerk");
  await openTab(page, "Hierarchy");
  await link(graph, "Merchant").click();
  await expect(title(page)).toHaveText("merchant");
  await openTab(page, "Details");
  await expect(field(page, "Title")).toHaveValue("Merchant");
  await expect(checkbox(page, "Orders: ship")).toBeChecked();
  await openTab(page, "Hierarchy");
  await expect(link(graph, "Merchant")).toHaveAttribute("aria-current", "true");
  await stillSameDocument();
});

test("what was typed for one role does not carry over to the next", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=clerk");
  await field(page, "Title").fill("Never saved");
  await checkbox(page, "Enabled").uncheck();
  await combobox(page, "Data scope").selectOption("department");
  await checkbox(page, "Finance: pay").check();
  await openTab(page, "Hierarchy");
  page.once("dialog", (question) => question.accept());
  await link(page.getByRole("group", { name: "Role hierarchy" }), "Merchant").click();
  await expect(title(page)).toHaveText("merchant");
  await openTab(page, "Details");
  await expect(field(page, "Title")).toHaveValue("Merchant");
  await expect(checkbox(page, "Enabled")).toBeChecked();
  await expect(combobox(page, "Data scope")).toHaveValue("own");
  await expect(checkbox(page, "Finance: pay")).not.toBeChecked();
});

test("a cycle is refused and spelled out", async ({ page, problems }) => {
  problems.allowStatus(409);
  await openAs(page, "admin", "/rbac/roles/edit?key=viewer");
  await pick(page, "Inherits", "merchant");
  await button(page, "Save").click();
  for (const part of ["cycle", "viewer", "merchant", "clerk"])
    await expect(page.getByRole("alert")).toContainText(part);
});
