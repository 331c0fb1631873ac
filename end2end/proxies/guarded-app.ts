import type { SpawnOptions } from "node:child_process";
import { freePort } from "../support/server";
import { Client, type Page } from "../system/support/http";
import { eventually, expect, type Lab } from "../system/support/lab";
import { launch, output, type Running } from "../system/support/run";
import { PASSWORD } from "../system/support/shop";
import { Stack } from "./django-stack";
import { Person } from "./person";

const KEY = "app";

/** A real app behind a proxy with its printed block, and the steps from observing it to enforcing a learned policy. */
export class GuardedApp {
  /** The requests that failed, as `priya GET /acme: 403 forbidden`. */
  readonly failures: string[] = [];
  private readonly people: Person[] = [];
  private readonly stack: Stack;
  private program?: Running;
  private settings = {};
  private admin = new Client("");
  private rolegate = new Client("");

  private constructor(
    readonly lab: Lab,
    /** Where people reach the app, through the proxy. */
    readonly origin: string,
    /** Where the app itself listens. */
    readonly upstream: URL,
  ) {
    this.stack = new Stack(lab);
  }

  static async create(lab: Lab): Promise<GuardedApp> {
    return new GuardedApp(lab, `http://127.0.0.1:${await freePort()}`, new URL(`http://127.0.0.1:${await freePort()}`));
  }

  /** Starts the app's server, and resolves to a client that goes around the proxy. */
  async run(command: string, args: string[], options: SpawnOptions): Promise<Client> {
    const program = (this.program = launch(command, args, options));
    const direct = new Client(this.upstream.origin);
    const answers = () => direct.get("/").then(Boolean, () => false);
    await eventually(() => program.process.exitCode !== null || answers()).toBe(true);
    if (program.process.exitCode !== null) await output(program);
    return direct;
  }

  async observe(proxy: "nginx" | "caddy", settings: object = {}): Promise<void> {
    const { node, publicUrl } = await this.stack.rolegate();
    this.admin = await node.admin();
    this.rolegate = node.with({ host: new URL(publicUrl).host });
    this.settings = { key: KEY, origins: [this.origin], observers: ["staff"], ...settings };
    const policy = { version: 2, apps: [{ ...this.settings, mode: "observe" }], roles: [{ key: "staff" }] };
    await this.admin.must("POST", "/policy", policy);
    const query = new URLSearchParams({ proxy, upstream: this.upstream.host, rolegate: new URL(node.origin).host });
    const block = await this.admin.api("GET", `/apps/${KEY}/proxy?${query}`);
    expect(block.status, block.text).toBe(200);
    await this.stack[proxy](block.text, Number(new URL(this.origin).port));
  }

  /** A new observer, signed in to the app. */
  async person(username: string): Promise<Person> {
    await this.admin.must("POST", "/policy", { version: 2, users: [{ username, roles: ["staff"] }] });
    await this.admin.must("PUT", `/users/${username}/password`, { password: PASSWORD });
    const { secret } = await this.admin.createToken(username);
    const person = new Person(username, this.origin, secret, this.failures);
    await person.enter(await this.rolegate.signIn(username, PASSWORD));
    this.people.push(person);
    return person;
  }

  /** Applies the draft just as it was learned. */
  async learnAndEnforce(): Promise<void> {
    expect(this.failures, "requests that failed while the app was observed").toEqual([]);
    await eventually(() => this.recorded()).toBe(this.people.reduce((sum, { sent }) => sum + sent, 0));
    const learned = await this.admin.must<{ draft: object }>("GET", `/learn?app=${KEY}`);
    await this.admin.must("POST", "/policy", learned.draft);
    const enforced = { version: 2, apps: [{ ...this.settings, mode: "enforce", record: "all" }] };
    const preview = await this.admin.must("POST", "/policy?dry_run=true", enforced);
    expect.soft(preview.traffic, "what enforcing would change").toMatchObject({ requests: { items: [] } });
    await this.admin.must("POST", "/policy", enforced);
  }

  /** How many of the people's requests have reached the database, apart from git's, which `sent` leaves out. */
  private async recorded(): Promise<number> {
    type Row = { user: string | null; path: string; count: number };
    const { items } = await this.admin.must<Page<Row>>("GET", `/traffic?app=${KEY}&limit=1000`);
    return items.filter(({ user, path }) => user && !path.includes(".git/")).reduce((sum, { count }) => sum + count, 0);
  }

  async stop(): Promise<void> {
    await this.stack.stop();
    this.program?.process.kill();
    await this.program?.finished;
  }
}
