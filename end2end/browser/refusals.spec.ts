import {
  button,
  callSubmit,
  confirm,
  dialog,
  field,
  fill,
  link,
  menu,
  menuLinks,
  open,
  openAs,
  reload,
  row,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test("a hidden page answers 403, and a missing one 404", async ({ page, problems }) => {
  problems.allowStatus(403, 404);
  expect(await openAs(page, "helpdesk", "/rbac/roles")).toBe(403);
  await expect(title(page)).toHaveText("No access");
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests 1", "Users"]);
  expect(await page.content()).not.toContain("department-head");
  expect(await open(page, "/rbac/users/new")).toBe(403);
  expect(await open(page, "/rbac/nowhere")).toBe(404);
  await expect(title(page)).toHaveText("Page not found");
  await link(page, "Go to the start page").click();
  await expect(title(page)).toHaveText("Welcome, Help desk");
  expect(await open(page, "/rbac/users/edit?key=nobody")).toBe(404);
});

test("a hidden button's server function refuses a direct call", async ({ page, otherBrowser, admin, problems }) => {
  problems.allowStatus(401, 403);
  const deletion = { Delete: { kind: "user", key: "west-clerk" } };
  await openAs(page, "helpdesk", "/rbac/users");
  await expect(link(row(page, "west-clerk"), "Edit")).toBeVisible();
  await expect(button(page, "Delete")).toHaveCount(0);
  expect((await callSubmit(page, deletion)).status).toBe(403);

  const other = await otherBrowser();
  await open(other, "/rbac/login");
  expect((await callSubmit(other, deletion)).status).toBe(401);
  expect(await admin.has("/users/west-clerk")).toBe(true);

  // The same call works for someone who has the button.
  await openAs(other, "admin");
  expect((await callSubmit(other, deletion)).status).toBe(200);
  expect(await admin.has("/users/west-clerk")).toBe(false);
});

test("a withdrawn right is gone on the next click, even without live updates", async ({ page, admin, problems }) => {
  problems.allowStatus(403);
  await page.addInitScript(() => {
    const silent = class {
      port = new MessageChannel().port1;
    };
    Object.assign(window, { SharedWorker: silent });
  });
  await openAs(page, "helpdesk");
  await admin.withdraw("help-desk", "rolegate.users:show");
  await link(menu(page), "Users").click();
  await expect(title(page)).toHaveText("No access");
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests 1"]);
  await expect(page.getByRole("table")).toHaveCount(0);
});

test("a public path opens to anyone, and closes again", async ({ page, request }) => {
  const anonymousStatus = async () => (await request.get("/orders/", { maxRedirects: 0 })).status();
  expect(await anonymousStatus()).toBe(401);
  await openAs(page, "admin", "/rbac/permissions/public");
  await expect(field(page, "Patterns")).toHaveValue("/\n/static/.*");
  await fill(page, { Patterns: "/\n/static/.*\n/orders/\n", "Try a path": "/orders" });
  await expect(page.getByText("Matches", { exact: true })).toBeVisible();
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("anyone may open without signing in");
  await confirm(page);
  expect(await anonymousStatus()).toBe(200);

  await reload(page);
  await expect(field(page, "Patterns")).toHaveValue(/\/orders\//);
  await field(page, "Patterns").fill("/");
  await button(page, "Save").click();
  await confirm(page);
  expect(await anonymousStatus()).toBe(401);
});
