import { statSync } from "node:fs";
import { API, type Client, type Page } from "./support/http";
import { type Lab, eventually, expect, onBothDatabases, test } from "./support/lab";
import { PASSWORD, crowd, range } from "./support/shop";
import { Wire } from "./support/wire";

const LARGE = 20_000;

interface Entry {
  revision: number | null;
  changes: Page<{ kind: string; key: string }>;
}

async function keys(admin: Client, list: "users" | "roles", prefix: string): Promise<string[]> {
  const { items } = await admin.must<Page<{ key?: string; username?: string }>>(
    "GET",
    `/${list}?q=${prefix}&limit=1000`,
  );
  return items.map((item) => item.key ?? item.username ?? "").sort();
}

/** Every revision has one audit entry, and every entry all of its changes. */
async function expectWholeLog(lab: Lab): Promise<void> {
  const revision = await lab.sql("SELECT revision FROM rolegate_state");
  expect(await lab.sql("SELECT count(revision), count(DISTINCT revision), max(revision) FROM rolegate_audit")).toBe(
    `${revision}|${revision}|${revision}`,
  );
  expect(await lab.sql("SELECT sum(changes) FROM rolegate_audit")).toBe(
    await lab.sql("SELECT count(*) FROM rolegate_change"),
  );
}

/** Returns once an import has written some of its rows. */
async function untilWriting(lab: Lab, engine: string, start: () => void): Promise<void> {
  const size = async () =>
    engine === "postgres"
      ? Number(await lab.sql("SELECT pg_relation_size('rolegate_user')"))
      : (statSync(`${lab.sqliteFile}-wal`, { throwIfNoEntry: false })?.size ?? 0);
  const before = await size();
  start();
  await eventually(size).toBeGreaterThan(before + 500_000);
}

onBothDatabases(() => {
  test("kill -9 in a stream of writes loses none that was acknowledged, and leaves none half done", async ({ lab }) => {
    let { node, admin } = await lab.shop();
    const acknowledged: string[] = [];
    for (const round of range(3)) {
      const target = acknowledged.length + 20 + 7 * round;
      const write = async (writer: number) => {
        for (const index of range(100)) {
          const name = `pair-${round}-${writer}-${index}`;
          const pair = { roles: [{ key: name }], users: [{ username: name, roles: [name] }] };
          const reply = await admin.api("POST", "/policy", pair).catch(() => undefined);
          if (!reply) return;
          expect(reply.outcome).toBe("200");
          if (acknowledged.push(name) === target) setTimeout(() => node.server.process.kill("SIGKILL"), 3 * round);
        }
      };
      await Promise.all(range(4).map(write));
      await node.server.exited;
      node = await lab.serve();
      admin = admin.on(node);

      const users = await keys(admin, "users", "pair-");
      expect(users).toEqual(expect.arrayContaining(acknowledged));
      expect(await keys(admin, "roles", "pair-")).toEqual(users);
      const { items } = await admin.must<Page<Entry>>("GET", "/audit?limit=1000");
      const logged = items
        .flatMap((entry) => entry.changes.items)
        .filter((edit) => edit.kind === "user" && edit.key.startsWith("pair-"));
      expect(logged.map((edit) => edit.key).sort()).toEqual(users);
      await expectWholeLog(lab);
    }
  });

  for (const door of ["an upload", "the command line"]) {
    test(`kill -9 in a large import through ${door} leaves all of it or none`, async ({ lab, engine }) => {
      const { node, admin } = await lab.shop();
      let [victim, ended]: [{ kill(signal: "SIGKILL"): boolean }, Promise<unknown>] = [
        node.server.process,
        node.server.exited,
      ];
      await untilWriting(lab, engine, () => {
        if (door === "an upload") admin.api("POST", "/policy", crowd(LARGE)).catch(() => {});
        else ({ process: victim, finished: ended } = lab.launch(["apply", lab.file("crowd.json", crowd(LARGE))]));
      });
      victim.kill("SIGKILL");
      await ended;

      const next = admin.on(door === "an upload" ? await lab.serve() : node);
      await next.must("POST", "/users", { username: "afterwards" });
      const counts = await Promise.all(
        ["users", "roles"].map(async (list) => (await next.must<Page<unknown>>("GET", `/${list}?q=crowd`)).total),
      );
      expect([
        [0, 0],
        [LARGE, 1],
      ]).toContainEqual(counts);
      expect(await lab.sql("SELECT count(*) FROM rolegate_user WHERE username LIKE 'crowd-%'")).toBe(String(counts[0]));
      await expectWholeLog(lab);
      if (engine === "sqlite") expect(await lab.sql("PRAGMA integrity_check")).toBe("ok");
    });
  }

  test("clients that hang up right after a write leave the snapshot and the database agreed", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    const hangUp = async (client: Client, method: string, path: string, body: string, pause: number) => {
      const wire = await Wire.open(client);
      await wire.head(method, API + path, { "content-length": body.length });
      await wire.write(body);
      await new Promise((resolve) => setTimeout(resolve, pause));
      wire.socket.resetAndDestroy();
    };
    for (const pause of range(20)) {
      await hangUp(admin, "POST", "/users", JSON.stringify({ username: `gone-${pause}` }), pause);
      const token = await admin.createToken("ann");
      expect(await token.client.decide()).toBe(200);
      await hangUp(admin, "DELETE", `/users/ann/tokens/${token.id}`, "", pause);
      await admin.must("PATCH", "/users/bob", { name: `Bob ${pause}` });
      const agrees = async () => {
        const { items } = await admin.must<Page<{ id: number }>>("GET", "/users/ann/tokens");
        return items.some(({ id }) => id === token.id) === ((await token.client.decide()) === 200);
      };
      await eventually(agrees).toBe(true);
    }
    await lab.expectAgreement(admin);
    await node.signIn("ann", PASSWORD);
    await node.server.stop();
    await expectWholeLog(lab);
  });
});
