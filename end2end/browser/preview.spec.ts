import { button, checkbox, confirm, dialog, field, openAs, submitAndConfirm, table } from "./support/actions";
import { expect, test } from "./support/fixtures";

test("a save first shows who gains and who loses what", async ({ page, admin }) => {
  await admin.apply({
    users: Array.from({ length: 30 }, (_, index) => ({ username: `trader-${index + 10}`, roles: ["merchant"] })),
  });
  await openAs(page, "admin", "/rbac/roles/edit?key=merchant");
  await checkbox(page, "Orders: ship").uncheck();
  await checkbox(page, "Finance: show").check();
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("33 people lose Orders: ship");
  await expect(dialog(page)).toContainText("32 people gain Finance: show");
  await expect(table(page, "People affected")).toContainText("packer-a staff of shop-a");
  await button(dialog(page), "Next").click();
  await expect(dialog(page)).toContainText("26–33 of 33");
  await expect(table(page, "People affected")).toContainText("trader-39");

  await button(dialog(page), "Cancel").click();
  expect((await admin.get("/roles/merchant")).allow).toContain("orders:ship");
  await expect(checkbox(page, "Finance: show")).toBeChecked();
  await submitAndConfirm(page, "Save");
  expect((await admin.get("/roles/merchant")).allow).not.toContain("orders:ship");
});

test("a role that is off by default counts in a preview", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=cashier");
  await checkbox(page, "Finance: pay").uncheck();
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("1 person loses Finance: pay");
  await expect(table(page, "People affected")).toContainText("finance");
});

test("a preview that the policy has outrun must be reviewed again", async ({ page, admin, problems }) => {
  problems.allowStatus(412);
  await openAs(page, "admin", "/rbac/roles/edit?key=merchant");
  await checkbox(page, "Orders: delete").uncheck();
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("2 people lose Orders: delete");
  await admin.apply({ users: [{ username: "shop-c", roles: ["merchant"] }] });
  await button(dialog(page), "Confirm").click();
  await expect(dialog(page).getByRole("alert")).toContainText("changed since the preview");
  expect((await admin.get("/roles/merchant")).allow).toContain("orders:delete");

  await button(dialog(page), "Review again").click();
  await expect(dialog(page)).toContainText("3 people lose Orders: delete");
  await confirm(page);
  expect((await admin.get("/roles/merchant")).allow).not.toContain("orders:delete");
});

test("a form does not overwrite what someone saved after it was opened", async ({ page, admin, problems }) => {
  problems.allowStatus(412);
  await openAs(page, "admin", "/rbac/roles/edit?key=clerk");
  await field(page, "Title").fill("Mine");
  await admin.patch("/roles/clerk", { title: "Theirs" });
  await button(page, "Save").click();
  await expect(page.getByRole("alert")).toContainText("changed in the meantime");
  await expect(field(page, "Title")).toHaveValue("Mine");
  expect((await admin.get("/roles/clerk")).title).toBe("Theirs");
});
