import type { Page } from "@playwright/test";
import { PASSWORD, button, confirm, dialog, field, fill, link, markDocument, menu, openAs, region, reload, submit, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

const REASON = "<b>Month end</b>\n=SUM(A1) & more";
const request = (page: Page, text: string) => page.getByRole("row").filter({ hasText: text });

async function signInQuietly(page: Page, username: string): Promise<void> {
  await expect(await page.request.post("/rbac/api/v1/session", { data: { username, password: PASSWORD } })).toBeOK();
}

test("refused, asks, is approved, works, and is refused again once the time is up", async ({ page, otherBrowser, problems }) => {
  problems.allowStatus(403, 422);
  const desk = await otherBrowser();
  await openAs(desk, "helpdesk");
  const stillSameDocument = await markDocument(desk);
  await expect(link(menu(desk), "Access requests 1")).toBeVisible();

  await signInQuietly(page, "east-trainee");
  expect((await page.goto("/reports?month=12"))?.status()).toBe(403);
  await expect(page.getByRole("listitem")).toHaveText(["Ask for Analyst"]);
  await link(page, "Ask for Analyst").click();
  await page.getByLabel("Why do you need it?").fill(REASON);
  await page.getByLabel("For how long?").fill("9h");
  await button(page, "Send request").click();
  await expect(page.getByRole("alert")).toContainText("8h at most");
  await page.getByLabel("For how long?").fill("15s");
  await button(page, "Send request").click();
  await expect(title(page)).toHaveText("Analyst: waiting for a decision");

  await link(menu(desk), "Access requests 2").click();
  await expect(request(desk, "east-trainee")).toContainText(REASON);
  await expect(request(desk, "east-trainee").locator(".badge")).toHaveText(["+ Finance: show (All rows)"]);
  await button(request(desk, "east-trainee"), "Approve").click();
  await expect(link(menu(desk), "Access requests 1")).toBeVisible();
  await stillSameDocument();

  await expect(page).toHaveURL("/reports?month=12");
  expect((await page.request.get("/reports")).status()).toBe(200);
  await expect.poll(async () => (await page.request.get("/reports")).status(), { timeout: 30_000 }).toBe(403);
  await page.reload();
  await expect(link(page, "Ask for Analyst")).toBeVisible();
});

test("a refusal page that is open learns that its request was declined, and why", async ({ page, otherBrowser, problems }) => {
  problems.allowStatus(403);
  await signInQuietly(page, "west-clerk");
  await page.goto("/reports");
  await expect(link(page, "Analyst: asked for, and waiting")).toBeVisible();
  const desk = await otherBrowser();
  await openAs(desk, "helpdesk", "/rbac/requests");
  desk.once("dialog", (prompt) => prompt.accept("Ask <i>finance</i> instead"));
  await button(desk, "Decline").click();
  await expect(title(page)).toHaveText("Analyst: declined");
  await expect(page.getByRole("blockquote").last()).toHaveText("Ask <i>finance</i> instead");
});

test("in the console one asks, withdraws, and hands back", async ({ page, admin }) => {
  await openAs(page, "east-trainee", "/rbac/requests");
  const own = region(page, "My requests").locator("tbody tr");
  for (const [index, reason] of ["first", "second"].entries()) {
    await fill(page, { Why: reason, Duration: "2h" });
    await button(page, "Send request").click();
    await expect(own).toHaveCount(index + 1);
    if (index === 0) await button(page, "Withdraw").click();
    await expect(request(page, "first")).toContainText("Withdrawn");
  }
  await admin.send("POST", "/requests/3/approve", { note: "Enjoy" });
  await expect(own.first()).toContainText("Decided by admin: Enjoy");
  await expect(link(menu(page), "Reports")).toBeVisible();
  await button(page, "Hand back").click();
  await expect(own.first()).toContainText("Handed back");
  expect((await admin.get("/users/east-trainee")).roles).toEqual(["clerk", "trainee"]);
});

test("an approver is stopped if the role has grown since the inbox showed it", async ({ page, admin, problems }) => {
  problems.allowStatus(412);
  await openAs(page, "helpdesk", "/rbac/requests");
  await admin.patch("/roles/analyst", { allow: ["finance:show", "chat:show"] });
  await button(page, "Approve").click();
  await expect(page.getByRole("alert")).toContainText("has changed");
  await expect(request(page, "west-clerk")).toContainText("Customer chat: show");
  await button(page, "Approve").click();
  const inbox = region(page, "Waiting for you");
  await expect(inbox.locator("tbody tr")).toHaveText([/^west-clerk.*Approved$/]);
  await expect(inbox.getByRole("button")).toHaveCount(0);
  await reload(page);
  await expect(region(page, "Decided by you").locator("tbody tr")).toHaveText([/^west-clerk.*Analyst/]);
  await expect(inbox).toHaveCount(0);
});

test("the role editor keeps and changes the terms of asking", async ({ page, admin }) => {
  await openAs(page, "admin", "/rbac/roles/edit?key=analyst");
  await expect(field(page, "Can be asked for, for at most")).toHaveValue("8h");
  await field(page, "Can be asked for, for at most").fill("7d");
  await submit(page, "Save");
  expect((await admin.get("/roles/analyst")).requestable).toEqual({ max_duration: "7d" });
});

test("an unused role is taken back after a preview, and a used one is not listed", async ({ page, admin, otherBrowser }) => {
  await admin.patch("/apps/default", { record: "all" });
  const clerk = await otherBrowser();
  await signInQuietly(clerk, "张三");
  await expect(await clerk.request.get("/orders/")).toBeOK();
  await admin.get("/traffic");
  const start = Date.now();
  await page.waitForTimeout(500);
  // The time that is looked at must begin after the first request, and hold a later one, however slow the machine.
  await expect(async () => {
    await expect(await clerk.request.get("/orders/")).toBeOK();
    await openAs(page, "admin", `/rbac/check/unused?topic=assignment&days=${(Date.now() - start) / 86_400_000}`);
    await expect(request(page, "张三 has the role analyst")).toContainText("Unused", { timeout: 1000 });
  }).toPass();
  await expect(request(page, "张三 has the role clerk")).toHaveCount(0);
  await expect(request(page, "has the role trainee")).toHaveCount(0);
  await expect(request(page, "helpdesk has the role")).toContainText("Unknown");
  await button(request(page, "张三 has the role analyst"), "Remove…").click();
  await expect(dialog(page)).toContainText("1 person loses Finance: show");
  await expect(dialog(page).getByRole("group", { name: "Traffic" })).toBeVisible();
  await confirm(page);
  expect((await admin.get(`/users/${encodeURIComponent("张三")}`)).roles).toEqual(["clerk"]);
});

test.describe("in a Leptos app", () => {
  test.use({ program: "shop" });

  test("the route guard offers the role, and opens the page without a reload once it is approved", async ({ page, admin }) => {
    await admin.apply({
      roles: [{ key: "adder", title: "Adder", allow: ["orders:add"], requestable: { max_duration: "1h" } }],
    });
    await admin.addUser("guest", ["order-viewer"]);
    await openAs(page, "guest", "/orders");
    const stillSameDocument = await markDocument(page);
    await page.evaluate(() => document.body.appendChild(Object.assign(document.createElement("a"), { href: "/orders/add?a=1" })).click());
    await expect(link(page, "Ask for Adder")).toHaveAttribute("href", "/rbac/ask-for-access?role=adder&next=%2Forders%2Fadd%3Fa%3D1");
    await expect(await page.request.post("/rbac/api/v1/requests", { data: { role: "adder", reason: "one order", duration: "1h" } })).toBeOK();
    await admin.send("POST", "/requests/1/approve");
    await expect(title(page)).toHaveText("New order");
    await stillSameDocument();
  });
});
