import { once } from "node:events";
import { type Socket, connect } from "node:net";
import { expect } from "@playwright/test";
import type { Client } from "./http";

/** A bare connection, for requests that are sent in parts or never finished. */
export class Wire {
  received = "";
  readonly closed: Promise<void>;

  private constructor(
    readonly socket: Socket,
    private readonly client: Client,
  ) {
    // A reset is one of the ways in which a server may hang up.
    socket.on("error", () => {}).on("data", (chunk) => (this.received += chunk.toString()));
    this.closed = new Promise((resolve) => socket.on("close", () => resolve()));
  }

  static async open(client: Client): Promise<Wire> {
    const { hostname, port } = new URL(client.origin);
    const wire = new Wire(connect(Number(port), hostname), client);
    await once(wire.socket, "connect");
    return wire;
  }

  /** Sends a head, and returns once the server has accepted the caller and waits for `length` bytes of body. */
  static async awaitingBody(client: Client, method: string, path: string, length: number): Promise<Wire> {
    const wire = await Wire.open(client);
    await wire.head(method, path, { "content-length": length, expect: "100-continue" });
    expect(await wire.status()).toBe(100);
    wire.received = "";
    return wire;
  }

  head(method: string, path: string, headers: Record<string, string | number> = {}): Promise<void> {
    const all = {
      host: new URL(this.client.origin).host,
      "content-type": "application/json",
      ...this.client.headers,
      ...headers,
    };
    const lines = Object.entries(all).map(([name, value]) => `${name}: ${String(value)}\r\n`);
    return this.write(`${method} ${path} HTTP/1.1\r\n${lines.join("")}\r\n`);
  }

  write(bytes: string | Buffer): Promise<void> {
    return new Promise((resolve) => this.socket.write(bytes, () => resolve()));
  }

  /** Sends a chunked body of spaces until the server answers, or `mebibytes` have gone. */
  async flood(mebibytes: number): Promise<void> {
    const chunk = Buffer.from(`10000\r\n${" ".repeat(0x10000)}\r\n`);
    for (let sent = 0; sent < mebibytes * 16 && !this.received && !this.socket.destroyed; sent++) {
      await this.write(chunk);
      await new Promise(setImmediate);
    }
  }

  async status(): Promise<number> {
    await expect.poll(() => this.received, { timeout: 60_000, intervals: [10] }).toContain("\r\n\r\n");
    return Number(this.received.split(" ")[1]);
  }
}
