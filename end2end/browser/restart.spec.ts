import { built } from "../support/programs";
import { Server, freePort } from "../support/server";
import { PASSWORD, link, markDocument, menu, openAs } from "./support/actions";
import { test as base, expect } from "./support/fixtures";

/** The demo's database goes with its process, so this server has a file. */
const test = base.extend<{ start: () => Promise<Server> }>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's needs from this pattern.
  start: async ({}, use, info) => {
    const args = [
      "serve",
      "--listen",
      `127.0.0.1:${await freePort()}`,
      "--database",
      `sqlite://${info.outputPath("rolegate.db")}`,
    ];
    let last: Server | undefined;
    await use(async () => (last = await Server.start(built("rolegate"), args, { ROLEGATE_ADMIN_PASSWORD: PASSWORD })));
    await last?.stop();
  },
  server: async ({ start }, use) => use(await start()),
});

test("an open page stays signed in and follows changes after the server restarts", async ({
  page,
  admin,
  server,
  start,
}) => {
  await admin.apply({ roles: [{ key: "reader", allow: ["rolegate.users:show"] }] });
  await admin.addUser("rita", ["reader"]);
  await openAs(page, "rita");
  const stillSameDocument = await markDocument(page);
  await admin.patch("/roles/reader", { allow: ["rolegate.roles:show"] });
  await expect(link(menu(page), "Roles")).toBeVisible();

  await server.stop();
  await start();
  await admin.patch("/roles/reader", { allow: ["rolegate.audit:show"] });
  await expect(link(menu(page), "Audit log")).toBeVisible();
  await stillSameDocument();
});
