import { execFile } from "node:child_process";
import { once } from "node:events";
import { mkdir, mkdtemp, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import type { Page } from "@playwright/test";
import { type Settings, type TestUsers, testUsers } from "../../clients/playwright/users.js";
import { ROOT } from "../support/programs";
import { PASSWORD, call, open } from "./support/actions";
import { type Admin, test as base, expect } from "./support/fixtures";

const test = base.extend<{ usersWith: (settings?: Settings) => TestUsers; folder: string }>({
  usersWith: async ({ browser, baseURL }, use) => {
    const all: TestUsers[] = [];
    await use((settings) => {
      const users = testUsers(browser, { baseURL, password: PASSWORD, ...settings });
      all.push(users);
      return users;
    });
    for (const users of all) await users.close();
  },
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  folder: async ({}, use) => {
    const folder = await mkdtemp(join(tmpdir(), "rolegate-playwright-"));
    await use(folder);
    await rm(folder, { recursive: true });
  },
});

test.use({ program: "shop" });

const session = async (page: Page) => (await page.request.get("/rbac/api/v1/session")).json();
const check = async (page: Page, action: string, on?: string[]) =>
  (await page.request.post("/rbac/api/v1/check", { data: { group: "orders", action, on } })).json();
const newToken = async (admin: Admin) => String((await admin.send("POST", "/users/admin/tokens", { name: "tests" })).token);

test("each page has just what was asked for, and nothing is left afterwards", async ({ usersWith, admin }) => {
  await admin.send("POST", "/departments", { key: "east" });
  const before = [await admin.get("/policy?format=json"), await admin.get("/users/admin/sessions")];
  const { signedIn, close } = usersWith();
  const [nobody, merchant, clerk, helper] = await Promise.all([
    signedIn(),
    signedIn({ roles: ["merchant"] }),
    signedIn({ roles: ["order-viewer"], permissions: ["orders:ship"], scope: "department", department: "east" }),
    signedIn({ on: { "orders/a&b": ["order-helper"] } }),
  ]);
  const staff = await signedIn({ owner: merchant.username, permissions: ["orders:ship"] });

  expect((await session(nobody)).permissions).toEqual({});
  expect(await session(merchant)).toMatchObject({ user: { username: merchant.username }, roles: { active: ["merchant"] } });
  expect((await session(clerk)).permissions.orders.actions).toEqual(["ship", "show"]);
  expect(await check(clerk, "ship")).toMatchObject({ scope: "department", departments: ["east"] });
  expect(await check(helper, "edit", ["orders/a&b"])).toMatchObject({ allowed: true });
  expect(await check(helper, "edit", ["orders/1"])).toMatchObject({ allowed: false });
  expect(await check(staff, "ship")).toMatchObject({ allowed: true, data_owner: merchant.username });

  await admin.send("DELETE", `/users/${helper.username}`);
  const unawaited = signedIn({ roles: ["merchant"] });
  await close();
  expect([merchant.isClosed(), (await unawaited).isClosed()]).toEqual([true, true]);
  expect(await admin.get("/policy?format=json")).toEqual(before[0]);
  expect((await admin.get("/users/admin/sessions")).items).toHaveLength((before[1]?.items as unknown[]).length);
});

test("a user whom the app's rows keep is disabled, and frees a limited role", async ({ usersWith, admin }) => {
  await admin.patch("/roles/merchant", { max_members: 3 });
  const { signedIn, close } = usersWith();
  const page = await signedIn({ roles: ["merchant"], on: { "orders/1": ["order-viewer"] } });
  await open(page, "/orders");
  expect((await call(page, "/api/add_order", "item=Kettle")).status).toBe(200);
  await close();
  expect(await admin.get(`/users/${page.username}`)).toMatchObject({ enabled: false });
  expect(JSON.stringify(await admin.get("/members?on=orders/1"))).not.toContain(page.username);
  await signedIn({ roles: ["merchant"] });
});

test("a failed clean-up is reported, and still closes the pages", async ({ usersWith, admin }) => {
  const { signedIn, close } = usersWith({ token: await newToken(admin) });
  const page = await signedIn();
  await admin.send("PUT", "/users/admin/password", { current: PASSWORD, password: "nine otters at dawn", revoke_tokens: true });
  await expect(close()).rejects.toThrow(`Test users may be left behind:\nDELETE /users/${page.username}`);
  expect(page.isClosed()).toBe(true);
});

test("many suites at once are not throttled", async ({ usersWith }) => {
  const pages = await Promise.all(Array.from({ length: 8 }, () => usersWith().signedIn({ roles: ["merchant"] })));
  for (const page of pages) expect((await session(page)).user.username).toBe(page.username);
});

test("a user who cannot be made or signed in is explained, and leaves nothing", async ({ usersWith, admin }) => {
  await admin.send("POST", "/roles", { key: "guarded", require_totp: true });
  const before = await admin.get("/policy?format=json");
  const { signedIn, close } = usersWith();
  await expect(signedIn({ roles: ["merchnat"], permissions: ["orders:show"] })).rejects.toThrow(/role “merchnat”/);
  await expect(signedIn({ permissions: ["orders:shwo"] })).rejects.toThrow(/permission “orders:shwo”/);
  await expect(signedIn({ on: { "orders/1": ["hepler"] } })).rejects.toThrow(/role “hepler”/);
  await expect(signedIn({ roles: ["merchant"], scope: "own" })).rejects.toThrow("A scope needs permissions.");
  await expect(signedIn({ roles: ["guarded"] })).rejects.toThrow("One of the roles needs a one-time code");
  await close();
  expect(await admin.get("/policy?format=json")).toEqual(before);
});

test("a wrong administrator is explained, also once sign-ins are throttled", async ({ usersWith, admin }) => {
  await admin.send("POST", "/roles", { key: "guarded", require_totp: true });
  await admin.addUser("careful", ["rolegate.admin", "guarded"]);
  await expect(usersWith({ username: "careful" }).signedIn()).rejects.toThrow("give an API token instead");
  await expect(usersWith({ username: "packer-a" }).signedIn()).rejects.toMatchObject({ code: "forbidden" });
  await expect(usersWith({ token: "wrong" }).signedIn()).rejects.toThrow("token is wrong");
  const { signedIn } = usersWith({ password: "wrong" });
  for (let attempt = 0; attempt < 5; attempt++) await expect(signedIn()).rejects.toThrow("“admin” is wrong");
  await expect(signedIn()).rejects.toThrow("Check the password.");
});

test("a wrong address is explained without the token, and `url` names Rolegate's own", async ({ usersWith, server }) => {
  await expect(usersWith({ baseURL: undefined }).signedIn()).rejects.toThrow("Set baseURL");
  const app = createServer((request, response) => (request.headers.authorization ? request.destroy() : response.end("An app")));
  await once(app.listen(0, "127.0.0.1"), "listening");
  try {
    const baseURL = `http://127.0.0.1:${(app.address() as AddressInfo).port}`;
    await expect(usersWith({ baseURL }).signedIn()).rejects.toMatchObject({ code: "bad_answer" });
    const dropped = usersWith({ baseURL, token: "a-secret" }).signedIn();
    await expect(dropped).rejects.toMatchObject({ code: "unreachable", message: expect.not.stringContaining("a-secret") });

    const page = await usersWith({ baseURL, url: server.url }).signedIn({ roles: ["merchant"] });
    await page.goto("/");
    await expect(page.getByText("An app")).toBeVisible();
    expect(await open(page, `${server.url}/orders/add`)).toBe(200);
  } finally {
    app.close();
  }
});

test("the packed helper installs, type-checks and runs the manual's example", async ({ folder, server, admin, launchOptions }) => {
  // Playwright's own variables would make the inner run take itself for a worker of this one.
  const inherited = Object.entries(process.env).filter(([name]) => !/^(TEST_|PW_|ROLEGATE_|FORCE_COLOR)/.test(name));
  const run = (program: string, args: string[], env = {}) =>
    promisify(execFile)(program, args, { cwd: folder, env: { ...Object.fromEntries(inherited), ...env } }).then(
      ({ stdout }) => ({ ok: true, output: stdout }),
      (error) => ({ ok: false, output: `${error.stdout}${error.stderr}` }),
    );
  const write = (name: string, text: string) => writeFile(join(folder, name), text);
  const modules = join(ROOT, "end2end/node_modules");

  await write("package.json", "{}");
  const packed = await run("npm", ["pack", "--offline", "--silent", join(ROOT, "clients/playwright")]);
  // The peer is linked from this suite, so that nothing is downloaded.
  const install = ["install", "--offline", "--no-audit", "--legacy-peer-deps", `./${packed.output.trim()}`];
  expect(await run("npm", install)).toMatchObject({ ok: true });
  for (const name of ["@playwright", "@types"]) await symlink(join(modules, name), join(folder, "node_modules", name));

  const manual = await readFile(join(ROOT, "docs/browser-tests.md"), "utf8");
  const [example = "", config = ""] = [...manual.matchAll(/```ts\n(.*?)```/gs)].map((match) => match[1]);
  await mkdir(join(folder, "tests"));
  // Both kinds of module, since a project without `"type": "module"` loads the helper through `require`.
  for (const name of ["orders.spec.ts", "orders.spec.mts"]) await write(`tests/${name}`, example);
  const here = `baseURL: "${server.url}", launchOptions: ${JSON.stringify(launchOptions)}`;
  await write("playwright.config.ts", config.replace(/baseURL: "[^"]*"/, here));
  await write("misspelt.ts", example.replace("roles:", "rolse:"));
  await write("misspelt.config.ts", config.replace("password:", "pasword:"));

  const files = ["tests/orders.spec.ts", "tests/orders.spec.mts", "playwright.config.ts", "misspelt.ts", "misspelt.config.ts"];
  const flags = ["--strict", "--noEmit", "--module", "nodenext", "--types", "node"];
  const { output } = await run(join(modules, ".bin/tsc"), [...flags, ...files]);
  expect(output.match(/^\S.*/gm)).toEqual([expect.stringContaining("misspelt.config.ts"), expect.stringContaining("'rolse'")]);

  const playwright = (env: object, ...args: string[]) => run(join(modules, ".bin/playwright"), ["test", "--reporter=line", ...args], env);
  const passed = (count: number) => ({ ok: true, output: expect.stringContaining(`${count} passed`) });
  const before = await admin.get("/policy?format=json");
  expect(await playwright({ SHOP_PASSWORD: PASSWORD, ROLEGATE_ADMIN_TOKEN: "wrong" }, "--workers=2")).toEqual(passed(2));
  expect(await playwright({ ROLEGATE_ADMIN_PASSWORD: PASSWORD }, "spec.mts")).toEqual(passed(1));
  expect(await playwright({ ROLEGATE_ADMIN_TOKEN: await newToken(admin) }, "spec.mts")).toEqual(passed(1));
  expect(await playwright({}, "spec.mts")).toEqual({ ok: false, output: expect.stringContaining("takes an administrator") });
  expect(await admin.get("/policy?format=json")).toEqual(before);
});
