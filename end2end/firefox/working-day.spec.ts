import { PASSWORD } from "../browser/support/actions";
import { expect, test } from "./fixtures";

test("a day's work in Firefox", async ({ firefox, admin }) => {
  const { keyboard } = firefox.page;
  const rolesOf = async (username: string) => (await admin.get(`/users/${username}`)).roles;
  const goTo = async (name: string) => {
    await firefox.click("a", name, "nav[aria-label=Menu]");
    await firefox.shows("h1", name);
  };

  await test.step("sign in", async () => {
    await firefox.type("Username", "admin");
    await keyboard.press("Tab");
    await keyboard.type(PASSWORD);
    await keyboard.press("Enter");
    await firefox.shows("h1", "Welcome");
  });

  await test.step("create a user, with a role that is picked by its title", async () => {
    await goTo("Users");
    await firefox.click("a", "New user");
    await firefox.shows("h1", "New user");
    await firefox.type("Username", "nora");
    await firefox.type("Add a role", "Help desk");
    await firefox.shows("[role=option][aria-selected=true]", "Help desk");
    await keyboard.press("Enter");
    await firefox.click("button", "Create");
    await firefox.confirm("1 person gains the right to hand out the role Analyst", "Created nora");
    expect(await rolesOf("nora")).toEqual(["help-desk"]);
  });

  await test.step("take a role from several", async () => {
    await firefox.shows("tbody", "nora");
    await firefox.click("input", "Select west-clerk");
    await firefox.click("input", "Select 张三");
    await firefox.type("Role to give or take", "Clerk");
    await firefox.click("button", "Take role");
    await firefox.confirm("2 people lose Orders: edit", "Took Clerk from 2 people");
    expect(await rolesOf("west-clerk")).toEqual([]);
  });

  await test.step("undo that from the audit log", async () => {
    await goTo("Audit log");
    await firefox.click("button", "Undo", "tbody tr:first-child");
    await firefox.confirm("2 people gain Orders: edit", "Undone");
    await firefox.shows("tbody tr:first-child", "Undo of #");
    expect(await rolesOf("west-clerk")).toEqual(["clerk"]);
  });

  await test.step("tick the role matrix by keyboard", async () => {
    await goTo("Roles");
    await firefox.click("a", "help-desk");
    await firefox.find("input", "Orders: show");
    await (await firefox.find("input", "Only groups in use")).focus();
    // Into the table, past the box of the column, and a tick in each of the first two rows.
    for (const key of ["Tab", "ArrowDown", "ArrowDown", " ", "ArrowDown", " "] as const) await keyboard.press(key);
    await firefox.click("button", "Save");
    await firefox.confirm("2 people gain Orders: show", "Saved help-desk");
    expect((await admin.get("/roles/help-desk")).allow).toEqual(["orders:show", "products:show", "rolegate.users:edit", "rolegate.users:show"]);
  });

  await test.step("approve a request", async () => {
    await goTo("Access requests");
    await firefox.click("button", "Approve");
    await firefox.shows("section[aria-label='Decided by you']", "west-clerk");
    expect(await rolesOf("west-clerk")).toContainEqual(expect.objectContaining({ role: "analyst" }));
  });
});
