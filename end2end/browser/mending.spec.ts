import type { Locator, Page } from "@playwright/test";
import { logLine } from "../system/support/samples";
import { button, checkbox, combobox, confirm, dialog, field, openAs, reload, submitAndConfirm, table } from "./support/actions";
import { type Admin, expect, test } from "./support/fixtures";
import { clickTwice } from "./support/pace";
import { reasonFor, record } from "./support/traffic";

/** The last fifth has one more ticket, and a report that nobody had opened. */
const DAY = [
  "west-clerk GET /tickets/1",
  "shop-a GET /tickets/2",
  "west-clerk GET /tickets/3",
  "shop-a GET /tickets/4",
  "shop-a POST /tickets/2/close",
  "shop-a POST /tickets/4/close",
  "west-clerk GET /charts/sales",
  "west-clerk GET /tickets/5",
  "west-clerk GET /tickets/6",
  "west-clerk GET /charts/stock",
];
const TICKETS = ["GET /tickets/{id}", "POST /tickets/{id}/close"];
const AS_LEARNED = ["GET /charts/sales", "GET /charts/stock", ...TICKETS];
const ONE_PLACEHOLDER = ["GET /charts/{name}", "GET /charts/stock", ...TICKETS];
const MERGED = ["GET /charts/{name}", ...TICKETS];

const routes = (page: Page) => table(page, "Permissions").locator("code.route");
const rowOf = (page: Page, route: string) => table(page, "Permissions").getByRole("row").filter({ has: page.getByText(route, { exact: true }) });
const roleOf = (page: Page, member: string) => table(page, "Roles").getByRole("row").filter({ has: button(page, `Remove ${member}`) });
const forecast = (within: Page | Locator) => within.getByRole("group", { name: "Forecast", exact: true });
const standing = (page: Page) => page.locator(".standing");
const undo = (page: Page) => button(page, "Undo the last mend");
const lostEdits = (page: Page) => page.getByText("Some of your edits had no place in the mended draft.");

async function draftFromLog(page: Page, requests = DAY): Promise<void> {
  const log = requests.map((request) => logLine(request.slice(0, request.indexOf(" ")), request.slice(request.indexOf(" ") + 1))).join("\n");
  await openAs(page, "admin", "/rbac/learn");
  await combobox(page, "Learn from").selectOption("log");
  await field(page, "File").setInputFiles({ name: "access.log", mimeType: "text/plain", buffer: Buffer.from(log) });
  await button(page, "Make a draft").click();
  await expect(routes(page).first()).toBeVisible();
}

async function observeDay(admin: Admin): Promise<void> {
  await admin.send("POST", "/apps", { key: "desk", mode: "observe", observers: ["clerk"] });
  await record(admin, "desk", ...DAY);
}

async function draftFromTraffic(page: Page, admin: Admin): Promise<void> {
  await observeDay(admin);
  await openAs(page, "admin", "/rbac/learn?app=desk");
  await button(page, "Make a draft").click();
}

async function apply(page: Page): Promise<void> {
  await button(page, "Preview").click();
  await confirm(page);
  await expect(page.getByText("Applied.")).toBeVisible();
}

test("a row shows its users, its count and sample requests", async ({ page }) => {
  await draftFromLog(page, [...DAY, "shop-a POST /tickets/4/close"]);
  const [reading, closing] = [rowOf(page, "GET /tickets/{id}"), rowOf(page, "POST /tickets/{id}/close")];
  await expect(reading.getByText("6 requests by 2 people")).toBeVisible();
  await expect(reading.getByText("west-clerk, shop-a", { exact: true })).toBeVisible();
  await expect(closing.getByText("shop-a", { exact: true })).toBeVisible();
  await expect(closing.locator("code.path").first()).toBeHidden();
  await closing.getByText("3 requests by 1 person").click();
  await expect(closing.locator("code.path:visible")).toHaveText(["/tickets/2/close", "/tickets/4/close"]);
});

for (const [source, app, draft] of [
  ["an uploaded log", "default", (page: Page) => draftFromLog(page)],
  ["recorded traffic", "desk", draftFromTraffic],
] as const) {
  test(`a segment of a draft from ${source} becomes a placeholder and a word again, and the forecast follows`, async ({ page, admin }) => {
    await draft(page, admin);
    await expect(routes(page)).toHaveText(AS_LEARNED);
    await expect(forecast(page)).toContainText("would have refused 1 of the 2 later requests");
    await expect(forecast(page)).toContainText("new routes are still turning up");
    await forecast(page).locator("summary").click();
    await expect(forecast(page).getByRole("cell")).toHaveText(["GET /charts/stock", "west-clerk"]);

    await button(page, "Make a placeholder of sales").click();
    await expect(routes(page)).toHaveText(ONE_PLACEHOLDER);
    await expect(forecast(page)).toContainText("would have refused 0 of the 2 later requests");
    await expect(forecast(page)).toContainText("no new route turned up");
    await expect(standing(page)).toHaveText("Later requests refused: 0 of 2");

    await button(page, "Make words of {name}").click();
    await expect(routes(page)).toHaveText(AS_LEARNED);
    await expect(standing(page)).toHaveText("Later requests refused: 1 of 2");

    await button(page, "Make a placeholder of sales").click();
    await expect(routes(page)).toHaveText(ONE_PLACEHOLDER);
    await apply(page);
    expect(await reasonFor(admin, app, "west-clerk GET /charts/returns")).toBe("granted");
    expect(await reasonFor(admin, app, "east-trainee GET /charts/returns")).toBe("not_granted");
  });
}

test("rows are merged and split, and each step is undone", async ({ page }) => {
  await draftFromLog(page);
  const [merge, choose] = [button(page, "Merge the chosen rows"), (route: string) => rowOf(page, route).getByLabel(/ to merge$/)];
  await expect(undo(page)).toBeHidden();
  await choose("GET /charts/sales").check();
  await expect(merge).toBeDisabled();
  await expect(page.locator(".merging")).toContainText("Choose another row.");
  await choose("POST /tickets/{id}/close").check();
  await expect(merge).toBeDisabled();
  await expect(page.locator(".merging")).toContainText("Rows with different methods stay apart.");
  await choose("POST /tickets/{id}/close").uncheck();
  await choose("GET /charts/stock").check();
  await merge.click();
  await expect(routes(page)).toHaveText(MERGED);
  await expect(rowOf(page, "GET /charts/{name}")).toContainText("2 requests by 1 person");
  await expect(merge).toBeHidden();

  await button(page, "Split charts:show").click();
  await expect(routes(page)).toHaveText(AS_LEARNED);
  await undo(page).click();
  await expect(routes(page)).toHaveText(MERGED);
  await undo(page).click();
  await expect(routes(page)).toHaveText(AS_LEARNED);
  await expect(undo(page)).toBeHidden();
});

test("ticks, titles and role names survive a mend, and an edit that cannot is reported", async ({ page, admin }) => {
  await draftFromLog(page);
  await checkbox(page, "Keep tickets:close").uncheck();
  await field(page, "Title of tickets:show").fill("Read a ticket");
  await roleOf(page, "west-clerk").getByLabel(/^Key of role/).fill("planner");
  await roleOf(page, "west-clerk").getByLabel(/^Title of role/).fill("Planner");
  await button(page, "Make a placeholder of sales").click();
  await expect(routes(page)).toHaveText(ONE_PLACEHOLDER);
  await expect(checkbox(page, "Keep tickets:close")).not.toBeChecked();
  await expect(field(page, "Title of tickets:show")).toHaveValue("Read a ticket");
  await expect(roleOf(page, "west-clerk").getByLabel(/^Key of role/)).toHaveValue("planner");
  await expect(lostEdits(page)).toBeHidden();

  await field(page, "Title of charts:show").fill("Any chart");
  await undo(page).click();
  await expect(lostEdits(page)).toBeVisible();
  await apply(page);
  expect(await admin.has("/permissions/tickets:close")).toBe(false);
  expect(await admin.get("/permissions/tickets:show")).toMatchObject({ title: "Read a ticket" });
  expect(await admin.get("/roles/planner")).toMatchObject({ title: "Planner", allow: ["charts:show-sales", "charts:show-stock", "tickets:show"] });
});

test("a double click on a segment is one mend", async ({ page }) => {
  await draftFromLog(page);
  await clickTwice(button(page, "Make a placeholder of sales"), 250);
  await expect(standing(page)).toHaveText("Later requests refused: 0 of 2");
  await expect(routes(page)).toHaveText(ONE_PLACEHOLDER);
  await undo(page).click();
  await expect(routes(page)).toHaveText(AS_LEARNED);
  await expect(undo(page)).toBeHidden();
});

test("while a mend is answered slowly, the draft says so, takes no other mend, and keeps what is typed", async ({ page }) => {
  await draftFromLog(page);
  let [asked, answer] = [0, () => {}];
  const answered = new Promise<void>((resolve) => (answer = resolve));
  await page.route(/\/learn\/log/, async (route) => {
    asked += 1;
    await answered;
    await route.continue();
  });
  await clickTwice(button(page, "Make a placeholder of sales"));
  await expect(standing(page)).toHaveText("Working…");
  await expect(button(page, "Preview")).toBeDisabled();
  await button(page, "Make a placeholder of stock").click();
  await field(page, "Title of tickets:show").fill("Read a ticket");
  answer();
  await expect(routes(page)).toHaveText(ONE_PLACEHOLDER);
  await expect(field(page, "Title of tickets:show")).toHaveValue("Read a ticket");
  await expect(button(page, "Preview")).toBeEnabled();
  expect(asked).toBe(1);
});

test("a large role is shown whole on request", async ({ page }) => {
  await draftFromLog(page, Array.from({ length: 45 }, (_, number) => `agent-${number} GET /tickets/${number}`));
  const members = table(page, "Roles").getByRole("button", { name: /^Remove agent-/ });
  await expect(members).toHaveCount(40);
  await button(page, "Show 5 more").click();
  await expect(members).toHaveCount(45);
  await members.last().click();
  await expect(members).toHaveCount(44);
  await expect(page.getByRole("button", { name: /^Show \d+ more$/ })).toHaveCount(0);
});

test("Discard asks first", async ({ page, admin }) => {
  await draftFromLog(page);
  await field(page, "Title of tickets:show").fill("Read a ticket");
  const questions: string[] = [];
  page.on("dialog", (question) => void (questions.push(question.message()) > 1 ? question.accept() : question.dismiss()));
  await button(page, "Discard").click();
  await expect(field(page, "Title of tickets:show")).toHaveValue("Read a ticket");
  await button(page, "Discard").click();
  await expect(button(page, "Make a draft")).toBeVisible();
  await expect(routes(page)).toHaveCount(0);
  expect(questions).toEqual(Array(2).fill("Discard this draft and your changes to it?"));
  expect(await admin.has("/permissions/tickets:show")).toBe(false);
});

test("renaming a role to a key that is taken says so", async ({ page }) => {
  await draftFromLog(page);
  const role = roleOf(page, "west-clerk");
  const [key, warning] = [role.getByLabel(/^Key of role/), role.getByRole("status")];
  await key.fill("Analyst");
  await expect(warning).toContainText("A role with this key exists. Its members would get these permissions");
  await key.fill(await roleOf(page, "shop-a").getByLabel(/^Key of role/).inputValue());
  await expect(warning).toHaveText("Another role in this draft has this key.");
  await key.fill("planner");
  await expect(warning).toBeHidden();
});

test("the step to Enforce gives the forecast, though the applied draft fits all that was recorded", async ({ page, admin }) => {
  await draftFromTraffic(page, admin);
  await apply(page);
  await page.getByRole("link", { name: "Open the app" }).click();
  await combobox(page, "Mode").selectOption("enforce");
  await button(page, "Save").click();
  await expect(dialog(page)).toContainText("It would have changed none of the recorded requests.");
  const foreseen = forecast(dialog(page));
  await expect(foreseen).toContainText("Forecast for a policy learned for desk");
  await expect(foreseen).toContainText("would have refused 1 of the 2 later requests");
  await expect(foreseen).toContainText("new routes are still turning up");
  await foreseen.locator("summary").click();
  await expect(foreseen.getByRole("cell")).toHaveText(["GET /charts/stock", "west-clerk"]);
});

test("like refusals are allowed together, for those who were refused and nothing else", async ({ page, admin }) => {
  await admin.send("POST", "/apps", { key: "desk" });
  await record(admin, "desk", "west-clerk GET /bills/1", "west-clerk GET /bills/2", "finance GET /bills/3", "west-clerk GET /payroll");
  await openAs(page, "admin", "/rbac/traffic");
  const groups = table(page, "Like refusals").locator("tbody tr");
  await expect(groups).toHaveText([/^GET \/bills\/\{id\}3 requests by 2 people.*west-clerk, finance/]);
  await button(groups, "Allow all…").click();
  await expect(dialog(page)).toContainText("It would have allowed 3 requests by 2 people.");
  expect(await reasonFor(admin, "desk", "west-clerk GET /bills/9")).toBe("unknown_path");
  await confirm(page);
  await expect(groups).toHaveCount(0);
  const asked = ["west-clerk GET /bills/9", "east-trainee GET /bills/9", "west-clerk POST /bills/9", "west-clerk GET /payroll"];
  expect(await Promise.all(asked.map((request) => reasonFor(admin, "desk", request)))).toEqual(["granted", "not_granted", "not_granted", "unknown_path"]);
});

test("an app is set to accept a doubled slash inside a path", async ({ page, admin }) => {
  const toggle = checkbox(page, "A doubled slash inside a path is one slash");
  const reasons = () => Promise.all(["/orders//edit/1", "//orders/edit/1"].map((path) => reasonFor(admin, "default", `west-clerk GET ${path}`)));
  expect(await reasons()).toEqual(["bad_path", "bad_path"]);
  await openAs(page, "admin", "/rbac/apps/edit?key=default");
  await toggle.check();
  await submitAndConfirm(page, "Save");
  expect(await admin.get("/apps/default")).toMatchObject({ accept: ["empty_segment"] });
  expect(await reasons()).toEqual(["granted", "bad_path"]);
  await page.goBack();
  await reload(page);
  await expect(toggle).toBeChecked();
});

test("the rows that an unticked row is split into stay unticked, and the focus stays in the table", async ({ page }) => {
  await draftFromLog(page);
  await checkbox(page, "Keep tickets:show").uncheck();
  await button(page, "Split tickets:show").click();
  await expect(undo(page)).toBeVisible();
  for (const id of [1, 2, 3, 4, 5, 6]) await expect(rowOf(page, `GET /tickets/${id}`).getByLabel(/^Keep /)).not.toBeChecked();
  await expect(rowOf(page, "GET /charts/sales").getByLabel(/^Keep /)).toBeChecked();
  await expect(page.locator(".draft .rows")).toBeFocused();
});
