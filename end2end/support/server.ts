import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { type AddressInfo, createServer } from "node:net";

/** A loopback port that was free a moment ago. */
export async function freePort(): Promise<number> {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address() as AddressInfo;
  probe.close();
  await once(probe, "close");
  return port;
}

/** A real process that prints the address it listens on. */
export class Server {
  url = "";
  output = "";
  readonly exited: Promise<number | null>;

  private constructor(readonly process: ChildProcess) {
    this.exited = new Promise((resolve) => process.on("close", resolve));
    for (const stream of [process.stdout, process.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => (this.output += text));
    }
  }

  static async start(program: string, args: string[], env: Record<string, string> = {}, cwd?: string): Promise<Server> {
    const server = new Server(spawn(program, args, { env: { ...process.env, ...env }, cwd }));
    server.url = await new Promise<string>((resolve, reject) => {
      server.process.stdout?.on("data", () => {
        const origin = /is at (http:\/\/[^/]+)\//.exec(server.output)?.[1];
        if (origin) resolve(origin);
      });
      server.process.on("error", reject);
      void server.exited.then(() => reject(new Error(`${program} did not start:\n${server.output}`)));
    });
    return server;
  }

  /** Resolves to the exit status. */
  async stop(signal: NodeJS.Signals = "SIGINT"): Promise<number | null> {
    this.process.kill(signal);
    const impatience = setTimeout(() => this.process.kill("SIGKILL"), 40_000);
    return this.exited.finally(() => clearTimeout(impatience));
  }
}
