import { expect, test as base } from "../system/support/lab";
import { DokuWiki } from "./dokuwiki";
import { type Change, Gitea } from "./gitea";
import { GuardedApp } from "./guarded-app";

const test = base.extend<{ app: GuardedApp }>({
  app: async ({ lab }, use) => {
    const app = await GuardedApp.create(lab);
    await use(app);
    await app.stop();
  },
});

const OBSERVED_CHANGES: Change[] = [
  { repository: "shop", file: "src/cart/totals.py", branch: "fix-rounding", tag: "v1.4.0" },
  { repository: "website", file: "docs/contact.md", branch: "feature/contact-page", tag: "v2.0.1" },
  { repository: "servers", file: "backup.yaml", branch: "nightly-backup", tag: "v0.3.0" },
];
const NEW_CHANGE: Change = { repository: "ledger", file: "lib/tax/eu/rates.rs", branch: "feature/vat", tag: "v0.1.0" };

test("a policy learned for Gitea allows the same jobs in a new repository, and no others", async ({ app }) => {
  const gitea = await Gitea.start(app);
  await app.observe("nginx");
  const [manager, developer, maintainer] = [await app.person("mia"), await app.person("dev"), await app.person("max")];
  const team = { manager, developer, maintainer };
  await gitea.admit(team);

  const work = async (change: Change) => {
    await gitea.createRepository(change.repository);
    await gitea.work(team, change);
    expect(app.failures, `requests that failed in ${change.repository}`).toEqual([]);
    await gitea.expectReleased(change);
  };

  await test.step("observe", async () => {
    for (const change of OBSERVED_CHANGES) await work(change);
  });

  await test.step("learn, apply and enforce", () => app.learnAndEnforce());

  await test.step("nobody gets a kind of operation that they never did", async () => {
    const passed = await maintainer.notRefused(["GET /-/admin/users", "GET /org/acme/settings", "GET /founder/notes"]);
    for (const at of ["/acme/shop", `/acme/${NEW_CHANGE.repository}`]) {
      passed.push(
        ...(await manager.notRefused([
          `POST ${at}/pulls/2/merge`,
          `GET ${at}/src/branch/main/README.md`,
          `GET ${at}/raw/branch/main/README.md`,
          `GET ${at}.git/info/refs?service=git-upload-pack`,
          `POST ${at}.git/git-receive-pack`,
        ])),
        ...(await developer.notRefused([
          `POST ${at}/pulls/2/merge`,
          `GET ${at}/settings`,
          `POST ${at}/releases/new`,
          `POST ${at}/issues/1/delete`,
          `POST ${at}/_delete/main/README.md`,
        ])),
        ...(await maintainer.notRefused([`POST ${at}/settings`, `GET ${at}/settings/hooks`])),
      );
    }
    expect.soft(passed, "requests that were not refused").toEqual([]);
  });

  await test.step("the same jobs pass with a new repository, branch, file and tag", () => work(NEW_CHANGE));
});

/** The names of a page in `handbook`, of one with a picture in `eng`, and of one in `hr`. */
type Topics = [handbook: string, eng: string, hr: string];

const OBSERVED_TOPICS: Topics[] = [
  ["parking", "backups", "pay"],
  ["laptops", "alerts", "interviews"],
  ["visitors", "releases", "leave"],
];
const NEW_TOPICS: Topics = ["canteen", "outages", "pensions"];

test("a policy learned for DokuWiki allows the same jobs on new pages, and no others", async ({ app }) => {
  const wiki = await DokuWiki.start(app);
  await app.observe("caddy", { record_query: true });
  const [reader, engineer, recruiter] = [await app.person("rosa"), await app.person("emil"), await app.person("hugo")];

  const work = async ([handbook, eng, hr]: Topics) => {
    wiki.createPage(`handbook:${handbook}`);
    await wiki.read(reader, `handbook:${handbook}`);
    await wiki.search(reader, handbook);
    await wiki.read(engineer, `handbook:${handbook}`);
    await wiki.write(engineer, `eng:${eng}`);
    await wiki.upload(engineer, "eng", `${eng}.gif`);
    await wiki.write(recruiter, `hr:${hr}`);
    await wiki.read(recruiter, `hr:${hr}`);
    expect(app.failures, "requests that failed").toEqual([]);
    wiki.expectWritten(engineer, `eng:${eng}`);
    wiki.expectUploaded("eng", `${eng}.gif`);
    wiki.expectWritten(recruiter, `hr:${hr}`);
  };

  await test.step("observe", async () => {
    for (const topics of OBSERVED_TOPICS) await work(topics);
  });

  await test.step("learn, apply and enforce", () => app.learnAndEnforce());

  await test.step("nobody gets an operation or a namespace that they never used", async () => {
    const passed = [
      ...(await reader.notRefused([
        "GET /doku.php?id=hr:pay",
        "GET /doku.php?id=hr:pensions",
        "GET /doku.php?id=handbook:parking&do=export_raw",
        "GET /doku.php?id=handbook:canteen&do=edit",
        "POST /doku.php?id=handbook:parking&do=edit",
        "POST /lib/exe/ajax.php?call=mediaupload&ns=eng&qqfile=rosa.gif",
        "GET /lib/exe/mediamanager.php",
      ])),
      ...(await engineer.notRefused([
        "GET /doku.php?id=start&do=admin",
        "GET /doku.php?id=hr:pay&do=revisions",
        "POST /doku.php?id=hr:pay&do=edit",
        "POST /doku.php?id=handbook:parking&do=edit",
      ])),
      ...(await recruiter.notRefused(["GET /doku.php?id=eng:backups", "POST /doku.php?id=eng:outages&do=edit"])),
    ];
    expect.soft(passed, "requests that were not refused").toEqual([]);
  });

  await test.step("the same jobs pass on new pages", () => work(NEW_TOPICS));
});
