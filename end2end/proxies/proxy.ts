import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { findProgram, ROOT } from "../support/programs";

export type ProxyName = "nginx" | "caddy";

export interface Ports {
  proxy: number;
  rolegate: number;
  app: number;
}

/** Copies a file from deploy/ with only its addresses changed. */
function copyShipped(name: string, folder: string, ports: Ports, site: [string, string]): void {
  const addresses = new Map([
    site,
    ["127.0.0.1:3000", `127.0.0.1:${ports.rolegate}`],
    ["127.0.0.1:8000", `127.0.0.1:${ports.app}`],
  ]);
  const text = readFileSync(join(ROOT, "deploy", name), "utf8");
  for (const address of addresses.keys()) {
    if (!text.includes(address)) throw new Error(`deploy/${name} no longer has ${address}`);
  }
  const pattern = new RegExp([...addresses.keys()].join("|"), "g");
  writeFileSync(
    join(folder, "shipped"),
    text.replace(pattern, (address) => addresses.get(address) ?? address),
  );
}

/** Each writes what a system's own main file would hold, and gives the program's arguments. */
const CONFIGURE: Record<ProxyName, (folder: string, ports: Ports) => string[]> = {
  nginx(folder, ports) {
    copyShipped("nginx.conf", folder, ports, ["listen 80;", `listen 127.0.0.1:${ports.proxy};`]);
    const buffers = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((use) => `${use}_temp_path ${use};`);
    const http = `http { access_log off; ${buffers.join(" ")} include shipped; }`;
    writeFileSync(join(folder, "main"), `daemon off; pid nginx.pid; error_log stderr; events {} ${http}`);
    // Started by root, its workers run as nobody.
    chmodSync(folder, 0o711);
    return ["-p", folder, "-c", join(folder, "main"), "-e", "stderr"];
  },
  caddy(folder, ports) {
    copyShipped("Caddyfile", folder, ports, ["app.example.com", `http://:${ports.proxy}`]);
    const options = ["admin off", "auto_https off", "default_bind 127.0.0.1", "grace_period 1s"];
    writeFileSync(join(folder, "main"), `{\n${options.join("\n")}\n}\nimport shipped\n`);
    return ["run", "--adapter", "caddyfile", "--config", join(folder, "main")];
  },
};

async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "connect")
    .then(() => true)
    .catch(() => false)
    .finally(() => socket.destroy());
}

/** Runs a real proxy with the shipped configuration. Resolves to the function that stops it. */
export async function startProxy(name: ProxyName, folder: string, ports: Ports): Promise<() => Promise<void>> {
  const program = findProgram(name);
  if (!program) throw new Error(`${name} is not installed; scripts/test installs it`);
  const env = { HOME: folder };
  const child = spawn(program, CONFIGURE[name](folder, ports), { env, stdio: ["ignore", "ignore", "pipe"] });
  const exited = once(child, "close");
  let log = "";
  child.stderr.setEncoding("utf8").on("data", (text: string) => (log += text));
  const stop = async () => {
    child.kill();
    await exited;
  };
  for (let tries = 0; tries < 300 && child.exitCode === null; tries++) {
    if (await isListening(ports.proxy)) return stop;
    await sleep(100);
  }
  await stop();
  throw new Error(`${name} did not start:\n${log}`);
}
