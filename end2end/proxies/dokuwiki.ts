import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { findProgram } from "../support/programs";
import { expect } from "../system/support/lab";
import type { GuardedApp } from "./guarded-app";
import type { Person } from "./person";

/** Where Debian's package puts it. */
const CODE = "/usr/share/dokuwiki";
const DATA = "attic cache index locks log media media_attic media_meta meta pages tmp".split(" ");
const SETTINGS = "<?php $conf['savedir'] = __DIR__ . '/wiki'; $conf['updatecheck'] = $conf['dnslookups'] = 0;";
const PICTURE = Buffer.from("R0lGODlhAQABAIAAAAAAAP///yH5BAEAAAAALAAAAAABAAEAAAIBRAA7", "base64");

const address = (id: string, action?: string) => `/doku.php?id=${id}${action ? `&do=${action}` : ""}`;
const textBy = ({ name }: Person, id: string) => `${name} wrote ${id}.`;

function hiddenFields(html: string): Record<string, string> {
  const form = /<form[^>]* id="dw__editform".*?<\/form>/s.exec(html)?.[0] ?? "";
  const fields = form.matchAll(/<input type="hidden" name="([^"]+)" value="([^"]*)"/g);
  return Object.fromEntries([...fields].map(([, name = "", value = ""]) => [name, value]));
}

/** DokuWiki without access control of its own, and the jobs that people do in it. */
export class DokuWiki {
  private constructor(private readonly data: string) {}

  static async start(app: GuardedApp): Promise<DokuWiki> {
    const php = findProgram("php");
    if (!php || !existsSync(CODE)) throw new Error("DokuWiki is not installed; scripts/test installs it");
    const { lab } = app;
    const wiki = new DokuWiki(lab.path("wiki"));
    for (const folder of DATA) mkdirSync(join(wiki.data, folder), { recursive: true });
    wiki.createPage("start");
    lab.file("local.php", SETTINGS);
    // Otherwise it would use the machine's own settings and pages.
    const prelude = lab.file("prelude.php", "<?php define('DOKU_CONF', __DIR__ . '/');");
    const flags = ["-d", `auto_prepend_file=${prelude}`, "-d", `session.save_path=${join(wiki.data, "tmp")}`];
    await app.run(php, [...flags, "-S", app.upstream.host, "-t", CODE], {});
    return wiki;
  }

  createPage(id: string): void {
    mkdirSync(dirname(this.pageFile(id)), { recursive: true });
    writeFileSync(this.pageFile(id), `All about ${id}.`);
  }

  async read(person: Person, id: string): Promise<void> {
    for (const page of [address("start"), address(id), address(id, "revisions"), address("start", "recent")]) {
      await person.open(page);
    }
  }

  async search(person: Person, word: string): Promise<void> {
    await person.post("/lib/exe/ajax.php", { call: "qsearch", q: word });
    await person.open(`/doku.php?do=search&id=start&q=${word}`);
  }

  /** Previews a page and saves it. The editor's form posts to the editor's own address. */
  async write(person: Person, id: string): Promise<void> {
    await person.open(address(id));
    const editor = address(id, "edit");
    const form = { ...hiddenFields(await person.open(editor)), wikitext: textBy(person, id) };
    await person.post(editor, { ...form, "do[preview]": "1" });
    await person.post(editor, { ...form, "do[save]": "1" });
    await person.open(address(id));
  }

  async upload(person: Person, namespace: string, name: string): Promise<void> {
    await person.open(`${address("start", "media")}&ns=${namespace}&tab_files=upload`);
    const target = `/lib/exe/ajax.php?call=mediaupload&ns=${namespace}&sectok=&qqfile=${name}&ow=false`;
    await person.send("POST", target, PICTURE, { "content-type": "application/octet-stream" });
    await person.open(`/lib/exe/detail.php?media=${namespace}:${name}`);
  }

  /** DokuWiki answers a rejected form with 200, so this looks at what it has stored. */
  expectWritten(person: Person, id: string): void {
    expect(readFileSync(this.pageFile(id), "utf8")).toBe(textBy(person, id));
  }

  expectUploaded(namespace: string, name: string): void {
    expect(readFileSync(join(this.data, "media", namespace, name))).toEqual(PICTURE);
  }

  private pageFile(id: string): string {
    return `${join(this.data, "pages", ...id.split(":"))}.txt`;
  }
}
