import {
  button,
  checkbox,
  confirm,
  dialog,
  field,
  fill,
  link,
  menuLinks,
  names,
  openAs,
  pick,
  reload,
  row,
  submitAndConfirm,
} from "./support/actions";
import { expect, test } from "./support/fixtures";

test.use({ timezoneId: "Asia/Kolkata" });

const inDays = (days: number) => new Date(Date.now() + days * 86_400_000).toISOString();

test("dates are entered and shown in the viewer's time zone", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/users/edit?key=west-clerk");
  await pick(page, "Add a role", "analyst");
  await fill(page, { "Start of analyst": "2090-03-01T09:00", "End of analyst": "2090-04-01T02:00" });
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("at a later date");
  await confirm(page);
  await expect(row(page, "west-clerk")).toContainText("until 2090-04-01 02:00");
  expect((await admin.get("/users/west-clerk")).roles).toContainEqual({
    role: "analyst",
    from: "2090-03-01T03:30:00Z",
    until: "2090-03-31T20:30:00Z",
  });

  for (const reopen of [() => link(page, "west-clerk").click(), () => reload(page)]) {
    await reopen();
    await expect(field(page, "Start of analyst")).toHaveValue("2090-03-01T09:00");
    await expect(field(page, "End of analyst")).toHaveValue("2090-04-01T02:00");
  }
});

test("removing one assignment leaves the dates of the others", async ({ page, admin }) => {
  const viewer = { role: "viewer", until: "2091-01-01T00:00:00Z" };
  await admin.patch("/users/west-clerk", { roles: [{ role: "analyst", until: "2090-01-01T00:00:00Z" }, viewer] });
  await openAs(page, "admin", "/rbac/users/edit?key=west-clerk");
  await button(page, "Remove analyst").click();
  await expect(field(page, "End of viewer")).toHaveValue("2091-01-01T05:30");
  await submitAndConfirm(page, "Save");
  expect((await admin.get("/users/west-clerk")).roles).toEqual([viewer]);
});

test("the users page finds assignments that end soon", async ({ page, admin }) => {
  const ends = { soon: 10, later: 60, over: -1 };
  const users = Object.entries(ends).map(([username, days]) => ({
    username,
    roles: [{ role: "viewer", until: inDays(days) }],
  }));
  await admin.apply({ users });
  await openAs(page, "admin", "/rbac/users");
  await checkbox(page, "Ending within 30 days").check();
  await expect(names(page)).toHaveText(["soon"]);
  await reload(page);
  await expect(checkbox(page, "Ending within 30 days")).toBeChecked();
  await expect(names(page)).toHaveText(["soon"]);
});

test("an assignment ends in an open page by itself", async ({ page, admin }) => {
  await openAs(page, "west-clerk");
  const until = new Date(Date.now() + 3000).toISOString();
  await admin.patch("/users/west-clerk", { roles: [{ role: "clerk", until }] });
  await expect(menuLinks(page)).toHaveText(["Home", "Access requests"]);
});
