import { PASSWORD, button, checkbox, combobox, confirm, dialog, field, link, menu, openAs, row, table } from "./support/actions";
import { type Admin, expect, test } from "./support/fixtures";
import { toast } from "./support/pace";
import { reasonFor, record } from "./support/traffic";
import { Walk } from "./support/walk";

/** The projects of `docs/places.md`, and the delegates that the sample lacks. */
async function arrange(admin: Admin): Promise<void> {
  await admin.apply({
    version: 2,
    groups: [{ key: "projects" }],
    permissions: [{ key: "projects:edit", group: "projects", action: "edit", pattern: "/projects/{id}/edit", on: "projects/{id}" }],
    roles: [
      { key: "editor", title: "Editor", allow: ["projects:edit"] },
      { key: "lead", inherits: ["editor"], allow: ["rolegate.members:show", "rolegate.members:edit"] },
      { key: "log-reader", allow: ["rolegate.audit:show", "rolegate.check:show"] },
      { key: "role-editor", inherits: ["clerk"], allow: ["show", "add", "edit", "delete"].map((action) => `rolegate.roles:${action}`) },
    ],
    users: [
      { username: "east-cashier", department: "east", roles: ["cashier"] },
      { username: "keeper" },
      // So that someone who may change a little meets Undo and "Allow…".
      { username: "east-lead", department: "east", roles: ["department-head", "log-reader"] },
      { username: "reader", roles: ["log-reader"] },
      { username: "designer", roles: ["role-editor"] },
    ],
    members: [
      { username: "keeper", on: "projects/42", roles: ["lead"] },
      { username: "shop-b", on: "projects/42", roles: ["editor"] },
      { username: "east-cashier", on: "projects/42", roles: ["analyst"] },
      { username: "shop-b", on: "projects/7", roles: ["editor"] },
    ],
  });
  await record(admin, "default", "west-clerk GET /reports", "east-trainee GET /reports", "west-clerk GET /projects/42/edit");
}

/** With something that each must have pressed, and something that each must have found disabled. */
const DELEGATES: [kind: string, username: string, pressed: string, disabled?: string][] = [
  ["a help desk", "helpdesk", "/rbac/users/edit?key=west-clerk: Save", "/rbac/users: Select admin"],
  ["a reader of the audit log", "reader", "/rbac/traffic: Refresh"],
  ["a merchant", "shop-a", "/rbac/staff: Delete"],
  ["a department head", "east-lead", "/rbac/traffic: Allow…", "/rbac/users: Select east-cashier"],
  ["a role editor", "designer", "/rbac/roles/edit?key=viewer: Save", "/rbac/roles: Delete"],
  ["a project's keeper", "keeper", "/rbac/members?on=projects%2F42: Remove shop-b · editor", "/rbac/members?on=projects%2F42: Remove east-cashier · analyst"],
];

for (const [kind, username, pressed, disabled] of DELEGATES) {
  test(`${kind} is refused nothing that is offered, and told why the rest is not`, async ({ page, admin, problems }) => {
    // A form that is sent half empty is refused for that. The walk itself reports each 403.
    problems.allowStatus(403, 404, 409, 422);
    await arrange(admin);
    await admin.send("PUT", `/users/${username}/password`, { password: PASSWORD });
    const walk = await Walk.of(page);
    await openAs(page, username);
    await walk.everywhere();
    expect.soft([...walk.faults]).toEqual([]);
    expect([...walk.pressed]).toContain(pressed);
    if (disabled) expect([...walk.disabled]).toContain(disabled);
  });
}

test("a keeper shares their project, and one person out of reach does not fail a bulk action", async ({ page, admin }) => {
  await arrange(admin);
  await admin.send("PUT", "/users/keeper/password", { password: PASSWORD });
  await openAs(page, "keeper");
  await link(menu(page), "Places").click();
  await expect(table(page, "Places").getByRole("link")).toHaveText(["projects/42"]);
  await link(page, "projects/42").click();
  await field(page, "Username").fill("west-clerk");
  await combobox(page, "Role").fill("Editor");
  await button(page, "Share").click();
  await confirm(page);
  expect(await reasonFor(admin, "default", "west-clerk GET /projects/42/edit")).toBe("granted");

  await admin.apply({ users: Array.from({ length: 26 }, (_, index) => ({ username: `temp-${index}`, roles: index ? [] : ["cashier"] })) });
  await openAs(page, "helpdesk", "/rbac/users?q=temp-");
  await expect(checkbox(page, "Select temp-0")).toBeDisabled();
  await expect(link(row(page, "temp-0"), "Edit")).toHaveCount(0);
  await checkbox(page, "Select all").check();
  await button(page, "Select all 26 that match").click();
  await combobox(page, "Role to give or take").fill("viewer");
  await button(page, "Give role").click();
  await expect(dialog(page)).toContainText("“temp-0” is left out");
  await confirm(page);
  await expect(toast(page)).toHaveText("Gave Viewer to 25 people");
});

test("“Allow…” offers its choices, the narrowest first", async ({ page, admin }) => {
  await arrange(admin);
  await record(admin, "default", "helpdesk GET /orders/add");
  await openAs(page, "admin", "/rbac/traffic");
  const ways = dialog(page).getByRole("listitem").getByRole("button");
  const allow = (path: string) => button(table(page, "Requests").getByRole("row", { name: path }), "Allow…").click();

  await allow("/projects/42/edit");
  await expect(ways.first()).toContainText("Give west-clerk the role Editor on projects/42");
  await expect(ways.last()).toContainText("Everywhere");
  await ways.first().click();
  await confirm(page);
  const reasons = (...requests: string[]) => Promise.all(requests.map((request) => reasonFor(admin, "default", request)));
  expect(await reasons("west-clerk GET /projects/42/edit", "west-clerk GET /projects/7/edit")).toEqual(["granted", "not_granted"]);

  await allow("/orders/add");
  await expect(ways).toContainText(["a new role for just this", "the role Clerk"]);
  await ways.first().click();
  await confirm(page);
  expect(await reasons("helpdesk GET /orders/add", "helpdesk GET /orders/edit/1")).toEqual(["granted", "not_granted"]);
});

test("“Allow…” says when its role would have to be switched on", async ({ page, admin }) => {
  await admin.apply({ constraints: [{ key: "apart", kind: "dynamic", roles: ["clerk", "analyst"] }] });
  await record(admin, "default", "west-clerk GET /reports");
  await openAs(page, "admin", "/rbac/traffic");
  await button(page, "Allow…").click();
  await expect(dialog(page).getByRole("listitem").last()).toContainText("Both will be off until they switch one on.");
});

test("inviting only people who are out of reach says so", async ({ page, admin }) => {
  await arrange(admin);
  await admin.send("POST", "/roles", { key: "stopper", allow: ["show", "edit", "disable"].map((action) => `rolegate.users:${action}`) });
  await admin.addUser("sam", ["stopper"]);
  await openAs(page, "sam", "/rbac/users?q=east-cashier");
  await checkbox(page, "Select east-cashier").check();
  await button(page, "Invite").click();
  await expect(page.getByText("Left out, as they are disabled or not yours to invite: 1")).toBeVisible();
});

test.describe("on a touch screen", () => {
  test.use({ hasTouch: true, viewport: { width: 375, height: 700 } });

  test("a tap on a disabled control says why it is", async ({ page }) => {
    await openAs(page, "admin", "/rbac/roles?q=rolegate.admin");
    await checkbox(page, "Select rolegate.admin").tap({ force: true });
    await expect(toast(page)).toHaveText("This is built in and cannot be changed.");
  });
});
