import type { Page } from "./support/http";
import { eventually, expect, onBothDatabases, test } from "./support/lab";
import { ADMIN_PASSWORD, PASSWORD, SHOP, range } from "./support/shop";

onBothDatabases(() => {
  test("nodes that start together on an empty database make one admin and print one password", async ({ lab }) => {
    const nodes = await Promise.all(range(3).map(() => lab.serve([], { env: { ROLEGATE_ADMIN_PASSWORD: "" } })));
    const printed = () => nodes.flatMap((node) => /with the password: (\S+)/.exec(node.server.output)?.[1] ?? []);
    await eventually(printed).not.toHaveLength(0);
    for (const node of nodes) await node.signIn("admin", printed()[0] ?? "");
    expect(printed()).toHaveLength(1);
    expect(await lab.sql("SELECT username FROM rolegate_user")).toBe("admin");
  });

  test("a session and a token work at once on a node that has never heard of their user", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    const other = await lab.serve();
    for (const username of ["carl", "dora", "emil"]) {
      await admin.must("POST", "/users", { username, roles: ["viewer"] });
      const token = await admin.createToken(username);
      expect(await token.client.on(other).decide()).toBe(200);
      await admin.on(other).must("PUT", `/users/${username}/password`, { password: PASSWORD });
      expect(await (await node.signIn(username, PASSWORD)).on(other).decide()).toBe(200);
    }
  });

  test("a revoked right, a sign-out and a revoked token hold on the other node", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    const other = await lab.serve();
    const [ann, token] = [await node.signIn("ann", PASSWORD), await admin.createToken("ann")];
    const there = () => Promise.all([ann.on(other).decide(), token.client.on(other).decide()]);
    expect(await there()).toEqual([200, 200]);

    await admin.must("PATCH", "/roles/viewer", { allow: [] });
    expect(await ann.decide()).toBe(403);
    await eventually(there).toEqual([403, 403]);
    await ann.must("DELETE", "/session");
    await eventually(there).toEqual([401, 403]);
    await admin.must("DELETE", `/users/ann/tokens/${token.id}`);
    await eventually(there).toEqual([401, 401]);
  });

  test("of two admins who demote each other on two nodes, one stays", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    await admin.must("PATCH", "/users/ann", { roles: ["rolegate.admin"] });
    const other = await lab.serve();
    const sides = [
      { name: "admin", rival: "ann", client: await node.signIn("admin", ADMIN_PASSWORD) },
      { name: "ann", rival: "admin", client: await other.signIn("ann", PASSWORD) },
    ];
    for (const round of range(8)) {
      const outcomes = await Promise.all(
        sides.map(({ client, rival }) => client.outcome("PATCH", `/users/${rival}`, { roles: [] })),
      );
      expect(outcomes.toSorted(), `round ${round}`).toEqual([
        "200",
        expect.stringMatching(/^(403 forbidden|409 last_admin)$/),
      ]);
      const winner = sides[outcomes.indexOf("200")];
      expect(await lab.sql("SELECT username FROM rolegate_user WHERE definition LIKE '%rolegate.admin%'")).toBe(
        winner?.name,
      );
      await winner?.client.must("PATCH", `/users/${winner.rival}`, { roles: ["rolegate.admin"] });
      const revisions = async () =>
        new Set(await Promise.all([node, other].map(async (each) => (await each.get("/rbac/ready")).text)));
      await eventually(async () => (await revisions()).size).toBe(1);
    }
  });

  test("two nodes cannot each save one half of a separated pair", async ({ lab }) => {
    const { admin } = await lab.shop();
    const there = admin.on(await lab.serve());
    for (const round of range(8)) {
      const [left, right] = [`left-${round}`, `right-${round}`];
      await admin.must("POST", "/policy", {
        roles: [{ key: left }, { key: right }],
        users: [{ username: "bob", roles: [left, right] }],
      });
      const outcomes = await Promise.all([
        admin.outcome("PATCH", `/roles/${left}`, { inherits: ["auditor"] }),
        there.outcome("PATCH", `/roles/${right}`, { inherits: ["cashier"] }),
      ]);
      expect(outcomes.toSorted()).toEqual(["200", "409 separation_of_duty"]);
    }
    for (const client of [admin, there]) await lab.expectAgreement(client);
  });

  test("two nodes give out each name and each id once", async ({ lab }) => {
    const { admin } = await lab.shop();
    const there = admin.on(await lab.serve());
    const create = (index: number) =>
      Promise.all([
        admin.outcome("POST", "/users", { username: `été-${index}` }),
        there.outcome("POST", "/users", { username: `ÉTÉ-${index}` }),
      ]);
    for (const outcomes of await Promise.all(range(15).map(create)))
      expect(outcomes.toSorted()).toEqual(["201", "409 conflict"]);
    for (const client of [admin, there]) await lab.expectAgreement(client);
    const { items } = await there.must<Page<{ id: number }>>("GET", `/users?q=${encodeURIComponent("éTé")}`);
    expect(new Set(items.map((user) => user.id)).size).toBe(15);
  });

  test("a node that was paused catches up with renames, deletions and reused names", async ({ lab }) => {
    const { admin } = await lab.shop();
    const other = await lab.serve();
    const ann = await other.signIn("ann", PASSWORD);
    expect(await ann.decide()).toBe(200);
    other.server.process.kill("SIGSTOP");
    await admin.must("PATCH", "/roles/viewer", { key: "swap" });
    await admin.must("PATCH", "/roles/editor", { key: "viewer" });
    await admin.must("PATCH", "/roles/swap", { key: "editor" });
    await admin.must("DELETE", "/users/ann");
    await admin.must("POST", "/users", { username: "ann", roles: ["editor"] });
    await admin.must("PATCH", "/groups/orders", { key: "sales" });
    await admin.must("DELETE", "/permissions/orders:edit");
    other.server.process.kill("SIGCONT");
    await lab.expectAgreement(admin.on(other));
    await eventually(() => ann.decide()).toBe(401);
  });

  test("a write from the command line reaches a running server", async ({ lab }) => {
    const { node } = await lab.shop();
    const ann = await node.signIn("ann", PASSWORD);
    const token = node.withToken((await lab.must(["token", "create", "job", "--user", "ann"])).trim());
    expect([await ann.decide(), await token.decide()]).toEqual([200, 200]);

    await lab.must(["apply", lab.file("policy.json", { ...SHOP, users: [{ username: "ann" }] })]);
    await eventually(() => ann.decide()).toBe(403);
    await lab.must(["passwd", "ann"], { input: "another-walnut-harbour-5\n" });
    await eventually(() => ann.decide()).toBe(401);
    const [id = ""] = (await lab.must(["token", "list", "--user", "ann"])).split("\t");
    await lab.must(["token", "revoke", id, "--user", "ann"]);
    await eventually(() => token.decide()).toBe(401);
  });
});
