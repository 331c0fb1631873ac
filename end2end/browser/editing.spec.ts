import {
  FIRST_PASSWORD,
  button,
  checkbox,
  choices,
  combobox,
  confirm,
  dialog,
  field,
  fill,
  link,
  menu,
  names,
  openAs,
  pick,
  row,
  submit,
  submitAndConfirm,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test("a renamed role keeps its members and its heirs", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/roles");
  await link(row(page, "clerk"), "Edit").click();
  await field(page, "Key").fill("assistant");
  await submitAndConfirm(page, "Save");
  await expect(row(page, "clerk")).toHaveCount(0);
  await expect(row(page, "merchant").locator(".chip")).toHaveText(["Clerk"]);
  expect((await admin.get("/roles/merchant")).inherits).toEqual(["assistant"]);
  await link(menu(page), "Users").click();
  await expect(row(page, "west-clerk")).toContainText("assistant");
});

test("a renamed user stays signed in", async ({ page, otherBrowser }) => {
  const desk = await otherBrowser();
  await openAs(desk, "helpdesk");
  await openAs(page, "admin", "/rbac/users/edit?key=helpdesk");
  await fill(page, { Username: "support", Name: "Support desk" });
  await submit(page, "Save");
  await expect(row(page, "support")).toContainText("help-desk");
  await expect(title(desk)).toHaveText("Welcome, Support desk");
});

test("a deletion names what it affects and can be called off", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/permissions?group=chat");
  const remove = button(row(page, "chat:reply"), "Delete");
  await remove.click();
  await expect(dialog(page)).toContainText("3 people lose Customer chat: reply");
  await page.keyboard.press("Escape");
  await expect(dialog(page)).toBeHidden();
  await expect(remove).toBeFocused();
  expect(await admin.has("/permissions/chat:reply")).toBe(true);
  await remove.click();
  await confirm(page, "Delete");
  await expect(names(page)).toHaveText(["chat:show"]);
});

test("what is in use, and the last admin, cannot be deleted", async ({ page, problems }) => {
  problems.allowStatus(409);
  await openAs(page, "admin", "/rbac/departments/edit?key=west");
  await button(page, "Delete").click();
  await expect(dialog(page).getByRole("alert")).toContainText(/cannot be deleted.*west-clerk/);
  await button(dialog(page), "Close").click();
  await link(menu(page), "Users").click();
  await button(row(page, "admin"), "Delete").click();
  await expect(dialog(page).getByRole("alert")).toContainText("rolegate.admin");
});

test("an error appears beside its field, and the form keeps what was typed", async ({ page, problems }) => {
  problems.allowStatus(409, 422);
  await openAs(page, "admin", "/rbac/users/new");
  const typed = { Username: "nina", Name: "Nina North", Email: "nina@example.com", "First password": FIRST_PASSWORD };
  await pick(page, "Add a role", "viewer");
  for (const [label, value, error] of [
    ["Email", "not an address", /is not an email address/],
    ["Username", "SHOP-A", /already exists/],
    ["Username", "", /a name is required/i],
    ["First password", "short", /a password has at least 12 characters/i],
  ] as const) {
    const values = { ...typed, [label]: value };
    await fill(page, values);
    await button(page, "Create").click();
    await expect(field(page, label)).toHaveAccessibleDescription(error);
    await expect(field(page, label)).toHaveAttribute("aria-invalid", "true");
    await expect(field(page, label)).toBeFocused();
    for (const [name, kept] of Object.entries(values)) await expect(field(page, name)).toHaveValue(kept);
  }
  await fill(page, typed);
  await submitAndConfirm(page, "Create");
  await expect(row(page, "nina")).toContainText("viewer");
});

test("a department is placed in the tree with the keyboard alone", async ({ page }) => {
  await openAs(page, "admin", "/rbac/departments/new");
  await field(page, "Key").focus();
  await page.keyboard.type("north");
  await page.keyboard.press("Tab");
  await page.keyboard.press("Tab");
  await page.keyboard.type("Sales");
  await expect(choices(page).locator("small")).toHaveText(["sales", "east", "west"]);
  await page.keyboard.press("ArrowDown");
  await page.keyboard.press("Enter");
  await expect(combobox(page, "Parent")).toHaveValue("east");
  await page.keyboard.press("Enter");
  await expect(row(page, "north").getByRole("listitem")).toHaveText(["sales", "east", "north"]);
});

test("a built-in role is read-only", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=rolegate.admin");
  await expect(field(page, "Key")).toBeDisabled();
  await expect(checkbox(page, "Users: show")).toBeDisabled();
  await expect(button(page, "Save")).toHaveCount(0);
  await expect(button(page, "Delete")).toHaveCount(0);
});
