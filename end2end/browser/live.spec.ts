import {
  checkbox,
  field,
  link,
  markDocument,
  menu,
  open,
  openAs,
  reload,
  signIn,
  signOut,
  submitAndConfirm,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test("a button vanishes in one browser when another saves, and comes back", async ({ page, otherBrowser }) => {
  const head = await otherBrowser();
  await openAs(head, "east-head", "/rbac/users");
  const stillSameDocument = await markDocument(head);
  await expect(link(head, "New user")).toBeVisible();

  await openAs(page, "admin", "/rbac/roles/edit?key=department-head");
  await checkbox(page, "Users: add").uncheck();
  await submitAndConfirm(page, "Save");
  await expect(link(head, "New user")).toBeHidden();

  await link(page, "department-head").click();
  await checkbox(page, "Users: add").check();
  await submitAndConfirm(page, "Save");
  await expect(link(head, "New user")).toBeVisible();
  await stillSameDocument();
});

test("a change of rights keeps what is being typed", async ({ page, admin }) => {
  await openAs(page, "east-head", "/rbac/users");
  await link(page, "New user").click();
  await field(page, "Username").fill("half-typed");
  await admin.withdraw("viewer", "products:show");
  await expect(link(menu(page), "Catalogue")).toBeHidden();
  await expect(field(page, "Username")).toHaveValue("half-typed");
  await expect(field(page, "Username")).toBeFocused();
});

test("a change of the menu leaves the focus on its link", async ({ page, admin }) => {
  await openAs(page, "east-head", "/rbac/users");
  const focused = link(menu(page), "All orders");
  await focused.focus();
  await admin.withdraw("viewer", "products:show");
  await expect(link(menu(page), "Catalogue")).toBeHidden();
  await expect(focused).toBeFocused();
});

test("a disabled user lands on sign-in, and enabling does not revive the session", async ({
  page,
  admin,
  problems,
}) => {
  problems.allowStatus(401);
  await openAs(page, "helpdesk", "/rbac/users");
  await admin.patch("/users/helpdesk", { enabled: false });
  await expect(title(page)).toHaveText("Sign in");
  await signIn(page, "helpdesk");
  await expect(page.getByRole("alert")).toBeVisible();

  await admin.patch("/users/helpdesk", { enabled: true });
  await reload(page);
  await signIn(page, "helpdesk");
  await expect(title(page)).toHaveText("Users");
  await admin.withdraw("help-desk", "rolegate.users:show");
  await expect(title(page)).toHaveText("No access");
});

test("ten tabs all follow a change, and still have connections to work with", async ({ page, context, admin }) => {
  await openAs(page, "east-head", "/rbac/users");
  while (context.pages().length < 10) await open(await context.newPage(), "/rbac/users");
  await admin.withdraw("department-head", "rolegate.users:add");
  for (const tab of context.pages()) await expect(link(tab, "New user")).toBeHidden();

  await page.bringToFront();
  await link(page, "east-trainee").click();
  await expect(title(page)).toHaveText("east-trainee");
  await signOut(page);
  for (const tab of context.pages()) await expect(title(tab)).toHaveText("Sign in");
});

test("a browser without shared workers follows changes too", async ({ page, admin }) => {
  await page.addInitScript(() => Reflect.deleteProperty(window, "SharedWorker"));
  await openAs(page, "east-head", "/rbac/users");
  await admin.withdraw("department-head", "rolegate.users:add");
  await expect(link(page, "New user")).toBeHidden();
});
