// users.d.ts describes what is exported. Only types come from Playwright, so this also loads from outside a project.

/** @import { Browser, BrowserContext } from "@playwright/test" */
/** @import { Settings, TestUsers, Who } from "./users.js" */
/** @typedef {(method: string, route: string, data?: object) => Promise<void>} Send */

import { randomBytes } from "node:crypto";

export class RolegateError extends Error {
  /**
   * @param {string} code
   * @param {string} message
   */
  constructor(code, message) {
    super(message);
    this.name = "RolegateError";
    this.code = code;
  }
}

/**
 * Calls the API with a context's cookies.
 * @param {BrowserContext} context
 * @param {string} origin
 * @param {string} [token]
 * @returns {Send}
 */
function api(context, origin, token) {
  const headers = { "accept-language": "en", ...(token && { authorization: `Bearer ${token}` }) };
  return async (method, route, data) => {
    const url = `${origin}/rbac/api/v1${route}`;
    // A redirect would take a password along.
    const response = await context.request.fetch(url, { method, headers, data, maxRedirects: 0 }).catch((error) => {
      // The lines after the first list the headers, with the token.
      throw new RolegateError("unreachable", `${method} ${url} got no answer: ${error.message.split("\n")[0]}`);
    });
    const status = response.status();
    const json = await response.json().catch(() => undefined);
    if (status === 204 || (response.ok() && json)) return;
    if (json?.code && json.detail) throw new RolegateError(json.code, `${method} ${route}: ${json.detail}`);
    throw new RolegateError("bad_answer", `${method} ${url} gave ${status}, and not as Rolegate would. Check baseURL.`);
  };
}

/**
 * A handler that puts advice before the errors with these codes.
 * @param {Record<string, string>} advice
 */
const advise = (advice) => (/** @type {RolegateError} */ error) => {
  throw advice[error.code] ? new RolegateError(error.code, `${advice[error.code]} (${error.message})`) : error;
};

/**
 * A handler for what the test itself may have deleted.
 * @param {RolegateError} error
 */
function unlessGone(error) {
  if (error.code !== "not_found") throw error;
}

/**
 * @param {Browser} browser
 * @param {Settings} settings
 * @returns {TestUsers}
 */
export function testUsers(browser, settings) {
  /** Run from the end, so that staff go before their owner, and the administrator's session last. */
  const undo = /** @type {(() => Promise<unknown>)[]} */ ([]);
  /** @type {Promise<unknown>} */
  let queue = Promise.resolve();
  /** @type {Send | undefined} */
  let administrator;

  async function newContext() {
    // Signing in over a session from the configuration's `storageState` would end it for other tests.
    const context = await browser.newContext({ baseURL: settings.baseURL, storageState: { cookies: [], origins: [] } });
    undo.push(() => context.close());
    return context;
  }

  /** @param {string} origin */
  async function signInAdministrator(origin) {
    const fromEnvironment = { token: process.env.ROLEGATE_ADMIN_TOKEN, password: process.env.ROLEGATE_ADMIN_PASSWORD };
    const { token, password } = settings.token || settings.password ? settings : fromEnvironment;
    if (!token && !password) {
      const ways = "Set the option password or token, or ROLEGATE_ADMIN_PASSWORD or ROLEGATE_ADMIN_TOKEN.";
      throw new RolegateError("not_configured", `Making users takes an administrator. ${ways}`);
    }
    const send = api(await newContext(), origin, token);
    if (token) {
      await send("GET", "/session").catch(advise({ unauthenticated: "The administrator's token is wrong or has ended." }));
      return send;
    }
    const username = settings.username ?? "admin";
    await send("POST", "/session", { username, password }).catch(
      advise({
        unauthenticated: `The password of the administrator “${username}” is wrong.`,
        rate_limited: `Sign-ins as “${username}” are held back, as they are after wrong passwords. Check the password.`,
        totp_required: `The administrator “${username}” needs a one-time code, so give an API token instead.`,
      }),
    );
    // A user has at most 100 sessions, so those left behind would push out a person's own.
    undo.push(() => send("DELETE", "/session"));
    return send;
  }

  /** @param {Who} who */
  async function signedIn({ roles = [], permissions, scope, owner, department, on = {} }) {
    const url = settings.url ?? settings.baseURL;
    if (!url) throw new RolegateError("not_configured", "Set baseURL to the address of the app.");
    if (scope && !permissions) throw new RolegateError("invalid", "A scope needs permissions. Roles have their own.");
    const { origin } = new URL(url);
    const admin = (administrator ??= await signInAdministrator(origin));
    const username = `test-${randomBytes(6).toString("hex")}`;
    const password = randomBytes(24).toString("base64url");
    const user = `/users/${username}`;

    if (permissions) {
      const key = owner ? `${owner}:${username}` : username;
      await admin("POST", "/roles", { key, owner, scope, allow: permissions });
      undo.push(() => admin("DELETE", `/roles/${encodeURIComponent(key)}`).catch(unlessGone));
      roles = [...roles, key];
    }

    await admin("POST", "/users", { username, roles, owner, department });
    undo.push(() =>
      admin("DELETE", user).catch((error) =>
        // The roles go too, since `max_members` counts disabled users.
        error.code === "in_use" ? admin("PATCH", user, { enabled: false, roles: [] }) : unlessGone(error),
      ),
    );
    for (const [place, rolesThere] of Object.entries(on)) {
      const member = `/members/${username}?on=${encodeURIComponent(place)}`;
      await admin("PUT", member, { roles: rolesThere });
      undo.push(() => admin("PUT", member, { roles: [] }).catch(unlessGone));
    }
    await admin("PUT", `${user}/password`, { password, temporary: false });

    const context = await newContext();
    await api(context, origin)("POST", "/session", { username, password }).catch(
      advise({
        totp_required: "One of the roles needs a one-time code, which a test user lacks. Ask for its permissions instead.",
      }),
    );
    return Object.assign(await context.newPage(), { username });
  }

  async function close() {
    /** @type {Error[]} */
    const errors = [];
    administrator = undefined;
    for (const step of undo.splice(0).reverse()) await step().catch((error) => errors.push(error));
    if (errors.length) {
      const lines = errors.map((error) => error.message).join("\n");
      throw new AggregateError(errors, `Test users may be left behind:\n${lines}`);
    }
  }

  /**
   * One call at a time, so that `close` also undoes one that a failed test did not wait for.
   * @template T
   * @param {() => Promise<T>} work
   */
  function inTurn(work) {
    const result = queue.then(work);
    queue = result.catch(() => {});
    return result;
  }

  return { signedIn: (who = {}) => inTurn(() => signedIn(who)), close: () => inTurn(close) };
}
