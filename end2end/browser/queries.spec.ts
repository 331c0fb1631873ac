import { button, checkbox, field, openAs, submitAndConfirm } from "./support/actions";
import { expect, test } from "./support/fixtures";

const READ = { key: "wiki:read", group: "chat", action: "read", pattern: "/wiki" };

test("a query is written as lines, tried as it is typed, and explained", async ({ page, admin }) => {
  await admin.apply({ permissions: [READ], roles: [{ key: "reader", allow: [READ.key] }], users: [{ username: "ann", roles: ["reader"] }] });
  await openAs(page, "admin", "/rbac/permissions/edit?key=wiki:read");
  await field(page, "Query").fill("do");
  await button(page, "Save").click();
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
  await button(page, "Save").click();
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

test("what needs no sign-in for one method is offered as a public permission", async ({ page, request }) => {
  const line = (user: string, what: string) => `192.0.2.7 - ${user} [03/Mar/2030:10:00:00 +0000] "${what} HTTP/1.1" 200 5\n`;
  const buffer = Buffer.from(line("-", "GET /notes/7") + line("ann", "DELETE /notes/7"));
  await openAs(page, "admin", "/rbac/learn");
  await field(page, "Learn from").selectOption("log");
  await page.locator("input[type=file]").setInputFiles({ name: "access.log", mimeType: "text/plain", buffer });
  await button(page, "Make a draft").click();
  const offered = page.getByRole("list", { name: "Perhaps public for one method" });
  await button(offered, "Make public…").click();
  await button(page.getByRole("dialog"), "Confirm").click();
  await expect(offered).toHaveText("GET /notes/{id}Public");
  expect([(await request.get("/notes/8")).status(), (await request.delete("/notes/8")).status()]).toEqual([200, 401]);
});
