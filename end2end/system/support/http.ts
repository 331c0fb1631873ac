import { type IncomingHttpHeaders, type OutgoingHttpHeaders, request } from "node:http";
import { expect } from "@playwright/test";

export const API = "/rbac/api/v1";

export interface Page<T> {
  items: T[];
  total: number;
}

export class Reply {
  constructor(
    readonly status: number,
    readonly headers: IncomingHttpHeaders,
    readonly text: string,
  ) {}

  json<T = Record<string, unknown>>(): T {
    return JSON.parse(this.text) as T;
  }

  /** The status, with the code if it is a problem: `409 conflict`. */
  get outcome(): string {
    const isProblem = this.headers["content-type"] === "application/problem+json";
    return isProblem ? `${this.status} ${this.json<{ code: string }>().code}` : String(this.status);
  }
}

/** Sends exactly the headers that it is given, each request on a new connection. `fetch` would add its own. */
export class Client {
  constructor(
    readonly origin: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {}

  with(headers: OutgoingHttpHeaders): Client {
    return new Client(this.origin, { ...this.headers, ...headers });
  }

  withToken(token: string): Client {
    return new Client(this.origin, { authorization: `Bearer ${token}` });
  }

  /** The same cookie or token, on another node. */
  on(node: { origin: string }): Client {
    return new Client(node.origin, this.headers);
  }

  /** A string or a buffer goes as it is, anything else as JSON. */
  send(method: string, path: string, body?: unknown): Promise<Reply> {
    const bytes = typeof body === "string" || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    const content =
      body === undefined ? {} : { "content-type": "application/json", "content-length": Buffer.byteLength(bytes) };
    const headers = { ...content, ...this.headers };
    return new Promise((resolve, reject) => {
      const sent = request(this.origin, { method, path, headers, agent: false }, (response) => {
        const chunks: Buffer[] = [];
        response.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
        response.on("end", () =>
          resolve(new Reply(response.statusCode ?? 0, response.headers, Buffer.concat(chunks).toString())),
        );
      });
      sent.on("error", reject).end(bytes);
    });
  }

  get(path: string): Promise<Reply> {
    return this.send("GET", path);
  }

  api(method: string, path: string, body?: unknown): Promise<Reply> {
    return this.send(method, API + path, body);
  }

  async outcome(method: string, path: string, body?: unknown): Promise<string> {
    return (await this.api(method, path, body)).outcome;
  }

  /** An API call that has to succeed. */
  async must<T = Record<string, unknown>>(method: string, path: string, body?: unknown): Promise<T> {
    const reply = await this.api(method, path, body);
    expect(reply.status, `${method} ${path}: ${reply.text.slice(0, 300)}`).toBeLessThan(300);
    return JSON.parse(reply.text || "{}") as T;
  }

  /** The status that a reverse proxy would get. */
  async decide(path = "/orders/", method = "GET"): Promise<number> {
    return (await this.with({ "x-forwarded-method": method, "x-forwarded-uri": path }).get("/rbac/forward-auth"))
      .status;
  }

  trySignIn(username: string, password: string): Promise<Reply> {
    return this.api("POST", "/session", { username, password });
  }

  async signIn(username: string, password: string): Promise<Client> {
    const reply = await this.trySignIn(username, password);
    expect(reply.status, `signing in as ${username}: ${reply.text}`).toBe(200);
    return this.with({ cookie: reply.headers["set-cookie"]?.[0]?.split(";")[0] ?? "" });
  }

  /** A new token, and a client that carries only that. */
  async createToken(username: string, fields: object = {}): Promise<{ id: number; secret: string; client: Client }> {
    const made = await this.must<{ id: number; token: string }>("POST", `/users/${username}/tokens`, {
      name: "test",
      ...fields,
    });
    return { id: made.id, secret: made.token, client: this.withToken(made.token) };
  }
}
