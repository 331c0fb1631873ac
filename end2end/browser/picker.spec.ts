import { button, choices, combobox, field, openAs, pick } from "./support/actions";
import { expect, test } from "./support/fixtures";

test("a search that fails says why, and the next one works", async ({ page, problems }) => {
  problems.allowStatus(503);
  await openAs(page, "admin", "/rbac/users/new");
  const json = { code: "unavailable", message: "the database does not answer" };
  await page.route("**/fn/pick", (route) => route.fulfill({ status: 503, json }), { times: 1 });
  await combobox(page, "Department").click();
  await expect(page.getByRole("alert")).toHaveText(json.message);
  await expect(page.getByText("Nothing to choose")).toBeHidden();

  await pick(page, "Department", "east");
  await expect(combobox(page, "Department")).toHaveValue("east");
  await expect(page.getByRole("alert")).toBeHidden();
});

test("someone who may not read roles is told so, and can still type their keys", async ({ page, admin, problems }) => {
  problems.allowStatus(403);
  await admin.send("POST", "/roles", { key: "separator", allow: ["rolegate.constraints:add", "rolegate.policy:escalate"] });
  await admin.addUser("sam", ["separator"]);
  await openAs(page, "sam", "/rbac/constraints/new");
  await field(page, "Key").fill("apart");
  for (const role of ["clerk", "help-desk"]) {
    await combobox(page, "Roles").fill(role);
    await expect(page.getByRole("alert")).toContainText("rolegate.roles:show");
    await expect(page.getByText("You can still type a key and press Enter.")).toBeVisible();
    await expect(choices(page)).toHaveCount(0);
    await page.keyboard.press("Enter");
    await expect(button(page, `Remove ${role}`)).toBeVisible();
    await expect(page.getByRole("alert")).toBeHidden();
  }
});

test("text that is one role's key and another's title stops the form", async ({ page, admin }) => {
  await admin.apply({ roles: [{ key: "doctor", title: "Pharmacist" }, { key: "pharmacist", title: "Dispenser" }] });
  await openAs(page, "admin", "/rbac/users/edit?key=west-clerk");
  await combobox(page, "Add a role").fill("Pharmacist");
  await button(page, "Save").click();
  await expect(page.getByRole("alert").filter({ hasText: "Several are called" })).toBeVisible();
  expect((await admin.get("/users/west-clerk")).roles).toEqual(["clerk"]);
});
