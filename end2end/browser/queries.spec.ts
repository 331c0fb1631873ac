import { checkbox, field, openAs, submit, submitAndConfirm } from "./support/actions";
import { expect, test } from "./support/fixtures";

const READ = { key: "wiki:read", group: "chat", action: "read", pattern: "/wiki" };

test("a query is written as lines, tried as it is typed, and explained", async ({ page, admin }) => {
  await admin.apply({ permissions: [READ], roles: [{ key: "reader", allow: [READ.key] }], users: [{ username: "ann", roles: ["reader"] }] });
  await openAs(page, "admin", "/rbac/permissions/edit?key=wiki:read");
  await field(page, "Query").fill("do");
  await submit(page, "Save");
  await expect(page.getByText("Write “do” as name = pattern.")).toBeVisible();

  await field(page, "Query").fill("do = |show\nsql =");
  await field(page, "Try a path").fill("/wiki?do=show");
  await expect(page.locator(".trial .badge")).toHaveText("Matches");
  await field(page, "Try a path").fill("/wiki?sql=select");
  await expect(page.locator(".trial")).toContainText("It covers only queries without “sql”.");
  await submitAndConfirm(page, "Save");
  await expect(page.getByRole("row", { name: READ.key })).toContainText("with the query do = |show, sql =");
  expect(await admin.get("/permissions/wiki:read")).toMatchObject({ query: { do: "|show", sql: "" } });

  await page.goto("/rbac/check?user=ann&method=GET&path=" + encodeURIComponent("/wiki?do=edit"));
  await expect(page.getByRole("region", { name: "Decision" })).toContainText("“do” matches “|show”");
});

test("making a permission public warns, and traffic shows what was kept of a query", async ({ page, admin, request }) => {
  await admin.apply({ permissions: [READ], apps: [{ key: "default", record: "all", record_query: true }] });
  await openAs(page, "admin", "/rbac/permissions/edit?key=wiki:read");
  await checkbox(page, "Public: anyone may make these requests, also without signing in").check();
  await submit(page, "Save");
  await expect(page.getByRole("dialog")).toContainText("signed in or not");
  await page.getByRole("dialog").getByRole("button", { name: "Confirm" }).click();
  await expect(page.getByRole("row", { name: READ.key })).toContainText("Public");

  await request.get("/wiki?token=open&do=history");
  await page.goto("/rbac/traffic");
  await expect(page.getByRole("row", { name: "GET /wiki?do=history&token=…" })).toContainText("Public");
});

test("the route guard follows the query on a page that stays open", async ({ page, admin }) => {
  const all = { key: "products:all", group: "products", action: "all", pattern: "/products/", query: { of: "all" } };
  await admin.apply({ merge: true, permissions: [all], roles: [{ key: "viewer", deny: [all.key] }] });
  await openAs(page, "west-clerk", "/products/");
  await page.evaluate(() => {
    document.body.append(Object.assign(document.createElement("a"), { href: "/products/?of=all", id: "all" }));
    document.getElementById("all")?.click();
  });
  await expect(page.getByRole("alert")).toHaveText("You do not have access to this page.");
});
