import { button, checkbox, combobox, confirm, dialog, download, field, fill, link, openAs, pick, region, row, table } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { go, slowDown } from "./support/pace";
import { record } from "./support/traffic";

test("a preview shows every kind of power, and warns of what would break", async ({ page, admin }) => {
  await admin.apply({
    version: 2,
    roles: [{ key: "watcher" }, { key: "approver", manages: ["analyst"] }, { key: "gate", manages: ["rolegate.admin"] }],
    apps: [{ key: "wiki", mode: "observe", observers: ["watcher"], origins: ["https://wiki.example.com"] }],
    users: [{ username: "olga", roles: ["watcher", "approver"] }],
  });
  await openAs(page, "admin");
  const changes: [path: string, edit: () => Promise<unknown>, said: RegExp][] = [
    ["roles/edit?key=help-desk", () => pick(page, "Manages", "rolegate.admin"), /1 person gains the right to hand out the role/],
    ["users/edit?key=olga", () => pick(page, "Add a role", "gate"), /1 person gains the right to hand out the role/],
    ["roles/edit?key=help-desk", () => checkbox(page, "Require one-time codes at sign-in").check(), /1 person must now sign in with a one-time code/],
    ["users/edit?key=olga", () => button(page, "Remove approver").click(), /1 person loses the right to hand out the role.*Analyst/],
    ["apps/edit?key=wiki", () => field(page, "Key").fill("docs"), /is down until its proxy's block/],
    ["users/edit?key=olga", () => button(page, "Remove watcher").click(), /1 person loses what an app gives to the role/],
    ["apps/edit?key=wiki", () => field(page, "Origins").clear(), /nobody can sign in to/i],
    ["users/edit?key=west-clerk", () => field(page, "End of clerk").fill("2020-01-01T08:00"), /end date lies in the past.*west-clerk/],
    ["constraints/edit?key=four-eyes", () => field(page, "Most together").fill("2"), /can never apply/],
  ];
  page.on("dialog", (leaving) => leaving.accept());
  for (const [path, edit, said] of changes) {
    await go(page, `/rbac/${path}`);
    await edit();
    await button(page, "Save").click();
    await expect.soft(dialog(page)).toContainText(said);
    if (/person/.test(said.source)) await expect.soft(dialog(page)).toContainText("Access changes for 1 person.");
    await button(dialog(page), "Cancel").click();
    await link(page, "Cancel").click();
    await expect(page).not.toHaveURL(/\/edit/);
  }
  await go(page, "/rbac/users");
  await button(row(page, "olga"), "Delete").click();
  await expect(dialog(page)).toContainText("without their password");
});

test("the profile follows a role switch, and roles on places are not called nothing", async ({ page, admin }) => {
  await openAs(page, "finance", "/rbac/profile");
  const [held, panel] = [region(page, "Held permissions"), page.locator("details.rg-roles")];
  const speedUp = await slowDown(page);
  for (const [on, off, gained, lost] of [
    ["Cashier", "Auditor", "finance:pay", "finance:approve"],
    ["Auditor", "Cashier", "finance:approve", "finance:pay"],
  ] as const) {
    await panel.locator("summary").click();
    await checkbox(panel, on).check();
    await checkbox(panel, off).uncheck();
    await button(panel, "Switch roles").click();
    await expect(button(panel, "Switch roles")).toBeHidden();
    await expect(held).toContainText(gained);
    await expect(held).not.toContainText(lost);
  }
  await speedUp();

  await admin.addUser("ann", []);
  await admin.send("PUT", "/members/ann?on=orders/1", { roles: ["viewer", "analyst"] });
  await openAs(page, "ann");
  await expect(page.getByRole("main")).not.toContainText("no permissions");
  await link(page, "See my places").click();
  await expect(region(page, "Places").locator("tbody tr")).toHaveText([/orders\/1.*Analyst/, /orders\/1.*Viewer/]);
});

test("trials, filters and the proxy's block follow what is typed", async ({ page, admin, server }) => {
  await record(admin, "default", "west-clerk GET /reports/2026", "east-trainee POST /orders/delete/1");
  await admin.patch("/departments/west", { title: "Far West" });
  await openAs(page, "admin", "/rbac/permissions/edit?key=finance:show");
  page.on("dialog", (leaving) => leaving.accept());
  const speedUp = await slowDown(page);
  await fill(page, { Except: "/reports/secret", "Try a path": "/reports/secret" });
  await expect(page.locator(".trial")).toContainText("Left out by an exception");
  await field(page, "Try a path").fill("/reports/open");
  await expect(page.locator(".trial")).toContainText("Matches");

  await go(page, "/rbac/apps/edit?key=default&tab=proxy");
  await expect(page.getByRole("group", { name: "Settings for the proxy" })).toContainText(new URL(server.url).host);
  await field(page, "The application's address").fill("127.0.0.1:8123");
  const block = await download(page, "Download");
  expect(block).toContain("127.0.0.1:8123");
  expect(block).toContain(new URL(server.url).host);

  await go(page, "/rbac/check/unused?days=30");
  const days = page.getByRole("searchbox", { name: "Days without use" });
  await days.clear();
  await expect(page).not.toHaveURL(/days=/);
  await days.pressSequentially("7", { delay: 400 });
  await expect(page).toHaveURL(/days=7$/);
  await expect(days).toHaveValue("7");
  await speedUp();

  await go(page, "/rbac/traffic");
  const paths = table(page, "Requests").locator("code.path");
  await page.getByRole("searchbox", { name: "Path" }).fill("ports/20");
  await expect(paths).toHaveText(["GET /reports/2026"]);
  await page.getByRole("searchbox", { name: "Path" }).clear();
  await page.getByRole("searchbox", { name: "Username" }).fill("traine");
  await expect(paths).toHaveText(["POST /orders/delete/1"]);

  await go(page, "/rbac/audit");
  const entries = table(page, "Audit entries").locator("tbody tr");
  await fill(page, { Actor: "dmi" });
  await expect(page).toHaveURL(/actor=dmi/);
  await fill(page, { "Key or username": "wes" });
  await expect(entries).toHaveText([/Far West/]);
  const day = (await entries.locator("time").first().innerText()).slice(0, 10);
  await field(page, "From").fill("2090-01-01");
  await expect(page.getByText("No entries")).toBeVisible();
  await field(page, "Until").fill(day);
  await expect(page).toHaveURL(/until=/);
  await field(page, "From").fill(day);
  await expect(entries).toHaveText([/Far West/]);
});

test("a refusal names roles by title, leaves names as they are spelt, and says what to do", async ({ page, admin, problems }) => {
  problems.allowStatus(409, 422);
  await admin.apply({ roles: [{ key: "lead", title: "Till lead", inherits: ["cashier"] }] });
  await openAs(page, "admin", "/rbac/users/edit?key=shop-a");
  await combobox(page, "Add a role").fill("Till lead");
  await button(page, "Save").click();
  const alert = page.getByRole("alert");
  await expect(alert).toContainText("shop-a with “Merchant” and “Cashier” (through “Till lead”)");
  await expect(alert).toContainText("Take one of those roles from them");
  expect(await alert.evaluate((element) => getComputedStyle(element, "::first-letter").textTransform)).toBe("none");
});

test("a long import reports all of its errors, and keeps its notes and its button in view", async ({ page, admin, problems }) => {
  problems.allowStatus(422);
  await openAs(page, "admin", "/rbac/policy");
  const preview = async (name: string, text: string) => {
    await field(page, "File").setInputFiles({ name, mimeType: "text/plain", buffer: Buffer.from(text) });
    await button(page, "Preview").click();
  };
  await preview("people.csv", "username,roles,department,email\nolga,wizard,,\npete,viewer,atlantis,\nrita,viewer,,nowhere\n");
  for (const fault of ["wizard", "atlantis", "nowhere"]) await expect.soft(page.getByRole("alert")).toContainText(fault);

  const roles = ["clerk", { role: "analyst", until: "2020-01-01T00:00:00Z" }];
  const users = Array.from({ length: 60 }, (_, index) => ({ username: `temp-${index}`, roles }));
  await combobox(page, "What to import").selectOption("policy");
  await preview("policy.json", JSON.stringify({ version: 2, users }));
  const card = region(page, "Preview");
  await expect(card.getByText(/end date lies in the past/)).toBeInViewport();
  await expect(button(card, "Import")).toBeInViewport();
  await card.locator(".edit").nth(12).scrollIntoViewIfNeeded();
  await expect(button(card, "Import")).toBeInViewport();
  await link(card, "Notes to read first: 1").click();
  await expect(card.getByText(/end date lies in the past/)).toBeInViewport();
  await button(card, "Import").click();
  await expect(page.getByText("Imported.")).toBeVisible();
  expect((await admin.get("/users?q=temp-")).total).toBe(60);
});

test("removing one role on a place leaves the other", async ({ page, admin }) => {
  await admin.send("PUT", "/members/west-clerk?on=orders/1", { roles: ["analyst", "viewer"] });
  await openAs(page, "admin", "/rbac/members?on=orders/1");
  const members = table(page, "Members").locator("tbody tr");
  await button(page, "Remove west-clerk · analyst").click();
  await confirm(page);
  await expect(members).toHaveText([/west-clerk.*Viewer/]);
});
