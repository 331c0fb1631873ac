import { button, checkbox, choices, combobox, field, openAs, row, table } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { go } from "./support/pace";

test("the keyboard never loses its place in the role editor, and soon reaches Save", async ({ page, admin }) => {
  await admin.apply({ roles: Array.from({ length: 15 }, (_, index) => ({ key: `shift-${index + 10}` })) });
  await openAs(page, "admin", "/rbac/roles/edit?key=merchant");
  const inherits = combobox(page, "Inherits");
  await inherits.fill("shift");
  await expect(choices(page).first()).toContainText("shift-10");
  const [count, highlight] = [await choices(page).count(), page.getByRole("option", { selected: true }).and(choices(page))];
  await expect(choices(page).last()).not.toBeInViewport();
  await page.keyboard.press("ArrowUp");
  await expect(highlight).toContainText(`shift-${count + 9}`);
  await expect(highlight).toBeInViewport({ ratio: 0.9 });
  await page.keyboard.press("ArrowDown");
  await expect(highlight).toContainText("shift-10");
  await expect(highlight).toBeInViewport({ ratio: 0.9 });
  await page.keyboard.press("Enter");

  await button(page, "Remove shift-10").press("Enter");
  await expect(button(page, "Remove shift-10")).toHaveCount(0);
  await expect(inherits).toBeFocused();

  await table(page, "Permission matrix").locator("..").focus();
  await page.keyboard.press("ArrowDown");
  await expect(table(page, "Permission matrix").locator(":focus")).toHaveCount(1);
  await checkbox(page, "Orders: show").focus();
  await page.keyboard.press("ArrowDown");
  await expect(checkbox(page, "Products: show")).toBeFocused();
  await page.keyboard.press("Space");
  await expect(checkbox(page, "Products: show")).toBeChecked();

  await field(page, "Key").focus();
  const isOnSave = () => button(page, "Save").evaluate((save) => save === document.activeElement);
  for (let tabs = 0; tabs < 20 && !(await isOnSave()); tabs++) await page.keyboard.press("Tab");
  await expect(button(page, "Save")).toBeFocused();

  await expect(page.getByRole("group", { name: "Chosen" }).first()).toHaveText("Clerk");
  await expect(table(page, "Permission matrix")).toContainText("from Viewer");
  page.on("dialog", (leaving) => leaving.accept());
  await go(page, "/rbac/roles");
  await expect(row(page, "merchant")).toContainText("Clerk");

  await go(page, "/rbac/users/edit?key=east-trainee");
  for (const role of ["clerk", "trainee"]) {
    await button(page, `Remove ${role}`).press("Enter");
    await expect(combobox(page, "Add a role")).toBeFocused();
  }
  await go(page, "/rbac/users?role=clerk");
  await button(page, "Remove clerk").press("Enter");
  await expect(page.getByRole("searchbox", { name: "Search" })).toBeFocused();
});

test("Escape closes the role panel, and gives the focus back", async ({ page }) => {
  await openAs(page, "finance");
  const panel = page.locator("details.rg-roles");
  await panel.locator("summary").press("Enter");
  await page.keyboard.press("Tab");
  await expect(panel.getByRole("checkbox").first()).toBeFocused();
  await page.keyboard.press("Escape");
  await expect(button(panel, "Switch roles")).toBeHidden();
  await expect(panel.locator("summary")).toBeFocused();
});

test.describe("in a Chinese browser", () => {
  test.use({ locale: "zh-CN" });

  test("the matrix and the log have no English labels", async ({ page, admin }) => {
    await admin.patch("/roles/viewer", { scope: "department_tree", require_totp: true });
    await admin.patch("/apps/default", { record: "all" });
    await openAs(page, "admin", "/rbac/roles/edit?key=rolegate.admin");
    const labels = await page.locator(".matrix tr:has(.check [title]) .check").allInnerTexts();
    expect(labels.join("")).toMatch(/\p{Script=Han}/u);
    expect(labels.filter((label) => /[a-z]/.test(label))).toEqual([]);

    await go(page, "/rbac/audit");
    const latest = page.locator(".log tbody tr:nth-child(-n+3)");
    await expect(latest).toHaveCount(3);
    const words = await latest.locator("dt, del, ins, .badge, td:nth-child(2) small").allInnerTexts();
    expect(words.filter((word) => /[a-z]/.test(word))).toEqual([]);
  });
});
