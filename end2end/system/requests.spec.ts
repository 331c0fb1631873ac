import { type Mailbox, mailboxFixture } from "../support/mailbox";
import { events } from "./support/audit";
import type { Page } from "./support/http";
import { type Lab, test as base, eventually, expect, onBothDatabases } from "./support/lab";
import { PASSWORD } from "./support/shop";

const test = base.extend<{ mailbox: Mailbox }>({ mailbox: mailboxFixture });

const ASK = { role: "editor", reason: "Month end\r\nhttps://other.example/rbac/requests", duration: "2h" };

/** `ann` may ask for `editor`, and `bob` manages it. */
async function prepare(lab: Lab, args: string[] = [], approver = "bob@corp.example") {
  const { node, admin } = await lab.shop(args);
  await admin.must("PATCH", "/roles/editor", { requestable: { max_duration: "8h" } });
  await admin.must("POST", "/roles", { key: "lead", manages: ["editor"] });
  await admin.must("PATCH", "/users/bob", { roles: ["lead"], email: approver });
  await admin.must("PATCH", "/users/ann", { email: "ann@corp.example" });
  await admin.must("PUT", "/users/bob/password", { password: PASSWORD });
  return { admin, ann: await node.signIn("ann", PASSWORD), bob: await node.signIn("bob", PASSWORD) };
}

const mailing = (mailbox: Mailbox) => ["--public-url", "https://access.example", "--smtp-url", mailbox.url];

onBothDatabases(() => {
  test("the manager is mailed the reason as a quotation, and the asker the decision", async ({ lab, mailbox }) => {
    const { ann, bob } = await prepare(lab, mailing(mailbox));
    await ann.must("POST", "/requests", ASK);
    const asked = await mailbox.to("bob@corp.example");
    expect(asked.subject).toBe("ann asks for editor");
    expect(asked.body.match(/^.*https:.*$/gm)).toEqual(["> https://other.example/rbac/requests", "https://access.example/rbac/requests"]);
    expect(await bob.must("POST", "/requests/1/approve?dry_run=true")).toMatchObject({ dry_run: true, impact: { people: 1 } });
    expect(await ann.decide("/orders/edit/1")).toBe(403);
    await bob.must("POST", "/requests/1/approve", { note: "Until noon" });
    expect(await ann.decide("/orders/edit/1")).toBe(200);
    expect(await mailbox.to("ann@corp.example")).toMatchObject({ subject: "Approved: editor", body: expect.stringContaining("> Until noon") });
    expect(mailbox.recipients()).toEqual(["ann@corp.example", "bob@corp.example"]);
  });

  test("a request that nobody decides expires, and the log says so", async ({ lab }) => {
    const { admin, ann, bob } = await prepare(lab, ["--request-lifetime", "1s"]);
    await ann.must("POST", "/requests", ASK);
    await eventually(async () => (await events(admin, "request_expired")).map(({ user }) => user)).toEqual(["ann"]);
    expect(await bob.outcome("POST", "/requests/1/approve")).toBe("409 conflict");
  });
});

test("a mail that is refused loses nothing of the request", async ({ lab, mailbox }) => {
  const { admin, ann, bob } = await prepare(lab, mailing(mailbox), "unknown@corp.example");
  await ann.must("POST", "/requests", ASK);
  await eventually(async () => (await events(admin, "mail_failed")).map(({ user }) => user)).toEqual(["bob"]);
  expect(await bob.must("POST", "/requests/1/decline")).toMatchObject({ status: "declined", decided_by: "bob" });
});

test("checks through every door count as use, and a trial that asks why does not", async ({ lab }) => {
  const { admin } = await lab.shop();
  const names = ["single", "batch", "filter", "path", "authzen", "trial"];
  await admin.must("POST", "/policy", {
    apps: [{ key: "default", record: "all" }],
    users: names.map((username) => ({ username, roles: ["viewer"] })),
  });
  const [action, { client }] = [{ group: "orders", action: "show" }, await admin.createToken("admin")];
  await admin.must("POST", "/check", { user: "ann", ...action });
  await admin.must("GET", "/traffic");
  await lab.sql("UPDATE rolegate_audit SET at = at - 9000000000");
  await lab.sql("UPDATE rolegate_use SET first_at = first_at - 9000000000, last_at = last_at - 9000000000");

  await admin.must("POST", "/check", { user: "single", ...action });
  await admin.must("POST", "/check/batch", { checks: [{ user: "batch", ...action }] });
  await admin.must("POST", "/check/filter", { user: "filter", ...action });
  await admin.must("POST", "/check", { user: "path", path: "/orders/" });
  await admin.must("POST", "/check", { user: "trial", ...action, explain: true });
  const evaluation = { subject: { type: "user", id: "authzen" }, action: { name: "show" }, resource: { type: "orders", id: "1" } };
  expect((await client.send("POST", "/access/v1/evaluation", evaluation)).json()).toMatchObject({ decision: true });
  const found = await admin.must<Page<{ about: object }>>("GET", "/review/unused?days=7&topic=assignment&verdict=unused");
  expect(found.items.map(({ about }) => about)).toEqual(["ann", "trial"].map((user) => ({ user, role: "viewer" })));
  await admin.must("POST", "/review/unused/remove", found.items[0]?.about);
  expect((await admin.must("GET", "/users/ann")).roles).toEqual([]);
});
