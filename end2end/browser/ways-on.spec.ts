import { Site } from "../proxies/site";
import { type Mailbox, linkIn, mailboxFixture } from "../support/mailbox";
import { built } from "../support/programs";
import { Server } from "../support/server";
import {
  OWN_PASSWORD,
  PASSWORD,
  button,
  checkbox,
  confirm,
  field,
  fill,
  hydrated,
  link,
  markDocument,
  open,
  openAs,
  region,
  row,
  signIn,
  submit,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";
import { go, slowDown, toast } from "./support/pace";
import { RealProvider } from "./support/provider";
import { wikiPolicy } from "./support/wiki";

test("a conflict, a failed load and an undone rename each lead on", async ({ page, admin, problems }) => {
  problems.allowStatus(412, 503);
  await openAs(page, "admin", "/rbac/users/edit?key=west-clerk");
  const stillSameDocument = await markDocument(page);
  await slowDown(page);
  await field(page, "Name").fill("Wanda West");
  await admin.patch("/users/west-clerk", { email: "wanda@example.com", roles: ["analyst", "clerk"] });
  await button(page, "Save").click();
  await button(page, "Reload and keep my changes").click();
  await expect(field(page, "Email")).toHaveValue("wanda@example.com");
  await expect(field(page, "Name")).toHaveValue("Wanda West");
  await submit(page, "Save");
  await expect(toast(page)).toHaveText("Saved west-clerk");
  expect(await admin.get("/users/west-clerk")).toMatchObject({ name: "Wanda West", email: "wanda@example.com", roles: ["analyst", "clerk"] });
  await expect(row(page, "west-clerk")).toContainText("Wanda West");

  const json = { code: "unavailable", message: "the database does not answer" };
  await page.route("**/fn/list_entities", (route) => route.fulfill({ status: 503, json }), { times: 1 });
  await go(page, "/rbac/roles");
  await button(page, "Try again").click();
  await expect(row(page, "clerk")).toBeVisible();

  await admin.patch("/roles/clerk", { key: "assistant" });
  await go(page, "/rbac/roles/edit?key=assistant&tab=history");
  await button(region(page, "History"), "Undo").first().click();
  await confirm(page);
  await expect(title(page)).toHaveText("clerk");
  await expect(page).toHaveURL(/key=clerk/);
  await expect(region(page, "History")).toContainText(/Undo of #\d+/);
  await stillSameDocument();
});

test("a load that never reached the server can be tried again", async ({ browser, baseURL }) => {
  // Outside the fixtures, which take Chromium's line about the lost connection for a fault.
  const page = await browser.newPage({ baseURL });
  await openAs(page, "admin");
  await page.route("**/fn/read_entity", (route) => route.abort(), { times: 1 });
  await go(page, "/rbac/departments/edit?key=west");
  await button(page, "Try again").click();
  await expect(field(page, "Title")).toHaveValue("Sales West");
  await page.close();
});

test("asking survives the end of a session, and an approved role that is switched off is said to be", async ({ page, admin, problems }) => {
  problems.allowStatus(401, 403);
  await admin.addUser("ann", ["viewer", "clerk"]);
  await openAs(page, "ann");
  await page.goto("/reports");
  await link(page, "Ask for Analyst").click();
  await page.getByLabel("Why do you need it?").fill("Month end & more");
  await page.getByLabel("For how long?").fill("2h");
  await admin.send("DELETE", "/users/ann/sessions");
  await button(page, "Send request").click();
  await hydrated(page);
  await signIn(page, "ann");
  await expect(page.getByLabel("Why do you need it?")).toHaveValue("Month end & more");
  await expect(page.getByLabel("For how long?")).toHaveValue("2h");
  await button(page, "Send request").click();
  await expect(title(page)).toHaveText("Analyst: waiting for a decision");

  // A session whose roles were chosen does not take up a new one.
  await expect(await page.request.put("/rbac/api/v1/session/roles", { data: { active: ["viewer"] } })).toBeOK();
  await admin.send("POST", "/requests/2/approve");
  await expect(page.getByRole("alert")).toContainText("it is switched off in this session");
  const inConsole = await page.context().newPage();
  await inConsole.goto("/rbac/requests");
  await expect(region(inConsole, "My requests")).toContainText("switched off in this session");
  await inConsole.close();
  await link(page, "Switch roles").click();
  await checkbox(page, "Analyst").check();
  await button(page, "Switch roles").click();
  await expect(page).toHaveURL("/reports");
  await expect(await page.request.get("/reports")).toBeOK();
});

const connected = test.extend<{ mailbox: Mailbox; provider: RealProvider }>({
  mailbox: mailboxFixture,
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  provider: async ({}, use) => {
    const provider = await RealProvider.start();
    await use(provider);
    await provider.stop();
  },
  server: async ({ mailbox, provider }, use) => {
    const args = ["serve", "--listen", "127.0.0.1:0", "--demo", "--no-demo-history", ...provider.flags, "--oidc-trust-email"];
    const server = await Server.start(built("rolegate"), args, { ROLEGATE_SMTP_URL: mailbox.url, ROLEGATE_REGISTRATION_ROLE: "viewer" });
    provider.admit(server.url);
    await use(server);
    await server.stop();
    expect(server.output, "the server's output").not.toContain("panicked");
  },
});

connected("an address given on registering gets a reset, but links nobody at the provider", async ({ page, admin, mailbox, otherBrowser, problems }) => {
  problems.allowStatus(403, 409);
  await open(page, "/rbac/register");
  await fill(page, { Username: "early", Email: "mia@example.com", Password: OWN_PASSWORD });
  await button(page, "Create an account").click();
  await expect(title(page)).toHaveText("Welcome, early");

  const mia = await otherBrowser();
  await mia.goto("/rbac/profile");
  await link(mia, "Continue with Acme").click();
  await field(mia, "Account").fill("mia");
  await button(mia, "Allow").click();
  await expect(title(mia)).toHaveText("My profile");
  expect(await admin.get("/users/mia/account")).toMatchObject({ identity: { subject: "id-mia" } });
  const account = await admin.get("/users/early/account");
  expect([account.has_password, account.identity ?? null]).toEqual([true, null]);

  await page.context().clearCookies();
  await open(page, "/rbac/login");
  await link(page, "Forgot your password?").click();
  await field(page, "Username or email address").fill("early");
  await button(page, "Send me a link").click();
  await page.goto(linkIn(await mailbox.to("mia@example.com")));
  await field(page, "New password, of at least 12 characters").fill(PASSWORD);
  await button(page, "Set password").click();
  await expect(title(page)).toHaveText("Welcome, early");
});

connected("a mail's fate shows by itself, and cancelling at the provider leads back to the invitation", async ({ page, admin, mailbox, otherBrowser, problems }) => {
  problems.allowStatus(403);
  await admin.apply({ users: [{ username: "lost", email: "unknown@example.com" }, { username: "m.jones", email: "jones@example.com" }] });
  await openAs(page, "admin", "/rbac/users/edit?key=lost&tab=security");
  const [stillSameDocument, panel] = [await markDocument(page), region(page, "Invitation")];
  await button(panel, "Invite").click();
  await expect(panel).toContainText(/The mail to unknown@example\.com failed: .*No such mailbox/);

  await go(page, "/rbac/users/edit?key=m.jones&tab=security");
  await expect(title(page)).toHaveText("m.jones");
  await button(panel, "Invite").click();
  await expect(panel).toContainText(/(sent|mailed) to jones@example\.com/i);
  await stillSameDocument();

  const guest = await otherBrowser();
  await guest.goto(linkIn(await mailbox.to("jones@example.com")));
  await button(guest, "Continue with Acme").click();
  await button(guest, "Refuse").click();
  await expect(guest.getByRole("link")).toHaveText(["Back to your invitation"]);
  await guest.getByRole("link").click();
  await button(guest, "Continue with Acme").click();
  await field(guest, "Account").fill("mia");
  await button(guest, "Allow").click();
  await expect(title(guest)).toContainText("m.jones");
  expect(await admin.has("/users/mia")).toBe(false);

  await open(page, page.url());
  let question = "";
  page.once("dialog", (asked) => {
    question = asked.message();
    void asked.dismiss();
  });
  await button(page, "Unlink").click();
  expect(question).toContain("This signs them out");
  expect(await admin.get("/users/m.jones/account")).toMatchObject({ identity: { subject: "id-mia" } });
});

test.describe("behind a proxy", () => {
  const site = new Site();
  test.use({ baseURL: undefined });
  test.afterEach(() => site.stop());

  test("a sign-in page that stood open for an hour still leads to the page asked for", async ({ page, problems }) => {
    problems.allowStatus(400, 403);
    const wiki = () => `http://wiki.localhost:${site.port}`;
    const policy = () => ({ ...wikiPolicy(wiki()), users: [{ username: "helpdesk", roles: ["reader"] }] });
    await site.start("nginx", { policy });
    await open(page, `${wiki()}/pages/1?q=a`);
    // What the hour does.
    await page.context().clearCookies({ name: /rolegate_challenge/ });
    await signIn(page, "helpdesk");
    await expect(page.locator("body")).toHaveText("Hello, helpdesk");
    await expect(page).toHaveURL(`${wiki()}/pages/1?q=a`);
  });
});
