import { mkdtempSync, rmSync } from "node:fs";
import { type IncomingHttpHeaders, type OutgoingHttpHeaders, request } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { built } from "../support/programs";
import { freePort, Server } from "../support/server";
import { type ProxyName, releasedBlock, type Setup, startProxy } from "./proxy";
import { type Arrival, MAX_HEAD, startUpstream } from "./upstream";

/** Every account of the sample shop has it. */
export const PASSWORD = "try the sample shop";

export interface Sending {
  method?: string;
  headers?: OutgoingHttpHeaders;
  body?: string;
  /** Fields to send after the body, which must be chunked. */
  trailers?: Record<string, string>;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  body: string;
  /** What the application saw of the request, if it got there. */
  arrival?: Arrival;
}

export interface Options {
  compress?: boolean;
  released?: boolean;
  /** Runs a block that an earlier release printed. */
  printedEarlier?: boolean;
  laxDefault?: boolean;
  /** The port of an application to guard, in place of the one that records arrivals. */
  appPort?: number;
  /** A policy to add. The proxy then runs the block that Rolegate prints for each of its apps. */
  policy?: (port: number) => { apps: { key: string }[] };
  /** More flags for Rolegate. */
  settings?: string[];
}

/** The two ways to guard the sample shop at the public URL. */
export const SETTINGS = {
  "the file in deploy/": {},
  "a printed block": { policy: () => ({ apps: [{ key: "default" }] }) },
};

/** Applies a policy, and resolves to the block of each of its apps. */
async function printBlocks(proxy: ProxyName, ports: Setup["ports"], policy: { apps: { key: string }[] }) {
  const [rolegate, upstream] = [`127.0.0.1:${ports.rolegate}`, `127.0.0.1:${ports.app}`];
  const call = async (path: string, cookie: string, body?: object) => {
    const sending = { method: body ? "POST" : "GET", headers: { cookie }, body: JSON.stringify(body) };
    const response = await fetch(`http://${rolegate}/rbac/api/v1${path}`, sending);
    if (!response.ok) throw new Error(`${path}: ${response.status} ${await response.text()}`);
    return response;
  };
  const session = await call("/session", "", { username: "admin", password: PASSWORD });
  const cookie = session.headers.getSetCookie()[0]?.split(";")[0] ?? "";
  await call("/policy", cookie, policy);
  const query = new URLSearchParams({ proxy, rolegate, upstream });
  return Promise.all(
    policy.apps.map(async ({ key }) => (await call(`/apps/${encodeURIComponent(key)}/proxy?${query}`, cookie)).text()),
  );
}

/** A proxy in front of Rolegate, with the sample shop's policy, and an application. */
export class Site {
  port = 0;
  rolegate?: Server;
  private readonly arrivals: Arrival[] = [];
  private readonly cleanups: (() => unknown)[] = [];

  get url(): string {
    return `http://127.0.0.1:${this.port}`;
  }

  async start(name: ProxyName, options: Options = {}): Promise<void> {
    const { compress = false, released, printedEarlier, laxDefault, appPort, policy, settings = [] } = options;
    const folder = mkdtempSync(join(tmpdir(), "rolegate-proxy-"));
    this.cleanups.push(() => rmSync(folder, { recursive: true }));
    const app = await startUpstream(this.arrivals);
    this.cleanups.push(() => app.close());
    const flags = ["--demo", "--no-demo-history", "--listen", "127.0.0.1:0", "--trusted-proxies", "127.0.0.1", ...settings];
    this.port = await freePort();
    if (policy) flags.push("--public-url", this.url);
    const rolegate = await Server.start(built("rolegate"), ["serve", ...flags]);
    this.cleanups.push(() => rolegate.stop());
    this.rolegate = rolegate;
    const ports = {
      proxy: this.port,
      rolegate: Number(new URL(rolegate.url).port),
      app: appPort ?? (app.address() as AddressInfo).port,
    };
    const printed = policy && (await printBlocks(name, ports, policy(this.port)));
    const blocks = printedEarlier ? [releasedBlock(name, ports)] : printed;
    this.cleanups.push(await startProxy(name, { folder, ports, compress, released, laxDefault, blocks }));
  }

  async stop(): Promise<void> {
    for (const cleanup of this.cleanups.reverse()) await cleanup();
  }

  /** Sends the path as it is written, where `fetch` would tidy it. */
  async send(path: string, { method, headers, body, trailers = {} }: Sending = {}): Promise<Answer> {
    this.arrivals.length = 0;
    const answer = await new Promise<Answer>((resolve, reject) => {
      const target = { host: "127.0.0.1", port: this.port, path };
      const sending = request({ ...target, method, headers, agent: false, maxHeaderSize: MAX_HEAD });
      sending.on("response", (response) => {
        const { statusCode: status = 0, headers } = response;
        text(response).then((body) => resolve({ status, headers, body }), reject);
      });
      sending.on("upgrade", ({ headers }, socket) => {
        socket.destroy();
        resolve({ status: 101, headers, body: "" });
      });
      sending.addTrailers(trailers);
      sending.on("error", reject).end(body);
    });
    return { ...answer, arrival: this.arrivals[0] };
  }

  /** The start of Rolegate's event stream, which never comes through a proxy that waits for more. */
  async firstEvent(cookie: string): Promise<string | undefined> {
    const response = await fetch(`${this.url}/rbac/events`, {
      headers: { cookie },
      signal: AbortSignal.timeout(10_000),
    });
    const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
    const first = await reader?.read();
    await reader?.cancel();
    return first?.value;
  }

  /** Resolves to the value of a Cookie header. */
  async signIn(username: string, headers: OutgoingHttpHeaders = {}): Promise<string> {
    const body = JSON.stringify({ username, password: PASSWORD });
    const answer = await this.send("/rbac/api/v1/session", { method: "POST", headers, body });
    const cookie = answer.headers["set-cookie"]?.[0]?.split(";")[0];
    if (!cookie) throw new Error(`${username} could not sign in: ${answer.status} ${answer.body}`);
    return cookie;
  }
}
