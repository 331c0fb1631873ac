import {
  button,
  checkbox,
  field,
  link,
  markDocument,
  menu,
  menuLinks,
  open,
  openAs,
  pick,
  row,
  submit,
  table,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test("switching roles changes the menu without a reload, and never has both of a separated pair", async ({
  page,
  problems,
}) => {
  problems.allowStatus(409);
  await openAs(page, "finance");
  const stillSameDocument = await markDocument(page);
  const switcher = page.getByTitle("Active roles");
  await expect(switcher).toHaveText("Viewer");
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests", "All orders", "Catalogue"]);

  await switcher.click();
  await checkbox(page, "Auditor").check();
  await button(page, "Switch roles").click();
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests", "All orders", "Catalogue", "Reports", "Audit log"]);
  await link(menu(page), "Audit log").click();
  await expect(table(page, "Audit entries")).toBeVisible();

  await switcher.click();
  await checkbox(page, "Cashier").check();
  await button(page, "Switch roles").click();
  await expect(page.getByRole("alert")).toContainText(/cannot be active together.*four-eyes/);
  await checkbox(page, "Auditor").uncheck();
  await button(page, "Switch roles").click();
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests", "All orders", "Catalogue"]);
  await expect(title(page)).toHaveText("No access");
  await stillSameDocument();

  await open(page, "/rbac/");
  await expect(switcher).toContainText("Cashier");
});

test("a constraint that someone breaks today is refused with their name", async ({ page, admin, problems }) => {
  problems.allowStatus(409);
  await openAs(page, "admin", "/rbac/constraints/new");
  await field(page, "Key").fill("apart");
  await pick(page, "Roles", "clerk");
  await pick(page, "Roles", "analyst");
  await button(page, "Create").click();
  await expect(page.getByRole("alert")).toContainText("张三");
  expect(await admin.has("/constraints/apart")).toBe(false);

  await button(page, "Remove analyst").click();
  await pick(page, "Roles", "help-desk");
  await submit(page, "Create");
  await expect(row(page, "apart")).toContainText("Static");
});

test("an assignment that breaks a constraint is refused with the rule, the user and the roles", async ({
  page,
  admin,
  problems,
}) => {
  problems.allowStatus(409);
  await openAs(page, "admin", "/rbac/users/edit?key=shop-a");
  await pick(page, "Add a role", "cashier");
  await button(page, "Save").click();
  await expect(page.getByRole("alert")).toHaveText(
    "Constraint “Merchants do not refund” allows at most 1 of its roles together, but these users would have more: " +
      "shop-a with “Merchant” and “Cashier”. Take one of those roles from them, or change the constraint",
  );
  expect((await admin.get("/users/shop-a")).roles).toEqual(["merchant"]);
});
