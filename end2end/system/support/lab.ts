import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test as base, expect } from "@playwright/test";
import { built } from "../../support/programs";
import { Server } from "../../support/server";
import { Client } from "./http";
import { Postgres } from "./postgres";
import { type Finished, type Running, launch, output } from "./run";
import { ADMIN_PASSWORD, PASSWORD, SHOP } from "./shop";

export const ENGINES = ["sqlite", "postgres"] as const;
export const MIB = 1024 * 1024;

/** For what happens within a second on an idle machine, and must not fail on a busy one. */
export const eventually = <T>(read: () => T | Promise<T>) =>
  expect.poll(read, { timeout: 60_000, intervals: [25, 50, 100] });

export interface Launch {
  env?: Record<string, string>;
  /** A command that runs the rest of its arguments, such as `prlimit`. */
  under?: string[];
  input?: string;
}

export const memoryCap = (mebibytes: number): Launch => ({
  under: ["prlimit", `--data=${mebibytes * MIB}`, "--core=0"],
  // Thread stacks count towards the cap, so their number must not depend on the machine.
  env: { TOKIO_WORKER_THREADS: "2" },
});

/** A running `rolegate serve`, and its anonymous client. */
export class Node extends Client {
  constructor(readonly server: Server) {
    super(server.url);
  }

  admin(): Promise<Client> {
    return this.signIn("admin", ADMIN_PASSWORD);
  }
}

const SQLITE = `
import sqlite3, sys
db = sqlite3.connect(sys.argv[1], timeout=60, isolation_level=None)
for row in db.execute(sys.argv[2]): print(*row, sep="|")
db.close()
`;

/** One test's folder, database and processes. */
export class Lab {
  readonly folder = mkdtempSync(join(tmpdir(), "rolegate-test-"));
  readonly sqliteFile = this.path("test.db");
  readonly servers: Server[] = [];
  private readonly commands: Running[] = [];
  database = `sqlite://${this.sqliteFile}`;

  constructor(private readonly cluster?: Postgres) {}

  get postgres(): Postgres {
    if (!this.cluster) throw new Error('this needs test.use({ engine: "postgres" })');
    return this.cluster;
  }

  path(name: string): string {
    return join(this.folder, name);
  }

  /** Writes a string or a buffer as it is and anything else as JSON, and returns the path. */
  file(name: string, content: unknown): string {
    writeFileSync(
      this.path(name),
      typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content),
    );
    return this.path(name);
  }

  private command(args: string[], { env, under = [] }: Launch): [string, string[], Record<string, string>] {
    const [program = "", ...rest] = [...under, built("rolegate"), ...args];
    // A stalled machine must not look like a lost database, so the tests of staleness set their own.
    const defaults = {
      ROLEGATE_DATABASE: this.database,
      ROLEGATE_ADMIN_PASSWORD: ADMIN_PASSWORD,
      ROLEGATE_MAX_STALENESS: "5m",
    };
    return [program, rest, { ...defaults, ...env }];
  }

  launch(args: string[], how: Launch = {}): Running {
    const [program, rest, env] = this.command(args, how);
    const running = launch(program, rest, { env: { ...process.env, ...env }, cwd: this.folder }, how.input);
    this.commands.push(running);
    return running;
  }

  run(args: string[], how?: Launch): Promise<Finished> {
    return this.launch(args, how).finished;
  }

  /** The output of a command that has to succeed. */
  must(args: string[], how?: Launch): Promise<string> {
    return output(this.launch(args, how));
  }

  async serve(args: string[] = [], how: Launch = {}): Promise<Node> {
    const server = await Server.start(...this.command(["serve", "--listen", "127.0.0.1:0", ...args], how), this.folder);
    this.servers.push(server);
    return new Node(server);
  }

  /** A node with the policy `SHOP`, where `ann` has `PASSWORD`. */
  async shop(args?: string[], how?: Launch): Promise<{ node: Node; admin: Client }> {
    const node = await this.serve(args, how);
    const admin = await node.admin();
    await admin.must("POST", "/policy", SHOP);
    await admin.must("PUT", "/users/ann/password", { password: PASSWORD });
    return { node, admin };
  }

  /** Rows on lines, with `|` between columns. */
  async sql(statement: string): Promise<string> {
    if (this.cluster) return this.cluster.sql(this.database, statement);
    return (await output(launch("python3", ["-c", SQLITE, this.sqliteFile, statement]))).trim();
  }

  /** Waits until a node serves just what a new process reads from the database. */
  async expectAgreement(admin: Client): Promise<void> {
    const isSame = async () => (await this.must(["export"])) === (await admin.api("GET", "/policy")).text;
    await eventually(isSame).toBe(true);
  }

  async close(): Promise<void> {
    this.commands.forEach((command) => command.process.kill("SIGKILL"));
    await Promise.allSettled([
      ...this.servers.map((server) => server.stop("SIGKILL")),
      ...this.commands.map((command) => command.finished),
    ]);
    rmSync(this.folder, { recursive: true });
  }
}

export const test = base.extend<{ engine: (typeof ENGINES)[number]; lab: Lab }, { cluster: () => Promise<Postgres> }>({
  engine: ["sqlite", { option: true }],
  cluster: [
    // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern.
    async ({}, use) => {
      let cluster: Postgres | undefined;
      await use(async () => (cluster ??= await Postgres.create()));
      await cluster?.remove();
    },
    { scope: "worker" },
  ],
  lab: async ({ engine, cluster }, use, info) => {
    const lab = new Lab(engine === "postgres" ? await cluster() : undefined);
    if (engine === "postgres") lab.database = await lab.postgres.createDatabase();
    await use(lab);
    await lab.close();
    const logs = lab.servers.map((server) => server.output).join("\n");
    if (info.status !== info.expectedStatus && logs) await info.attach("end of the log", { body: logs.slice(-300) });
    expect(logs.match(/.*panicked at.*\n.*/g)).toBeNull();
  },
});

/** Defines the same tests once for each database. */
export function onBothDatabases(define: () => void): void {
  for (const engine of ENGINES) {
    test.describe(engine, () => {
      test.use({ engine });
      define();
    });
  }
}

export { expect };
