import type { Page } from "@playwright/test";
import { OWN_PASSWORD, PASSWORD, button, field, fill, openAs, region, table, title } from "./support/actions";
import { type Admin, expect, test } from "./support/fixtures";
import { clickTwice, slowDown, toast } from "./support/pace";
import { totp } from "./support/totp";

async function ask(browser: Page, admin: Admin, username: string): Promise<void> {
  await admin.addUser(username, []);
  await expect(await browser.request.post("/rbac/api/v1/session", { data: { username, password: PASSWORD } })).toBeOK();
  const data = { role: "analyst", reason: "month end", duration: "1h" };
  await expect(await browser.request.post("/rbac/api/v1/requests", { data })).toBeOK();
}

test("in the inbox no row moves, and a click or a key decides only the request that it was meant for", async ({ page, admin, otherBrowser }) => {
  const asker = await otherBrowser();
  for (const username of ["ann", "bob", "cleo"]) await ask(asker, admin, username);
  await openAs(page, "helpdesk", "/rbac/requests");
  await slowDown(page);
  const rows = table(page, "Waiting for you").locator("tbody tr");
  const of = (username: string) => rows.filter({ hasText: username });
  const places = () => Promise.all(["cleo", "bob", "ann", "west-clerk"].map(async (username) => (await of(username).boundingBox())?.y));
  const decided = table(page, "Decided by you").locator("tbody tr");
  const before = await places();
  const target = await button(of("west-clerk"), "Approve").boundingBox();

  await ask(asker, admin, "dan-with-a-rather-long-name@example.com");
  await expect(rows).toHaveCount(5);
  expect.soft(await places(), "after a request arrived").toEqual(before);
  expect.soft(await button(of("west-clerk"), "Approve").boundingBox()).toEqual(target);

  // The second click comes after the answer.
  await clickTwice(button(of("cleo"), "Approve"), 450);
  await expect(toast(page)).toHaveText(/^Approved Analyst.* for cleo$/);
  await expect(decided).toHaveText([/cleo/]);

  await button(of("bob"), "Approve").focus();
  await page.keyboard.press("Enter");
  await page.keyboard.press("Enter");
  await expect(decided).toHaveCount(2);
  await page.keyboard.press("Enter");

  await clickTwice(button(of("ann"), "Approve"));
  await expect(decided).toHaveCount(3);
  await expect(rows).toHaveText([/cleo.*Approved$/, /bob.*Approved$/, /ann.*Approved$/, /west-clerk.*Decline$/, /dan.*Decline$/]);
  expect.soft(await places(), "after three decisions").toEqual(before);
  await expect(page.getByRole("alert")).toHaveCount(0);
  expect((await admin.get("/audit?action=request_approved")).total).toBe(3);
});

test("a token is made once, and recovery codes outlast that and can be renewed", async ({ page, admin, otherBrowser }) => {
  await openAs(page, "helpdesk", "/rbac/profile");
  const [codes, tokens] = [region(page, "One-time codes"), region(page, "API tokens")];
  await field(codes, "Your password").fill(PASSWORD);
  await button(codes, "Set up one-time codes").click();
  await field(codes, "Code").fill(totp(await codes.getByRole("code").innerText()));
  await button(codes, "Switch on").click();
  await expect(toast(page)).toHaveText("One-time codes switched on");
  const first = await codes.locator("pre").innerText();
  expect(first.split("\n")).toHaveLength(10);

  const speedUp = await slowDown(page);
  await field(tokens, "Token name").fill("clicked");
  await clickTwice(button(tokens, "Create token"));
  await expect(tokens.locator("tbody tr")).toHaveText([/clicked/]);
  await field(tokens, "Token name").fill("entered");
  await page.keyboard.press("Enter");
  await page.keyboard.press("Enter");
  // Once more between the answer and the new list.
  await page.waitForTimeout(400);
  await page.keyboard.press("Enter");
  await expect(tokens.locator("tbody tr")).toHaveCount(2);
  await expect(codes.locator("pre")).toHaveText(first);

  await button(codes, "I have saved them").click();
  await field(codes, "Your password").fill(PASSWORD);
  const questions: string[] = [];
  page.on("dialog", (question) => {
    questions.push(question.message());
    void (question.message().includes("new recovery codes") ? question.accept() : question.dismiss());
  });
  await button(codes, "Switch off").click();
  await button(codes, "New recovery codes").click();
  await expect(toast(page)).toHaveText("Recovery codes renewed");
  expect(questions).toEqual([expect.stringContaining("recovery codes stop working"), expect.stringContaining("stop working")]);
  const second = await codes.locator("pre").innerText();
  await speedUp();
  await expect(page.getByRole("alert")).toHaveCount(0);
  expect(await admin.get("/users/helpdesk/tokens")).toMatchObject({ total: 2 });

  const { request } = await otherBrowser();
  const signIn = async (list: string) => {
    const data = { username: "helpdesk", password: PASSWORD, code: list.split("\n")[0] };
    return (await request.post("/rbac/api/v1/session", { data })).status();
  };
  expect([await signIn(first), await signIn(second)]).toEqual([401, 200]);
});

test("a password that is set twice over is set, and nothing says otherwise", async ({ page, admin, otherBrowser }) => {
  const twice = {
    clicker: (page: Page, label: string) => clickTwice(button(page, label), 250),
    typist: async (page: Page) => {
      const session = await page.context().newCDPSession(page);
      // Playwright's own keyboard would wait for the page that the first press loads.
      const press = () => session.send("Input.dispatchKeyEvent", { type: "keyDown", key: "Enter", text: "\r", windowsVirtualKeyCode: 13 });
      await Promise.all([press(), page.waitForTimeout(250).then(press)]);
    },
  };
  for (const [username, submit] of Object.entries(twice)) {
    await admin.send("POST", "/users", { username, roles: ["viewer"] });
    const { items } = (await admin.send("POST", "/invitations", { usernames: [username] })) as { items: { link: string }[] };
    const guest = username === "clicker" ? page : await otherBrowser();
    await guest.goto(items[0]?.link ?? "");
    const speedUp = await slowDown(guest);
    await field(guest, "New password, of at least 12 characters").fill(OWN_PASSWORD);
    await submit(guest, "Set password");
    await expect(title(guest)).toHaveText(`Welcome, ${username}`);
    await speedUp();
  }

  await page.goto("/rbac/profile");
  await fill(page, { "Current password": OWN_PASSWORD, "New password": PASSWORD });
  await slowDown(page);
  await page.keyboard.press("Enter");
  await page.keyboard.press("Enter");
  await expect(toast(page)).toHaveText("Password set");
  await expect(field(page, "New password")).toHaveValue("");
  await expect(page.getByRole("alert")).toHaveCount(0);
});
