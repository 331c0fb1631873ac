import type { Page } from "@playwright/test";
import {
  FIRST_PASSWORD,
  OWN_PASSWORD,
  PASSWORD,
  button,
  call,
  field,
  fill,
  link,
  menu,
  menuLinks,
  names,
  open,
  openAs,
  signIn,
  signOut,
  title,
} from "./support/actions";
import { expect, test } from "./support/fixtures";
import { WITH_REGISTRATION } from "./support/pages";

const OFF_SITE = [
  "https://elsewhere.invalid/",
  "//elsewhere.invalid/",
  "/\\elsewhere.invalid/",
  "/\t/elsewhere.invalid/",
];

for (const javaScriptEnabled of [true, false]) {
  test.describe(`with JavaScript ${javaScriptEnabled ? "on" : "off"}`, () => {
    test.use({ javaScriptEnabled });
    const visit = (page: Page, path: string) => (javaScriptEnabled ? open(page, path) : page.goto(path));

    test("sign-in returns to the page asked for, also after a wrong password", async ({ page, problems }) => {
      problems.allowStatus(401);
      await visit(page, "/rbac/users?q=east&sort=-key");
      await signIn(page, "admin", "not the password");
      await expect(page.getByRole("alert")).toHaveText(/wrong username or password/i);
      await signIn(page, "admin");
      await expect(page).toHaveURL("/rbac/users?q=east&sort=-key");
      await expect(names(page).first()).toHaveText("east-trainee");
      await signOut(page);
      await visit(page, "/rbac/users");
      await expect(title(page)).toHaveText("Sign in");
    });

    test("sign-in returns to a page of the guarded application", async ({ page }) => {
      await visit(page, "/orders/edit/7?tab=a%26b");
      await signIn(page, "张三");
      await expect(page).toHaveURL("/orders/edit/7?tab=a%26b");
      await expect(title(page)).toHaveText("/orders/edit/7");
    });

    test("sign-in does not go on to another site", async ({ page, context, server }) => {
      // Should the product follow one, the request ends here.
      await context.route(
        (url) => url.origin !== server.url,
        (route) => route.abort(),
      );
      for (const next of OFF_SITE) {
        await visit(page, `/rbac/login?next=${encodeURIComponent(next)}`);
        await signIn(page, "helpdesk");
        await expect(page).toHaveURL("/rbac/");
        await signOut(page);
      }
    });

    test("a password that an admin reset must be replaced", async ({ page, otherBrowser, problems }) => {
      problems.allowStatus(422);
      const { request } = await otherBrowser();
      await request.post("/rbac/api/v1/session", { data: { username: "admin", password: PASSWORD } });
      const change = { Password: { current: "", password: FIRST_PASSWORD } };
      await expect(await request.post("/rbac/fn/change_account", { data: { username: "helpdesk", change } })).toBeOK();

      await visit(page, "/rbac/users");
      await signIn(page, "helpdesk", FIRST_PASSWORD);
      await expect(field(page, "New password")).toHaveValue("");
      await visit(page, "/rbac/users");
      await field(page, "New password").fill("short");
      await button(page, "Continue").click();
      await expect(page.getByRole("alert")).toContainText("12 characters");
      await field(page, "New password").fill(OWN_PASSWORD);
      await button(page, "Continue").click();
      await expect(title(page)).toHaveText("Users");
    });
  });
}

test("the next user in the same tab sees nothing of the last one's", async ({ page }) => {
  await openAs(page, "shop-a", "/rbac/staff");
  await expect(names(page)).toHaveText(["packer-a"]);
  await signOut(page);
  await signIn(page, "shop-b");
  await link(menu(page), "My staff").click();
  await expect(names(page)).toHaveText(["chat-b"]);
});

test("self-registration is off by default", async ({ page, admin, problems }) => {
  problems.allowStatus(403, 404);
  await open(page, "/rbac/login");
  await expect(link(page, "Create an account")).toHaveCount(0);
  const { status } = await call(page, "/rbac/fn/register", { username: "nina", name: "", password: OWN_PASSWORD });
  expect([403, 404]).toContain(status);
  expect(await admin.has("/users/nina")).toBe(false);
  expect(await open(page, "/rbac/register")).toBe(404);
});

test.describe("with self-registration on", () => {
  test.use({ settings: WITH_REGISTRATION });

  test("a new account gets the configured role and nothing else", async ({ page, admin, problems }) => {
    problems.allowStatus(409);
    await open(page, "/rbac/login");
    await link(page, "Create an account").click();
    await expect(title(page)).toHaveText("Create an account");
    await fill(page, { Username: "Admin", Name: "Nina", Password: OWN_PASSWORD });
    await button(page, "Create an account").click();
    await expect(page.getByRole("alert")).toContainText("already exists");
    await field(page, "Username").fill("nina");
    await button(page, "Create an account").click();
    await expect(title(page)).toHaveText("Welcome, Nina");
    await expect(menuLinks(page)).toHaveText(["Home", "Access requests", "All orders", "Catalogue"]);
    expect((await admin.get("/users/nina")).roles).toEqual(["viewer"]);
  });
});

test("signing out and in, again and again, returns to the same page", async ({ page }) => {
  await openAs(page, "helpdesk", "/rbac/users");
  for (let round = 0; round < 3; round++) {
    await signOut(page);
    await expect(page).toHaveURL("/rbac/login?next=%2Frbac%2Fusers");
    await signIn(page, "helpdesk");
    await expect(title(page)).toHaveText("Users");
  }
});
