import { expect, test } from "@playwright/test";
import { PROXIES } from "./proxy";
import { PASSWORD, Site } from "./site";

const policy = (port: number) => ({
  apps: [{ key: "portal" }, { key: "wiki", origins: [`http://wiki.localhost:${port}`] }],
  groups: [{ key: "pages", app: "wiki" }],
  permissions: [{ key: "pages:show", group: "pages", action: "show", pattern: "/pages/.*" }],
  roles: [{ key: "reader", allow: ["pages:show"], requestable: { max_duration: "1h" } }],
});

for (const proxy of PROXIES) {
  test(`${proxy}: on an app's own origin one asks, waits, and is let in`, async ({ page }) => {
    const site = new Site();
    try {
      await site.start(proxy, { policy });
      const origin = `http://wiki.localhost:${site.port}`;
      await page.request.post(`${site.url}/rbac/api/v1/session`, { data: { username: "shop-a", password: PASSWORD } });
      await page.goto(`${origin}/rbac/ask-for-access`);
      await expect(page.getByRole("listitem"), "the shop's own requestable role is not this app's").toHaveText(["Ask for reader"]);
      await page.goto(`${origin}/pages/a?b=c`);
      await page.getByRole("link", { name: "Ask for reader" }).click();
      await page.getByLabel("Why do you need it?").fill("To read");
      await page.getByRole("button", { name: "Send request" }).click();
      await expect(page.getByRole("heading")).toContainText("waiting");
      const approval = await site.send("/rbac/api/v1/requests/2/approve", { method: "POST", headers: { cookie: await site.signIn("admin") } });
      expect(approval.status, approval.body).toBe(200);
      await expect(page.locator("body")).toHaveText("Hello, shop-a");
      await expect(page).toHaveURL(`${origin}/pages/a?b=c`);
    } finally {
      await site.stop();
    }
  });
}
