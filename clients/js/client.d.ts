// The types of /rbac/client.js, Rolegate's client for browsers.

/** What `GET /rbac/api/v1/session` gives. */
export interface Session {
  user: { id: number; username: string; name: string; owner: string | null; department_id: number | null };
  roles: { assigned: string[]; active: string[]; titles: Record<string, string> };
  /** What is held everywhere, by group key. Roles on a place are not in it. */
  permissions: Record<string, { title: string; urls: string[]; actions: string[] }>;
  menu: MenuSection[];
}

/** One section of the menu. One that only holds other sections has no items. */
export interface MenuSection {
  group: string;
  title: string;
  /** The `group` of the section that it is nested under. */
  parent?: string | null;
  icon?: string | null;
  items: { title: string; link: string }[];
}

/** What the client knows. Without a session nothing is allowed. Each change makes a new object. */
export type State =
  | { status: "signed-in"; session: Session; error: null }
  | { status: "loading" | "signed-out" | "closed"; session: null; error: null }
  | { status: "error"; session: null; error: RolegateError };

/** A place such as `projects/42`, or a row's place and those that contain it. One is enough. */
export type Places = string | readonly string[];

/** The server's answer to a question about places. */
export interface Answer {
  allowed: boolean;
  reason: string;
  /** The places that grant it. With any, the row is covered whatever `scope` says. */
  on?: string[];
  /** The rows that are covered by roles held everywhere. */
  scope?: "own" | "department" | "department_tree" | "all";
  data_owner?: string;
  departments?: string[];
}

export class RolegateError extends Error {
  constructor(code: string, message: string, options?: ErrorOptions);
  /** One of the API's codes, or `unreachable`, `bad_answer` or `places_unavailable`. */
  readonly code: string;
}

export interface Options {
  /** The key of the app whose menu is wanted. An app that has an origin to itself need not say. */
  app?: string;
  /** Hears of the failures that no promise carries. By default they go to `console.error`. */
  onError?: (error: RolegateError) => void;
}

/** The actions of each group. `rolegate export --format typescript` prints those of a policy. */
export type AnyActions = Record<string, string>;

/** Its functions need no `this`, so they can be passed around. */
export interface Client<Actions extends AnyActions = AnyActions> {
  /** Resolves once the session has been read for the first time, or that has failed. Never rejects. */
  readonly ready: Promise<void>;
  readonly state: State;
  readonly session: Session | null;
  /** Empty without a session. */
  readonly menu: MenuSection[];
  /** Whether the session holds this action. Keys are compared exactly. */
  can: <Group extends keyof Actions & string>(group: Group, action: Actions[Group]) => boolean;
  /** Asks the server whether the action is held on one of the places, or everywhere. Rejects if it cannot tell. */
  canOn: <Group extends keyof Actions & string>(group: Group, action: Actions[Group], on: Places) => Promise<boolean>;
  /** The same question, with the whole answer. */
  check: <Group extends keyof Actions & string>(group: Group, action: Actions[Group], on: Places) => Promise<Answer>;
  /** Calls the listener now and at each change. Returns the function that stops it. */
  subscribe: (listener: (state: State) => void) => () => void;
  /** A live `canOn`: false at once, and then each change. A failure counts as false. Returns the function that stops it. */
  watchOn: <Group extends keyof Actions & string>(
    group: Group,
    action: Actions[Group],
    on: Places,
    listener: (allowed: boolean) => void,
  ) => () => void;
  /**
   * Keeps `hidden` on each element under `root`, now or later, whose `data-rbac-group`, `data-rbac-action` and optional
   * `data-rbac-on` name something that is not allowed. Returns the function that stops it and hides them all.
   */
  bind: (root?: Document | Element | ShadowRoot) => () => void;
  /** Reads everything again, as after signing in without a page load. Never rejects. */
  refresh: () => Promise<void>;
  /** Disconnects for good. Nothing is allowed afterwards. */
  close: () => void;
}

/** Starts to follow the visitor's session on the page's origin. A page needs only one client. */
export function connect<Actions extends AnyActions = AnyActions>(options?: Options): Client<Actions>;
