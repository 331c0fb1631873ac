import type { Client } from "./support/http";
import { expect, test } from "./support/lab";
import { ADMIN_PASSWORD, PASSWORD } from "./support/shop";

async function cookieFlags(client: Client): Promise<string[]> {
  const cookies = (await client.trySignIn("admin", ADMIN_PASSWORD)).headers["set-cookie"] ?? [];
  expect(cookies).toHaveLength(1);
  return cookies
    .flatMap((cookie) => cookie.split("; ").slice(1))
    .filter((flag) => !flag.startsWith("Max-Age"))
    .sort();
}

test("the cookie is HttpOnly and SameSite, and Secure only behind HTTPS", async ({ lab }) => {
  const [plain, secure] = [await lab.serve(), await lab.serve(["--public-url", "https://shop.example"])];
  const flags = ["HttpOnly", "Path=/", "SameSite=Lax"];
  expect(await cookieFlags(plain)).toEqual(flags);
  expect(await cookieFlags(plain.with({ host: "192.0.2.5:3000", origin: "http://192.0.2.5:3000" }))).toEqual(flags);
  expect(await cookieFlags(plain.with({ "x-forwarded-proto": "https" }))).toEqual([...flags, "Secure"]);
  expect(await cookieFlags(secure)).toEqual([...flags, "Secure"]);
});

test("cookie writes from another origin are refused, sign-in and sign-out among them", async ({ lab }) => {
  const { node, admin } = await lab.shop(["--public-url", "https://shop.example"]);
  const token = await admin.createToken("admin");
  for (const headers of [
    { origin: "https://elsewhere.example" },
    { origin: "https://shop.example.elsewhere.example" },
    { origin: "http://shop.example" },
    { origin: "http://127.0.0.1:1" },
    { origin: "null" },
    { "sec-fetch-site": "cross-site" },
    { "sec-fetch-site": "same-site", origin: "https://blog.shop.example" },
  ]) {
    const outcomes = [
      await admin.with(headers).outcome("POST", "/users", { username: "planted" }),
      await admin.with(headers).outcome("DELETE", "/session"),
      (await node.with(headers).trySignIn("ann", PASSWORD)).outcome,
    ];
    expect(outcomes, JSON.stringify(headers)).toEqual(outcomes.map(() => "403 forbidden"));
    expect(await token.client.with(headers).outcome("PATCH", "/users/bob", {}), "a token is never sent unasked").toBe(
      "200",
    );
  }
  expect(await admin.outcome("GET", "/users/planted")).toBe("404 not_found");
  for (const headers of [
    { origin: node.origin },
    { origin: "https://shop.example" },
    { "sec-fetch-site": "same-origin" },
  ]) {
    await admin.with(headers).must("PATCH", "/users/bob", {});
  }
  const read = await admin.with({ origin: "https://elsewhere.example" }).api("GET", "/users");
  expect(read.headers).not.toHaveProperty("access-control-allow-origin");
});

test("pages run only scripts with a fresh nonce, and nothing private is framed or cached", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const nonces = new Set<string | undefined>();
  const pages = [
    await node.get("/rbac/login"),
    await admin.get("/rbac/"),
    await admin.get("/rbac/users"),
    await admin.get("/rbac/no-such-page"),
  ];
  expect(pages.map((page) => page.status)).toEqual([200, 200, 200, 404]);
  for (const { headers, text } of pages) {
    const policy = String(headers["content-security-policy"]);
    const nonce = /'nonce-([^']{16,})'/.exec(policy)?.[1];
    nonces.add(nonce);
    expect(policy).not.toMatch(/'unsafe-(inline|eval)'|\*/);
    for (const directive of ["default-src 'none'", "base-uri", "form-action"]) expect(policy).toContain(directive);
    for (const tag of text.match(/<script(?![^>]*\bsrc=)[^>]*>/g) ?? []) expect(tag).toContain(`nonce="${nonce}"`);
  }
  expect(nonces.size).toBe(pages.length);
  for (const { headers } of [
    ...pages,
    await admin.api("GET", "/session"),
    await admin.api("GET", "/audit.csv"),
    await node.api("GET", "/users"),
  ]) {
    expect(headers).toMatchObject({
      "cache-control": expect.stringContaining("no-store"),
      "content-security-policy": expect.stringContaining("frame-ancestors 'none'"),
      "x-content-type-options": "nosniff",
      "x-frame-options": "DENY",
    });
  }
});

test("a link is a local path or an http(s) URL", async ({ lab }) => {
  const { admin } = await lab.shop();
  const save = (link: string) => admin.outcome("PATCH", "/permissions/orders:show", { link });
  const scripts = [
    "javascript:alert(1)",
    " JaVaScRiPt:alert(1)",
    "java\tscript:alert(1)",
    "javascript://shop.example/%0Aalert(1)",
    "data:text/html,x",
  ];
  for (const link of [...scripts, "//elsewhere.example", "/\\elsewhere.example"])
    expect.soft(await save(link), link).toBe("422 invalid");
  for (const link of ["/orders/?page=2", "https://shop.example/orders/"]) expect(await save(link), link).toBe("200");
  const file = lab.file("policy.json", {
    permissions: [{ key: "p", group: "orders", action: "show", link: scripts[0] }],
  });
  expect((await lab.run(["apply", file])).status).toBe(2);
});

test("markup in names stays text in a page and in its hydration data", async ({ lab }) => {
  const { admin } = await lab.shop();
  const markup = `</script><img src=x onerror=alert(1)><!--"'`;
  await admin.must("PATCH", "/users/admin", { name: markup });
  await admin.must("PATCH", "/roles/viewer", { title: markup });
  for (const path of ["/rbac/users", "/rbac/roles", "/rbac/audit", `/rbac/users?q=${encodeURIComponent(markup)}`]) {
    const { status, text } = await admin.get(path);
    expect(status, path).toBe(200);
    expect(text.includes("onerror"), path).toBe(true);
    expect(text.includes("<img src=x"), path).toBe(false);
  }
});

test("forward-auth answers HEAD with the headers of GET", async ({ lab }) => {
  const { admin } = await lab.shop();
  const proxy = admin.with({ "x-forwarded-method": "GET", "x-forwarded-uri": "/" });
  for (const method of ["GET", "HEAD"]) {
    const { status, headers } = await proxy.send(method, "/rbac/forward-auth");
    expect([status, headers["content-length"], headers["remote-user"]], method).toEqual([200, "0", "admin"]);
  }
});
