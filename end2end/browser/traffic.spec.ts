import type { Page } from "@playwright/test";
import { button, checkbox, combobox, confirm, dialog, field, link, openAs, pick, region, reload, table, title } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { HOSTILE_PATH, HOSTILE_PATTERN, reasonFor, record, useWiki } from "./support/traffic";

const requests = (page: Page) => table(page, "Requests").locator("code.path");
const request = (page: Page, text: string) => table(page, "Requests").getByRole("row", { name: text });
const fixes = (page: Page) => dialog(page).getByRole("listitem").getByRole("button");
const replay = (page: Page) => dialog(page).getByRole("group", { name: "Traffic", exact: true });

test("the chart and the table follow the filters, which live in the URL", async ({ page, admin }) => {
  await admin.patch("/apps/default", { record: "all" });
  await useWiki(admin);
  await record(admin, "default", "west-clerk GET /orders/?secret=1", "west-clerk GET /reports", "east-trainee POST /orders/delete/1");
  await openAs(page, "admin", "/rbac/traffic");
  const [totals, bars] = [page.locator("figcaption > span"), page.getByRole("img", { name: "Requests by day" }).locator("rect")];
  await expect(totals).toHaveText(["Allowed 1", "Passed while observed 5", "Refused 2"]);
  await expect(requests(page)).toHaveCount(7);
  await expect(request(page, "GET /pages/1").getByRole("cell")).toContainText(["GET /pages/1", "wiki", "west-clerk", "Passed while observed", "2"]);

  await page.getByRole("searchbox", { name: "Username" }).fill("west-clerk");
  await expect(requests(page)).toHaveText(["GET /reports", "GET /orders/", "GET /pages/1"]);
  await combobox(page, "Reason").selectOption("Refusals");
  await expect(requests(page)).toHaveText(["GET /reports", "GET /pages/1"]);
  await pick(page, "Filter by app", "default");
  await expect(requests(page)).toHaveText(["GET /reports"]);
  await reload(page);
  await expect(totals).toHaveText(["Allowed 0", "Passed while observed 0", "Refused 1"]);
  await expect(bars).toHaveText([/Refused: 1$/]);

  await combobox(page, "Reason").selectOption("Unknown path");
  await expect(page.getByText("No such requests")).toBeVisible();
  await record(admin, "default", "west-clerk GET /nowhere");
  await button(page, "Refresh").click();
  await expect(requests(page)).toHaveText(["GET /nowhere"]);
});

test("a refusal is explained, and allowed after a preview", async ({ page, admin }) => {
  await record(admin, "default", "west-clerk GET /reports", "west-clerk GET /reports", "east-trainee POST /orders/delete/1");
  await openAs(page, "admin", "/rbac/traffic");
  await expect(button(request(page, "/orders/delete/1"), "Allow…"), "no role lifts a deny").toHaveCount(0);
  await link(request(page, "/orders/delete/1"), "Explain").click();
  await expect(region(page, "Decision")).toContainText("Role “trainee” denies it.");
  await page.goBack();

  await button(request(page, "/reports"), "Allow…").click();
  await expect(fixes(page)).toHaveText(["Give west-clerk the role Analyst Everywhere. Further permissions: 1 · All rows · analyst"]);
  await fixes(page).click();
  await expect(dialog(page)).toContainText("1 person gains Finance: show");
  await expect(replay(page)).toContainText("It would have allowed 2 requests by 1 person.");
  expect(await reasonFor(admin, "default", "west-clerk GET /reports")).toBe("not_granted");
  await confirm(page);
  expect((await admin.get("/users/west-clerk")).roles).toEqual(["analyst", "clerk"]);
});

test("a hostile path stays text, and allowing it opens that path alone, in its app", async ({ page, admin }) => {
  await admin.send("POST", "/apps", { key: "wiki" });
  await record(admin, "wiki", `west-clerk GET ${HOSTILE_PATH}/.*`);
  await openAs(page, "admin", "/rbac/traffic");
  await expect(requests(page)).toHaveText([`GET ${HOSTILE_PATH}/.*`]);
  await button(page, "Allow…").click();
  await expect(dialog(page).getByRole("code")).toHaveText(`GET ${HOSTILE_PATH}/.*`);
  await expect(fixes(page).locator("strong")).toHaveText(["Give west-clerk a new role for just this"]);
  await expect(fixes(page)).toContainText(HOSTILE_PATTERN);
  await expect(page.locator("img")).toHaveCount(0);
  await fixes(page).click();
  await expect(dialog(page)).toContainText("Review this change");
  await expect(dialog(page)).toContainText(HOSTILE_PATTERN);
  await expect(page.locator("img")).toHaveCount(0);
  await confirm(page);
  await link(page, "Explain").click();
  await expect(region(page, "Decision").getByRole("heading")).toContainText("Allowed");
  await expect(page.locator("img")).toHaveCount(0);
  expect(await reasonFor(admin, "wiki", `west-clerk GET ${HOSTILE_PATH}/other`)).toBe("unknown_path");
  expect(await reasonFor(admin, "wiki", `shop-a GET ${HOSTILE_PATH}/.*`)).toBe("not_granted");
});

test("a preview says what it would have refused, and trusts a zero only while everything is recorded", async ({ page, admin }) => {
  const previewWithout = async (permission: string) => {
    await checkbox(page, permission).uncheck();
    await button(page, "Save").click();
  };
  await admin.patch("/apps/default", { record: "all" });
  await record(admin, "default", "west-clerk POST /orders/edit/1", "west-clerk POST /orders/edit/1", "张三 GET /orders/edit/2");
  await openAs(page, "admin", "/rbac/roles/edit?key=clerk");
  await previewWithout("Orders: add");
  await expect(replay(page)).toHaveText("It would have changed none of the recorded requests.");
  await button(dialog(page), "Cancel").click();

  await admin.patch("/apps/default", { record: "refusals" });
  await button(page, "Save").click();
  await expect(replay(page)).toHaveText("Not all traffic was recorded, so what this would have done to real requests is unknown.");
  await button(dialog(page), "Cancel").click();

  await previewWithout("Orders: edit");
  await expect(replay(page).locator("p")).toHaveText(["It would have refused 3 requests by 2 people.", "Not all traffic was recorded, so there may be more."]);
  await replay(page).locator("summary").click();
  await expect(table(page, "Which requests").locator("tbody tr")).toHaveText([/POST \/orders\/edit\/1.*west-clerk2Refused/, /GET \/orders\/edit\/2.*张三1Refused/]);
});

test("a refused browser is told who it is, can switch roles, and has a reference for the tester", async ({ page, admin, otherBrowser, problems }) => {
  problems.allowStatus(403, 409);
  await admin.patch("/roles/analyst", { requestable: null });
  await openAs(page, "finance");
  expect((await page.goto("/reports?year=secret"))?.status()).toBe(403);
  await expect(page.getByText("You are signed in as finance.")).toBeVisible();
  await expect(page.getByRole("main"), "nothing about the policy").not.toContainText(/auditor|analyst|finance:show|granted/i);
  const reference = await page.locator("code").innerText();

  const desk = await otherBrowser();
  await openAs(desk, "admin", "/rbac/check");
  await field(desk, "Path or URL").fill(reference);
  await button(desk, "Test").click();
  await expect(desk.getByText("This reference is finance asking for GET /reports in the app default.")).toBeVisible();
  await expect(region(desk, "Decision")).toContainText("Role “auditor” is not active");

  await link(page, "Switch roles").click();
  for (const role of ["Auditor", "Cashier"]) await checkbox(page, role).check();
  await button(page, "Switch roles").click();
  await expect(page.getByText("cannot be active together")).toBeVisible();
  await checkbox(page, "Auditor").check();
  await button(page, "Switch roles").click();
  await expect(page).toHaveURL("/reports?year=secret");
  await expect(button(page, "finance")).toHaveAttribute("aria-pressed", "true");
});

test("Switch account signs out only when confirmed, and leads back to the page", async ({ page, problems }) => {
  problems.allowStatus(403);
  await openAs(page, "west-clerk");
  await page.goto("/reports");
  await expect(page.getByRole("link")).toHaveText(["Analyst: asked for, and waiting", "Switch account", "Go to the start page"]);
  await link(page, "Switch account").click();
  await link(page, "Stay signed in").click();
  await expect(page.getByText("You are signed in as west-clerk.")).toBeVisible();
  await link(page, "Switch account").click();
  await button(page, "Sign out").click();
  await expect(page).toHaveURL("/rbac/login?next=%2Freports");
  await expect(title(page)).toHaveText("Sign in");
});

test.describe("in Chinese", () => {
  test.use({ locale: "zh-CN" });

  test("the refusal page and the ways out of it have no English left", async ({ page, problems }) => {
    problems.allowStatus(403);
    const english = async () => (await page.getByRole("main").innerText()).replace(/ref-\S+|finance|Analyst|Auditor|Cashier|Viewer/g, "").match(/[a-z][a-z ]+/gi);
    await openAs(page, "finance");
    await page.goto("/reports");
    await expect(page.locator("html")).toHaveAttribute("lang", "zh-CN");
    await expect(title(page)).toHaveText("你无权访问此页面");
    for (const path of ["/reports", "/rbac/switch-roles", "/rbac/logout"]) {
      await page.goto(path);
      expect.soft(await english(), path).toBeNull();
    }
  });
});
