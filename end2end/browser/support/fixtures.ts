import { type APIRequestContext, type BrowserContext, type Page, test as base, expect } from "@playwright/test";
import { type SignedIn, testUsers } from "../../../clients/playwright/users.js";
import { built } from "../../support/programs";
import { Server } from "../../support/server";
import { PASSWORD } from "./actions";

/** What went wrong in the browser's console, in every page of a test. */
class Problems {
  private readonly seen: { text: string; where: string }[] = [];
  private readonly refusals = new Set<number>();

  watch(context: BrowserContext): void {
    context.on("weberror", (error) =>
      this.seen.push({ text: String(error.error()), where: error.page()?.url() ?? "" }),
    );
    context.on("console", (message) => {
      if (["error", "warning"].includes(message.type()) || /hydrat/i.test(message.text())) {
        this.seen.push({ text: message.text(), where: message.location().url });
      }
    });
  }

  /** Chromium logs each response that is an error. A test names the statuses that it provokes. */
  allowStatus(...statuses: number[]): void {
    statuses.forEach((status) => this.refusals.add(status));
  }

  unexpected(): string[] {
    const status = (text: string) => Number(/^Failed to load resource: .* status of (\d+)/.exec(text)?.[1]);
    return this.seen
      .filter(({ text }) => !this.refusals.has(status(text)))
      .map(({ text, where }) => `${text} (${where})`);
  }
}

/** The JSON API as `admin`, to arrange a story and to see what it saved. */
export class Admin {
  constructor(private readonly request: APIRequestContext) {}

  async send(method: string, path: string, data?: object): Promise<Record<string, unknown>> {
    const response = await this.request.fetch(`/rbac/api/v1${path}`, { method, data });
    const body = await response.text();
    expect(response.ok(), `${method} ${path}: ${body}`).toBe(true);
    return JSON.parse(body || "{}");
  }

  get(path: string) {
    return this.send("GET", path);
  }

  patch(path: string, patch: object) {
    return this.send("PATCH", path, patch);
  }

  apply(policy: object) {
    return this.send("POST", "/policy", { version: 1, ...policy });
  }

  async has(path: string): Promise<boolean> {
    const status = (await this.request.get(`/rbac/api/v1${path}`)).status();
    expect([200, 404]).toContain(status);
    return status === 200;
  }

  /** A user who can sign in with the sample password. */
  async addUser(username: string, roles: unknown[], more: object = {}): Promise<void> {
    await this.send("POST", "/users", { username, roles, ...more });
    await this.send("PUT", `/users/${encodeURIComponent(username)}/password`, { password: PASSWORD });
  }

  /** Takes one permission out of a role. */
  async withdraw(role: string, permission: string): Promise<void> {
    const { allow } = (await this.get(`/roles/${role}`)) as { allow: string[] };
    await this.patch(`/roles/${role}`, { allow: allow.filter((key) => key !== permission) });
  }
}

interface Fixtures {
  program: "rolegate" | "shop";
  settings: Record<string, string>;
  server: Server;
  problems: Problems;
  admin: Admin;
  /** A page in another browser profile, with cookies of its own. */
  otherBrowser: () => Promise<Page>;
  /** The same, signed in as a new user by the helper that apps install. */
  signedIn: SignedIn;
}

/** Each test gets a server of its own with the sample data, and fails on any complaint in the browser's console. */
export const test = base.extend<Fixtures>({
  program: ["rolegate", { option: true }],
  settings: [{}, { option: true }],
  server: async ({ program, settings }, use) => {
    const args = program === "shop" ? [] : ["serve", "--listen", "127.0.0.1:0", "--demo"];
    const usual = { SHOP_LISTEN: "127.0.0.1:0", ROLEGATE_NO_DEMO_HISTORY: "true" };
    const server = await Server.start(built(program), args, { ...usual, ...settings });
    await use(server);
    await server.stop();
    expect(server.output, "the server's output").not.toContain("panicked");
  },
  baseURL: ({ server }, use) => use(server.url),
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  problems: async ({}, use) => {
    const problems = new Problems();
    await use(problems);
    expect(problems.unexpected(), "the browser's console").toEqual([]);
  },
  context: async ({ context, problems }, use) => {
    problems.watch(context);
    await use(context);
  },
  otherBrowser: async ({ browser, baseURL, problems }, use) => {
    const contexts: BrowserContext[] = [];
    await use(async () => {
      const context = await browser.newContext({ baseURL });
      contexts.push(context);
      problems.watch(context);
      return context.newPage();
    });
    await Promise.all(contexts.map((context) => context.close()));
  },
  signedIn: async ({ browser, baseURL, problems }, use) => {
    const users = testUsers(browser, { baseURL, password: PASSWORD });
    await use(async (who) => {
      const page = await users.signedIn(who);
      problems.watch(page.context());
      return page;
    });
    await users.close();
  },
  admin: async ({ playwright, baseURL }, use) => {
    const request = await playwright.request.newContext({ baseURL });
    const admin = new Admin(request);
    await admin.send("POST", "/session", { username: "admin", password: PASSWORD });
    await use(admin);
    await request.dispose();
  },
});

export { expect };
