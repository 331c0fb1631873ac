import { link, openAs } from "./support/actions";
import { expect, test } from "./support/fixtures";

const ANSWERS = [
  { name: "is no JSON", body: "<h1>Welcome</h1>", cause: "expected value at line 1" },
  { name: "has another shape", body: "[]", cause: "expected an object, found a list" },
  { name: "lacks a field", body: '{"entries": [], "offset": 0}', cause: "missing field `total`" },
];

for (const { name, body, cause } of ANSWERS) {
  test(`a page whose answer ${name} says so, rather than stay blank`, async ({ page }) => {
    await openAs(page, "admin", "/rbac/profile");
    await page.route("**/fn/list_entities", (route) => route.fulfill({ contentType: "application/json", body }));
    await link(page.getByRole("navigation"), "Roles").click();

    const main = page.getByRole("main");
    await expect(main).toContainText("This could not be loaded");
    await expect(main).toContainText(`The server's answer does not fit this page. Reload it. (${cause}`);
  });
}
