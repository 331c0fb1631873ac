import type { Page } from "@playwright/test";
import { button, call, checkbox, field, hydrated, link, markDocument, menu, menuLinks, names, open, openAs, pick, sidewaysOverflow, signIn, submit, submitAndConfirm, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

test.use({ program: "shop" });

const order = (page: Page, item: string) => page.getByRole("row", { name: item });
const items = (page: Page) => page.locator("tbody td:nth-child(2)");

test("a packer signs in, and can ship but not delete", async ({ page, problems }) => {
  problems.allowStatus(403);
  await open(page, "/orders");
  await signIn(page, "packer-a");
  await expect(items(page)).toHaveText(["Green tea", "Teapot"]);
  await hydrated(page);
  await expect(menuLinks(page)).toHaveText(["All orders"]);
  await expect(page.getByRole("main").getByRole("link")).toHaveCount(0);
  await expect(button(page, "Delete")).toHaveCount(0);
  await button(order(page, "Teapot"), "Ship").click();
  await expect(order(page, "Teapot")).toContainText("Shipped");

  expect((await call(page, "/api/delete_order", "id=1")).status).toBe(403);
  expect((await page.goto("/orders/add"))?.status()).toBe(403);
  await open(page, "/orders");
  await expect(items(page)).toHaveText(["Green tea", "Teapot"]);
  await link(page, "Sample shop").click();
  await expect(page.getByText("Your desk: Warehouse A")).toBeVisible();
});

test("a right granted in the mounted console shows its button to staff at once", async ({ page, signedIn }) => {
  const packer = await signedIn({ owner: "shop-a", roles: ["shop-a:packing"] });
  await open(packer, "/orders");
  const stillSameDocument = await markDocument(packer);
  await expect(button(packer, "Delete")).toHaveCount(0);

  await openAs(page, "admin", "/");
  await link(menu(page), "Roles").click();
  await expect(title(page)).toHaveText("Roles");
  await hydrated(page);
  await link(page, "shop-a:packing").click();
  await checkbox(page, "Orders: delete").check();
  await checkbox(page, "Orders: edit").check();
  await submitAndConfirm(page, "Save");

  await expect(link(packer, "Edit")).toHaveCount(2);
  await button(order(packer, "Teapot"), "Delete").click();
  await expect(items(packer)).toHaveText(["Green tea"]);
  await stillSameDocument();
});

test("a merchant adds, edits and deletes orders without a reload", async ({ page }) => {
  await openAs(page, "shop-a", "/");
  const stillSameDocument = await markDocument(page);
  await link(page, "Go to the orders").click();
  await link(page, "New order").click();
  await field(page, "Item").fill("Kettle");
  await button(page, "Save").click();
  await link(order(page, "Kettle"), "Edit").click();
  await expect(field(page, "Item")).toHaveValue("Kettle");
  await field(page, "Item").fill("Copper kettle");
  await button(page, "Save").click();
  await button(order(page, "Green tea"), "Delete").click();
  await expect(items(page)).toHaveText(["Teapot", "Copper kettle"]);
  await stillSameDocument();
});

test("a new merchant starts without orders, and sees only those that they add", async ({ signedIn }) => {
  const page = await signedIn({ roles: ["merchant"] });
  await open(page, "/orders");
  await expect(items(page)).toHaveCount(0);
  await link(page, "New order").click();
  await field(page, "Item").fill("Kettle");
  await button(page, "Save").click();
  await expect(items(page)).toHaveText(["Kettle"]);
});

test("merchants and their staff reach only their own orders, also by id", async ({ page, signedIn, problems }) => {
  problems.allowStatus(404);
  await openAs(page, "shop-b", "/orders");
  await expect(items(page)).toHaveText(["Coffee beans", "Grinder"]);
  expect(await open(page, "/orders/edit/1")).toBe(404);
  await expect(page.getByRole("alert")).toHaveText("There is no such order.");
  expect(await page.content()).not.toContain("Green tea");
  for (const name of ["read_order", "edit_order", "ship_order", "delete_order"]) {
    expect((await call(page, `/api/${name}`, "id=1&item=Mine")).status, name).toBe(404);
  }
  const packer = await signedIn({ owner: "shop-b", roles: ["shop-b:packing"] });
  await open(packer, "/orders");
  await expect(items(packer)).toHaveText(["Coffee beans", "Grinder"]);
  expect((await call(packer, "/api/ship_order", "id=1")).status).toBe(404);
  await openAs(page, "shop-a", "/orders");
  await expect(order(page, "Green tea")).toContainText("Open");
});

test("the route guard holds for navigation inside the app", async ({ signedIn, admin }) => {
  const page = await signedIn({ roles: ["merchant"], on: { "orders/1": ["order-viewer"], "orders/2": ["order-viewer"] } });
  await open(page, "/orders");
  const stillSameDocument = await markDocument(page);
  await link(page, "New order").click();
  await expect(title(page)).toHaveText("New order");
  await link(menu(page), "All orders").click();
  await expect(link(page, "New order")).toBeVisible();
  await admin.withdraw("merchant", "orders:add");
  await expect(link(page, "New order")).toBeHidden();

  await page.goBack();
  await expect(page.getByRole("alert")).toHaveText("You do not have access to this page.");
  await expect(field(page, "Item")).toHaveCount(0);
  await page.goForward();
  await expect(items(page)).toHaveCount(2);
  await stillSameDocument();
});

test("the staff of a disabled merchant land on sign-in", async ({ signedIn, admin }) => {
  const merchant = await signedIn({ roles: ["merchant"] });
  const page = await signedIn({ owner: merchant.username, permissions: ["orders:show"] });
  expect(await open(page, "/orders")).toBe(200);
  await expect(page).toHaveURL("/orders");
  await admin.patch(`/users/${merchant.username}`, { enabled: false });
  await expect(page).toHaveURL("/rbac/login?next=%2Forders");
});

test("a merchant manages staff without leaving the shop, in the shop's look", async ({ page, admin }) => {
  await openAs(page, "shop-a", "/orders");
  const stillSameDocument = await markDocument(page);
  const signOutLook = () => button(page, "Sign out").evaluate((element) => getComputedStyle(element).borderRadius);
  await link(menu(page), "My staff").click();
  await expect(names(page)).toHaveText(["packer-a"]);
  await expect(link(page, "New staff account")).toHaveCSS("background-color", "rgb(47, 107, 60)");
  expect(await signOutLook(), "the shop's own button").toBe("0px");
  await expect(page).toHaveTitle("Sample shop");

  await link(page, "Staff roles").click();
  await link(page, "New role").click();
  await field(page, "Key").fill("typing");
  await checkbox(page, "Orders: add").check();
  await submit(page, "Create");
  await expect(page).toHaveURL("/staff/roles");
  await link(page, "Accounts").click();
  await link(page, "packer-a").click();
  await pick(page, "Add a role", "shop-a:typing");
  await submitAndConfirm(page, "Save");
  await expect(page).toHaveURL("/staff");
  await stillSameDocument();
  expect((await admin.get("/users/packer-a")).roles).toEqual(["shop-a:packing", "shop-a:typing"]);

  expect(await open(page, "/staff/edit?key=packer-a")).toBe(200);
  await expect(field(page, "Username")).toHaveValue("packer-a");
});

test("the staff pages fit 375 px", async ({ page }) => {
  await page.setViewportSize({ width: 375, height: 700 });
  await openAs(page, "shop-a", "/orders");
  for (const path of ["/staff", "/staff/edit?key=packer-a", "/staff/roles/new"]) {
    expect(await open(page, path)).toBe(200);
    expect.soft(await sidewaysOverflow(page), path).toBe(0);
  }
});

test("a link follows the place that is typed, and never shows the last place's answer", async ({ signedIn }) => {
  const page = await signedIn({ on: { "orders/3": ["order-helper"] } });
  const [number, offered] = [field(page, "Go to number"), link(page, "Open it")];
  await open(page, "/");
  await number.fill("3");
  await expect(offered).toHaveAttribute("href", "/orders/edit/3");

  let release = () => {};
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route("**/rbac/fn/check_pages", (route) => held.then(() => route.continue()));
  await number.fill("4");
  await expect(offered, "while the answer is on its way").toHaveCount(0);
  const answered = page.waitForResponse("**/rbac/fn/check_pages");
  release();
  await answered;
  await expect(offered).toHaveCount(0);
  await number.fill("3");
  await expect(offered).toBeVisible();
});
