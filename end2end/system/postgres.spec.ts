import type { Client } from "./support/http";
import { eventually, expect, test } from "./support/lab";
import { DATABASE_PASSWORD } from "./support/postgres";
import { PASSWORD } from "./support/shop";

test.use({ engine: "postgres" });

const ready = async (node: Client) => (await node.get("/rbac/ready")).status;
const OTHERS = "datname = current_database() AND backend_type = 'client backend' AND pid <> pg_backend_pid()";

test("sslmode=require encrypts every connection", async ({ lab }) => {
  await lab.shop(["--database", `${lab.database}?sslmode=require`]);
  expect(await lab.sql(`SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE ${OTHERS}`)).toBe(
    "t",
  );
});

test("sslmode=verify-full refuses a certificate that nobody vouches for", async ({ lab }) => {
  const { status, stderr } = await lab.run(["export", "--database", `${lab.database}?sslmode=verify-full`]);
  expect(status).toBe(2);
  expect(stderr).toMatch(/certificate/i);
  expect(stderr).not.toContain(DATABASE_PASSWORD);
});

for (const mode of ["fast", "immediate"] as const) {
  test(`with the database stopped in ${mode} mode a node answers 503, and recovers by itself`, async ({ lab }) => {
    const { node: first, admin: firstAdmin } = await lab.shop();
    const [cookie, unseen] = [await first.signIn("ann", PASSWORD), await first.signIn("ann", PASSWORD)];
    const token = await firstAdmin.createToken("admin");
    const node = await lab.serve(["--max-staleness", "2s"]);
    const [ann, admin] = [cookie.on(node), token.client.on(node)];
    await eventually(() => ann.decide()).toBe(200);
    await eventually(() => admin.decide()).toBe(403);

    await lab.postgres.stop(mode);
    await eventually(() => ready(node)).toBe(503);
    const decisions = [
      ann.decide(),
      ann.decide("/orders/edit/1"),
      admin.decide(),
      node.decide(),
      node.decide("/"),
      unseen.on(node).decide(),
    ];
    const evaluation = {
      subject: { type: "user", id: "ann" },
      action: { name: "show" },
      resource: { type: "orders", id: "1" },
    };
    const replies = [
      admin.api("POST", "/check", { user: "ann", path: "/orders/" }),
      admin.api("POST", "/users", { username: "never" }),
      admin.send("POST", "/access/v1/evaluation", evaluation),
      node.trySignIn("ann", PASSWORD),
      ann.get("/rbac/"),
      // This node still trusts its snapshot, but has to ask the database about these.
      firstAdmin.api("POST", "/users", { username: "never" }),
      unseen.api("GET", "/session"),
    ];
    expect(await Promise.all(decisions)).toEqual(decisions.map(() => 503));
    expect((await Promise.all(replies)).map((reply) => reply.outcome)).toEqual(replies.map(() => "503 unavailable"));
    expect((await node.get("/rbac/health")).status).toBe(200);

    await lab.postgres.start();
    await eventually(() => ready(node)).toBe(200);
    await eventually(() => ann.decide()).toBe(200);
    await firstAdmin.must("PATCH", "/users/ann", { roles: [] });
    await eventually(() => ann.decide()).toBe(403);
    expect(await firstAdmin.outcome("GET", "/users/never")).toBe("404 not_found");
    expect(node.server.output + first.server.output).not.toContain(DATABASE_PASSWORD);
  });
}

test("a node whose notification connection drops misses nothing, and listens again", async ({ lab }) => {
  const { admin } = await lab.shop();
  const ann = await (await lab.serve()).signIn("ann", PASSWORD);
  const listeners = `FROM pg_stat_activity WHERE ${OTHERS} AND query ILIKE 'LISTEN%'`;
  for (const [roles, status] of [
    [[], 403],
    [["viewer"], 200],
  ] as const) {
    await eventually(() => lab.sql(`SELECT count(*) ${listeners}`)).toBe("2");
    await lab.sql(`SELECT pg_terminate_backend(pid) ${listeners}`);
    await admin.must("PATCH", "/users/ann", { roles });
    await eventually(() => ann.decide()).toBe(status);
  }
});
