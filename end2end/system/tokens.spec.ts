import { API } from "./support/http";
import { eventually, expect, onBothDatabases, test } from "./support/lab";
import { PASSWORD } from "./support/shop";
import { Wire } from "./support/wire";

test("a token is shown once, and the database holds no secret in the clear", async ({ lab }) => {
  const { node } = await lab.shop();
  const ann = await node.signIn("ann", PASSWORD);
  const { secret, client } = await ann.createToken("ann");
  expect(await client.decide()).toBe(200);
  expect((await ann.api("GET", "/users/ann/tokens")).text).not.toContain(secret.slice(3));
  const tables = ["token", "session", "login", "credential", "audit", "change", "user"];
  const stored = (await Promise.all(tables.map((table) => lab.sql(`SELECT * FROM rolegate_${table}`)))).join("\n");
  expect(stored).toContain("$argon2id$");
  for (const text of [secret.slice(3), PASSWORD, String(ann.headers.cookie).replace(/.*=/, "")])
    expect(stored).not.toContain(text);
});

test("a token stops at its expiry, and cannot be made already expired", async ({ lab }) => {
  const { admin } = await lab.shop();
  expect(await admin.outcome("POST", "/users/ann/tokens", { name: "old", expires_at: "2020-01-01T00:00:00Z" })).toBe(
    "422 invalid",
  );
  const lasting = await admin.createToken("ann", { expires_at: "2999-01-01T00:00:00Z" });
  const brief = await admin.createToken("ann", { expires_at: "2998-01-01T00:00:00Z" });
  // Brought forward afterwards, as a near expiry could pass before a slow machine has made the token.
  const end = Date.now() + 2000;
  await lab.sql(`UPDATE rolegate_token SET expires_at = ${end} WHERE expires_at = ${Date.UTC(2998, 0)}`);
  await eventually(() => brief.client.decide()).toBe(401);
  expect(Date.now()).toBeGreaterThanOrEqual(end);
  expect(await lasting.client.decide()).toBe(200);
});

test("a token never outranks its user, and makes no other token", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const { client } = await admin.createToken("ann");
  expect([await client.decide(), await client.decide("/orders/edit/1")]).toEqual([200, 403]);
  expect(await client.outcome("GET", "/users")).toBe("403 forbidden");
  expect(await client.outcome("POST", "/users/ann/tokens", { name: "child" })).toBe("403 forbidden");
  await admin.must("PATCH", "/users/ann", { roles: [] });
  expect(await client.decide()).toBe(403);

  await admin.must("POST", "/policy", {
    roles: [{ key: "desk", allow: ["rolegate.users:show", "rolegate.users:edit"] }],
    users: [{ username: "ann", roles: ["desk"] }],
  });
  const desk = await node.signIn("ann", PASSWORD);
  expect(await desk.outcome("POST", "/users/admin/tokens", { name: "ladder" })).toBe("403 escalation");
});

test("a write whose token is revoked before its body arrives is refused", async ({ lab }) => {
  const { admin } = await lab.shop();
  const [token, body] = [await admin.createToken("admin"), JSON.stringify({ users: [{ username: "latecomer" }] })];
  const inFlight = await Wire.awaitingBody(token.client, "POST", `${API}/policy`, body.length);
  await admin.must("DELETE", `/users/admin/tokens/${token.id}`);
  await inFlight.write(body);
  expect(await inFlight.status()).toBe(401);
  expect(await admin.outcome("GET", "/users/latecomer")).toBe("404 not_found");
});

test("a wrong token is refused even beside a good cookie", async ({ lab }) => {
  const { admin } = await lab.shop();
  expect(await admin.with({ authorization: "Bearer rg_wrong" }).outcome("GET", "/users")).toBe("401 unauthenticated");
});

onBothDatabases(() => {
  test("a token follows its user through a rename, and never outlives them", async ({ lab }) => {
    const { admin } = await lab.shop();
    const [kept, revoked] = [await admin.createToken("ann"), await admin.createToken("ann")];
    expect(await revoked.client.decide()).toBe(200);
    expect(await admin.outcome("DELETE", `/users/bob/tokens/${revoked.id}`)).toBe("404 not_found");
    await admin.must("DELETE", `/users/ann/tokens/${revoked.id}`);
    await admin.must("PATCH", "/users/ann", { username: "anna" });
    expect([await kept.client.decide(), await revoked.client.decide()]).toEqual([200, 401]);

    await admin.must("PATCH", "/users/anna", { enabled: false });
    expect([await kept.client.decide(), await kept.client.outcome("GET", "/session")]).toEqual([
      401,
      "401 unauthenticated",
    ]);
    await admin.must("DELETE", "/users/anna");
    await admin.must("POST", "/users", { username: "anna", roles: ["viewer"] });
    expect(await kept.client.decide()).toBe(401);
  });
});
