import type { Page } from "@playwright/test";
import { Site } from "../proxies/site";
import { Lab } from "../system/support/lab";
import {
  OWN_PASSWORD,
  PASSWORD,
  button,
  field,
  hydrated,
  link,
  open,
  openAs,
  openTab,
  region,
  row,
  signIn,
  signOut,
  title,
} from "./support/actions";
import { expect, test as base } from "./support/fixtures";
import { RealProvider } from "./support/provider";
import { totp } from "./support/totp";
import { wikiPolicy } from "./support/wiki";

const BUTTON = "Continue with Acme";
const DESK = { key: "desk", allow: ["rolegate.users:show"], external_groups: ["support"] };

const test = base.extend<{ flags: string[]; provider: RealProvider; lab: Lab }>({
  flags: [[], { option: true }],
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  provider: async ({}, use) => {
    const provider = await RealProvider.start();
    provider.groups.mia = ["support", "canteen"];
    await use(provider);
    await provider.stop();
  },
  // eslint-disable-next-line no-empty-pattern -- As above.
  lab: async ({}, use) => {
    const lab = new Lab();
    await use(lab);
    await lab.close();
  },
  server: async ({ lab, provider, flags }, use) => {
    const { server } = await lab.serve([...provider.flags, ...flags], { env: { ROLEGATE_ADMIN_PASSWORD: PASSWORD } });
    provider.admit(server.url);
    await use(server);
    expect(server.output, "the server's output").not.toContain("panicked");
  },
});

/** Fills in the provider's own page. */
async function allow(page: Page, account: string): Promise<void> {
  await field(page, "Account").fill(account);
  await button(page, "Allow").click();
}

async function signInAs(page: Page, account: string, path: string): Promise<void> {
  await page.goto(path);
  await link(page, BUTTON).click();
  await allow(page, account);
}

test("the button leads back to the page asked for, with roles that follow the groups", async ({
  page,
  admin,
  provider,
  otherBrowser,
  problems,
}) => {
  problems.allowStatus(403);
  await admin.apply({ version: 2, roles: [DESK, { key: "extra" }] });
  await signInAs(page, "mia", "/rbac/users?q=mia");
  await expect(page).toHaveURL("/rbac/users?q=mia");
  await expect(row(page, "mia")).toContainText("desk by single sign-on");

  await admin.patch("/users/mia", { roles: ["extra"] });
  const editor = await otherBrowser();
  await openAs(editor, "admin", "/rbac/users/edit?key=mia");
  await expect(editor.getByRole("row", { name: "desk" })).toContainText("by single sign-on");
  await expect(editor.getByRole("row", { name: "desk" }).locator("button, input")).toHaveCount(0);
  await button(editor, "Remove extra").click();
  await button(editor, "Save").click();
  await expect.poll(async () => (await admin.get("/users/mia")).roles).toEqual([{ role: "desk", source: "oidc" }]);

  provider.groups.mia = ["canteen"];
  await hydrated(page);
  await signOut(page);
  // The provider still knows her, and asks nothing.
  await link(page, BUTTON).click();
  await expect(page).toHaveURL("/rbac/users?q=mia");
  await expect(title(page)).toHaveText("No access");
  expect((await admin.get("/users/mia")).roles ?? []).toEqual([]);
});

test("the button keeps the fragment, as the password form does", async ({ page }) => {
  await open(page, "/rbac/profile#tokens");
  await link(page, BUTTON).click();
  await allow(page, "mia");
  await expect(title(page)).toHaveText("My profile");
  expect(new URL(page.url()).hash).toBe("#tokens");
});

test.describe("without scripts", () => {
  test.use({ javaScriptEnabled: false });

  test("refusing at the provider is explained, and the next try still finds the page", async ({ page, problems }) => {
    problems.allowStatus(403);
    await page.goto("/rbac/profile");
    await link(page, BUTTON).click();
    await button(page, "Refuse").click();
    await expect(page.getByRole("alert")).toContainText("You cancelled");
    expect((await page.request.get("/rbac/api/v1/session")).status()).toBe(401);
    await link(page, "Back to sign-in").click();
    await link(page, BUTTON).click();
    await allow(page, "mia");
    await expect(page).toHaveURL("/rbac/profile");
  });
});

test.describe("behind a proxy", () => {
  const site = new Site();
  test.use({ baseURL: undefined });
  test.afterEach(() => site.stop());

  test("signing in returns to the page on another app's origin", async ({ page, provider, problems }) => {
    // For the wiki's favicon.
    problems.allowStatus(403);
    const wiki = () => `http://wiki.localhost:${site.port}`;
    const policy = () => wikiPolicy(wiki(), { external_groups: ["support"] });
    await site.start("nginx", { policy, settings: provider.flags });
    provider.admit(site.url);
    const asked = `${wiki()}/pages/1?q=a+%26+b`;
    await signInAs(page, "mia", asked);
    await expect(page.locator("body")).toHaveText("Hello, mia");
    await expect(page).toHaveURL(asked);
  });
});

test("a taken name is refused until its holder links it from the profile", async ({
  page,
  admin,
  provider,
  problems,
}) => {
  problems.allowStatus(403, 409, 422);
  await admin.addUser("mia", []);
  await signInAs(page, "mia", "/rbac/profile");
  await expect(page.getByRole("alert")).toContainText("The name “mia” is taken");
  await link(page, "Back to sign-in").click();
  await hydrated(page);
  await signIn(page, "mia");
  await link(page, "Link my account").click();
  const proceed = async (password: string) => {
    await field(page, "Your password here").fill(password);
    await button(page, "Continue").click();
  };
  await proceed("not my password");
  await expect(page.getByRole("alert")).toContainText("password is wrong");
  await proceed(PASSWORD);
  await expect(region(page, "Single sign-on")).toContainText("id-mia");
  expect(await admin.get("/users/mia/account")).toMatchObject({
    has_password: true,
    identity: { issuer: provider.issuer, subject: "id-mia" },
  });

  await hydrated(page);
  await signOut(page);
  await link(page, BUTTON).click();
  await expect(region(page, "Single sign-on")).toContainText("id-mia");
});

test("an invitation links an account of another name, and the console unlinks it", async ({
  page,
  admin,
  otherBrowser,
  problems,
}) => {
  problems.allowStatus(401, 404);
  await admin.send("POST", "/users", { username: "m.jones" });
  await openAs(page, "admin", "/rbac/users/edit?key=m.jones");
  await openTab(page, "Security");
  await button(page, "Invite").click();
  const invitation = await region(page, "Invitation").locator("pre").innerText();

  const guest = await otherBrowser();
  await guest.goto(invitation);
  await button(guest, BUTTON).click();
  await allow(guest, "mia");
  await expect(title(guest)).toContainText("m.jones");
  expect(await admin.has("/users/mia")).toBe(false);
  expect((await guest.request.get(invitation)).status()).toBe(404);

  await open(page, page.url());
  await expect(region(page, "Single sign-on")).toContainText("id-mia");
  page.once("dialog", (question) => question.accept());
  await button(page, "Unlink").click();
  await expect(title(guest)).toHaveText("Sign in");
});

test("a role forces one-time codes on an account with no password", async ({ page, admin, problems }) => {
  problems.allowStatus(401, 422);
  const status = async () => (await page.request.get("/rbac/api/v1/users")).status();
  const enter = async (code: string, label: string) => {
    await hydrated(page);
    await field(page, "Code").fill(code);
    await button(page, label).click();
  };
  await admin.apply({ version: 2, roles: [{ ...DESK, require_totp: true }] });
  await signInAs(page, "mia", "/rbac/users");
  await expect(page.getByText("requires one-time codes")).toBeVisible();
  expect(await status()).toBe(401);
  const secret = await page.getByRole("code").innerText();
  await enter(totp(secret), "Switch on");
  await button(page, "I have saved them").click();
  await expect(title(page)).toHaveText("Users");

  await signOut(page);
  await link(page, BUTTON).click();
  await enter("12345", "Continue");
  await expect(page.getByRole("alert")).toContainText("wrong or has been used");
  expect(await status()).toBe(401);
  await enter(totp(secret, 1), "Continue");
  await expect(title(page)).toHaveText("Users");
  expect(await admin.get("/users/mia/account")).toMatchObject({ has_password: false, has_totp: true });
});

test.describe("with --no-passwords", () => {
  test.use({ flags: ["--no-passwords"] });

  test("only the provider and a recovered administrator get in", async ({ page, lab, otherBrowser, problems }) => {
    problems.allowStatus(401);
    const mia = await otherBrowser();
    await mia.goto("/rbac/profile");
    await expect(link(mia, BUTTON)).toBeVisible();
    await expect(field(mia, "Password")).toBeHidden();
    await signInAs(mia, "mia", "/rbac/profile");
    await expect(region(mia, "Single sign-on")).toContainText("id-mia");
    await expect(field(mia, "New password")).toBeHidden();

    await open(page, "/rbac/login?recover");
    await signIn(page, "admin");
    await expect(page.getByRole("alert")).toContainText("only a password that “rolegate recover” set works");
    await lab.must(["recover", "admin"], { input: `${OWN_PASSWORD}\n` });
    await signIn(page, "admin", OWN_PASSWORD);
    await expect(title(page)).toContainText("Welcome");
  });
});
