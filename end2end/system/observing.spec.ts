import { expect, test } from "./support/lab";
import { DATABASE_PASSWORD } from "./support/postgres";
import { ADMIN_PASSWORD, PASSWORD } from "./support/shop";

const METRICS_TOKEN = "metrics-secret-0815";

const logLines = (output: string) => output.split("\n").filter((line) => line && !line.startsWith("Rolegate is at "));

test("each request has an id, in its answer and in its log line", async ({ lab }) => {
  const node = await lab.serve(["--log-format", "json"]);
  const replies = [
    await node.api("GET", "/users"),
    await node.get("/nowhere"),
    await node.with({ "x-request-id": "from-the-proxy" }).get("/rbac/login"),
  ];
  const ids = replies.map((reply) => reply.headers["x-request-id"]);
  expect(new Set(ids).size).toBe(3);
  expect(ids[2]).toBe("from-the-proxy");
  await node.server.stop();
  const lines = logLines(node.server.output).map((line) => JSON.parse(line) as { span?: { request_id: string } });
  for (const [index, { status }] of replies.entries()) {
    expect(lines.filter((line) => line.span?.request_id === ids[index])).toMatchObject([
      { status, span: { method: "GET" } },
    ]);
  }
});

test.describe("on PostgreSQL", () => {
  test.use({ engine: "postgres" });

  test("the most talkative log, the audit log and the export hold no secret", async ({ lab }) => {
    const { node, admin } = await lab.shop(["--log-level", "debug", "--metrics-token", METRICS_TOKEN]);
    const [token, mistyped] = [await admin.createToken("ann"), "typed-into-the-wrong-field"];
    await token.client.decide(`/orders/?key=${mistyped}`);
    await node.trySignIn(mistyped, PASSWORD);
    await node.trySignIn("ann", mistyped);
    await node.api("POST", "/session", `{"username": "ann", "password": "${PASSWORD}",}`);
    await node.get(`/rbac/login?password=${mistyped}`);
    await node.withToken(METRICS_TOKEN).get("/rbac/metrics");
    const shown = await Promise.all(
      ["/audit", "/audit.csv", "/policy", "/users"].map(async (path) => (await admin.api("GET", path)).text),
    );
    await node.server.stop();

    const cookie = String(admin.headers.cookie).replace(/.*=/, "");
    for (const secret of [
      ADMIN_PASSWORD,
      PASSWORD,
      DATABASE_PASSWORD,
      METRICS_TOKEN,
      token.secret,
      cookie,
      mistyped,
      "$argon2",
    ]) {
      for (const text of [node.server.output, ...shown]) expect(text).not.toContain(secret);
    }
  });
});

for (const format of ["text", "json"]) {
  test(`what users send cannot forge a line of the ${format} log`, async ({ lab }) => {
    const { node, admin } = await lab.shop(["--log-level", "debug", "--log-format", format]);
    const forged = '\r\nFORGED \u001b[2J"}\u2028FORGED\u0085FORGED';
    await node.trySignIn(forged, forged);
    await admin.api("POST", "/users", { username: forged, [forged]: 1 });
    await admin.api("GET", `/users/${encodeURIComponent(forged)}`);
    await node.get(Buffer.from("/rbac/\u2028FORGED\u0085FORGED").toString("latin1"));
    await node.with({ "x-request-id": 'x" status=200 "', cookie: "rolegate_session=%0AFORGED" }).api("GET", "/users");
    await node.decide(`/${encodeURIComponent(forged)}`);
    await node.server.stop();

    expect(node.server.output).not.toContain("\u001b");
    expect(node.server.output).not.toContain('"x" status=200');
    for (const line of logLines(node.server.output)) {
      if (format === "json") expect(JSON.parse(line)).toHaveProperty("timestamp");
      else expect(line).toMatch(/^\d{4}-\d\d-\d\dT[^\r\u2028\u0085]*$/);
    }
  });
}

test("metrics need their own token, and are off without one", async ({ lab }) => {
  const { node, admin } = await lab.shop(["--metrics-token", METRICS_TOKEN]);
  const { client: adminToken } = await admin.createToken("admin");
  for (const client of [node, admin, adminToken, node.withToken(METRICS_TOKEN.slice(0, -1))]) {
    expect((await client.get("/rbac/metrics")).outcome).toBe("401 unauthenticated");
  }
  await Promise.all([node.decide("/"), node.decide(), node.decide()]);
  const lines = (await node.withToken(METRICS_TOKEN).get("/rbac/metrics")).text.trimEnd().split("\n");
  for (const line of lines) expect(line).toMatch(/^(# (TYPE|HELP) .+|\w+(\{[^}]+\})? [\d.e+-]+)$/);
  expect(lines).toEqual(
    expect.arrayContaining([
      "rolegate_ready 1",
      'rolegate_entities{kind="user"} 3',
      'rolegate_requests_total{area="forward_auth",status="2xx"} 1',
      'rolegate_requests_total{area="forward_auth",status="4xx"} 2',
    ]),
  );
  const without = await lab.serve([], { env: { ROLEGATE_METRICS_TOKEN: "" } });
  expect((await without.withToken("").get("/rbac/metrics")).status).toBe(404);
});
