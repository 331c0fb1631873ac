import type { Page } from "@playwright/test";
import { button, call, choices, combobox, confirm, dialog, field, fill, link, markDocument, menu, openAs, pick, region, submitAndConfirm, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

const order = (page: Page, item: string) => page.getByRole("row", { name: item });
const items = (page: Page) => page.locator("tbody td:nth-child(2)");

async function share(page: Page, username: string, role: string): Promise<void> {
  await field(page, "Username").fill(username);
  await pick(page, "Role", role);
  await button(page, "Share").click();
}

test("an administrator gives a role on a place, finds it from the user, and takes it back", async ({ page, admin }) => {
  await openAs(page, "admin");
  await link(menu(page), "Places").click();
  await fill(page, { "Place, such as projects/42": "projects/<b>4&2" });
  await button(page, "Open").click();
  await expect(title(page)).toHaveText("projects/<b>4&2");
  await pick(page, "Username", "west-clerk");
  await pick(page, "Role", "analyst");
  await button(page, "Share").click();
  await expect(dialog(page)).toContainText("on projects/<b>4&2");
  await confirm(page);
  await expect(page.getByRole("row", { name: "west-clerk" })).toContainText("analyst");
  await link(menu(page), "Places").click();
  await expect(page.getByRole("row", { name: "projects/<b>4&2" })).toContainText("1");

  await openAs(page, "admin", "/rbac/users/edit?key=west-clerk&tab=access");
  await button(region(page, "Places"), "Remove projects/<b>4&2 · analyst").click();
  await confirm(page);
  await expect(region(page, "Places")).toContainText("No roles on a place");
  expect(await admin.get("/places")).toEqual({ items: [], total: 0 });
});

test("a permission keeps its place through the editor", async ({ page, admin }) => {
  const permission = { key: "p", group: "orders", action: "copy", pattern: "/copies/{id}", on: "orders/{id}" };
  await admin.apply({ permissions: [permission], roles: [{ key: "copier", allow: ["p"] }] });
  await admin.send("PUT", "/members/west-clerk?on=orders/1", { roles: ["copier"] });
  await openAs(page, "admin", "/rbac/permissions/edit?key=p");
  await expect(field(page, "Place")).toHaveValue("orders/{id}");
  await fill(page, { Place: "copies/{id}" });
  await submitAndConfirm(page, "Save");
  expect(await admin.get("/permissions/p")).toMatchObject({ on: "copies/{id}" });
});

test.describe("in the shop", () => {
  test.use({ program: "shop" });

  test("a shared order appears on the other merchant's open page, with just its buttons", async ({ page, otherBrowser, problems }) => {
    problems.allowStatus(403, 404);
    const other = await otherBrowser();
    await openAs(other, "shop-b", "/orders");
    const stillSameDocument = await markDocument(other);

    await openAs(page, "shop-a", "/orders");
    await link(order(page, "Teapot"), "Share").click();
    await combobox(page, "Role").fill("r");
    await expect(choices(page)).toHaveText([/order-helper/, /order-keeper/, /order-viewer/]);
    await share(page, "packer-b", "order-viewer");
    await expect(page.getByRole("main")).toContainText("User “packer-b” does not exist");
    await share(page, "shop-b", "order-viewer");
    await confirm(page);
    await expect(items(other)).toHaveText(["Teapot", "Coffee beans", "Grinder"]);
    await expect(button(order(other, "Grinder"), "Ship")).toBeVisible();
    await expect(button(order(other, "Teapot"), "Ship")).toHaveCount(0);
    expect((await call(other, "/api/ship_order", "id=2")).status).toBe(404);

    await share(page, "shop-b", "order-helper");
    await confirm(page);
    await button(order(other, "Teapot"), "Ship").click();
    await expect(order(other, "Teapot")).toContainText("Shipped");
    await expect(button(order(other, "Teapot"), "Delete")).toHaveCount(0);
    await expect(link(order(other, "Teapot"), "Share")).toHaveCount(0);
    expect((await call(other, "/api/delete_order", "id=2")).status).toBe(404);

    for (const role of ["order-helper", "order-viewer"]) {
      await button(page, `Remove shop-b · ${role}`).click();
      await confirm(page);
    }
    await expect(items(other)).toHaveText(["Coffee beans", "Grinder"]);
    await stillSameDocument();
  });
});
