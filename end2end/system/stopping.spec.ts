import { API } from "./support/http";
import { eventually, expect, onBothDatabases, test } from "./support/lab";
import { PASSWORD } from "./support/shop";
import { Wire } from "./support/wire";

onBothDatabases(() => {
  test("SIGTERM answers the request in flight, closes event streams and idle connections, and exits with 0", async ({
    lab,
  }) => {
    const { node, admin } = await lab.shop();
    const [events, idle] = [await Wire.open(admin), await Wire.open(node)];
    await events.head("GET", "/rbac/events");
    await idle.head("GET", "/rbac/health");
    await eventually(() => events.received).toContain("data: changed");
    expect(await idle.status()).toBe(200);
    const body = JSON.stringify({ username: "last-one-in" });
    const inFlight = await Wire.awaitingBody(admin, "POST", `${API}/users`, body.length);

    const stopped = node.server.stop("SIGTERM");
    await Promise.all([events.closed, idle.closed]);
    expect(events.received, "the stream ends with its last chunk").toMatch(/\r\n0\r\n\r\n$/);
    await expect(node.get("/rbac/health")).rejects.toThrow();
    await inFlight.write(body);
    expect(await inFlight.status()).toBe(201);
    expect(await stopped).toBe(0);
    expect(node.server.output).not.toContain("did not finish in time");
    expect(await lab.must(["export"])).toContain("last-one-in");
  });

  test("sessions, their active roles and tokens survive a restart, and ended ones stay ended", async ({ lab }) => {
    const { node, admin } = await lab.shop();
    const [ann, resting, gone] = [
      await node.signIn("ann", PASSWORD),
      await node.signIn("ann", PASSWORD),
      await node.signIn("ann", PASSWORD),
    ];
    const token = await admin.createToken("ann");
    await resting.must("PUT", "/session/roles", { active: [] });
    await gone.must("DELETE", "/session");
    await node.server.stop("SIGKILL");

    const next = await lab.serve();
    expect(await Promise.all([ann, token.client, resting, gone].map((client) => client.on(next).decide()))).toEqual([
      200, 200, 403, 401,
    ]);
  });
});
