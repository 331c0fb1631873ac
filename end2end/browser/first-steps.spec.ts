import {
  FIRST_PASSWORD,
  button,
  checkbox,
  field,
  fill,
  link,
  markDocument,
  menu,
  menuLinks,
  names,
  open,
  openAs,
  pick,
  row,
  signIn,
  signInFirstTime,
  submit,
  submitAndConfirm,
  table,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test("an admin builds a group, a permission, a role and a user, who gets exactly those rights", async ({
  page,
  otherBrowser,
  problems,
}) => {
  await open(page, "/rbac/");
  await signIn(page, "admin");
  await expect(title(page)).toContainText("Welcome");
  const stillSameDocument = await markDocument(page);

  await test.step("a group from a base path", async () => {
    await link(menu(page), "Permissions").click();
    await link(page, "Groups").click();
    await link(page, "New group").click();
    await fill(page, { Key: "invoices", Title: "Invoices", "Base path": "/invoices" });
    const patterns = ["/invoices/", "/invoices/add", "/invoices/edit/{id}", "/invoices/delete/{id}"];
    await expect(table(page, "Permissions to create").getByRole("code")).toHaveText(patterns);
    await submitAndConfirm(page, "Create");
    await link(page, "Permissions in invoices: 4").click();
    await expect(names(page)).toHaveText(["invoices:add", "invoices:delete", "invoices:edit", "invoices:show"]);
  });

  await test.step("a permission", async () => {
    await link(page, "New permission").click();
    await pick(page, "Group", "invoices");
    await fill(page, { Action: "send", Pattern: String.raw`/invoices/(\d+)/send` });
    await submit(page, "Create");
    await expect(row(page, "invoices:send")).toContainText(String.raw`/invoices/(\d+)/send`);
  });

  await test.step("a role", async () => {
    await link(menu(page), "Roles").click();
    await link(page, "New role").click();
    await fill(page, { Key: "billing", Title: "Billing" });
    for (const cell of ["Invoices: show", "Invoices: send", "Departments: show", "Departments: add"]) {
      await checkbox(page, cell).check();
    }
    await submit(page, "Create");
    await expect(row(page, "billing")).toContainText("4 allowed");
  });

  await test.step("a user", async () => {
    await link(menu(page), "Users").click();
    await link(page, "New user").click();
    await fill(page, { Username: "bea", Name: "Bea Baker", "First password": FIRST_PASSWORD });
    await pick(page, "Add a role", "billing");
    await submitAndConfirm(page, "Create");
    await expect(row(page, "bea")).toContainText("billing");
  });
  await stillSameDocument();

  const bea = await otherBrowser();
  await signInFirstTime(bea, "bea");
  await expect(menuLinks(bea)).toHaveText(["Home", "Access requests", "Invoices", "Departments"]);
  await link(menu(bea), "Departments").click();
  await expect(row(bea, "east")).toBeVisible();
  await expect(link(bea, "New department")).toBeVisible();
  await expect(link(bea, "Edit")).toHaveCount(0);
  await expect(button(bea, "Delete")).toHaveCount(0);

  await link(menu(bea), "Invoices").click();
  await expect(title(bea)).toHaveText("/invoices/");
  await expect(bea.locator(".chip")).toHaveText(["send", "show"]);
  problems.allowStatus(403);
  expect((await bea.goto("/invoices/7/send"))?.status()).toBe(200);
  expect((await bea.goto("/invoices/edit/7"))?.status()).toBe(403);
});

test("a pattern is tried as it is typed", async ({ page }) => {
  await openAs(page, "admin", "/rbac/permissions/new");
  await fill(page, { Pattern: String.raw`/orders/(\d+)`, "Try a path": "/orders/42" });
  await expect(page.getByText("Matches", { exact: true })).toBeVisible();
  await field(page, "Try a path").fill("/orders/new");
  await expect(page.getByText("Does not match", { exact: true })).toBeVisible();
  await field(page, "Try a path").fill("/orders/../42");
  await expect(page.getByText("Not a valid path")).toBeVisible();
  await field(page, "Pattern").fill("/orders/(42");
  await expect(page.getByText(/invalid at character 9: unclosed group/)).toBeVisible();
  await field(page, "Pattern").fill("/orders/(d+)");
  await expect(page.getByText(/may lack a backslash/)).toBeVisible();
  await expect(page.getByText(/unclosed group/)).toBeHidden();
});

test("the menu and the history buttons move between pages without loading a document", async ({ page }) => {
  await openAs(page, "admin");
  const stillSameDocument = await markDocument(page);
  const pages = [
    "Users",
    "Roles",
    "Permissions",
    "Constraints",
    "Departments",
    "Places",
    "Access tester",
    "Import and export",
    "Audit log",
  ];
  for (const name of pages) {
    await link(menu(page), name).click();
    await expect(title(page)).toHaveText(name);
    await expect(page).toHaveTitle(`${name} · Rolegate`);
    await expect(link(menu(page), name)).toHaveAttribute("aria-current", "page");
    await expect(page.getByText("Loading…")).toHaveCount(0);
  }
  await page.goBack();
  await expect(title(page)).toHaveText("Import and export");
  await page.goForward();
  await expect(title(page)).toHaveText("Audit log");
  await stillSameDocument();
});
