/** A policy with a wiki on an origin of its own, and the role `reader` for its pages, with any further fields. */
export const wikiPolicy = (origin: string, reader: object = {}) => ({
  version: 2,
  apps: [{ key: "portal" }, { key: "wiki", origins: [origin] }],
  groups: [{ key: "pages", app: "wiki" }],
  permissions: [{ key: "pages:show", group: "pages", action: "show", pattern: "/pages/.*" }],
  roles: [{ key: "reader", allow: ["pages:show"], ...reader }],
});
