import { PASSWORD, button, choices, field, fill, hydrated, open, openAs, title } from "./support/actions";
import { expect, test } from "./support/fixtures";
import { PAGES } from "./support/pages";

const HAN = /\p{Script=Han}/u;

test("the language and the theme are remembered", async ({ page }) => {
  await openAs(page, "admin", "/rbac/users");
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await button(page, "Switch between light and dark").click();
  await expect.poll(background).not.toBe(light);

  await button(page, "中文").click();
  await expect(title(page)).toHaveText("用户");
  await expect(page.locator("html")).toHaveAttribute("lang", "zh-CN");
  await expect(page.locator("html")).toHaveAttribute("data-theme", "dark");
  await hydrated(page);
  await button(page, "English").click();
  await expect(title(page)).toHaveText("Users");
});

test.describe("in a Chinese browser", () => {
  test.use({ locale: "zh-CN" });

  test("sign-in and refusals are in Chinese", async ({ page, problems }) => {
    problems.allowStatus(401, 409);
    await open(page, "/rbac/users/edit?key=shop-a");
    await fill(page, { 用户名: "admin", 密码: "not the password" });
    await button(page, "登录").click();
    await expect(page.getByRole("alert")).toHaveText(HAN);
    await field(page, "密码").fill(PASSWORD);
    await button(page, "登录").click();
    await page.getByRole("combobox", { name: "角色" }).fill("cashier");
    await choices(page).click();
    await button(page, "保存").click();
    await expect(page.getByRole("alert")).toContainText("约束“Merchants do not refund”");
    await expect(page.getByRole("alert")).toHaveText(HAN);
  });

  for (const [username, paths] of Object.entries(PAGES)) {
    test(`no label is left in English on the pages of ${username}`, async ({ page, problems }) => {
      problems.allowStatus(403, 404);
      await openAs(page, username);
      for (const path of paths) {
        await open(page, path);
        const labels = await page
          .locator("main")
          .locator("th, button, .button, .hint, .section-head, .tabs a, .field > label")
          .allTextContents();
        const english = labels.filter((label) => /[a-z]{2}/.test(label) && !HAN.test(label));
        expect.soft(english, path).toEqual([]);
      }
    });
  }
});
