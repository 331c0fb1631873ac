import type { Page } from "@playwright/test";
import { logLine, PETS_OPENAPI } from "../system/support/samples";
import { button, checkbox, combobox, confirm, dialog, field, link, openAs, pick, region, table } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { HOSTILE_PATH, HOSTILE_PATTERN, reasonFor, useWiki } from "./support/traffic";

const patterns = (page: Page) =>
  page.getByLabel(/^Pattern of /).evaluateAll((inputs) => inputs.map((input) => (input as HTMLInputElement).value).sort());

function choose(page: Page, text: string): Promise<void> {
  return field(page, "File").setInputFiles({ name: "upload", mimeType: "application/octet-stream", buffer: Buffer.from(text) });
}

async function draftFrom(page: Page, source: string, text: string): Promise<void> {
  await combobox(page, "Learn from").selectOption(source);
  await choose(page, text);
  await button(page, "Make a draft").click();
}

async function apply(page: Page): Promise<void> {
  await button(page, "Preview").click();
  await confirm(page);
  await expect(page.getByText("Applied.")).toBeVisible();
}

test("a draft from traffic is edited, previewed and applied", async ({ page, admin }) => {
  await useWiki(admin);
  await openAs(page, "admin", "/rbac/learn");
  await pick(page, "App", "wiki");
  await button(page, "Make a draft").click();
  await expect.poll(() => patterns(page)).toEqual(["/pages/{id}", "/pages/{id}/delete", "/pages/{id}/edit"]);
  await expect(page.getByLabel("Notes")).toContainText("entitle");
  await page.getByLabel(/^Keep .*delete$/).uncheck();
  await page.getByLabel(/^Title of .*:edit$/).fill("Write a page");
  const writers = table(page, "Roles").getByRole("row").filter({ hasText: ":edit" });
  await writers.getByLabel(/^Key of role/).fill("writer");
  await button(page, "Preview").click();
  await expect(dialog(page)).toContainText("Write a page");
  expect(await admin.has("/roles/writer")).toBe(false);
  await confirm(page);

  await expect(page.locator(".observed")).toContainText("Enforcing would refuse 1 request by 1 person.");
  expect((await admin.get("/users/shop-a")).roles).toEqual(expect.arrayContaining(["merchant", "writer"]));
  const asked = ["west-clerk GET /pages/99", "west-clerk POST /pages/99/edit", "shop-a POST /pages/99/edit", "shop-a POST /pages/3/delete"];
  expect(await Promise.all(asked.map((request) => reasonFor(admin, "wiki", request)))).toEqual(["granted", "not_granted", "granted", "unknown_path"]);
  await link(page, "Open the app").click();
  await expect(page).toHaveURL("/rbac/apps/edit?key=wiki");
});

test("a log gives a draft that makes nothing public, and a member can be taken out of it", async ({ page, admin, problems }) => {
  problems.allowStatus(422);
  await openAs(page, "admin", "/rbac/learn");
  await draftFrom(page, "log", "username,name\n");
  await expect(page.getByRole("alert")).toContainText("log");
  const lines = [logLine("olga", "GET /tickets/3"), logLine("pete", "GET /tickets/4"), logLine("olga", `GET ${HOSTILE_PATH}`), logLine("-", "GET /about"), "noise"];
  await draftFrom(page, "log", lines.join("\n"));
  await expect(page.getByLabel("Notes")).toContainText(/unverified/);
  await expect(page.getByLabel("Notes")).toContainText("lines that could not be read: 1 of 5");
  await expect(page.getByRole("group", { name: "Perhaps public" })).toHaveText("/about");
  expect(await patterns(page)).toEqual([HOSTILE_PATTERN, "/tickets/{id}"]);
  await expect(page.locator("img")).toHaveCount(0);
  await button(page, "Remove pete").click();
  await apply(page);
  expect(await admin.has("/users/pete")).toBe(false);
  expect(await reasonFor(admin, "default", "olga GET /tickets/77")).toBe("granted");
  expect(await reasonFor(admin, "default", "olga GET /about")).toBe("unknown_path");
});

test("an OpenAPI document gives permissions, whose patterns can be mended first", async ({ page, admin, problems }) => {
  problems.allowStatus(422);
  await openAs(page, "admin", "/rbac/learn");
  await draftFrom(page, "openapi", PETS_OPENAPI);
  await expect(field(page, "Title of pets:list")).toHaveValue("List the pets");
  await expect(checkbox(page, "Keep pets:list")).toBeChecked();
  await table(page, "Permissions").getByRole("row", { name: "Keep pets:list" }).getByText("Pattern", { exact: true }).click();
  await field(page, "Pattern of pets:list").fill("/pets(");
  await button(page, "Preview").click();
  await expect(dialog(page).getByRole("alert")).toContainText("pets:list");
  await button(dialog(page), "Close").click();
  await field(page, "Pattern of pets:list").fill("/pets/?");
  await apply(page);
  expect(await admin.get("/permissions/pets:list")).toMatchObject({ pattern: "/pets/?", methods: ["GET"] });
  expect(await admin.get("/permissions/pets:show")).toMatchObject({ pattern: "/pets/{id}", except: ["/pets/mine"] });
});

test("a sheet of grants becomes roles after a preview", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/policy");
  await combobox(page, "What to import").selectOption("grants");
  await choose(page, "username,permission\nolga,chat:show\nolga,chat:reply\npete,chat:show\n");
  await button(page, "Preview").click();
  await expect(region(page, "Preview")).toContainText("2 people gain Customer chat: show");
  expect(await admin.has("/users/olga")).toBe(false);
  await button(region(page, "Preview"), "Import").click();
  await expect(page.getByText("Imported.")).toBeVisible();
  const asked = ["olga POST /chat/1/reply", "pete POST /chat/1/reply", "pete GET /chat/"];
  expect(await Promise.all(asked.map((request) => reasonFor(admin, "default", request)))).toEqual(["granted", "not_granted", "granted"]);
});
