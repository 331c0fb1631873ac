import type { Browser, Page } from "@playwright/test";

export interface Settings {
  /** Where the app is. Pages take their relative addresses from it. */
  baseURL?: string;
  /** Rolegate's public URL, for an app that has an origin of its own. By default it is `baseURL`. */
  url?: string;
  /** The administrator who makes the users. By default it is `admin`. */
  username?: string;
  /** That administrator's password. Without this or `token`, `ROLEGATE_ADMIN_PASSWORD` is read. */
  password?: string;
  /** An administrator's API token, which comes before a password. Without either, `ROLEGATE_ADMIN_TOKEN` is read. */
  token?: string;
}

/** What a new user has. With nothing, they are signed in and hold nothing. */
export interface Who {
  /** The keys of roles that exist. */
  roles?: readonly string[];
  /** The keys of permissions, which go into a role that is made for this user. */
  permissions?: readonly string[];
  /** The rows that `permissions` cover. By default it is `all`, or `own` for a sub-account. */
  scope?: "own" | "department" | "department_tree" | "all";
  /** Makes the user a sub-account of the one with this username. */
  owner?: string;
  /** The key of the user's department. */
  department?: string;
  /** Roles on places, as in `{ "projects/42": ["editor"] }`. */
  on?: Readonly<Record<string, readonly string[]>>;
}

/** A blank page in a browser context of its own. */
export type SignedInPage = Page & { readonly username: string };

export type SignedIn = (who?: Who) => Promise<SignedInPage>;

/** Its functions need no `this`, so they can be passed around. */
export interface TestUsers {
  signedIn: SignedIn;
  /** Closes the pages, and deletes their users. One that is still in use is disabled instead. */
  close: () => Promise<void>;
}

export class RolegateError extends Error {
  constructor(code: string, message: string);
  /** One of the API's codes, or `not_configured`, `unreachable` or `bad_answer`. */
  readonly code: string;
}

/** For suites that have fixtures of their own. Nothing is sent before the first `signedIn`. */
export function testUsers(browser: Browser, settings: Settings): TestUsers;
