import type { Page } from "./support/http";
import { expect, onBothDatabases, test } from "./support/lab";
import { launch, output } from "./support/run";
import { PASSWORD, range } from "./support/shop";
import { CASBIN_MODEL, CASBIN_POLICY, DJANGO_DUMP, USERS_CSV } from "./support/samples";

const READ_CSV =
  "import csv, io, json, sys; json.dump(list(csv.reader(io.TextIOWrapper(sys.stdin.buffer, 'utf-8-sig', newline=''))), sys.stdout)";

test("If-Match lets one of many writers win, and a tag changes only with its entity", async ({ lab }) => {
  const { admin } = await lab.shop();
  for (const [path, field] of [
    ["/users/bob", "name"],
    ["/roles/editor", "title"],
    ["/permissions/orders:edit", "title"],
    ["/groups/orders", "title"],
    ["/constraints/four-eyes", "title"],
    ["/departments/sales", "title"],
  ] as const) {
    const tag = async () => (await admin.api("GET", path)).headers.etag;
    const holder = admin.with({ "if-match": await tag() });
    await admin.must("PATCH", "/users/ann", { name: path });
    const replies = await Promise.all(
      range(4).map((index) => holder.api("PATCH", path, { [field]: `Writer ${index}` })),
    );
    expect(replies.map((reply) => reply.outcome).sort(), path).toEqual(["200", "412 stale", "412 stale", "412 stale"]);
    expect(replies.find((reply) => reply.status === 200)?.headers.etag).toBe(await tag());
    expect(await holder.outcome("DELETE", path)).toBe("412 stale");
    await admin.with({ "if-match": "*" }).must("PATCH", path, { [field]: "Anyone" });
  }
});

test("a tag holds on another node", async ({ lab }) => {
  const { admin } = await lab.shop();
  const { etag } = (await admin.api("GET", "/users/ann")).headers;
  await admin
    .on(await lab.serve())
    .with({ "if-match": etag })
    .must("DELETE", "/users/ann");
});

test("a dry run of every write reports its changes and saves nothing", async ({ lab }) => {
  const { admin } = await lab.shop();
  const entities = {
    groups: { key: "spare" },
    permissions: { key: "spare", group: "orders", action: "spare" },
    departments: { key: "spare" },
    roles: { key: "spare" },
    constraints: { key: "spare", roles: ["viewer", "editor"] },
    users: { username: "spare" },
  };
  await admin.must(
    "POST",
    "/policy",
    Object.fromEntries(Object.entries(entities).map(([list, entity]) => [list, [entity]])),
  );
  const { items } = await admin.must<Page<{ id: number }>>("GET", "/audit?limit=1");
  const writes: [string, string, unknown?][] = [
    ["PATCH", "/public?", { patterns: [] }],
    ["POST", "/policy?", { groups: [{ key: "new" }] }],
    ["POST", "/policy?prune=true&", { users: [{ username: "admin", roles: ["rolegate.admin"] }] }],
    ["POST", "/import/users?", USERS_CSV],
    ["POST", "/import/django?", DJANGO_DUMP],
    ["POST", `/import/casbin?model=${encodeURIComponent(CASBIN_MODEL)}&`, CASBIN_POLICY],
    ["POST", `/audit/${items[0]?.id}/undo?`],
  ];
  for (const [list, entity] of Object.entries(entities)) {
    const renamed = { [list === "users" ? "username" : "key"]: "new" };
    writes.push(
      ["POST", `/${list}?`, { ...entity, ...renamed }],
      ["PATCH", `/${list}/spare?`, renamed],
      ["DELETE", `/${list}/spare?`],
    );
  }
  const state = async () => [
    await lab.must(["export", "--with-secrets"]),
    await admin.must("GET", "/policy"),
    await admin.must("GET", "/audit"),
  ];
  const before = await state();
  for (const [method, path, body] of writes) {
    const outcome = await admin.must<{ dry_run: boolean; changes: Page<unknown> }>(method, `${path}dry_run=true`, body);
    expect([outcome.dry_run, outcome.changes.total > 0], `${method} ${path}`).toEqual([true, true]);
    expect(await admin.outcome(method, `${path}dryrun=true`, body), `${method} ${path}`).toBe("422 invalid");
  }
  expect(await admin.outcome("PATCH", "/users/bob?dry_run=true", { roles: ["auditor", "cashier"] })).toBe(
    "409 separation_of_duty",
  );
  expect(await admin.outcome("PUT", "/users/bob/password?dry_run=true", { password: PASSWORD })).toBe("422 invalid");
  expect(await admin.outcome("POST", "/users/bob/tokens?dry_run=true", { name: "job" })).toBe("422 invalid");
  expect(await admin.outcome("DELETE", "/users/admin/sessions?dry_run=true")).toBe("422 invalid");
  expect(await state()).toEqual(before);
});

test("a previewed change is not saved once the policy has moved", async ({ lab }) => {
  const { admin } = await lab.shop();
  const { revision } = await admin.must<{ revision: number }>("DELETE", "/roles/viewer?dry_run=true");
  await admin.must("PATCH", `/users/bob?revision=${revision}`, { roles: ["viewer"] });
  expect(await admin.outcome("DELETE", `/roles/viewer?revision=${revision}`)).toBe("412 stale");
});

onBothDatabases(() => {
  test("CSV exports keep Chinese, and formulas as text", async ({ lab }) => {
    const { admin } = await lab.shop();
    const [plain, fragile] = [
      ["张三", 'say "hi", then; go'],
      ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "00123"],
    ];
    await admin.must("POST", "/policy", {
      users: [...plain, ...fragile].map((username) => ({ username, roles: ["viewer"] })),
    });
    for (const path of ["/review/access.csv", "/audit.csv"]) {
      const { headers, text } = await admin.api("GET", path);
      expect(headers["content-type"]).toBe("text/csv; charset=utf-8");
      expect(text[0], "Excel needs the byte-order mark").toBe("\ufeff");
      const rows = JSON.parse(await output(launch("python3", ["-c", READ_CSV], {}, text))) as string[][];
      expect(new Set(rows.map((row) => row.length)).size).toBe(1);
      expect(rows.flat()).toEqual(expect.arrayContaining([...plain, ...fragile.map((name) => `'${name}`)]));
      expect(rows.flat().filter((cell) => /^\s*[=+\-@]/.test(cell))).toEqual([]);
    }
  });

  test("quotes, wildcards and NUL are only text to the database", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    for (const username of ["100%", "a_n", "o'brien\"; --", "back\\slash", "İstanbul😀"]) {
      await admin.must("POST", "/users", { username });
      const name = encodeURIComponent(username);
      expect(await admin.must("GET", `/users?q=${name}`)).toMatchObject({ total: 1, items: [{ username }] });
      expect(await admin.must("GET", `/audit?key=${name}`)).toMatchObject({ total: 1 });
    }
    for (const query of ["users?q=%00", "audit?key=%00", "audit?actor=%00", "audit?actor=%25"]) {
      expect(await admin.must("GET", `/${query}`), query).toMatchObject({ total: 0 });
    }
    expect(await admin.outcome("PATCH", "/users/bob", { name: "a\0b" })).toMatch(/^(200|422 invalid)$/);
    expect(await admin.outcome("POST", "/users/bob/tokens", { name: "a\0b" })).toBe("422 invalid");
    expect(await admin.outcome("DELETE", "/users/bob/sessions/%00")).toBe("404 not_found");
    expect((await node.trySignIn("a\0b", "a\0b")).status).toBe(401);
    await lab.expectAgreement(admin);
  });
});
