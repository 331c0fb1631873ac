import { createHash, createHmac } from "node:crypto";
import type { ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { range } from "./support/shop";
import { BACK, type Site, expect, openSite, test } from "./support/single-sign-on";
import { type Answer, CLIENT, type Claims, FIRST_KEY, Key, encoded, jwt, seconds } from "./support/stand-in";
import { Visitor, audited, person, said } from "./support/visitor";

const NOT_ACCEPTED = "403 The provider's answer was not accepted: ";
const UNSIGNED = `${NOT_ACCEPTED}its token is not signed with one of the provider's public keys`;
const OTHER_ISSUER = `${NOT_ACCEPTED}it is from another issuer`;
const OTHER_CLIENT = `${NOT_ACCEPTED}its token is for another client`;
const OTHER_SIGN_IN = `${NOT_ACCEPTED}its token is for another sign-in`;
const WRONG_TIME = `${NOT_ACCEPTED}its token has expired or is from the future`;
const MALFORMED = `${NOT_ACCEPTED}its token is malformed`;
const SPENT = `${NOT_ACCEPTED}it refused the code with “invalid_grant”`;
const NO_FLOW = "400 This sign-in took more than 15 minutes, has been used or began in another browser";
const OUTAGE = "503 The provider cannot be reached, is too slow or answered wrongly";

const SECOND_KEY = new Key("second");
const hmac = (secret: string | Buffer) => (claims: Claims) =>
  jwt({ alg: "HS256", kid: FIRST_KEY.kid }, claims, (input) => createHmac("sha256", secret).update(input).digest());
const sealed = (seal: Answer["seal"]): Answer => ({ ...person("refused"), seal });
const claiming = (claims: Claims) => person("refused", claims);

async function expectRefused({ visitor, admin }: Site, answer: Answer, message: string, why = message): Promise<void> {
  const browser = visitor();
  expect.soft(await browser.signIn(answer), why).toContain(message);
  expect([...browser.cookies.keys()], why).toEqual([]);
  expect(await admin.outcome("GET", "/users/refused"), why).toBe("404 not_found");
}

test.describe("the ID token", () => {
  const wrong: Record<string, [() => Answer, string]> = {
    "changed claims": [
      () => sealed((claims) => FIRST_KEY.seal(claims).replace(encoded(claims), encoded({ ...claims, sub: "other" }))),
      UNSIGNED,
    ],
    "another key's signature": [() => sealed((claims) => SECOND_KEY.seal(claims, { kid: FIRST_KEY.kid })), UNSIGNED],
    "an empty signature": [() => sealed((claims) => FIRST_KEY.seal(claims).replace(/[^.]*$/, "")), UNSIGNED],
    "an unknown key": [() => sealed((claims) => SECOND_KEY.seal(claims)), UNSIGNED],
    "a key in its own header": [() => sealed((claims) => SECOND_KEY.seal(claims, { jwk: SECOND_KEY.jwk })), UNSIGNED],
    "alg none": [() => sealed((claims) => jwt({ alg: "none" }, claims, () => Buffer.alloc(0))), UNSIGNED],
    "HS256 by the client's secret": [() => sealed(hmac(CLIENT.secret)), UNSIGNED],
    "HS256 by the public key": [
      () => sealed(hmac(FIRST_KEY.pair.publicKey.export({ format: "pem", type: "spki" }))),
      UNSIGNED,
    ],
    "an access token's type": [() => sealed((claims) => FIRST_KEY.seal(claims, { typ: "at+jwt" })), NOT_ACCEPTED],
    "a critical header": [() => sealed((claims) => FIRST_KEY.seal(claims, { crit: ["b64"] })), MALFORMED],
    "an algorithm that is not offered": [() => sealed((claims) => FIRST_KEY.seal(claims, { alg: "PS256" })), UNSIGNED],
    "an algorithm of another key type": [() => sealed((claims) => FIRST_KEY.seal(claims, { alg: "ES256" })), UNSIGNED],
    "an empty list of audiences": [() => claiming({ aud: [], azp: CLIENT.id }), OTHER_CLIENT],
    "an azp that is no text": [() => claiming({ azp: [CLIENT.id] }), OTHER_CLIENT],
    "a nonce that is no text": [() => claiming({ nonce: true }), OTHER_SIGN_IN],
    "an expiry that is no time": [() => claiming({ exp: "Infinity" }), MALFORMED],
    "an nbf that is no time": [() => claiming({ nbf: [] }), MALFORMED],
    "a sub that is no text": [() => claiming({ sub: { id: 7 } }), MALFORMED],
    "another issuer": [() => sealed((claims) => FIRST_KEY.seal({ ...claims, iss: `${claims.iss}/` })), OTHER_ISSUER],
    "no issuer": [() => claiming({ iss: undefined }), MALFORMED],
    "another audience": [() => claiming({ aud: "other" }), OTHER_CLIENT],
    "no audience": [() => claiming({ aud: undefined }), OTHER_CLIENT],
    "two audiences and no azp": [() => claiming({ aud: [CLIENT.id, "other"] }), OTHER_CLIENT],
    "another azp": [() => claiming({ azp: "other" }), OTHER_CLIENT],
    "our azp and another audience": [() => claiming({ azp: CLIENT.id, aud: "other" }), OTHER_CLIENT],
    "another nonce": [() => claiming({ nonce: "other" }), OTHER_SIGN_IN],
    "no nonce": [() => claiming({ nonce: undefined }), OTHER_SIGN_IN],
    "an expiry 65 seconds ago": [() => claiming({ iat: seconds(-400), exp: seconds(-65) }), WRONG_TIME],
    "no expiry": [() => claiming({ exp: undefined }), MALFORMED],
    "an iat 90 seconds ahead": [() => claiming({ iat: seconds(90) }), WRONG_TIME],
    "an nbf 90 seconds ahead": [() => claiming({ nbf: seconds(90) }), WRONG_TIME],
    "no sub": [() => claiming({ sub: undefined }), MALFORMED],
    "an empty sub": [() => claiming({ sub: "" }), MALFORMED],
    "a sub of 256 bytes": [() => claiming({ sub: "s".repeat(256) }), "a subject of at most 255 bytes"],
    "no form of a JWT": [() => sealed(() => "junk"), MALFORMED],
  };
  for (const [name, [answer, message]] of Object.entries(wrong)) {
    test(`is refused with ${name}`, ({ site }) => expectRefused(site, answer(), message));
  }

  test("must be there, and the refusal is audited", async ({ site }) => {
    await expectRefused(
      site,
      sealed(() => undefined),
      `${NOT_ACCEPTED}it holds no ID token`,
    );
    expect((await audited(site.admin, "sign_in_failed", null))[0]).toMatch(/^provider: .*it holds no ID token$/);
  });

  const sound: Record<string, () => Claims> = {
    "an expiry 30 seconds ago": () => ({ iat: seconds(-400), exp: seconds(-30) }),
    "an iat and an nbf 55 seconds ahead": () => ({ iat: seconds(55), nbf: seconds(55) }),
    "two audiences and our azp": () => ({ aud: ["other", CLIENT.id], azp: CLIENT.id }),
    "claims that are null or of a loose type": () => ({ name: null, picture: null, email_verified: "true" }),
    "unused claims of any shape": () => ({ address: [], amr: "pwd", acr: 1, auth_time: "", locale: {}, gender: 0 }),
    "half an emoji in a name": () => ({ name: "Jo \ud83d" }),
    "times as text": () => ({ iat: new Date().toISOString(), exp: String(seconds(300)) }),
  };
  for (const [name, claims] of Object.entries(sound)) {
    test(`is accepted with ${name}`, async ({ site }) => {
      const browser = site.visitor();
      expect(await browser.signIn(person("sound", claims()))).toBe(BACK);
      expect(await browser.username()).toBe("sound");
    });
  }

  test("may be signed with a new key at once, ES256 too, and never with a withdrawn one", async ({ site }) => {
    const keys = [FIRST_KEY, SECOND_KEY, new Key("curve", "ES256")];
    expect(await site.visitor().signIn(person("sound"))).toBe(BACK);
    site.provider.keys = keys;
    for (const key of keys) {
      expect(await site.visitor().signIn({ ...person("sound"), seal: (claims) => key.seal(claims) }), key.kid).toBe(
        BACK,
      );
    }
    site.provider.keys = [SECOND_KEY];
    await expectRefused(
      site,
      sealed((claims) => FIRST_KEY.seal(claims)),
      UNSIGNED,
    );
  });

  test("is not checked with a key that is for another use or algorithm", async ({ lab, provider }) => {
    const site = await openSite(lab, provider);
    provider.strayKeys = [{ use: "enc" }, { alg: "RS512" }].map((change) => ({ ...SECOND_KEY.jwk, ...change }));
    await expectRefused(
      site,
      sealed((claims) => SECOND_KEY.seal(claims)),
      UNSIGNED,
    );
  });

  test("is completed only by user info about the same person", async ({ site }) => {
    for (const sub of ["someone-else", undefined]) {
      await expectRefused(
        site,
        { ...person("refused"), info: { sub } },
        `${NOT_ACCEPTED}its user info is about someone else`,
      );
    }
    const info = { preferred_username: "overruled", name: "In Formed", email: "informed@example.com" };
    expect(await site.visitor().signIn({ ...person("informed"), info })).toBe(BACK);
    expect(await site.admin.must("GET", "/users/informed")).toMatchObject({ name: info.name, email: info.email });
  });
});

test.describe("the way there and back", () => {
  test("has PKCE, a state and a nonce that are new each time, and the client's secret", async ({ site }) => {
    const browser = site.visitor();
    const [other, link] = [await browser.start(), await browser.start()];
    const random = expect.stringMatching(/^[\w-]{43,}$/);
    const redirect_uri = `${site.node.origin}/rbac/oidc/callback`;
    expect(Object.fromEntries(link.searchParams)).toEqual({
      response_type: "code",
      client_id: CLIENT.id,
      scope: "openid profile email",
      redirect_uri,
      state: random,
      nonce: random,
      code_challenge: random,
      code_challenge_method: "S256",
    });
    const secrets = [link, other].flatMap((url) =>
      ["state", "nonce", "code_challenge"].map((name) => url.searchParams.get(name)),
    );
    expect(new Set(secrets).size).toBe(6);

    expect(await browser.finish(link, person("sound"))).toBe(BACK);
    const { authorization = "", form = {} } = site.provider.exchanges.at(-1) ?? {};
    expect(form).toEqual({
      grant_type: "authorization_code",
      code: expect.any(String),
      code_verifier: random,
      redirect_uri,
    });
    const challenge = createHash("sha256")
      .update(form.code_verifier ?? "")
      .digest("base64url");
    expect(challenge).toBe(link.searchParams.get("code_challenge"));
    const basic = atob(authorization.replace("Basic ", "")).split(":");
    expect(basic.map((part) => decodeURIComponent(part.replaceAll("+", " ")))).toEqual([CLIENT.id, CLIENT.secret]);
  });

  test("works once, with its own state, in the browser that began it", async ({ site }) => {
    const [browser, stranger, copy] = [site.visitor(), site.visitor(), site.visitor()];
    const back = site.provider.authorize(await browser.start(), person("sound"));
    browser.cookies.forEach((value, name) => copy.cookies.set(name, value));
    await stranger.start();
    const [exchanges, state] = [site.provider.exchanges.length, back.searchParams.get("state") ?? ""];
    for (const wrong of ["", "other", `${state}x`, state.slice(0, -1)]) {
      expect(said(await browser.get(new URL(back.href.replace(state, wrong)))), wrong).toContain(NO_FLOW);
    }
    expect(said(await stranger.get(back))).toContain(NO_FLOW);
    expect(site.provider.exchanges).toHaveLength(exchanges);

    expect(said(await browser.get(back))).toBe(BACK);
    expect(said(await browser.get(back))).toContain(NO_FLOW);
    expect(said(await copy.get(back))).toBe(SPENT);
    expect(await Promise.all([browser, stranger, copy].map((each) => each.username()))).toEqual([
      "sound",
      undefined,
      undefined,
    ]);
  });

  test("takes no code that was given to another sign-in", async ({ site }) => {
    const browser = site.visitor();
    const back = site.provider.authorize(await site.visitor().start(), person("sound"));
    back.searchParams.set("state", (await browser.start()).searchParams.get("state") ?? "");
    expect(said(await browser.get(back))).toBe(SPENT);
    expect(await browser.username()).toBeUndefined();
  });

  for (const [name, change] of Object.entries({
    "names another issuer": (query: URLSearchParams) => query.set("iss", `${query.get("iss")}/other`),
    "lacks the iss that the provider promises": (query: URLSearchParams) => query.delete("iss"),
  })) {
    test(`ends before the code is sent if the answer ${name}`, async ({ site }) => {
      const [browser, exchanges] = [site.visitor(), site.provider.exchanges.length];
      const back = site.provider.authorize(await browser.start(), person("sound"));
      change(back.searchParams);
      expect(said(await browser.get(back))).toContain(NOT_ACCEPTED);
      expect(site.provider.exchanges).toHaveLength(exchanges);
    });
  }

  test("ends on the provider's error even beside a code, and shows it as text", async ({ site }) => {
    const browser = site.visitor();
    const back = site.provider.authorize(await browser.start(), person("sound"));
    back.searchParams.set("error", "<b>busy");
    expect(said(await browser.get(back))).toBe("403 The provider ended the sign-in with “&lt;b&gt;busy”");
    expect(await browser.username()).toBeUndefined();
  });

  test("is kept apart for each of the three newest tabs", async ({ site }) => {
    const browser = site.visitor();
    const links = [];
    for (const tab of [1, 2, 3, 4]) {
      links.push(await browser.start(`/tab/${tab}`));
      // Their age is told in milliseconds.
      await sleep(2);
    }
    const ends = [];
    for (const link of links) ends.push(await browser.finish(link, person("sound")));
    expect(ends).toEqual([expect.stringContaining(NO_FLOW), "303 /tab/2", "303 /tab/3", "303 /tab/4"]);
  });

  test("never leads off the site", async ({ site }) => {
    const away = [
      "https://other.test/",
      "//other.test",
      "/\\other.test",
      "/.//other.test",
      "/\t/other.test",
      "javascript:1",
    ];
    for (const next of [...away, "/a\r\nSet-Cookie: a=b", ""]) {
      expect(await site.visitor().signIn(person("sound"), next), next).toBe("303 /");
    }
    expect(await site.visitor().signIn(person("sound"), "/orders/张?q=%26+a&b#c")).toBe(
      "303 /orders/%E5%BC%A0?q=%26+a&b#c",
    );
  });

  test("fits a browser's and a proxy's limits on cookies, however long the address", async ({ site }) => {
    for (const query of ["x".repeat(2000), '"'.repeat(2000), "x".repeat(7000)]) {
      const [browser, next, why] = [site.visitor(), `/orders/?q=${query}`, `${query.length} times ${query[0]}`];
      await browser.start(next);
      await browser.start(next);
      const link = await browser.start(next);
      expect.soft(String(browser.client.headers.cookie).length, why).toBeLessThan(8000);
      expect.soft((await browser.finish(link, person("sound"))).slice(0, BACK.length), why).toBe(BACK);
    }
  });

  test("is at the public URL whatever the Host, with a Secure cookie under https", async ({ lab, provider }) => {
    const node = await lab.serve([
      ...provider.flags,
      "--public-url",
      "https://id.test",
      "--oidc-scopes",
      "openid,groups",
    ]);
    const moved = await node.with({ host: "other.test" }).get("/rbac/oidc/start?next=/orders/");
    expect(said(moved)).toMatch(/^303 https:\/\/id\.test\/rbac\/oidc\/start\?next=%2Forders%2F/);
    const { headers } = await node.with({ host: "id.test" }).get("/rbac/oidc/start");
    expect(Object.fromEntries(new URL(headers.location ?? "").searchParams)).toMatchObject({
      redirect_uri: "https://id.test/rbac/oidc/callback",
      scope: "openid groups",
    });
    expect(headers["set-cookie"]).toEqual([expect.stringMatching(/; Max-Age=86400; HttpOnly; SameSite=Lax; Secure$/)]);
    expect(headers["cache-control"]).toContain("no-store");
  });

  test("moves from an app's origin to Rolegate's, and leads back there", async ({ lab, provider }) => {
    const { node, admin } = await openSite(lab, provider, ["--public-url", "http://id.test"]);
    await admin.must("POST", "/apps", { key: "wiki", origins: ["http://wiki.test"] });
    const moved = await node.with({ host: "wiki.test" }).get("/rbac/oidc/start?next=/pages/2");
    const [start, browser] = [
      new URL(moved.headers.location ?? ""),
      new Visitor(node.with({ host: "id.test" }), provider),
    ];
    expect([start.origin, moved.headers["set-cookie"]]).toEqual(["http://id.test", undefined]);
    const link = new URL((await browser.get(start)).headers.location ?? "");
    const back = await browser.get(provider.authorize(link, person("reader")));
    expect(said(await browser.get(back.headers.location ?? ""))).toBe("303 http://wiki.test/pages/2");
  });

  test("suits a provider with no iss and no user info, that wants the secret in the form", async ({
    lab,
    provider,
  }) => {
    provider.metadata = {
      authorization_response_iss_parameter_supported: undefined,
      userinfo_endpoint: undefined,
      token_endpoint_auth_methods_supported: ["client_secret_post"],
    };
    const browser = new Visitor(await lab.serve(provider.flags), provider);
    const back = provider.authorize(await browser.start(), person("plain"));
    back.searchParams.delete("iss");
    expect(said(await browser.get(back))).toBe(BACK);
    expect(provider.exchanges).toEqual([
      { form: expect.objectContaining({ client_id: CLIENT.id, client_secret: CLIENT.secret }) },
    ]);
  });
});

test("what is never read may have any shape in every answer, and requests name Rolegate", async ({ lab, provider }) => {
  provider.metadata = {
    scopes_supported: "openid",
    registration_endpoint: "",
    response_types_supported: undefined,
    subject_types_supported: [7],
    id_token_signing_alg_values_supported: ["XY1", null, "RS256"],
  };
  provider.strayKeys = [null, "key", { kty: "new", kid: FIRST_KEY.kid }, { kid: 7, n: [] }, FIRST_KEY.jwk];
  const browser = new Visitor(await lab.serve(provider.flags), provider);
  const beside = { expires_in: "an hour", token_type: undefined, scope: ["openid"], refresh_token: 0 };
  expect(await browser.signIn({ ...person("odd"), info: { address: "", updated_at: [] }, beside })).toBe(BACK);
  const agent = expect.stringMatching(/^Rolegate\/\d/);
  expect(provider.requests).toEqual(
    ["/.well-known/openid-configuration", "/token", "/keys", "/userinfo"].map((endpoint) => ({ endpoint, agent })),
  );
});

test("every refusal logs its cause, and nobody's words start a line of the log", async ({ lab, provider }) => {
  const { node, visitor } = await openSite(lab, provider);
  const browser = visitor();
  await browser.get("/rbac/oidc/callback?state=unknown");
  const denied = provider.authorize(await browser.start(), person("denied"));
  denied.search += `&${new URLSearchParams({ error: "access_denied", error_description: "not assigned\nFORGED" })}`;
  await browser.get(denied);
  await browser.signIn(claiming({ azp: "other\nFORGED" }));
  await browser.signIn(person("ann"));
  await browser.signIn(person("broken", { sub: "id\nFORGED" }));
  const causes = ["more than 15 minutes", "you cancelled", "another client", "is taken", "at most 255 bytes"];
  await expect
    .poll(() => node.server.output.match(/a sign-in through the provider was refused.*/g))
    .toEqual(causes.map((cause) => expect.stringContaining(cause)));
  expect(node.server.output).toContain("not assigned");
  expect(node.server.output).not.toMatch(/^FORGED/m);
});

test.describe("a provider that fails", () => {
  const page = (status: number) => (response: ServerResponse) =>
    response.writeHead(status, { "content-type": "text/html" }).end("<h1>Sorry</h1>");
  const faults: Record<string, (response: ServerResponse) => unknown> = {
    "hangs up": (response) => response.destroy(),
    "answers 500": page(500),
    "answers 429 with a page": page(429),
    "answers 200 with a page": page(200),
    "sends 3 MiB": (response) =>
      response.writeHead(200, { "content-type": "application/json" }).end(" ".repeat(3 << 20)),
    redirects: (response) => response.writeHead(307, { location: "/keys" }).end(),
  };
  for (const [name, fault] of Object.entries(faults)) {
    test(`and ${name} gives 503, which is nobody's failed sign-in`, async ({ site }) => {
      const failures = () => site.admin.must("GET", "/audit?action=sign_in_failed&limit=1");
      expect(await site.visitor().signIn(person("sound"))).toBe(BACK);
      const before = await failures();
      for (const endpoint of ["/token", "/keys", "/userinfo"]) {
        site.provider.faults = { [endpoint]: fault };
        await expectRefused(site, person("refused"), OUTAGE, endpoint);
      }
      expect(await failures()).toEqual(before);
    });
  }

  test("from the start leaves passwords working, and is used once it is well", async ({ lab, provider }) => {
    provider.faults = { "/.well-known/openid-configuration": (response) => response.destroy() };
    const { node, visitor } = await openSite(lab, provider);
    const start = async () => said(await node.get("/rbac/oidc/start"));
    expect(await start()).toContain(OUTAGE);
    provider.faults = {};
    for (const metadata of [{ issuer: `${provider.issuer}/` }, { authorization_endpoint: "http://other.test/" }]) {
      provider.metadata = metadata;
      expect(await start(), JSON.stringify(metadata)).toContain(OUTAGE);
    }
    await expect.poll(() => node.server.output).toContain("unexpected issuer");
    provider.metadata = {};
    expect(await visitor().signIn(person("patient"))).toBe(BACK);
  });

  test("just after a sign-in gives Rolegate's own page, with a way on", async ({ lab, provider }) => {
    const { node, visitor } = await openSite(lab, provider);
    expect(await visitor().signIn(person("early"))).toBe(BACK);
    await provider.stop();
    const reply = await node.get("/rbac/oidc/start?next=/orders/");
    expect(said(reply)).toContain(OUTAGE);
    expect(reply.text).toContain("/rbac/login?next=%2Forders%2F");
  });

  test("is not asked once for each of a crowd, which holds up nobody who is coming back", async ({ lab, provider }) => {
    const { node, visitor } = await openSite(lab, provider);
    const [browser, description] = [visitor(), "/.well-known/openid-configuration" as const];
    const asked = () => provider.requests.filter(({ endpoint }) => endpoint === description).length;
    const start = async () => (await node.get("/rbac/oidc/start")).status;
    const [link, began] = [await browser.start(), performance.now()];
    const held: ServerResponse[] = [];
    provider.faults = { [description]: (response: ServerResponse) => held.push(response) };
    const crowd = Promise.all(range(30).map(start));
    await expect.poll(() => held.length).toBe(1);
    expect(await browser.finish(link, person("returning"))).toBe(BACK);
    expect(asked()).toBe(2);

    provider.faults = { [description]: page(500) };
    held.forEach(page(500));
    expect(new Set(await crowd)).toEqual(new Set([503]));
    provider.faults = {};
    for (let count = 0; count < 100; count++) await start();
    expect(asked(), "a burst, and then one a second").toBeLessThan(7 + (performance.now() - began) / 1000);
    await expect.poll(start).toBe(303);
  });

  test("by being slow is given up after --oidc-timeout, also in the middle of an answer", async ({ lab, provider }) => {
    const site = await openSite(lab, provider, ["--oidc-timeout", "1s"]);
    for (const fault of [() => {}, (response: ServerResponse) => response.write("{")]) {
      provider.faults = { "/token": fault };
      const began = performance.now();
      await expectRefused(site, person("refused"), OUTAGE);
      expect(performance.now() - began).toBeGreaterThan(1000);
      expect(performance.now() - began, "less than the default").toBeLessThan(9000);
    }
  });
});
