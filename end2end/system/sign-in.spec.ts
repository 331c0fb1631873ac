import type { Client, Page } from "./support/http";
import { expect, memoryCap, test } from "./support/lab";
import { ADMIN_PASSWORD, PASSWORD, range } from "./support/shop";

const WRONG = "not-the-password-at-all";
const BEHIND_PROXY = ["--trusted-proxies", "127.0.0.1"];
const from = (client: Client, address: string) => client.with({ "x-forwarded-for": address });

/** How many guesses were judged before one was throttled. Allowances refill, so a slow machine gets more. */
async function guessesAllowed(guess: (index: number) => [Client, string]): Promise<number> {
  for (const index of range(250)) {
    const [client, username] = guess(index);
    const reply = await client.trySignIn(username, WRONG);
    if (reply.status === 429) {
      expect(reply.outcome).toBe("429 rate_limited");
      expect(Number(reply.headers["retry-after"])).toBeGreaterThan(0);
      return index;
    }
    expect(reply.outcome).toBe("401 unauthenticated");
  }
  throw new Error("guessing was never throttled");
}

test("guessing is throttled under every spelling of a name, and for names that do not exist", async ({ lab }) => {
  const { node } = await lab.shop();
  const spellings = ["ann", "ANN", " Ann ", "ａｎｎ", "aNn", "anN", "ＡＮＮ", "ann "];
  expect(await guessesAllowed((index) => [node, spellings[index % spellings.length] ?? ""])).toBeLessThan(10);
  expect((await node.trySignIn("ann", PASSWORD)).outcome, "the right password is no oracle").toBe("429 rate_limited");
  expect(await guessesAllowed(() => [node, "nobody"])).toBeLessThan(10);
  await node.admin();
});

test("parallel guesses get no more tries than guesses in a row", async ({ lab }) => {
  const { node } = await lab.shop();
  const replies = await Promise.all(range(60).map(() => node.trySignIn("ann", WRONG)));
  expect(new Set(replies.map((reply) => reply.status))).toEqual(new Set([401, 429]));
  expect(replies.filter((reply) => reply.status === 401).length).toBeLessThan(15);
});

test("strangers who use up an account's tries do not lock out an address that it knows", async ({ lab }) => {
  const { node } = await lab.shop(BEHIND_PROXY);
  const home = from(node, "198.51.100.7");
  await home.signIn("ann", PASSWORD);
  expect(await guessesAllowed((index) => [from(node, `203.0.113.${index}`), "ann"])).toBeGreaterThan(10);
  expect((await from(node, "192.0.2.1").trySignIn("ann", PASSWORD)).outcome).toBe("429 rate_limited");
  await home.signIn("ann", PASSWORD);
});

test("one network that tries many accounts is throttled, and others are not", async ({ lab }) => {
  const { node } = await lab.shop(BEHIND_PROXY);
  await guessesAllowed((index) => [from(node, `2001:db8:0:1::${index + 1}`), `user-${index}`]);
  await from(node, "2001:db8:0:2::1").signIn("ann", PASSWORD);
});

for (const [title, flags, address] of [
  ["from an untrusted peer counts for nothing", [], "127.0.0.1"],
  ["counts only as far back as the proxies are trusted", BEHIND_PROXY, "198.51.100.7"],
] as const) {
  test(`X-Forwarded-For ${title}`, async ({ lab }) => {
    const { node, admin } = await lab.shop([...flags]);
    const claims = (index: number) => (flags.length ? `203.0.113.${index}, 198.51.100.7` : `203.0.113.${index}`);
    expect(await guessesAllowed((index) => [from(node, claims(index)), "ann"])).toBeLessThan(10);
    const { items } = await admin.must<Page<unknown>>("GET", "/audit?limit=1");
    expect(items).toMatchObject([{ action: "sign_in_failed", user: "ann", address }]);
  });
}

test("an unknown user, a wrong password, no password and a disabled account get the same answer", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  const answer = async (username: string, password: string) => {
    const { status, headers, text } = await node.trySignIn(username, password);
    return { status, text, headers: { ...headers, date: "", "x-request-id": "" } };
  };
  const wrong = await answer("ann", WRONG);
  expect(wrong.status).toBe(401);
  expect(wrong.headers).not.toHaveProperty("set-cookie");
  await admin.must("PATCH", "/users/ann", { enabled: false });
  for (const [username, password] of [
    ["nobody", WRONG],
    ["bob", WRONG],
    ["bob", ""],
    ["ann", PASSWORD],
    ["a\0/b", WRONG],
  ] as const) {
    expect(await answer(username, password), username).toEqual(wrong);
  }
});

test("a burst of sign-ins stays within memory and leaves decisions answered", async ({ lab }) => {
  const { node } = await lab.shop(BEHIND_PROXY, memoryCap(512));
  const ann = await node.signIn("ann", PASSWORD);
  // All at once, these hashes would need more than a gigabyte.
  let waiting = 60;
  const burst = range(waiting).map((index) =>
    from(node, `203.0.113.${index}`)
      .trySignIn(`user-${index}`, WRONG)
      .finally(() => waiting--),
  );
  await Promise.race(burst);
  expect(await ann.decide()).toBe(200);
  expect(waiting, "the decision did not queue behind the sign-ins").toBeGreaterThan(0);
  for (const reply of await Promise.all(burst)) expect([401, 429]).toContain(reply.status);
});

test("short and common passwords are refused through every door", async ({ lab }) => {
  const { node, admin } = await lab.shop();
  for (const password of [
    "x7!kq-9Zp#4",
    "password1234",
    "123456789012",
    "qwertyuiop123",
    "aaaaaaaaaaaaaaaa",
    "administrator",
    "iloveyou1234",
    "1q2w3e4r5t6y",
  ]) {
    expect.soft(await admin.outcome("PUT", "/users/ann/password", { password }), password).toBe("422 invalid");
  }
  expect(
    await admin.outcome("PUT", "/users/admin/password", { password: "password1234", current: ADMIN_PASSWORD }),
  ).toBe("422 invalid");
  expect((await lab.run(["passwd", "ann"], { input: "password1234\n" })).status).toBe(2);
  expect((await lab.run(["export", "--database", "sqlite://new.db", "--admin-password", "password1234"])).status).toBe(
    2,
  );
  await node.signIn("ann", PASSWORD);
});

test("a password counts exactly as typed, in any script", async ({ lab }) => {
  const { node } = await lab.shop();
  const password = " 月落乌啼霜满天 Jiangfeng 渔火 ";
  await lab.must(["passwd", "ann"], { input: `${password}\r\n` });
  await node.signIn("ann", password);
  for (const near of [password.trim(), password.toLowerCase()])
    expect((await node.trySignIn("ann", near)).status).toBe(401);
});

test("recover lets in an admin who is disabled, demoted and without their one-time codes", async ({ lab }) => {
  const { node } = await lab.shop();
  const policy = JSON.parse(await lab.must(["export", "--with-secrets"])) as {
    users: { username: string; credentials?: object }[];
  };
  const credentials = {
    ...policy.users.find((user) => user.username === "ann")?.credentials,
    totp_secret: "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP",
  };
  await lab.must(["apply", lab.file("codes.json", { users: [{ username: "ann", credentials }] })]);
  expect((await node.trySignIn("ann", PASSWORD)).outcome).toBe("401 totp_required");
  await lab.must(["apply", lab.file("off.json", { users: [{ username: "ann", enabled: false }] })]);

  const password = "another-walnut-harbour-5";
  for (const username of ["ann", "newcomer"]) {
    await lab.must(["recover", username], { input: `${password}\n` });
    const { items } = await (await node.signIn(username, password)).must<Page<unknown>>("GET", "/audit?limit=2");
    expect(items).toMatchObject([{ action: "sign_in" }, { action: "change", via: "cli" }]);
  }
});
