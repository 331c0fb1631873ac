import type { Client, Page } from "./support/http";
import { onBothDatabases } from "./support/lab";
import { PASSWORD } from "./support/shop";
import { BACK, type Site, expect, openSite, test } from "./support/single-sign-on";
import type { Answer, Claims } from "./support/stand-in";
import { Visitor, audited, person } from "./support/visitor";

const NO_ACCOUNT = "403 You have no account here";
const DEAD_LINK = "404 This link has been used, has expired or has been replaced";
const taken = (name: string) => `409 The name “${name}” is taken by an account that is not linked to you`;
const verified = (email: string) => ({ email, email_verified: true });

/** Sorted, and as `viewer by oidc` where they have a source. */
async function rolesOf(admin: Client, username: string): Promise<string[]> {
  type Assignment = string | { role: string; source?: string };
  const { roles = [] } = await admin.must<{ roles?: Assignment[] }>("GET", `/users/${username}`);
  return roles.map((role) => (typeof role === "string" ? role : `${role.role} by ${role.source}`)).sort();
}

async function subjectOf(admin: Client, username: string): Promise<string | undefined> {
  return (await admin.must<{ identity?: { subject: string } }>("GET", `/users/${username}/account`)).identity?.subject;
}

async function signedIn({ visitor }: Pick<Site, "visitor">, answer: Answer): Promise<Visitor> {
  const browser = visitor();
  expect(await browser.signIn(answer)).toBe(BACK);
  return browser;
}

/** The account that a sign-in leads to. */
const accountOf = async (site: Site, answer: Answer) => (await signedIn(site, answer)).username();

async function withPassword({ admin, visitor }: Site, username: string): Promise<Visitor> {
  await admin.must("POST", "/users", { username });
  await admin.must("PUT", `/users/${username}/password`, { password: PASSWORD });
  const browser = visitor();
  await browser.signInWithPassword(username, PASSWORD);
  return browser;
}

async function invite(admin: Client, username: string): Promise<{ code: string }> {
  const { items } = await admin.must<Page<{ link: string }>>("POST", "/invitations", { usernames: [username] });
  return { code: new URL(items[0]?.link ?? "").searchParams.get("code") ?? "" };
}

async function provision(admin: Client, userName: string, externalId: string): Promise<void> {
  const { client } = await admin.createToken("admin", { name: userName });
  const user = { schemas: ["urn:ietf:params:scim:schemas:core:2.0:User"], userName, externalId };
  expect((await client.send("POST", "/rbac/scim/v2/Users", user)).status).toBe(201);
}

onBothDatabases(() => {
  test("an account is made once, and then found by its sub and never by name", async ({ lab, provider }) => {
    const site = await openSite(lab, provider);
    const { admin, visitor } = site;
    const first = await signedIn(
      site,
      person("cleo", { name: "Cleo\0 Wu", groups: ["viewers"], ...verified("cleo@example.com") }),
    );
    expect(await first.client.decide()).toBe(200);
    expect(await admin.must("GET", "/users/cleo")).toMatchObject({ name: "Cleo Wu", email: "cleo@example.com" });
    expect(await admin.must("GET", "/users/cleo/account")).toMatchObject({
      has_password: false,
      identity: { issuer: provider.issuer, subject: "id-cleo" },
    });
    expect(await audited(admin, "linked", "cleo")).toEqual(["new"]);

    await admin.must("PATCH", "/users/cleo", { username: "cleo-wu" });
    expect(await accountOf(site, person("admin", { sub: "id-cleo", groups: [] }))).toBe("cleo-wu");
    for (const name of ["ann", "ADMIN", "ａｎｎ", "cleo-wu"]) {
      expect(await visitor().signIn(person(name, { sub: "ID-CLEO" }))).toContain(taken(name));
    }
    expect(await visitor().signIn(person("nul", { sub: "id-cleo\0" }))).toMatch(/^422 /);
  });
});

test.describe("an account", () => {
  test("is not made without a usable name, and keeps no unverified address", async ({ site }) => {
    const { admin, visitor } = site;
    const { total } = await admin.must("GET", "/users");
    expect(await visitor().signIn({ claims: { sub: "nameless" } })).toContain("422 The provider sent no username");
    for (const name of ["a/b", "..", "n".repeat(129), " "]) {
      expect(await visitor().signIn(person(name)), name).toMatch(/^422 /);
    }
    expect(await admin.must("GET", "/users")).toMatchObject({ total });
    await signedIn(site, person("unsure", { email: "boss@example.com", email_verified: false }));
    expect((await admin.must("GET", "/users/unsure")).email ?? "").toBe("");
  });

  test("that is disabled stays out", async ({ site }) => {
    const [browser, again] = [await signedIn(site, person("gone")), site.visitor()];
    await site.admin.must("PATCH", "/users/gone", { enabled: false });
    expect(await again.signIn(person("gone", { groups: ["viewers"] }))).toBe("403 Your account is disabled");
    expect(await audited(site.admin, "sign_in_failed", "gone")).toEqual(["provider: your account is disabled"]);
    await site.admin.must("PATCH", "/users/gone", { enabled: true });
    expect([await browser.username(), await again.username()]).toEqual([undefined, undefined]);
    expect(await rolesOf(site.admin, "gone")).toEqual([]);
  });

  test("that is unlinked loses its sessions and the provider's roles", async ({ site }) => {
    const browser = await signedIn(site, person("parted", { groups: ["viewers"] }));
    await site.admin.must("PATCH", "/users/parted", { roles: ["cashier"] });
    expect(await browser.client.outcome("DELETE", "/users/parted/identity")).toMatch(/^4/);
    await site.admin.must("DELETE", "/users/parted/identity");
    expect(await browser.username()).toBeUndefined();
    expect(await rolesOf(site.admin, "parted")).toEqual(["cashier"]);
    expect(await browser.signIn(person("parted"))).toContain(taken("parted"));
  });

  test("is linked once by an invitation, which ends its password, sessions and tokens", async ({ site }) => {
    const old = await withPassword(site, "invited");
    const token = await site.admin.createToken("invited");
    const [invitation, first, second] = [await invite(site.admin, "invited"), site.visitor(), site.visitor()];
    const [link, late] = [await first.startLinking(invitation), await second.startLinking(invitation)];
    expect(await first.finish(link, person("guest"))).toBe("303 /");
    expect(await second.finish(late, person("late"))).toContain(DEAD_LINK);
    expect(await Promise.all([first, second, old].map((each) => each.username()))).toEqual([
      "invited",
      undefined,
      undefined,
    ]);
    expect(await token.client.outcome("GET", "/session")).toBe("401 unauthenticated");
    expect((await site.node.trySignIn("invited", PASSWORD)).status).toBe(401);
  });

  test("is not linked to an identity that another has", async ({ site }) => {
    await signedIn(site, person("first-holder"));
    const browser = await withPassword(site, "second-holder");
    const link = await browser.startLinking({ password: PASSWORD });
    expect(await browser.finish(link, person("first-holder"))).toContain("409 Another account is already linked");
    expect([await browser.username(), await subjectOf(site.admin, "second-holder")]).toEqual([
      "second-holder",
      undefined,
    ]);
  });

  test("is linked from the profile only by its holder's own form", async ({ site }) => {
    const { client } = await withPassword(site, "careful");
    const token = await site.admin.createToken("careful");
    const form = String(new URLSearchParams({ password: PASSWORD }));
    const senders = [client.with({ origin: "http://other.test" }), token.client, site.node, client];
    const replies = await Promise.all(senders.map((sender) => sender.send("POST", "/rbac/oidc/link", form)));
    expect(replies.map((reply) => reply.status)).toEqual([403, 403, 401, 303]);
  });

  test("is not linked from the profile once its holder has signed out", async ({ site }) => {
    const browser = await withPassword(site, "left");
    const link = await browser.startLinking({ password: PASSWORD });
    await browser.client.must("DELETE", "/session");
    await browser.finish(link, person("next-at-the-desk"));
    expect(await subjectOf(site.admin, "left")).toBeUndefined();
    expect(await browser.username()).not.toBe("left");
  });

  test("that SCIM made is found by its externalId", async ({ site }) => {
    await provision(site.admin, "sent", "id-from-scim");
    expect(await site.visitor().signIn(person("sent", { sub: "ID-FROM-SCIM" }))).toContain(taken("sent"));
    expect(await accountOf(site, person("from-scim"))).toBe("sent");
    expect(await audited(site.admin, "linked", "sent")).toEqual(["scim"]);
  });
});

test.describe("groups", () => {
  test("give and take roles at each sign-in, in every session, and leave other roles alone", async ({ site }) => {
    const { admin } = site;
    const first = await signedIn(site, person("mover", { groups: ["viewers", "editors", "unknown"] }));
    await admin.must("PATCH", "/users/mover", { roles: ["cashier", "editor"] });
    expect(await rolesOf(admin, "mover")).toEqual(
      expect.arrayContaining(["cashier", "editor by oidc", "viewer by oidc"]),
    );
    await admin.must("PATCH", "/users/mover", { roles: ["cashier"] });
    expect(await rolesOf(admin, "mover")).toEqual(["cashier", "editor by oidc", "viewer by oidc"]);
    expect(await first.client.decide()).toBe(200);
    await signedIn(site, person("mover", { groups: ["editors", "Viewers"] }));
    expect(await rolesOf(admin, "mover")).toEqual(["cashier", "editor by oidc"]);
    expect(await first.client.decide()).toBe(403);
  });

  const [NONE, TOO_MANY] = [
    "200 The provider named none of your groups",
    "200 You are in more groups than the provider can send",
  ];
  const forms: Record<string, [Claims, string, string[]]> = {
    "a single string": [{ groups: "editors" }, BACK, ["editor by oidc"]],
    "a list with other things in it": [{ groups: [null, { name: "viewers" }, "editors"] }, BACK, ["editor by oidc"]],
    "an empty list": [{ groups: [] }, BACK, []],
    missing: [{}, NONE, []],
    null: [{ groups: null }, NONE, []],
    "the keys of an object": [{ groups: { editors: { 7: "corp.example" }, viewers: false } }, BACK, ["editor by oidc"]],
    "a number": [{ groups: 7 }, NONE, []],
    "left to _claim_names": [{ _claim_names: { groups: "src1" } }, TOO_MANY, []],
    "left to hasgroups": [{ hasgroups: true }, TOO_MANY, []],
    "denied by hasgroups": [{ hasgroups: false }, NONE, []],
  };
  for (const [name, [claims, outcome, roles]] of Object.entries(forms)) {
    test(`that are ${name} keep no old role`, async ({ site }) => {
      await signedIn(site, person("member", { groups: ["viewers"] }));
      const browser = site.visitor();
      expect(await browser.signIn(person("member", claims))).toContain(outcome);
      expect([await browser.username(), await rolesOf(site.admin, "member")]).toEqual(["member", roles]);
    });
  }

  test("come from the user info only when the token has none", async ({ site }) => {
    const info = { groups: ["viewers"] };
    await signedIn(site, { ...person("lean", verified("lean@example.com")), info });
    expect(await rolesOf(site.admin, "lean")).toEqual(["viewer by oidc"]);
    await signedIn(site, { ...person("lean", { groups: [] }), info });
    expect(await rolesOf(site.admin, "lean")).toEqual([]);
  });

  test("that are too many do not matter while no role lists any", async ({ lab, provider }) => {
    const browser = new Visitor(await lab.serve(provider.flags), provider);
    expect(await browser.signIn(person("busy", { hasgroups: true }))).toBe(BACK);
  });

  test("skip and audit an addition that breaks a rule, and end what required a lost role", async ({ site }) => {
    const { admin } = site;
    const roles = [
      { key: "chair", max_members: 1, external_groups: ["chairs"] },
      { key: "senior", requires: ["viewer"] },
    ];
    await admin.must("POST", "/policy", { version: 2, roles, users: [{ username: "seated", roles: ["chair"] }] });
    await signedIn(site, person("hopeful", { groups: ["chairs", "viewers"] }));
    expect(await rolesOf(admin, "hopeful")).toEqual(["viewer by oidc"]);
    expect(await audited(admin, "provider_skipped", "hopeful")).toEqual([
      expect.stringContaining("role “chair” was not given"),
    ]);

    await admin.must("PATCH", "/users/hopeful", { roles: ["senior"] });
    await admin.must("DELETE", "/users/seated");
    await signedIn(site, person("hopeful", { groups: ["chairs"] }));
    expect(await rolesOf(admin, "hopeful")).toEqual(["chair by oidc"]);
  });

  test("that a role stops listing lose it at once, and new ones get it at the next sign-in", async ({ site }) => {
    const { admin } = site;
    await admin.must("POST", "/roles", { key: "shift", external_groups: ["day", "night"] });
    const shifts = ["day", "night", "weekend"];
    for (const name of shifts) await signedIn(site, person(name, { groups: [name] }));
    const holdings = () => Promise.all(shifts.map((name) => rolesOf(admin, name)));
    await admin.must("PATCH", "/roles/shift", { external_groups: ["night", "weekend"] });
    expect(await holdings()).toEqual([[], ["shift by oidc"], []]);
    await signedIn(site, person("weekend", { groups: ["weekend"] }));
    expect(await holdings()).toEqual([[], ["shift by oidc"], ["shift by oidc"]]);
    expect(await admin.outcome("PATCH", "/roles/shift", { deny: ["orders:edit"] })).toBe("422 invalid");
    await admin.must("PATCH", "/roles/shift", { external_groups: null });
    expect(await holdings()).toEqual([[], [], []]);
  });
});

test.describe("the settings", () => {
  test("choose the claims, nested ones too", async ({ lab, provider }) => {
    const claims = ["--oidc-groups-claim", "realm.roles", "--oidc-username-claim", "https://id.test/login"];
    const site = await openSite(lab, provider, [...claims, "--oidc-scim-claim", "oid"]);
    const more = { "https://id.test/login": "chosen", realm: { roles: ["editors"] }, groups: ["viewers"] };
    expect(await accountOf(site, person("usual", more))).toBe("chosen");
    expect(await rolesOf(site.admin, "chosen")).toEqual(["editor by oidc"]);

    await provision(site.admin, "sent", "id-7");
    expect(await accountOf(site, person("7", { "https://id.test/login": "by-sub" }))).toBe("by-sub");
    expect(await accountOf(site, person("first", { oid: "id-7" }))).toBe("sent");
    expect(await site.visitor().signIn(person("second", { oid: "id-7" }))).toContain("409 The account that SCIM made");
  });

  test("name an account by its address only if that is verified, in the token or the user info", async ({
    lab,
    provider,
  }) => {
    const site = await openSite(lab, provider, ["--oidc-username-claim", "email"]);
    const [email, groups] = ["dan@example.com", ["viewers"]];
    expect(await site.visitor().signIn(person("liar", { email, email_verified: false }))).toMatch(/^4/);
    expect(await accountOf(site, { ...person("dan", { email, groups }), info: verified(email) })).toBe(email);
  });

  test("make accounts only for those in a listed group, or for nobody", async ({ lab, provider }) => {
    const site = await openSite(lab, provider, ["--oidc-create", "grouped"]);
    expect(await site.visitor().signIn(person("outsider", { groups: ["unknown"] }))).toContain(NO_ACCOUNT);
    expect(await accountOf(site, person("insider", { groups: ["viewers"] }))).toBe("insider");

    const closed = await lab.serve([...provider.flags, "--oidc-create", "nobody"]);
    const visitor = () => new Visitor(closed, provider);
    for (const name of ["outsider", "ann"]) {
      expect(await visitor().signIn(person(name, { groups: ["viewers"] })), name).toContain(NO_ACCOUNT);
    }
    await provision(site.admin, "sent", "id-sent");
    for (const name of ["insider", "sent"]) await signedIn({ visitor }, person(name, { groups: [] }));
    expect(await site.admin.outcome("GET", "/users/outsider")).toBe("404 not_found");
  });

  test("make accounts only for verified addresses at the listed domains", async ({ lab, provider }) => {
    const site = await openSite(lab, provider, ["--oidc-email-domains", "example.com, example.org"]);
    const lookalikes = [
      "a@sub.example.com",
      "a@notexample.com",
      "a@example.com.test",
      "example.com@other.test",
      "example.com",
    ];
    const refused: Answer[] = [
      ...lookalikes.map((email) => person("out", verified(email))),
      person("out"),
      person("out", { email: "a@example.com" }),
      person("out", { email: "a@example.com", email_verified: "false" }),
      { ...person("out", { email: "a@example.com" }), info: verified("a@other.test") },
      { ...person("out", { email_verified: true }), info: { email: "a@example.com" } },
    ];
    for (const answer of refused)
      expect(await site.visitor().signIn(answer), JSON.stringify(answer)).toContain(NO_ACCOUNT);
    expect(await accountOf(site, person("in", verified("in@EXAMPLE.org")))).toBe("in");
    expect(await accountOf(site, { ...person("lean"), info: verified("lean@example.com") })).toBe("lean");
  });

  test("take Entra's and Google's words on an address, and say why one does not count", async ({ lab, provider }) => {
    const site = await openSite(lab, provider, ["--oidc-email-domains", "example.com", "--oidc-trust-email"]);
    const email = "ann@example.com";
    await site.admin.must("PATCH", "/users/ann", { email });
    const refused: [Answer, string][] = [
      [person("out"), "the provider sent none"],
      [person("out", { email }), "xms_edov at Entra ID"],
      [{ ...person("out", { xms_edov: true }), info: { email } }, "xms_edov at Entra ID"],
      [person("out", { email, xms_edov: false }), `has not verified “${email}”`],
      [person("out", verified("ann@other.test")), "the domain “other.test” is not among"],
      [person("out", { ...verified(email), hd: "other.test" }), "the domain “other.test” is not among"],
    ];
    for (const [answer, reason] of refused) {
      expect(await site.visitor().signIn(answer)).toMatch(new RegExp(`^${NO_ACCOUNT}.*${reason}`));
    }
    expect(await accountOf(site, person("a.lee", { email, xms_edov: true }))).toBe("ann");
    expect(await accountOf(site, person("gil", { ...verified("gil@example.com"), hd: "example.com" }))).toBe("gil");
  });

  test("trust no address by default", async ({ site }) => {
    await site.admin.must("POST", "/users", { username: "mailed", email: "mailed@example.com" });
    expect(await site.visitor().signIn(person("mailed", verified("mailed@example.com")))).toContain(taken("mailed"));
  });

  test("can trust a verified address, which clears the password, sessions and tokens", async ({ lab, provider }) => {
    const site = await openSite(lab, provider, ["--oidc-trust-email"]);
    const { admin, node } = site;
    await admin.must("PATCH", "/users/ann", { email: "ann@example.com" });
    const [session, token] = [await node.signIn("ann", PASSWORD), (await admin.createToken("ann")).client];
    expect([await session.decide(), await token.decide()]).toEqual([200, 200]);
    expect(await accountOf(site, person("a.lee", verified("Ann@Example.com")))).toBe("ann");
    expect([await session.decide(), await token.decide(), (await node.trySignIn("ann", PASSWORD)).status]).toEqual([
      401, 401, 401,
    ]);
    expect([await rolesOf(admin, "ann"), await audited(admin, "linked", "ann")]).toEqual([["viewer"], ["email"]]);
  });

  test("trust no address of an account that was linked, is owned, has powers or shares it", async ({
    lab,
    provider,
  }) => {
    const site = await openSite(lab, provider, ["--oidc-trust-email"]);
    const { admin, visitor } = site;
    const users = [
      { username: "owned", owner: "bob" },
      { username: "powerful", roles: ["heir"] },
      { username: "soon-powerful", roles: [{ role: "desk", from: "2090-01-01T00:00:00Z" }] },
      { username: "twin" },
      { username: "other-twin", email: "TWIN@example.com" },
      { username: "plain" },
      { username: "off", enabled: false },
    ].map((user) => ({ email: `${user.username}@example.com`, ...user }));
    const roles = [
      { key: "desk", allow: ["rolegate.users:show"] },
      { key: "heir", inherits: ["desk"] },
    ];
    await admin.must("POST", "/policy", { roles, users });
    for (const name of ["linked", "unlinked"]) await signedIn(site, person(name, verified(`${name}@example.com`)));
    await admin.must("DELETE", "/users/unlinked/identity");

    const claim = (name: string, more: Claims = {}) =>
      visitor().signIn(person(name, { sub: "claimant", ...verified(`${name}@example.com`), ...more }));
    for (const name of ["owned", "powerful", "soon-powerful", "twin", "linked", "unlinked"]) {
      expect(await claim(name)).toContain(taken(name));
    }
    for (const email_verified of [false, undefined])
      expect(await claim("plain", { email_verified })).toContain(taken("plain"));
    expect(await claim("off")).toBe("403 Your account is disabled");
    expect(await claim("plain")).toBe(BACK);
    expect([await subjectOf(admin, "plain"), await subjectOf(admin, "off")]).toEqual(["claimant", undefined]);
  });

  test("that cannot work are refused at start-up", async ({ lab, provider }) => {
    const issuer = (url: string) => ["--oidc-issuer", url, "--oidc-client-id", "rolegate"];
    const wrong: [string[], string][] = [
      ...["http://id.test", "id.test", `${provider.issuer}/?a`, `${provider.issuer}/#a`].map(
        (url): [string[], string] => [issuer(url), "the issuer is an https URL"],
      ),
      [["--oidc-issuer", provider.issuer], "--oidc-client-id"],
      [["--oidc-client-id", "rolegate"], "--oidc-issuer"],
      [["--oidc-issuer", provider.issuer, "--oidc-client-id", " "], "needs a client id"],
      [["--no-passwords"], "give --oidc-issuer"],
      [[...provider.flags, "--oidc-create", "some"], "anyone, grouped, nobody"],
      [[...provider.flags, "--oidc-timeout", "0s"], "--oidc-timeout"],
      [[...provider.flags, "--oidc-email-domains", "@example.com"], "@example.com"],
    ];
    for (const [flags, message] of wrong) {
      const outcome = await lab.serve(flags).then(() => "started", String);
      expect.soft(outcome, flags.join(" ")).toContain(message);
    }
    const { status, stderr } = await lab.run(["serve", "--listen", "0.0.0.0:0", ...provider.flags], {
      under: ["timeout", "60"],
    });
    expect([status, stderr]).toEqual([2, expect.stringContaining("--public-url")]);
  });
});
