import { button, checkbox, confirm, dialog, link, menu, names, openAs, reload, row, title } from "./support/actions";
import { expect, test } from "./support/fixtures";

const temps = (count: number) => Array.from({ length: count }, (_, index) => `temp-${String(index).padStart(2, "0")}`);

test("search, order and page live in the URL", async ({ page, admin }) => {
  await admin.apply({ users: temps(60).map((username) => ({ username })) });
  await openAs(page, "admin", "/rbac/users");
  const search = page.getByRole("searchbox");
  await search.pressSequentially("temp-");
  await expect(page.getByText("1–25 of 60")).toBeVisible();
  await expect(search).toBeFocused();
  await button(page, "Username").click();
  await expect(names(page).first()).toHaveText("temp-59");
  await button(page, "Next").click();
  const secondPage = temps(60).reverse().slice(25, 50);
  await expect(names(page)).toHaveText(secondPage);
  await expect(page).toHaveURL("/rbac/users?offset=25&q=temp-&sort=-key");

  await reload(page);
  await expect(names(page)).toHaveText(secondPage);
  await expect(search).toHaveValue("temp-");
  await expect(page.getByRole("columnheader", { name: "Username" })).toHaveAttribute("aria-sort", "descending");
  await link(page, "temp-30").click();
  await expect(title(page)).toHaveText("temp-30");
  await page.goBack();
  await expect(names(page)).toHaveText(secondPage);

  await search.fill("no such person");
  await expect(page.getByText("Nothing matches")).toBeVisible();
  await expect(page).not.toHaveURL(/offset/);
  await link(menu(page), "Users").click();
  await expect(names(page).first()).toHaveText("admin");
  await expect(search).toHaveValue("");
});

test("several users are disabled, enabled and deleted at once", async ({ page, admin }) => {
  await admin.apply({ users: temps(3).map((username) => ({ username, roles: ["viewer"] })) });
  await openAs(page, "admin", "/rbac/users?q=temp");
  const selection = page.getByRole("group", { name: "Selection" });
  const disabled = page.getByRole("cell", { name: "Disabled" });
  await checkbox(page, "Select all").check();
  await checkbox(page, "Select temp-01").uncheck();
  await expect(selection).toContainText("2 selected");
  await button(selection, "Disable").click();
  await confirm(page);
  await expect(disabled).toHaveCount(2);
  await expect(selection).toBeHidden();

  await checkbox(page, "Select temp-00").check();
  await button(selection, "Enable").click();
  await confirm(page);
  await expect(disabled).toHaveCount(1);

  await checkbox(page, "Select temp-00").check();
  await checkbox(page, "Select temp-02").check();
  await button(selection, "Delete").click();
  await expect(dialog(page)).toContainText(/temp-00.*temp-02/);
  await confirm(page, "Delete");
  await expect(names(page)).toHaveText(["temp-01"]);
});

test("a search stays behind on its own page", async ({ page }) => {
  await openAs(page, "admin", "/rbac/users");
  await page.getByRole("searchbox").fill("east");
  await expect(page).toHaveURL(/q=east/);
  await link(menu(page), "Roles").click();
  await expect(row(page, "merchant")).toBeVisible();
  await expect(page.getByRole("searchbox")).toHaveValue("");
});

test("a count links to the users behind it", async ({ page }) => {
  await openAs(page, "admin", "/rbac/roles");
  await link(page, "Users with merchant: 2").click();
  await expect(names(page)).toHaveText(["shop-a", "shop-b"]);
  await button(page, "Remove merchant").click();
  await expect(names(page)).toHaveCount(11);
});
