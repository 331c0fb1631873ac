import type { Page } from "@playwright/test";
import { button, combobox, download, field, openAs, region } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { CASBIN_MODEL } from "../system/support/samples";

function choose(page: Page, label: string, name: string, text: string): Promise<void> {
  return field(page, label).setInputFiles({ name, mimeType: "application/octet-stream", buffer: Buffer.from(text) });
}

async function importPreviewed(page: Page): Promise<void> {
  await button(region(page, "Preview"), "Import").click();
  await expect(page.getByText("Imported.")).toBeVisible();
}

test.beforeEach(({ page }) => openAs(page, "admin", "/rbac/policy"));

test("users come from a CSV file after a preview, and repeating it changes nothing", async ({ page, admin }) => {
  expect(await download(page, "Download a template")).toMatch(/username/i);
  await choose(
    page,
    "File",
    "people.csv",
    "\ufeffUsername;Name;Department;Roles\r\n00123;李四;east;clerk\r\n\r\nolga;Olga;;viewer\r\n",
  );
  await button(page, "Preview").click();
  await expect(region(page, "Preview")).toContainText("2 people gain Orders: show");
  expect(await admin.has("/users/00123")).toBe(false);
  await importPreviewed(page);
  expect(await admin.get("/users/00123")).toMatchObject({ name: "李四", department: "east", roles: ["clerk"] });

  await button(page, "Preview").click();
  await expect(region(page, "Preview")).toContainText("Nothing changes.");
  await expect(button(page, "Import")).toHaveCount(0);
});

test("a faulty file is refused whole, with the row and the cause", async ({ page, admin, problems }) => {
  problems.allowStatus(422);
  await button(page, "Preview").click();
  await expect(page.getByRole("alert")).toHaveText("Choose a file first.");
  await choose(page, "File", "people.csv", "username,roles\nolga,viewer\npete,wizard\n");
  await button(page, "Preview").click();
  await expect(page.getByRole("alert")).toContainText(/(row|line) 3.*wizard/i);
  expect(await admin.has("/users/olga")).toBe(false);
});

test("a Casbin policy comes with its model", async ({ page, admin }) => {
  await combobox(page, "What to import").selectOption("casbin");
  await choose(page, "File", "policy.csv", "p, librarian, /books/:id, GET\ng, alice, librarian\n");
  await button(page, "Preview").click();
  await expect(page.getByRole("alert")).toContainText("model file");
  await choose(page, "Model file", "model.conf", CASBIN_MODEL);
  await button(page, "Preview").click();
  await expect(region(page, "Preview")).toContainText("librarian");
  await importPreviewed(page);
  const check = (method: string) => admin.send("POST", "/check", { user: "alice", method, path: "/books/7" });
  expect(await check("GET")).toMatchObject({ allowed: true });
  expect(await check("POST")).toMatchObject({ allowed: false });
});

test("an exported policy can be edited and brought back", async ({ page, admin }) => {
  const exported = await download(page, "TOML");
  await combobox(page, "What to import").selectOption("policy");
  await choose(page, "File", "policy.toml", exported.replace('"Sales West"', '"Far West"'));
  await button(page, "Preview").click();
  await expect(region(page, "Preview")).toContainText("Changes (1)");
  await importPreviewed(page);
  expect((await admin.get("/departments/west")).title).toBe("Far West");
});
