import { expect } from "@playwright/test";
import { Client, type Reply } from "../system/support/http";

const REFUSED = "403 forbidden";

/** Someone's browser in an app, without scripts. It notes a failure and goes on, so that a test can list them all. */
export class Person {
  readonly cookies = new Map<string, string>();
  /** How many requests it has sent since signing in. */
  sent = 0;
  private readonly cached = new Set<string>();

  constructor(
    readonly name: string,
    readonly origin: string,
    /** Rolegate's API token, for programs that have no cookies. */
    readonly token: string,
    private readonly failures: string[],
  ) {}

  /** Follows the redirects that carry a sign-in at Rolegate over to the app's origin. */
  async enter(signedIn: Client): Promise<void> {
    const next = ({ headers }: Reply) => {
      const link = new URL(headers.location ?? "", this.origin);
      return link.pathname + link.search;
    };
    const visit = (path: string) => this.request("GET", path, undefined, { accept: "text/html" });
    const challenge = await visit(next(await visit("/")));
    const entered = await visit(next(await signedIn.with({ accept: "text/html" }).get(next(challenge))));
    expect(next(entered), `signing ${this.name} in`).toBe("/");
  }

  fail(what: string): void {
    this.failures.push(`${this.name} ${what}`);
  }

  /** Loads a page with its styles, scripts and pictures, and resolves to its HTML. */
  async open(path: string): Promise<string> {
    const { text } = await this.send("GET", path);
    const tags = /<(?:script|img|link(?=[^>]*rel="stylesheet"))\b[^>]* (?:src|href)="(\/[^"]*)"/g;
    for (const [, link = ""] of text.matchAll(tags)) {
      const file = link.replaceAll("&amp;", "&");
      // A doubled slash is a bad path, which no permission opens.
      if (this.cached.has(file) || file.includes("//")) continue;
      this.cached.add(file);
      await this.send("GET", file);
    }
    return text;
  }

  post(path: string, form: Record<string, string>): Promise<Reply> {
    const type = "application/x-www-form-urlencoded";
    return this.send("POST", path, String(new URLSearchParams(form)), { "content-type": type });
  }

  async send(method: string, path: string, body?: string | Buffer, headers = {}): Promise<Reply> {
    const reply = await this.request(method, path, body, headers);
    this.sent++;
    if (reply.status >= 400) this.fail(`${method} ${path}: ${reply.outcome}`);
    return reply;
  }

  /** Of requests such as `GET /`, those that Rolegate lets through. An app's own 403 has no problem code. */
  async notRefused(requests: string[]): Promise<string[]> {
    const passed = [];
    for (const request of requests) {
      const [method = "", path = ""] = request.split(" ");
      const { outcome } = await this.request(method, path, method === "GET" ? undefined : "", {});
      if (outcome !== REFUSED) passed.push(`${this.name} ${request}: ${outcome}`);
    }
    return passed;
  }

  private async request(method: string, path: string, body: unknown, headers: object): Promise<Reply> {
    const cookie = [...this.cookies].map(([name, value]) => `${name}=${value}`).join("; ");
    const reply = await new Client(this.origin, { ...headers, cookie }).send(method, path, body);
    for (const line of reply.headers["set-cookie"] ?? []) {
      const [, name = "", value = ""] = /^([^=]*)=([^;]*)/.exec(line) ?? [];
      if (/Max-Age=0\b/i.test(line)) this.cookies.delete(name);
      else this.cookies.set(name, value);
    }
    return reply;
  }
}
