import {
  button, checkbox, choices, combobox, confirm, dialog, field, link, markDocument, menu, menuLinks, names, openAs, openTab, pick, region, reload, row, submit, submitAndConfirm, table, title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test("users show titles and their last sign-in, and filter by role, department and status", async ({ page, admin }) => {
  await admin.patch("/users/east-trainee", { enabled: false });
  await openAs(page, "admin", "/rbac/users");
  await expect(row(page, "east-head").getByTitle("department-head")).toContainText("Department head");
  await expect(row(page, "east-head").getByTitle("east")).toContainText("Sales East");
  await expect(row(page, "east-head")).toContainText("Never");
  await expect(row(page, "admin").locator("time")).toBeVisible();

  await pick(page, "Filter by role", "clerk");
  await expect(names(page)).toHaveText(["east-trainee", "west-clerk", "张三"]);
  await pick(page, "Filter by department", "east");
  await expect(names(page)).toHaveText(["east-trainee", "张三"]);
  await combobox(page, "Filter by status").selectOption("Disabled");
  await expect(names(page)).toHaveText(["east-trainee"]);
  await reload(page);
  await expect(combobox(page, "Filter by status")).toHaveValue("false");
  await expect(names(page)).toHaveText(["east-trainee"]);
  expect(await admin.get("/users?role=clerk&department=east&enabled=true")).toMatchObject({ items: [{ username: "张三" }], total: 1 });
});

test("a role is given to many, and taken from many, in one change", async ({ page, admin }) => {
  const dated = (await admin.get("/users/张三")).roles;
  await openAs(page, "admin", "/rbac/users?department=east");
  const act = async (label: string) => {
    await checkbox(page, "Select all").check();
    await pick(page, "Role to give or take", "analyst");
    await button(page, label).click();
  };
  await act("Give role");
  await expect(dialog(page)).toContainText("2 people gain Finance: show");
  await confirm(page);
  await expect(page.getByTitle("analyst")).toHaveCount(3);
  expect((await admin.get("/users/张三")).roles, "a running assignment keeps its end").toEqual(dated);
  await act("Take role");
  await confirm(page);
  await expect(page.getByTitle("analyst")).toHaveCount(0);
});

test("giving a role to many is refused whole above the ceiling", async ({ page, admin, problems }) => {
  problems.allowStatus(403);
  await openAs(page, "helpdesk", "/rbac/users?q=clerk");
  await checkbox(page, "Select all").check();
  await combobox(page, "Role to give or take").fill("cashier");
  await button(page, "Give role").click();
  await expect(dialog(page).getByRole("alert")).toContainText("more than you may hand out");
  expect((await admin.get("/users/west-clerk")).roles).toEqual(["clerk"]);
});

test("deleting the last row of the last page shows the page before", async ({ page, admin }) => {
  await admin.apply({ users: Array.from({ length: 26 }, (_, index) => ({ username: `temp-${100 + index}` })) });
  await openAs(page, "admin", "/rbac/users?q=temp&offset=25");
  await button(row(page, "temp-125"), "Delete").click();
  await confirm(page, "Delete");
  await expect(names(page)).toHaveCount(25);
});

test("a role's members are added and removed on its page", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=analyst");
  await openTab(page, "Members");
  const members = names(region(page, "Members"));
  await expect(members).toHaveText(["张三"]);
  await pick(page, "Add a member", "west-clerk");
  await confirm(page);
  await expect(members).toHaveText(["west-clerk", "张三"]);
  await button(page, "Remove 张三").click();
  await confirm(page);
  await expect(members).toHaveText(["west-clerk"]);
});

test("a role is duplicated, changed and compared with its original", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=clerk");
  await link(page, "Duplicate").click();
  await expect(field(page, "Key")).toHaveValue("clerk-copy");
  await checkbox(page, "Orders: edit").uncheck();
  await button(page, "Deny Products: show").click();
  await submit(page, "Create");
  await link(page, "clerk").click();
  await link(page, "Compare").click();
  await pick(page, "Second role", "clerk-copy");
  await button(page, "Compare").click();
  await expect(table(page, "Differences").locator("tbody tr")).toHaveText([/orders:edit.*Own rows.*Not allowed/, /products:show.*Own rows.*Denied/]);
  expect(await admin.get("/roles/clerk/differences?from=clerk-copy")).toMatchObject({ total: 2 });
});

test("a column of the matrix is ticked over 300 groups, but not in Rolegate's own", async ({ page, admin }) => {
  const keys = Array.from({ length: 300 }, (_, index) => `area-${100 + index}`);
  const permissions = keys.flatMap((group) => ["show", "delete"].map((action) => ({ key: `${group}:${action}`, group, action })));
  await admin.apply({ groups: keys.map((key) => ({ key })), permissions });
  await openAs(page, "admin", "/rbac/roles/new");
  await field(page, "Key").fill("sweeper");
  await button(page, "Deny area-100: delete").click();
  await checkbox(page, "Delete in every group").check();
  await expect(page.getByText("301 allowed, 1 denied")).toBeVisible();

  await page.getByRole("searchbox").fill("area-");
  await expect(page.getByText("1–25 of 300")).toBeVisible();
  await checkbox(page, "Delete in every group").uncheck();
  await expect(page.getByText("2 allowed, 1 denied")).toBeVisible();
  await page.getByRole("searchbox").clear();
  await checkbox(page, "Only groups in use").check();
  await expect(table(page, "Permission matrix").locator("tbody td:first-child")).toHaveText(["area-100", "Orders", "Products"]);
  await submit(page, "Create");
  expect(await admin.get("/roles/sweeper")).toMatchObject({ allow: ["orders:delete", "products:delete"], deny: ["area-100:delete"] });
});

test("an inherited cell is drawn with a tick", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=clerk");
  const mark = (name: string) => checkbox(page, name).evaluate((box) => getComputedStyle(box, "::after").content);
  expect([await mark("Orders: show"), await mark("Orders: delete")]).toEqual(['""', "none"]);
});

test("permissions stand under their groups, with the built-in ones folded away", async ({ page }) => {
  await openAs(page, "admin", "/rbac/permissions");
  const groups = page.locator("tr.run");
  await expect(groups).toHaveText([/^Orders/, /^Products/, /^Customer chat/, /^Finance/]);
  await checkbox(page, "Show Rolegate's own").check();
  await expect(groups.nth(4)).toHaveText("Users · rolegate.users");
});

test("departments are a tree", async ({ page }) => {
  await openAs(page, "admin", "/rbac/departments");
  await link(row(page, "east"), "Add below").click();
  await field(page, "Key").fill("coast");
  await submit(page, "Create");
  await expect(names(page)).toHaveText(["accounts", "sales", "east", "coast", "west"]);
  const lefts = await names(page).evaluateAll((links) => links.map((name) => name.getBoundingClientRect().left));
  expect(lefts.map((left) => [...new Set(lefts)].indexOf(left))).toEqual([0, 0, 1, 2, 1]);
});

test("a group is nested, ordered and given an icon, and an open menu follows", async ({ page, admin, otherBrowser }) => {
  await admin.send("POST", "/groups", { key: "selling", title: "Selling" });
  await admin.patch("/groups/orders", { parent: "selling" });
  const merchant = await otherBrowser();
  await openAs(merchant, "shop-a");
  await openAs(page, "admin", "/rbac/permissions/groups/edit?key=chat");
  await pick(page, "Parent", "selling");
  await field(page, "Menu order").fill("-1");
  await button(page, "mail").click();
  await submit(page, "Save");
  await expect(names(page)).toHaveText(["selling", "chat", "orders", "products", "finance"]);
  const selling = menu(merchant).locator(".rg-menu-group", { hasText: "Selling" });
  await expect(selling.getByRole("link")).toHaveText(["Inbox", "All orders"]);
  await expect(selling.locator("[data-icon=mail] svg")).toBeVisible();
});

test("Ctrl-K jumps to a page, a user or a role", async ({ page }) => {
  await openAs(page, "admin");
  const stillSameDocument = await markDocument(page);
  for (const [typed, heading] of [["audit l", "Audit log"], ["west-c", "west-clerk"], ["Cashier", "cashier"]] as const) {
    await page.keyboard.press("Control+k");
    await expect(combobox(page, "Page, user or role")).toBeFocused();
    await page.keyboard.type(typed);
    await expect(choices(page)).toHaveCount(1);
    await page.keyboard.press("Enter");
    await expect(title(page)).toHaveText(heading);
  }
  await stillSameDocument();
});

test("Ctrl-K takes an Enter that comes before the answer, and puts an exact name first", async ({ page, admin }) => {
  await admin.apply({ users: [{ username: "a-clerk" }] });
  await openAs(page, "admin");
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/fn/pick", (route) => released.then(() => route.continue()));
  await page.keyboard.press("Control+k");
  await combobox(page, "Page, user or role").fill("clerk");
  await page.keyboard.press("Enter");
  release();
  await expect(page).toHaveURL("/rbac/roles/edit?key=clerk");
});

test("Ctrl-K to a new role from a duplicate gives an empty form", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=clerk");
  await link(page, "Duplicate").click();
  await expect(field(page, "Key")).toHaveValue("clerk-copy");
  await page.keyboard.press("Control+k");
  await combobox(page, "Page, user or role").fill("New role");
  await choices(page).click();
  await expect(page).toHaveURL("/rbac/roles/new");
  await expect(field(page, "Key")).toHaveValue("");
  await expect(checkbox(page, "Orders: edit")).not.toBeChecked();
});

test("a filter and a picked role show titles, and saving returns to the filtered list", async ({ page }) => {
  await openAs(page, "admin", "/rbac/users");
  await pick(page, "Filter by department", "east");
  await expect(page.locator(".chip").filter({ has: button(page, "Remove east") })).toHaveText("Sales East");
  await link(page, "east-trainee").click();
  await pick(page, "Add a role", "help-desk");
  await expect(page.getByRole("row").filter({ has: button(page, "Remove help-desk") })).toContainText("Help desk");
  await submitAndConfirm(page, "Save");
  await expect(page).toHaveURL("/rbac/users?department=east");
  await expect(names(page)).toHaveText(["east-head", "east-trainee", "张三"]);
});

test("Ctrl-K finds a merchant only their own", async ({ page }) => {
  await openAs(page, "shop-a");
  await button(page, "Jump to").click();
  await combobox(page, "Page, user or role").fill("shop");
  await expect(choices(page)).toHaveText([/packer-a/, /shop-a:packing/]);
  await choices(page).first().click();
  await expect(page).toHaveURL("/rbac/staff/edit?key=packer-a");
});

test("someone who may only apply files can upload one", async ({ page, admin }) => {
  await admin.send("POST", "/roles", { key: "loader", allow: ["rolegate.policy:edit"] });
  await admin.addUser("lou", ["loader"]);
  await openAs(page, "lou");
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests", "Import and export"]);
  await link(menu(page), "Import and export").click();
  await field(page, "File").setInputFiles({ name: "users.csv", mimeType: "text/csv", buffer: Buffer.from("username\nnew") });
  await expect(region(page, "Export")).toHaveCount(0);
  await button(page, "Preview").click();
  await button(page, "Import").click();
  await expect(page.getByText("Imported.")).toBeVisible();
  expect(await admin.has("/users/new")).toBe(true);
});
