import { existsSync } from "node:fs";
import { gzipSync } from "node:zlib";
import type { Page } from "./support/http";
import { eventually, expect, onBothDatabases, test } from "./support/lab";
import { PETS_OPENAPI, logLine } from "./support/samples";
import { PASSWORD, SHOP } from "./support/shop";

interface Draft {
  merge: boolean;
  permissions: { pattern: string; methods: string[] }[];
}

const WIKI = { key: "wiki", mode: "observe", observers: ["viewer"] };
const routes = (draft: string) => (JSON.parse(draft) as Draft).permissions.map(({ methods, pattern }) => `${methods.join("+")} ${pattern}`).sort();

function expectation(request: string, allowed: boolean, app?: string) {
  const [user, method, path] = request.split(" ");
  return { app, user, method, path, allowed };
}

onBothDatabases(() => {
  test("recorded checks add up across nodes, and learn drafts from those that passed", async ({ lab }) => {
    const { admin } = await lab.shop();
    await admin.must("POST", "/apps", WIKI);
    const elsewhere = admin.on(await lab.serve());
    const question = { app: "wiki", user: "ann", method: "GET", path: "/pages/1?token=x", record: true };
    for (const client of [admin, elsewhere]) {
      expect(await client.must("POST", "/check", question)).toMatchObject({ allowed: false, reason: "unknown_path", passes: true });
    }
    expect(await admin.must("POST", "/check", { ...question, user: "bob", path: "/vault" })).toMatchObject({ passes: false });
    await admin.must("POST", "/check", { ...question, path: "/only-asked", record: false });
    const traffic = async () => (await admin.must<Page<{ user: string; path: string; count: number }>>("GET", "/traffic?app=wiki")).items;
    await eventually(async () => (await traffic()).map(({ user, path, count }) => `${user} ${path} ${count}`).sort()).toEqual(["ann /pages/1 2", "bob /vault 1"]);

    const before = await admin.must("GET", "/policy");
    const draft = await lab.must(["learn", "--app", "wiki"]);
    expect(routes(draft)).toEqual(["GET /pages/{id}"]);
    expect(JSON.parse(await lab.must(["export"])), "it writes nothing").toEqual(before);
    await admin.must("POST", "/policy", draft);
    expect(await admin.must("POST", "/check", { ...question, path: "/pages/99" })).toMatchObject({ allowed: true });
    expect((await admin.must("GET", "/users/ann")).roles, "a draft only adds").toContain("viewer");
  });
});

test("learn reads gzipped logs, and its draft gives each user what they used and no more", async ({ lab }) => {
  const lines = [
    logLine("ann", "GET /tickets/3"),
    logLine("bob", "GET /tickets/4"),
    logLine("bob", "POST /tickets/4/close", 302),
    logLine("bob", "GET /tickets/add"),
    logLine("ann", "DELETE /tickets/3", 403),
    logLine("-", "GET /about"),
    "noise",
  ];
  const { status, stdout, stderr } = await lab.run(["learn", "--log", lab.file("access.log.gz", gzipSync(lines.join("\n")))]);
  expect(status, stderr).toBe(0);
  expect(routes(stdout)).toEqual(["GET /tickets/add", "GET /tickets/{id}", "POST /tickets/{id}/close"]);
  expect((JSON.parse(stdout) as Draft).merge).toBe(true);
  for (const said of ["unverified", "entitle", "could not be read: 1 of 7", "\n  /about\n"]) expect(stderr).toContain(said);
  const tests = [
    ...["ann GET /tickets/99", "bob POST /tickets/99/close", "bob GET /tickets/add"].map((request) => expectation(request, true)),
    ...["ann GET /tickets/add", "ann POST /tickets/3/close", "ann DELETE /tickets/3", "ann GET /about"].map((request) => expectation(request, false)),
  ];
  expect(await lab.must(["test", lab.file("tests.json", { tests }), "--policy", lab.file("draft.json", stdout)])).toBe("Passed: 7. Failed: 0.\n");
});

test("learn takes mends, and its forecast follows them", async ({ lab }) => {
  const paths = [...[1, 2, 3, 4, 5, 6, 7].map((id) => `/tickets/${id}`), "/charts/sales", "/tickets/8", "/charts/stock"];
  const log = lab.file("access.log", paths.map((path) => logLine("ann", `GET ${path}`)).join("\n"));
  const learn = (...mends: string[]) => lab.run(["learn", "--log", log, ...mends.flatMap((mend) => ["--mend", mend])]);
  const guessed = await learn();
  expect(routes(guessed.stdout)).toEqual(["GET /charts/sales", "GET /charts/stock", "GET /tickets/{id}"]);
  expect(guessed.stderr).toContain("this would have refused 1 of the 2 later requests\n  - ann GET /charts/stock\nnote: new routes are still turning up");
  const mended = await learn("placeholder:/charts/sales", "placeholder:/charts/stock");
  expect(routes(mended.stdout)).toEqual(["GET /charts/{name}", "GET /tickets/{id}"]);
  expect(mended.stderr).toContain("this would have refused 0 of the 2 later requests\nnote: no new route turned up");
  expect(await learn("/charts/sales")).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining("“/charts/sales” is no mend") });
});

test("learn reads OpenAPI, and prints no draft when it has nothing to learn from", async ({ lab }) => {
  const draft = await lab.must(["learn", "--openapi", lab.file("pets.yaml", PETS_OPENAPI)]);
  expect(routes(draft)).toEqual(["GET /pets", "GET /pets/mine", "GET /pets/{id}", "POST /pets"]);
  for (const [args, cause] of [[[], "observe"], [["--app", "nowhere"], "nowhere"], [["--log", "missing.log"], "missing.log"]] as const) {
    expect(await lab.run(["learn", ...args])).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(cause) });
  }
});

test("test exits 0, 1 or 2, reads TOML, and with --policy opens no database", async ({ lab }) => {
  const policy = lab.file("policy.json", SHOP);
  const run = (tests: unknown) => lab.run(["test", lab.file("tests", tests), "--policy", policy]);
  const toml = '[[tests]]\nuser = "ann"\npath = "/orders/"\nallowed = true\n\n[[tests]]\nuser = "ann"\ngroup = "orders"\naction = "edit"\nallowed = false\n';
  expect(await run(toml)).toEqual({ status: 0, stdout: "Passed: 2. Failed: 0.\n", stderr: "" });
  const failed = await run({ tests: [expectation("ann GET /orders/", true), expectation("bob GET /orders/", true)] });
  expect(failed.status).toBe(1);
  expect(failed.stdout).toMatch(/^FAILED tests\[1\] bob GET \/orders\/\nexpected allowed, but .*viewer.*Passed: 1\. Failed: 1\.\n$/s);
  for (const [tests, cause] of [
    [[], "no tests"],
    [[{ user: "ann", path: "/orders/" }], "allowed"],
    [[{ user: "ann", path: "/orders/", metod: "POST", allowed: true }], "metod"],
    [[expectation("ann GET /orders/", false, "nowhere")], "nowhere"],
  ] as const) {
    expect(await run({ tests })).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining(cause) });
  }
  expect(existsSync(lab.sqliteFile)).toBe(false);

  expect((await lab.run(["test", "-"], { input: toml })).status, "against an empty database").toBe(1);
  await lab.must(["apply", policy]);
  expect((await lab.run(["test", "-"], { input: toml })).status).toBe(0);
});

test("check --app asks in that app, and observing does not change its answer", async ({ lab }) => {
  await lab.must(["apply", lab.file("policy.json", { ...SHOP, apps: [WIKI], groups: [{ key: "orders", app: "wiki" }] })]);
  const check = async (path: string, ...flags: string[]) => (await lab.run(["check", "ann", "GET", path, ...flags])).status;
  expect(await check("/orders/", "--app", "wiki")).toBe(0);
  expect(await check("/orders/")).toBe(1);
  expect(await check("/orders/edit/1", "--app", "wiki")).toBe(1);
  expect(await check("/orders/", "--app", "nowhere")).toBe(2);
});

test("import grants gives three sets of permissions by two roles, or refuses the sheet whole", async ({ lab }) => {
  await lab.must(["apply", lab.file("policy.json", SHOP)]);
  const exported = async () => JSON.parse(await lab.must(["export"])) as { roles: object[] };
  const before = await exported();
  const sheet = "username,permission\ncarl,orders:show\ndora,orders:edit\nemil,orders:show\nemil,orders:edit\n";
  const refused = await lab.run(["import", "grants", lab.file("wrong.csv", `${sheet}emil,orders:fly\n`)]);
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringMatching(/row 6.*orders:fly/) });
  expect(await exported()).toEqual(before);

  await lab.must(["import", "grants", lab.file("grants.csv", sheet)]);
  expect((await exported()).roles).toHaveLength(before.roles.length + 2);
  const tests = ["carl", "dora", "emil"].flatMap((user) =>
    ["show", "edit"].map((action) => ({ user, group: "orders", action, allowed: sheet.includes(`${user},orders:${action}`) })),
  );
  expect(await lab.must(["test", lab.file("tests.json", { tests })])).toBe("Passed: 6. Failed: 0.\n");
});

test("a refusal is one log line and one count, without its query", async ({ lab }) => {
  const { node, admin } = await lab.shop(["--log-format", "json", "--metrics-token", "metrics-secret-0815"]);
  await admin.must("POST", "/apps", WIKI);
  const ann = await node.signIn("ann", PASSWORD);
  const proxy = ann.with({ "x-forwarded-method": "POST", "x-forwarded-uri": "/orders/edit/7?key=private" });
  expect(await ann.decide()).toBe(200);
  for (const [route, status] of [["forward-auth", 403], ["refused", 403], ["apps/wiki/forward-auth", 200]] as const) {
    expect((await proxy.get(`/rbac/${route}`)).status, route).toBe(status);
  }
  const metrics = (await node.withToken("metrics-secret-0815").get("/rbac/metrics")).text;
  expect(metrics.match(/^rolegate_(refusals|traffic_dropped)_total.*/gm)).toEqual([
    'rolegate_refusals_total{app="default",reason="not_granted"} 1',
    'rolegate_refusals_total{app="wiki",reason="unknown_path"} 1',
    "rolegate_traffic_dropped_total 0",
  ]);
  await node.server.stop();
  const request = { user: "ann", method: "POST", path: "/orders/edit/7" };
  expect(node.server.output.match(/.*"reason".*/g)?.map((line) => JSON.parse(line) as unknown)).toMatchObject([
    { ...request, message: "refused", app: "default", reason: "not_granted" },
    { ...request, message: "would refuse", app: "wiki", reason: "unknown_path" },
  ]);
  expect(node.server.output).not.toContain("private");
});

test("a dry run that enforces an app says who stops being observed", async ({ lab }) => {
  const file = (mode: string) => lab.file(`${mode}.json`, { version: 2, roles: [{ key: "staff" }], users: [{ username: "ann", roles: ["staff"] }], apps: [{ key: "wiki", mode, observers: ["staff"] }] });
  await lab.must(["apply", file("observe")]);
  const printed = await lab.must(["apply", "--dry-run", file("enforce")]);
  expect(printed).toContain("1 person loses what an app gives to the role staff (staff)\n  ann loses what an app gives to the role staff\n");
});
