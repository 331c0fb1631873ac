import { expect, test } from "@playwright/test";
import { PASSWORD, Site } from "./site";

const PAGE = { accept: "text/html" };
const ZHANG_SAN = encodeURIComponent("张三");
const SPOOFED = Object.fromEntries(
  [
    ...["Remote-User", "Remote_User", "Remote.User", "Forwarded", "X-Real-IP", "X_Forwarded_For"],
    ...["For", "Host", "Method", "Port", "Prefix", "Proto", "Uri"].map((name) => `X-Forwarded-${name}`),
    ...["X-HTTP-Method", "X-HTTP-Method-Override", "X-Method-Override", "X-Original-URL", "X-Rewrite-URL"],
  ].map((name) => [name, "spoofed"]),
);

for (const proxy of ["nginx", "caddy"] as const) {
  test.describe(proxy, () => {
    let site: Site;
    let packer: string;

    test.beforeAll(async () => {
      site = new Site();
      await site.start(proxy);
      packer = await site.signIn("packer-a");
    });
    test.afterAll(() => site.stop());

    test("an allowed request arrives whole, with its user", async () => {
      const path = "/orders/7/ship?note=a%2Fb+c&x=%26";
      const answer = await site.send(path, { method: "POST", headers: { cookie: packer }, body: "x".repeat(100_000) });
      expect(answer.status).toBe(200);
      expect(answer.arrival).toMatchObject({
        method: "POST",
        url: path,
        bodyLength: 100_000,
        headers: { "remote-user": "packer-a", host: `127.0.0.1:${site.port}`, "x-forwarded-for": "127.0.0.1" },
      });
    });

    test("a Chinese username arrives percent-encoded", async () => {
      const answer = await site.send("/orders/", { headers: { cookie: await site.signIn("张三") } });
      expect(answer.arrival?.headers["remote-user"]).toBe(ZHANG_SAN);
    });

    test("a token stands in for a session", async () => {
      const creation = { method: "POST", headers: { cookie: packer }, body: '{"name": "scanner"}' };
      const { token } = JSON.parse((await site.send("/rbac/api/v1/users/packer-a/tokens", creation)).body);
      expect((await site.send("/orders/", { headers: { authorization: `Bearer ${token}` } })).body).toBe(
        "Hello, packer-a",
      );
    });

    test("a refused request never arrives", async () => {
      for (const [method, path, cookie, status] of [
        ["GET", "/orders/", "", 401],
        ["POST", "/orders/7/ship", "", 401],
        ["POST", "/orders/", packer, 403],
        ["GET", "/orders/delete/7", packer, 403],
        ["GET", "/unknown", packer, 403],
        ["GET", "/rbac-lookalike", packer, 403],
      ] as const) {
        const answer = await site.send(path, { method, headers: { cookie } });
        expect([answer.status, answer.arrival], `${method} ${path}`).toEqual([status, undefined]);
      }
    });

    test("a page request is sent to sign in, on the same origin", async () => {
      for (const path of ["/orders/?a=1&b=%26+%E4%B8%89", `/orders/?q=${"%26".repeat(1500)}`]) {
        const answer = await site.send(path, { headers: PAGE });
        expect(answer.status).toBe(302);
        const login = new URL(answer.headers.location ?? "", site.url);
        expect([login.origin, login.pathname, login.searchParams.get("next")]).toEqual([site.url, "/rbac/login", path]);
      }
    });

    test("no header that the client made up reaches the application", async () => {
      for (const [path, cookie, user] of [
        ["/static/logo.png", "", "stranger"],
        ["/orders/", packer, "packer-a"],
      ] as const) {
        const answer = await site.send(path, { headers: { ...SPOOFED, cookie } });
        expect(answer.body).toBe(`Hello, ${user}`);
        expect(JSON.stringify(answer.arrival?.headers)).not.toContain("spoofed");
      }
    });

    test("a client cannot have another request checked in place of its own", async () => {
      const claims = { "X-Forwarded-Method": "GET", "X-Forwarded-Uri": "/", "Remote-User": "shop-a" };
      for (const connection of ["close", "close, X-Forwarded-Method, X-Forwarded-Uri"]) {
        const headers = { ...claims, connection };
        expect((await site.send("/orders/", { headers })).status).toBe(401);
        expect((await site.send("/orders/", { method: "POST", headers: { ...headers, cookie: packer } })).status).toBe(
          403,
        );
      }
    });

    test("a client cannot hide who it is", async () => {
      const headers = { cookie: packer, connection: "close, Remote-User" };
      expect((await site.send("/orders/", { headers })).body).toBe("Hello, packer-a");
      const cookie = await site.signIn("shop-b", { "X-Forwarded-For": "127.9.9.9" });
      const { items } = JSON.parse(
        (await site.send("/rbac/api/v1/users/shop-b/sessions", { headers: { cookie } })).body,
      );
      expect(items).toMatchObject([{ address: "127.0.0.1" }]);
    });

    test("a path that servers read differently never arrives", async () => {
      for (const path of [
        "/static/../orders/delete/7",
        "/static/%2e%2e/orders/delete/7",
        "/static/..%2Forders/delete/7",
        "/static/%252e%252e/orders/delete/7",
        "/static/..;/orders/delete/7",
        "/static/..\\orders/delete/7",
        "/static/%00",
        "/static/%ff",
        "/static/%zz",
        "//orders/",
        "/orders/delete/7/../../",
        "/rbac/../orders/delete/7",
        "/rbac/%2e%2e/orders/delete/7",
        "/orders/delete/7/../../../rbac/health",
        "/orders/delete/7#/../../../static/x",
      ]) {
        const answer = await site.send(path, { headers: { cookie: packer } });
        expect(answer.arrival, path).toBeUndefined();
        expect([400, 403, 404], path).toContain(answer.status);
      }
    });

    test("an escaped path arrives as it was sent", async () => {
      const path = `/static/${ZHANG_SAN}%20%3F%41.png`;
      expect((await site.send(path)).arrival?.url).toBe(path);
    });

    test("WebSocket is guarded, and is the only upgrade", async () => {
      const upgrade = (to: string, cookie: string) =>
        site.send("/orders/", { headers: { connection: "Upgrade", upgrade: to, cookie } });
      expect((await upgrade("websocket", "")).status).toBe(401);
      expect((await upgrade("websocket", packer)).status).toBe(101);
      expect((await upgrade("h2c", packer)).status).toBe(200);
    });

    test("Rolegate recognises its own origin, port included", async () => {
      const cookie = await site.signIn("shop-a");
      const signOut = (origin: string) =>
        site.send("/rbac/api/v1/session", { method: "DELETE", headers: { cookie, origin } });
      expect((await signOut("http://127.0.0.1")).status).toBe(403);
      expect((await signOut(site.url)).status).toBe(204);
      expect((await site.send("/orders/", { headers: { cookie } })).status).toBe(401);
    });

    test("a large policy file gets through", async () => {
      const headers = { cookie: await site.signIn("admin") };
      const body = `{"users": [{"username": "newcomer"}]${" ".repeat(20 << 20)}}`;
      expect((await site.send("/rbac/api/v1/policy", { method: "POST", headers, body })).status).toBe(200);
    });

    test("events are not held back", async () => {
      const response = await fetch(`${site.url}/rbac/events`, {
        headers: { cookie: packer },
        signal: AbortSignal.timeout(10_000),
      });
      const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
      expect((await reader?.read())?.value).toContain("changed");
      await reader?.cancel();
    });

    for (const javaScriptEnabled of [true, false]) {
      test(`signing in ${javaScriptEnabled ? "with" : "without"} scripts returns to the page asked for`, async ({
        browser,
      }) => {
        const page = await browser.newPage({ javaScriptEnabled });
        const asked = `${site.url}/orders/?status=open&q=${ZHANG_SAN}+%26+100%25`;
        await page.goto(asked);
        await expect(page).toHaveURL(/\/rbac\/login\?next=/);
        if (javaScriptEnabled) await page.locator("[data-hydrated]").waitFor({ state: "attached", timeout: 60_000 });
        await page.getByLabel("Username").fill("张三");
        await page.getByLabel("Password").fill(PASSWORD);
        await page.getByRole("button", { name: "Sign in" }).click();
        await expect(page).toHaveURL(asked);
        await expect(page.locator("body")).toHaveText(`Hello, ${ZHANG_SAN}`);
        await page.close();
      });
    }

    test("nothing arrives while Rolegate is down", async () => {
      const broken = new Site();
      try {
        await broken.start(proxy);
        await broken.rolegate?.stop();
        const answer = await broken.send("/static/logo.png");
        expect([answer.status, answer.arrival]).toEqual([proxy === "nginx" ? 503 : 502, undefined]);
      } finally {
        await broken.stop();
      }
    });
  });
}
