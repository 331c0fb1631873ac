import { copyFileSync, existsSync, readFileSync, rmSync, statSync } from "node:fs";
import type { Page } from "./support/http";
import { type Launch, MIB, eventually, expect, onBothDatabases, test } from "./support/lab";
import { launch, output } from "./support/run";
import { PASSWORD, crowd, range } from "./support/shop";

/** With SIGXFSZ ignored, a write past the limit fails as it does on a full disk. The limit can be lifted later. */
const diskOf = (bytes: number): Launch => ({
  under: ["sh", "-c", `trap '' XFSZ; exec prlimit --fsize=${bytes}: "$@"`, "sh"],
});

test("a write that finds no space is refused whole, and writing resumes once there is some", async ({ lab }) => {
  const { node, admin } = await lab.shop([], diskOf(2 * MIB));
  const ann = await node.signIn("ann", PASSWORD);
  expect(await admin.outcome("POST", "/policy", crowd(10_000))).toBe("503 unavailable");
  expect(await admin.outcome("GET", "/roles/crowd")).toBe("404 not_found");

  let [saved, outcome] = [0, "201"];
  while (outcome === "201" && saved < 900) {
    outcome = await admin.outcome("POST", "/users", { username: `filler-${saved}` });
    if (outcome === "201") saved++;
  }
  expect(outcome).toBe("503 unavailable");
  expect(saved).toBeGreaterThan(0);
  expect([await ann.decide(), await ann.decide("/orders/edit/1")]).toEqual([200, 403]);

  await output(launch("prlimit", [`--pid=${node.server.process.pid}`, "--fsize=unlimited:"]));
  await admin.must("POST", "/users", { username: "room-again" });
  await lab.expectAgreement(admin);
  await node.server.stop("SIGKILL");
  const next = admin.on(await lab.serve());
  expect((await next.must<Page<unknown>>("GET", "/users?q=filler-")).total).toBe(saved);
  await next.must("GET", "/users/room-again");
  expect(await lab.sql("PRAGMA integrity_check")).toBe("ok");
});

test("a backup that finds no space fails and leaves no file", async ({ lab }) => {
  await lab.shop();
  expect((await lab.run(["backup", "copy.db"], diskOf(64 * 1024))).status).toBe(2);
  expect(existsSync(lab.path("copy.db"))).toBe(false);
});

test("a backup of a live database restores everything up to that moment", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const [ann, token] = [await node.signIn("ann", PASSWORD), await admin.createToken("ann")];
  const before = await lab.must(["export", "--with-secrets"]);
  await lab.must(["backup", "quiet.db"]);

  let [isCopying, written] = [true, 0];
  const writing = (async () => {
    for (; isCopying && written < 900; written++) await admin.must("POST", "/policy", crowd(1, `live${written}`));
  })();
  await eventually(() => written).toBeGreaterThan(2);
  const acknowledged = written;
  await lab.must(["backup", "busy.db"]).finally(() => (isCopying = false));
  await writing;
  await admin.must("DELETE", "/users/ann");
  await node.server.stop("SIGKILL");

  const restore = (name: string) => {
    for (const suffix of ["-wal", "-shm"]) rmSync(lab.sqliteFile + suffix, { force: true });
    copyFileSync(lab.path(name), lab.sqliteFile);
  };
  restore("quiet.db");
  expect(await lab.must(["export", "--with-secrets"])).toBe(before);
  restore("busy.db");
  const restored = await lab.serve();
  expect([await ann.on(restored).decide(), await token.client.on(restored).decide()]).toEqual([200, 200]);
  const count = async (list: string) => (await admin.on(restored).must<Page<unknown>>("GET", `/${list}?q=live`)).total;
  expect(await count("users")).toBeGreaterThanOrEqual(acknowledged);
  expect(await count("roles")).toBe(await count("users"));
  await admin.on(restored).must("POST", "/users", { username: "afterwards" });
  expect(await lab.sql("PRAGMA integrity_check")).toBe("ok");
});

test("a backup overwrites nothing, and it and the database are private to their owner", async ({ lab }) => {
  await lab.shop();
  await lab.must(["backup", "copy.db"]);
  for (const name of ["copy.db", "test.db", "test.db-wal"])
    expect(statSync(lab.path(name)).mode & 0o777, name).toBe(0o600);
  const precious = lab.file("precious", "keep this");
  expect((await lab.run(["backup", precious])).status).toBe(2);
  expect(readFileSync(precious, "utf8")).toBe("keep this");
});

test("a backup of a database that does not exist fails and creates nothing", async ({ lab }) => {
  expect((await lab.run(["backup", "copy.db"])).status).toBe(2);
  expect([existsSync(lab.sqliteFile), existsSync(lab.path("copy.db"))]).toEqual([false, false]);
});

test("a file that is no database is refused, untouched", async ({ lab }) => {
  const text = range(1000).join("\n");
  lab.file("test.db", text);
  expect((await lab.run(["export"])).status).toBe(2);
  expect(readFileSync(lab.sqliteFile, "utf8")).toBe(text);
});

onBothDatabases(() => {
  test("a database from a newer version is refused, untouched", async ({ lab, engine }) => {
    await lab.must(["export"]);
    await lab.sql("INSERT INTO rolegate_migration (version, applied_at) VALUES ('m9999_from_the_future', 0)");
    const contents = async () =>
      engine === "sqlite" ? readFileSync(lab.sqliteFile).toString("base64") : lab.postgres.dump(lab.database);
    const before = await contents();
    for (const command of [
      ["serve", "--listen", "127.0.0.1:0"],
      ["export"],
      ["apply", lab.file("policy.json", { groups: [{ key: "new" }] })],
    ]) {
      expect(await lab.run(command)).toEqual({
        status: 2,
        stdout: "",
        stderr: expect.stringContaining("newer version"),
      });
    }
    expect((await contents()) === before).toBe(true);
  });
});
