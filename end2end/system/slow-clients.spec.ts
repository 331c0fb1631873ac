import { API } from "./support/http";
import { MIB, eventually, expect, test } from "./support/lab";
import { PASSWORD, crowd, range } from "./support/shop";
import { Wire } from "./support/wire";

test("clients that send or read too slowly are hung up on, and hold nobody else up", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  await admin.must("POST", "/policy", crowd(2000));
  const open = () => Wire.open(node);
  const wires = {
    silent: await open(),
    idle: await open(),
    slowHead: await open(),
    noBody: await open(),
    slowBody: await open(),
    deaf: await Wire.open(admin),
  };
  await wires.idle.head("GET", "/rbac/health");
  await wires.slowHead.write("GET /rbac/health HTTP/1.1\r\nx-slow: ");
  for (const wire of [wires.noBody, wires.slowBody])
    await wire.head("POST", `${API}/session`, { "content-length": MIB });
  // More answers than the kernel's buffers hold.
  wires.deaf.socket.pause();
  await Promise.all(range(200).map(() => wires.deaf.head("GET", `${API}/policy`)));
  const drip = setInterval(
    () => [wires.slowHead, wires.slowBody, wires.deaf].forEach((wire) => void wire.write("a")),
    500,
  ).unref();

  await node.signIn("ann", PASSWORD);
  const stillOpen = () => Object.entries(wires).flatMap(([name, wire]) => (wire.socket.destroyed ? [] : name));
  await eventually(stillOpen).toEqual([]);
  clearInterval(drip);
  expect(wires.noBody.received).toContain("too slowly");
});
