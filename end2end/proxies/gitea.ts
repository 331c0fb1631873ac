import { chmodSync, chownSync, copyFileSync, existsSync, mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { findProgram, ROOT } from "../support/programs";
import type { Client } from "../system/support/http";
import { eventually, expect } from "../system/support/lab";
import { launch, output } from "../system/support/run";
import type { GuardedApp } from "./guarded-app";
import type { Person } from "./person";

const PINNED = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target", "gitea/bin/gitea");
const NOBODY = 65534;

/** A change to one file of a new repository, from its issue to its release. */
export interface Change {
  repository: string;
  file: string;
  branch: string;
  tag: string;
}

export type Team = Record<"manager" | "developer" | "maintainer", Person>;

// It believes the proxy's Remote-User, and calls no other host.
const settings = ({ origin, upstream }: GuardedApp) => `
[server]
HTTP_ADDR = ${upstream.hostname}
HTTP_PORT = ${upstream.port}
ROOT_URL = ${origin}/
DISABLE_SSH = true
OFFLINE_MODE = true
[database]
DB_TYPE = sqlite3
SQLITE_JOURNAL_MODE = WAL
[security]
INSTALL_LOCK = true
REVERSE_PROXY_AUTHENTICATION_USER = Remote-User
[service]
ENABLE_REVERSE_PROXY_AUTHENTICATION = true
ENABLE_REVERSE_PROXY_AUTHENTICATION_API = true
ENABLE_REVERSE_PROXY_AUTO_REGISTRATION = true
[cron.update_checker]
ENABLED = false
[actions]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[queue]
TYPE = channel
[log]
LEVEL = warn
`;

/** Gitea with the organisation `acme`, and the jobs that a team does in it. */
export class Gitea {
  private constructor(
    private readonly app: GuardedApp,
    private readonly direct: Client,
  ) {}

  static async start(app: GuardedApp): Promise<Gitea> {
    let program = existsSync(PINNED) ? PINNED : findProgram("gitea");
    if (!program) throw new Error("Gitea is not installed; scripts/test installs it");
    const home = app.lab.path("gitea");
    const config = join(home, "app.ini");
    mkdirSync(home);
    writeFileSync(config, settings(app));
    // Gitea will not run as root, and another account may be unable to read root's target folder.
    const account = process.getuid?.() === 0 ? { uid: NOBODY, gid: NOBODY } : undefined;
    if (account) {
      copyFileSync(program, join(home, "gitea"));
      program = join(home, "gitea");
      chmodSync(app.lab.folder, 0o711);
      for (const path of [home, config]) chownSync(path, NOBODY, NOBODY);
    }
    const options = { ...account, cwd: home, env: { PATH: process.env.PATH, HOME: home } };
    const gitea = new Gitea(app, await app.run(program, ["web", "--work-path", home, "--config", config], options));
    await gitea.api("POST", "/orgs", { username: "acme" });
    return gitea;
  }

  /** Makes them owners, so that only Rolegate keeps them from anything. */
  async admit(team: Team): Promise<void> {
    const [owners] = await this.api<{ id: number }[]>("GET", "/orgs/acme/teams");
    for (const person of Object.values(team)) {
      await person.open("/");
      await this.api("PUT", `/teams/${owners?.id}/members/${person.name}`);
    }
  }

  async createRepository(name: string): Promise<void> {
    await this.api("POST", "/orgs/acme/repos", { name, auto_init: true, readme: "Default", default_branch: "main" });
  }

  /** The repository has to be unused, so that the issue is number 1 and the pull request number 2. */
  async work({ manager, developer, maintainer }: Team, change: Change): Promise<void> {
    const { repository, file, branch, tag } = change;
    const at = `/acme/${repository}`;
    const browse = async (person: Person, ...pages: string[]) => {
      for (const page of pages) await person.open(at + page);
    };
    const submit = (person: Person, page: string, form: Record<string, string>) =>
      person.post(at + page, { ...form, _csrf: decodeURIComponent(person.cookies.get("_csrf") ?? "") });

    await manager.open("/");
    await browse(manager, "", "/issues", "/issues/new");
    await submit(manager, "/issues/new", { title: `We need ${file}` });
    await browse(manager, "/issues/1");

    await developer.open("/");
    await browse(developer, "/issues/1");
    await submit(developer, "/issues/1/comments", { content: "I will write it." });
    await browse(developer, "", "/src/branch/main/README.md", "/commits/branch/main");
    const commit = await this.push(developer, change);
    await browse(developer, "/branches", `/compare/main...${branch}`);
    await submit(developer, `/compare/main...${branch}`, { title: `Add ${file}` });
    await browse(developer, "/pulls/2", ...(commit ? [`/commit/${commit}`] : []));

    await maintainer.open("/");
    await browse(maintainer, "/pulls", "/pulls/2", "/pulls/2/files");
    // Gitea looks for conflicts in the background, and merges nothing until then.
    const isMergeable = async () => (await this.api<{ mergeable: boolean }>("GET", `/repos${at}/pulls/2`)).mergeable;
    if (this.app.failures.length === 0) await eventually(isMergeable).toBe(true);
    await submit(maintainer, "/pulls/2/merge", { do: "merge" });
    await browse(maintainer, "/releases", "/releases/new");
    await submit(maintainer, "/releases/new", { tag_name: tag, tag_target: "main", title: tag });
    await browse(maintainer, `/releases/tag/${tag}`, "/settings", "/settings/branches");

    const parts = file.split("/");
    await browse(developer, ...parts.map((_, index) => `/src/branch/main/${parts.slice(0, index + 1).join("/")}`));
    await submit(manager, "/issues/1/comments", { content: "Thank you." });
    await browse(manager, "/issues/1");
  }

  /** Gitea answers some rejected forms with 200, so this asks it what came of the work. */
  async expectReleased({ repository, file, branch, tag }: Change): Promise<void> {
    const at = `/repos/acme/${repository}`;
    const { content } = await this.api<{ content: string }>("GET", `${at}/contents/${file}?ref=${tag}`);
    expect(atob(content)).toBe(branch);
    expect(await this.api("GET", `${at}/issues/1`)).toMatchObject({ comments: 2 });
  }

  /** Clones, commits and pushes with the real git. Resolves to the commit, if all of that worked. */
  private async push(person: Person, { repository, file, branch }: Change): Promise<string | undefined> {
    const { lab, origin } = this.app;
    const clone = lab.path(`clone-${repository}`);
    const config = [
      `http.extraHeader=Authorization: Bearer ${person.token}`,
      `user.name=${person.name}`,
      `user.email=${person.name}@example.com`,
    ].flatMap((setting) => ["-c", setting]);
    const env = { PATH: process.env.PATH, HOME: lab.folder, GIT_CONFIG_NOSYSTEM: "1", GIT_TERMINAL_PROMPT: "0" };
    const git = (...args: string[]) => launch("git", [...config, ...args], { cwd: clone, env });
    const reaches = async (command: string, ...args: string[]) => {
      const { status, stderr } = await git(command, "--quiet", ...args).finished;
      if (status !== 0) person.fail(`git ${command}: ${stderr.trim()}`);
      return status === 0;
    };

    mkdirSync(clone);
    if (!(await reaches("clone", `${origin}/acme/${repository}.git`, "."))) return undefined;
    mkdirSync(dirname(join(clone, file)), { recursive: true });
    writeFileSync(join(clone, file), branch);
    await output(git("add", file));
    await output(git("commit", "--message", `Add ${file}`));
    if (!(await reaches("push", "origin", `HEAD:refs/heads/${branch}`))) return undefined;
    return (await output(git("rev-parse", "HEAD"))).trim();
  }

  /** Goes around the proxy, so that nothing is learned from it. */
  private async api<T>(method: string, path: string, body?: object): Promise<T> {
    const reply = await this.direct.with({ "remote-user": "founder" }).send(method, `/api/v1${path}`, body);
    expect(reply.status, `${method} ${path}: ${reply.text}`).toBeLessThan(300);
    return JSON.parse(reply.text || "{}") as T;
  }
}
