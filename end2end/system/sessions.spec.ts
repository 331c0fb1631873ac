import { API, type Client, type Page } from "./support/http";
import { eventually, expect, onBothDatabases, test } from "./support/lab";
import { PASSWORD } from "./support/shop";
import { Wire } from "./support/wire";

const decisions = (...clients: Client[]) => Promise.all(clients.map((client) => client.decide()));
const HOUR = 3_600_000;

test("a session that is left alone ends, even with its event stream open", async ({ lab }) => {
  await lab.shop();
  const node = await lab.serve(["--idle-timeout", "2s"]);
  const ann = await node.signIn("ann", PASSWORD);
  const events = await Wire.open(ann);
  await events.head("GET", "/rbac/events", { connection: "close" });
  await events.closed;
  expect(await ann.decide()).toBe(401);
});

test("use on one node keeps a session from going idle on another", async ({ lab }) => {
  const { node } = await lab.shop();
  const [busy, idle] = [await node.signIn("ann", PASSWORD), await node.signIn("ann", PASSWORD)];
  const age = (hours: number) => lab.sql(`UPDATE rolegate_login SET seen_at = seen_at - ${hours * HOUR}`);
  await age(1.5);
  expect(await busy.on(await lab.serve()).decide()).toBe(200);
  await eventually(async () => Number(await lab.sql("SELECT max(seen_at) FROM rolegate_login"))).toBeGreaterThan(
    Date.now() - HOUR,
  );
  await age(1);
  const later = await lab.serve();
  expect(await decisions(busy.on(later), idle.on(later))).toEqual([200, 401]);
});

test("a session ends at its lifetime, however busy it is", async ({ lab }) => {
  await lab.shop();
  const node = await lab.serve(["--session-lifetime", "2s"]);
  const started = Date.now();
  const ann = await node.signIn("ann", PASSWORD);
  await eventually(() => ann.decide()).toBe(401);
  expect(Date.now() - started).toBeGreaterThanOrEqual(2000);
  expect(await ann.outcome("GET", "/session")).toBe("401 unauthenticated");
});

test("signing in gives a new id, and the one that came with the request is worth nothing", async ({ lab }) => {
  const { node } = await lab.shop();
  const planted = node.with({ cookie: "rolegate_session=AAAAAAAAAAAAAAAAAAAAAA" });
  const first = await planted.signIn("ann", PASSWORD);
  const second = await first.signIn("ann", PASSWORD);
  expect(new Set([planted, first, second].map((client) => client.headers.cookie)).size).toBe(3);
  expect(await decisions(planted, first, second)).toEqual([401, 401, 200]);
});

test("a new password ends the user's other sessions, and one's own needs the current one", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const [here, there] = [await node.signIn("ann", PASSWORD), await node.signIn("ann", PASSWORD)];
  const password = "another-walnut-harbour-5";
  expect(await here.outcome("PUT", "/users/ann/password", { password })).toBe("422 invalid");
  expect(await here.outcome("PUT", "/users/ann/password", { password, current: password })).toBe("403 forbidden");
  expect(await decisions(here, there)).toEqual([200, 200]);
  await here.must("PUT", "/users/ann/password", { password, current: PASSWORD });
  expect(await decisions(here, there)).toEqual([200, 401]);
  await admin.must("PUT", "/users/ann/password", { password: PASSWORD });
  expect(await here.decide()).toBe(401);
});

for (const [title, method, path, body] of [
  ["bring it back", "PUT", "/session/roles", { active: ["viewer"] }],
  ["trade it for a token", "POST", "/users/ann/tokens", { name: "keepsake" }],
] as const) {
  test(`a request in flight when its session ends cannot ${title}`, async ({ lab }) => {
    const { node, admin } = await lab.shop();
    const ann = await node.signIn("ann", PASSWORD);
    const inFlight = await Wire.awaitingBody(ann, method, API + path, JSON.stringify(body).length);
    await admin.must("DELETE", "/users/ann/sessions");
    await inFlight.write(JSON.stringify(body));
    expect(await inFlight.status()).toBe(401);
    expect(await ann.decide()).toBe(401);
  });
}

onBothDatabases(() => {
  test("a user lists their sessions, ends one, and signs out everywhere", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    const on = (device: string) => node.with({ "user-agent": device }).signIn("ann", PASSWORD);
    const [desk, phone, tablet] = [await on("desk"), await on("phone"), await on("tablet")];
    expect(await decisions(desk, phone, tablet)).toEqual([200, 200, 200]);
    const { items } = await desk.must<Page<{ id: string }>>("GET", "/users/ann/sessions");
    expect(items).toMatchObject([
      { agent: "tablet", current: false },
      { agent: "phone", current: false },
      { agent: "desk", current: true },
    ]);

    expect(await desk.outcome("DELETE", "/users/admin/sessions")).toMatch(/^40[34]/);
    await desk.must("DELETE", `/users/ann/sessions/${items[0]?.id}`);
    expect(await decisions(desk, phone, tablet)).toEqual([200, 200, 401]);
    await desk.must("DELETE", "/users/ann/sessions");
    expect(await decisions(desk, phone)).toEqual([401, 401]);
    await admin.must("GET", "/session");
  });

  test("disabling a user ends their sessions and their staff's for good", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    await admin.must("POST", "/users", { username: "packer", owner: "ann", roles: ["viewer"] });
    await admin.must("PUT", "/users/packer/password", { password: PASSWORD });
    const [ann, packer] = [await node.signIn("ann", PASSWORD), await node.signIn("packer", PASSWORD)];
    expect(await decisions(ann, packer)).toEqual([200, 200]);
    await admin.must("PATCH", "/users/ann", { enabled: false });
    expect(await decisions(ann, packer)).toEqual([401, 401]);
    await admin.must("PATCH", "/users/ann", { enabled: true });
    expect(await decisions(ann, packer, await node.signIn("packer", PASSWORD))).toEqual([401, 401, 200]);
  });
});
