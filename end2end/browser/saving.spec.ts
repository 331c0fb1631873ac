import type { Page } from "@playwright/test";
import { button, checkbox, combobox, confirm, dialog, field, fill, names, openAs, pick, region, row, table, title } from "./support/actions";
import { type Admin, expect, test } from "./support/fixtures";
import { go, slowDown, toast } from "./support/pace";
import { record } from "./support/traffic";

/** A picker's label, and the title and the key of one of its choices. */
type Picker = [label: string, title: string, key: string];
interface Form {
  path: string;
  pickers: Picker[];
  /** By label, what is said of a typo where it is not quoted. */
  complaints?: Record<string, string>;
}
interface Editor extends Form {
  /** The other fields, for an entity with this key. */
  prepare?: (page: Page, key: string) => Promise<unknown>;
  /** Its path in the API, less the key. */
  at?: string;
  saved: Record<string, unknown>;
}

const TYPO = "ordr-clrk";
const ROLES = [
  { key: "picker", title: "Order clerk", allow: ["orders:show"] },
  { key: "loader", title: "Van loader", allow: ["orders:ship"] },
];
const clerk = (label: string): Picker => [label, "Order clerk", "picker"];
const loader = (label: string): Picker => [label, "Van loader", "loader"];
const west = (label: string): Picker => [label, "Sales West", "west"];
const chat = (label: string): Picker => [label, "Customer chat", "chat"];
const wiki = (label: string): Picker => [label, "Team pages", "wiki"];
const shop = (label: string): Picker => [label, "Shop A", "shop-a"];
const named = (page: Page, key: string) => field(page, "Username").fill(key);

const EDITORS: Editor[] = [
  { path: "users", prepare: named, pickers: [west("Department"), clerk("Add a role")], saved: { department: "west", roles: ["picker"] } },
  {
    path: "users",
    at: "users/sub-",
    prepare: (page, key) => named(page, `sub-${key}`),
    pickers: [shop("Owner")],
    saved: { owner: "shop-a" },
  },
  {
    path: "roles",
    prepare: async (page, key) => {
      await field(page, "Key").fill(key);
      await combobox(page, "Data scope").selectOption("own");
    },
    pickers: [clerk("Inherits"), west("Further departments"), loader("Manages"), loader("Requires")],
    saved: { inherits: ["picker"], departments: ["west"], manages: ["loader"], requires: ["loader"] },
  },
  {
    path: "roles",
    at: "roles/shop-a:",
    prepare: (page, key) => field(page, "Key").fill(`shop-a:${key}`),
    pickers: [shop("Owner")],
    saved: { owner: "shop-a" },
  },
  {
    path: "constraints",
    prepare: async (page, key) => {
      await field(page, "Key").fill(key);
      await pick(page, "Roles", "cashier");
    },
    pickers: [loader("Roles")],
    saved: { roles: ["cashier", "loader"] },
  },
  { path: "departments", pickers: [west("Parent")], saved: { parent: "west" } },
  {
    path: "permissions",
    at: "permissions/chat:",
    prepare: (page, key) => field(page, "Action").fill(key),
    pickers: [chat("Group")],
    saved: { group: "chat" },
  },
  { path: "permissions/groups", at: "groups/", pickers: [wiki("App"), ["Parent", "All pages", "pages"]], saved: { app: "wiki", parent: "pages" } },
  { path: "apps", pickers: [clerk("Observers"), loader("Roles to send")], saved: { observers: ["picker"], send_roles: ["loader"] } },
];

const STAFF_EDITORS: Editor[] = [
  { path: "staff", at: "users/", prepare: named, pickers: [["Add a role", "Packing", "shop-a:packing"]], saved: { roles: ["shop-a:packing"] } },
  { path: "staff/roles", at: "roles/shop-a:", pickers: [["Inherits", "Packing", "shop-a:packing"]], saved: { inherits: ["shop-a:packing"] } },
];

async function arrange(admin: Admin): Promise<void> {
  const [apps, groups] = [[{ key: "wiki", title: "Team pages" }], [{ key: "pages", title: "All pages", app: "wiki" }]];
  await admin.apply({ version: 2, roles: ROLES, apps, groups });
}

async function type(page: Page, pickers: Picker[], by: string): Promise<void> {
  for (const [label, title, key] of pickers) await combobox(page, label).fill(by === "title" ? title : key);
}

/** Each picker in turn holds a typo while the others hold keys. */
async function tryTypos(page: Page, { pickers, complaints }: Form, label: string): Promise<void> {
  for (const [index, [name]] of pickers.entries()) {
    await type(page, pickers, "key");
    await combobox(page, name).fill(TYPO + index);
    await button(page, label).click();
    const complaint = complaints?.[name] ?? `“${TYPO + index}`;
    await expect(page.getByRole("main").getByText(complaint).first(), `a typo in ${name}`).toBeVisible();
    await expect(dialog(page)).toBeHidden();
    await expect(combobox(page, name)).toHaveValue(TYPO + index);
  }
}

for (const [who, editors] of [["admin", EDITORS], ["shop-a", STAFF_EDITORS]] as const) {
  test(`each picker in the editors of ${who} takes a typed title or key, and a typo stops the form`, async ({ page, admin, problems }) => {
    problems.allowStatus(404, 422);
    await arrange(admin);
    await openAs(page, who);
    for (const editor of editors) {
      const { path, pickers, saved, at = `${path}/`, prepare = (page, key) => field(page, "Key").fill(key) } = editor;
      for (const by of ["title", "key"]) {
        await test.step(`${at} by ${by}`, async () => {
          await go(page, `/rbac/${path}/new`);
          await prepare(page, by);
          if (by === "key") {
            await tryTypos(page, editor, "Create");
            expect(await admin.has(`/${at}${by}`)).toBe(false);
          }
          const speedUp = by === "title" && editor === editors[0] ? await slowDown(page) : undefined;
          await type(page, pickers, by);
          await button(page, "Create").click();
          await expect(dialog(page).or(page.getByRole("searchbox", { name: "Search", exact: true })).first()).toBeVisible();
          await speedUp?.();
          if (await dialog(page).isVisible()) await confirm(page);
          await expect(toast(page)).toHaveText(new RegExp(`^Created .*${by}$`));
          expect(await admin.get(`/${at}${by}`)).toMatchObject(saved);
        });
      }
    }
  });
}

test("so does each picker outside the editors", async ({ page, admin, problems }) => {
  problems.allowStatus(404, 422);
  await arrange(admin);
  await openAs(page, "admin");
  await admin.patch("/apps/wiki", { mode: "observe", observers: ["clerk"] });
  await record(admin, "wiki", "west-clerk GET /handbook");
  const forms: (Form & { label: string; prepare?: Record<string, string>; check: () => Promise<void> })[] = [
    {
      path: "/rbac/members?on=orders/1",
      pickers: [shop("Username"), loader("Role")],
      label: "Share",
      check: async () => {
        await expect(dialog(page)).toContainText(/shop-a.*Orders: ship.*orders\/1/s);
        await button(dialog(page), "Cancel").click();
      },
    },
    {
      path: "/rbac/roles/compare",
      pickers: [clerk("First role"), loader("Second role")],
      label: "Compare",
      check: () => expect(table(page, "Differences").locator("th .chip")).toHaveText(["picker", "loader"]),
    },
    {
      path: "/rbac/check",
      prepare: { "Path or URL": "/orders/" },
      pickers: [shop("User"), wiki("App")],
      complaints: { User: "there is no such user" },
      label: "Test",
      check: async () => {
        await expect(page).toHaveURL(/app=wiki&.*user=shop-a$/);
        await expect(region(page, "Decision")).toBeVisible();
      },
    },
    {
      path: "/rbac/learn",
      pickers: [wiki("App")],
      label: "Make a draft",
      check: async () => {
        await expect(page.getByRole("heading", { name: "Draft for the app wiki" })).toBeVisible();
        await expect(button(page, "Make a draft")).toBeHidden();
        page.once("dialog", (question) => void question.accept());
        await button(page, "Discard").click();
      },
    },
  ];
  for (const form of forms) {
    for (const by of ["title", "key"]) {
      await test.step(`${form.path} by ${by}`, async () => {
        await go(page, "/rbac/constraints");
        await expect(title(page)).toHaveText("Constraints");
        await go(page, form.path);
        await fill(page, form.prepare ?? {});
        if (by === "key") await tryTypos(page, form, form.label);
        await type(page, form.pickers, by);
        await button(page, form.label).click();
        await form.check();
      });
    }
  }

  await go(page, "/rbac/roles/edit?key=loader&tab=members");
  for (const [text, outcome] of [["Shop A", "Access changes for 1 person"], ["shop-a", "Access changes for 1 person"], [TYPO, `“${TYPO}”`]] as const) {
    await combobox(page, "Add a member").fill(text);
    await page.keyboard.press("Enter");
    await expect(dialog(page)).toContainText(outcome);
    await page.keyboard.press("Escape");
  }
});

test("giving and taking a role says what it did, to those selected or to all that match", async ({ page, admin, problems }) => {
  problems.allowStatus(404, 422);
  const users = Array.from({ length: 32 }, (_, index) => ({ username: `temp-${index + 10}`, roles: ["picker"] }));
  await admin.apply({ roles: ROLES, users });
  const holders = async () => (await admin.get("/users?role=picker")).total;
  const bar = page.getByRole("group", { name: "Selection" });
  const act = async (text: string, label: string) => {
    await combobox(bar, "Role to give or take").fill(text);
    await button(bar, label).click();
  };
  await openAs(page, "admin", "/rbac/users?q=temp-");
  await slowDown(page);
  for (const name of ["temp-10", "temp-11"]) await checkbox(page, `Select ${name}`).check();

  await act(TYPO, "Take role");
  await expect(dialog(page).getByRole("alert")).toContainText(`“${TYPO}”`);
  await button(dialog(page), "Close").click();
  await act("loader", "Take role");
  await expect(toast(page)).toHaveText("Nothing changed: none of them has Van loader");
  await act("Order clerk", "Take role");
  await confirm(page);
  await expect(toast(page)).toHaveText("Took Order clerk from 2 people");
  await expect(row(page, "temp-10")).not.toContainText("Order clerk");
  expect(await holders()).toBe(30);

  await expect(names(page)).toHaveCount(25);
  await checkbox(page, "Select all").check();
  await button(bar, "Select all 32 that match").click();
  await expect(bar).toContainText("All 32 that match are selected");
  await act("Van loader", "Give role");
  await expect(dialog(page)).toContainText("Access changes for 32 people.");
  await confirm(page);
  await expect(toast(page)).toHaveText("Gave Van loader to 32 people");
  expect((await admin.get("/users?role=loader")).total).toBe(32);

  await go(page, "/rbac/audit");
  const latest = table(page, "Audit entries").locator("tbody tr").first();
  await latest.getByText("and 31 more in the same change").click();
  await expect(latest).toContainText("The whole change has these 32 parts");
  await button(latest, "Next").click();
  await expect(latest).toContainText("temp-41");
  await button(latest, "Undo").click();
  await expect(dialog(page)).toContainText("Undo makes the change below");
  await confirm(page);
  await expect(latest).toContainText(/Undo of #\d+/);
  expect([(await admin.get("/users?role=loader")).total, await holders()]).toEqual([0, 30]);

  await go(page, "/rbac/departments/edit?key=west");
  await button(page, "Save").click();
  await expect(toast(page)).toHaveText("Nothing changed");
});
