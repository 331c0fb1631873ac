import { eventually, expect, test } from "./support/lab";
import { Relay } from "./support/relay";
import { PASSWORD, range } from "./support/shop";

test.use({ engine: "postgres" });

let relay: Relay;
test.beforeEach(async ({ lab }) => void (relay = await Relay.to(lab.database)));
test.afterEach(() => relay.close());

test("a node that is cut off in silence stops answering, and never returns to its old rights", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const cookie = await node.signIn("ann", PASSWORD);
  const remote = await lab.serve(["--database", relay.url, "--max-staleness", "2s"]);
  const ann = cookie.on(remote);
  await eventually(() => ann.decide()).toBe(200);

  relay.cut();
  await admin.must("PATCH", "/users/ann", { roles: [] });
  await eventually(() => ann.decide()).toBe(503);
  relay.mend();
  const seen = new Set<number>();
  await eventually(async () => seen.add(await ann.decide()).has(403)).toBe(true);
  expect(seen).not.toContain(200);
  await eventually(() => admin.on(remote).outcome("PATCH", "/users/ann", { name: "Ann" })).toBe("200");
});

test("a node that never hears whether its commit went through follows the database", async ({ lab }) => {
  const { admin } = await lab.shop(["--database", relay.url]);
  for (const round of range(3)) {
    void relay.failAfter("COMMIT", "closed");
    expect(await admin.outcome("POST", "/users", { username: `unsure-${round}` })).toBe("503 unavailable");
    await admin.must("POST", "/users", { username: `next-${round}` });
    await lab.expectAgreement(admin);
  }
});

test("a connection that goes silent in the middle of a write does not block writers for good", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const remote = admin.on(await lab.serve(["--database", relay.url]));
  const failed = relay.failAfter("half-written", "silent");
  const stuck = remote.outcome("POST", "/users", { username: "half-written" });
  await failed;

  await eventually(() => admin.outcome("PATCH", "/users/ann", { roles: [] })).toBe("200");
  await node.signIn("ann", PASSWORD);
  expect(await stuck).toBe("503 unavailable");
  await eventually(() => remote.outcome("PATCH", "/users/bob", { name: "Bob" })).toBe("200");
  expect(await admin.outcome("GET", "/users/half-written")).toBe("404 not_found");
});

test("a connection that goes silent while a node catches up does not stop it for good", async ({ lab }) => {
  const { admin } = await lab.shop();
  const ann = await (await lab.serve(["--database", relay.url])).signIn("ann", PASSWORD);
  const failed = relay.failAfter("rolegate_change", "silent");
  await admin.must("PATCH", "/users/ann", { roles: [] });
  await failed;
  await eventually(() => ann.decide()).toBe(403);
});
