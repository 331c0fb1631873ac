import { truncateSync } from "node:fs";
import { API, type Page, type Reply } from "./support/http";
import { MIB, expect, memoryCap, test } from "./support/lab";
import { PASSWORD, range } from "./support/shop";
import { Wire } from "./support/wire";

/** Less than the largest file, so that a process which read one whole would die. */
const CAP = memoryCap(240);

function expectRefusal(reply: Reply, limit: string | RegExp): void {
  expect(reply.outcome, reply.text.slice(0, 300)).toMatch(/^(413 too_large|422 invalid)$/);
  expect(reply.json<{ detail: string }>().detail).toMatch(limit);
}

async function announce(wire: Wire, path: string, length: number): Promise<number> {
  await wire.head("POST", path, { "content-length": length, expect: "100-continue", connection: "close" });
  const status = await wire.status();
  if (status !== 100) await wire.closed;
  return status;
}

test("a policy or an import is not read until its sender is authorised", async ({ lab }) => {
  const { node } = await lab.shop([], CAP);
  const ann = await node.signIn("ann", PASSWORD);
  for (const path of ["/policy", "/import/users", "/import/django", "/import/casbin?model=x"]) {
    expect(await announce(await Wire.open(node), API + path, 200 * MIB), path).toBe(401);
    expect(await announce(await Wire.open(ann), API + path, 200 * MIB), path).toBe(403);
  }
});

test("a body that is announced as too large is refused unread", async ({ lab }) => {
  const { node, admin } = await lab.shop([], CAP);
  const { client: token } = await admin.createToken("admin");
  for (const [client, path, limit] of [
    [admin, `${API}/policy`, 256],
    [admin, `${API}/import/users`, 256],
    [admin, `${API}/users`, 4],
    [node, `${API}/session`, 4],
    [node, "/rbac/fn/status", 4],
    [token, "/access/v1/evaluations", 4],
  ] as const) {
    const wire = await Wire.open(client);
    expect(await announce(wire, path, limit * MIB + 1), path).toBe(413);
    expect(wire.received).toContain(`${limit} MiB`);
  }
  await admin.must("POST", "/check", JSON.stringify({ path: "/" }).padEnd(4 * MIB));
  await admin.must("POST", "/policy", "{}".padEnd(5 * MIB));
});

test("a chunked body is cut off at the limit", async ({ lab }) => {
  const { node, admin } = await lab.shop([], memoryCap(768));
  for (const [client, path] of [
    [node, "/session"],
    [admin, "/policy"],
  ] as const) {
    const wire = await Wire.open(client);
    await wire.head("POST", API + path, { "transfer-encoding": "chunked", "x-request-id": `flood${path}` });
    await wire.flood(1024);
    // The answer itself can be lost in the reset that follows it.
    await expect.poll(() => node.server.output).toMatch(new RegExp(`flood${path}.*status=413`));
  }
  expect((await node.get("/rbac/health")).status).toBe(200);
});

test("the command line refuses a file over 256 MiB unread", async ({ lab }) => {
  const file = lab.file("huge", "");
  truncateSync(file, 256 * MIB + 1);
  for (const command of [["apply"], ["import", "users"], ["import", "django"]]) {
    expect(await lab.run([...command, file], CAP)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/too_large.*256 MiB/),
    });
  }
});

test("a path has at most 8 KiB", async ({ lab }) => {
  const { node, admin } = await lab.shop([], CAP);
  await admin.must("PATCH", "/public", { patterns: ["/a+"] });
  const [longest, tooLong] = ["/".padEnd(8192, "a"), "/".padEnd(8193, "a")];
  expect(await admin.must("POST", "/check", { path: longest })).toMatchObject({ allowed: true });
  expectRefusal(await admin.api("POST", "/check", { path: tooLong }), "8 KiB");
  expect([await node.decide(longest), await node.decide(tooLong)]).toEqual([200, 403]);
});

test("a pattern has at most 1 KiB, and 1 MiB compiled", async ({ lab }) => {
  const { admin } = await lab.shop([], CAP);
  await admin.must("PATCH", "/permissions/orders:edit", { pattern: "/".padEnd(1024, "a") });
  for (const [pattern, limit] of [
    ["/".padEnd(1025, "a"), "1 KiB"],
    ["/((a{1000}){1000}){1000}", "1 MiB"],
    ["/(\\w{100}){100}", "1 MiB"],
  ] as const) {
    expectRefusal(await admin.api("PATCH", "/permissions/orders:edit", { pattern }), limit);
    expectRefusal(await admin.api("PATCH", "/public", { patterns: [pattern] }), limit);
  }
  expectRefusal(await admin.api("PATCH", "/public", { patterns: [`/${"(".repeat(500)}a${")".repeat(500)}`] }), /nest/);
  await admin.must("PATCH", "/permissions/orders:edit", { pattern: "/(a+)+b" });
  expect(await admin.must("POST", "/check", { path: "/".padEnd(8000, "a") })).toMatchObject({ reason: "unknown_path" });
});

test("a password has at most 1 KiB", async ({ lab }) => {
  const { node, admin } = await lab.shop([], CAP);
  const longest = PASSWORD.padEnd(1024, "-k3");
  await admin.must("PUT", "/users/ann/password", { password: longest });
  await node.signIn("ann", longest);
  expect((await node.trySignIn("ann", longest.slice(0, -1))).status).toBe(401);
  expectRefusal(await admin.api("PUT", "/users/ann/password", { password: `${longest}x` }), "1 KiB");
  expectRefusal(await node.trySignIn("ann", "x".repeat(MIB)), "1 KiB");
});

test("a page has at most 1,000 items, and a batch 10,000 checks", async ({ lab }) => {
  const { admin } = await lab.shop([], CAP);
  for (const list of [
    "users",
    "roles",
    "permissions",
    "groups",
    "constraints",
    "departments",
    "audit",
    "review",
    "users/ann/permissions",
  ]) {
    await admin.must("GET", `/${list}?limit=1000&offset=4294967295`);
    expectRefusal(await admin.api("GET", `/${list}?limit=1001`), "1,000");
  }
  const batch = (count: number) => ({ checks: range(count).map(() => ({ user: "ann", path: "/orders/" })) });
  expect((await admin.must<{ results: unknown[] }>("POST", "/check/batch", batch(10_000))).results).toHaveLength(
    10_000,
  );
  expectRefusal(await admin.api("POST", "/check/batch", batch(10_001)), "10,000");
});

test("deep JSON and TOML are refused without a crash", async ({ lab }) => {
  const { node, admin } = await lab.shop([], CAP);
  const { client: token } = await admin.createToken("admin");
  const nest = (open: string, close: string) => open.repeat(200_000) + "1" + close.repeat(200_000);
  for (const deep of [nest("[", "]"), nest('{"a":', "}")]) {
    for (const path of ["/policy", "/users", "/check", "/import/django", "/session"]) {
      expect(await admin.outcome("POST", path, `{"name":${deep}}`), path).toBe("422 invalid");
    }
    expect(await admin.outcome("PATCH", "/users/ann", `{"roles":${deep}}`)).toBe("422 invalid");
    expect(
      await admin.outcome("POST", "/import/django", `[{"model":"app.user","pk":1,"fields":{"name":${deep}}}]`),
    ).toBe("422 invalid");
    expect((await token.send("POST", "/access/v1/evaluation", `{"context":${deep}}`)).status).toBe(400);
  }
  const dotted = "a.".repeat(200_000) + "a";
  const both = `a = ${`{${"a.".repeat(70)}a = `.repeat(70)}1${"}".repeat(70)}`;
  for (const toml of [`a = ${nest("[", "]")}`, `a = ${nest("{a=", "}")}`, `${dotted} = 1`, `[${dotted}]`, both]) {
    expect(await admin.outcome("POST", "/policy", toml), toml.slice(0, 20)).toBe("422 invalid");
  }
  expect((await node.get("/rbac/health")).status).toBe(200);
});

test("inheritance has no depth limit", async ({ lab }) => {
  const { admin } = await lab.shop([], memoryCap(512));
  const roles = range(10_000).map((level) => ({
    key: `level-${level}`,
    inherits: [level ? `level-${level - 1}` : "viewer"],
  }));
  await admin.must("POST", "/policy", { roles, users: [{ username: "bob", roles: ["level-9999"] }] });
  expect(await admin.must("POST", "/check", { user: "bob", path: "/orders/", explain: true })).toMatchObject({
    allowed: true,
  });
  expect(await admin.outcome("PATCH", "/roles/viewer", { inherits: ["level-9999"] })).toBe("409 cycle");
  expect((await admin.must<Page<unknown>>("GET", "/permissions/orders:show/holders")).total).toBe(2);
});

test("a huge username is refused without being worked on", async ({ lab }) => {
  const { node, admin } = await lab.shop([], memoryCap(160));
  const { client: token } = await admin.createToken("admin");
  // Normalising this character makes it eleven times as long.
  const name = "\ufdfa".repeat(1_200_000);
  for (const reply of await Promise.all(range(4).map(() => node.trySignIn(name, PASSWORD))))
    expect([401, 422]).toContain(reply.status);
  expect(await admin.outcome("POST", "/users", { username: name })).toBe("422 invalid");
  const batch = {
    subject: { type: "user", id: name },
    action: { name: "GET" },
    resource: { type: "route", id: "/orders/" },
  };
  const reply = await token.send("POST", "/access/v1/evaluations", {
    ...batch,
    evaluations: range(1000).map(() => ({})),
  });
  expect(reply.status).toBeLessThan(500);
  expect(reply.text).not.toContain('"decision":true');
});
