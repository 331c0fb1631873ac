import type { Page, Route } from "@playwright/test";
import { PASSWORD, button, field, fill, hydrated, link, menu, openAs, row, submit, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

/** Holds the WebAssembly back until the function that this gives is called. */
async function holdWebAssembly(page: Page): Promise<() => Promise<void>> {
  let release = () => {};
  const released = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/*.wasm", (route) => released.then(() => route.continue()));
  return () => {
    release();
    return hydrated(page);
  };
}

test("a sign-in that is typed before the WebAssembly arrives goes through", async ({ page }) => {
  const arrive = await holdWebAssembly(page);
  await page.goto("/rbac/users");
  await fill(page, { Username: "helpdesk", Password: PASSWORD });
  await arrive();
  await button(page, "Sign in").click();
  await expect(title(page)).toHaveText("Users");
});

test("an editor saves what it shows, also if typing began before the WebAssembly arrived", async ({ page, admin }) => {
  await openAs(page, "admin");
  const arrive = await holdWebAssembly(page);
  await page.goto("/rbac/departments/edit?key=west");
  await field(page, "Title").click({ force: true });
  await page.keyboard.type(" Coast");
  await arrive();
  const shown = await field(page, "Title").inputValue();
  await submit(page, "Save");
  expect((await admin.get("/departments/west")).title).toBe(shown);
});

test("an answer that arrives after its page was left does no harm", async ({ page }) => {
  await openAs(page, "admin", "/rbac/users");
  const asked = new Promise<Route>((resolve) => void page.route("**/fn/read_entity", resolve, { times: 1 }));
  await link(page, "finance").click();
  const held = await asked;
  await link(menu(page), "Departments").click();
  await expect(row(page, "east")).toBeVisible();
  await held.continue();
  await (await held.request().response())?.finished();
  await link(page, "east").click();
  await expect(field(page, "Title")).toHaveValue("Sales East");
});
