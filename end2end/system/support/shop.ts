export const ADMIN_PASSWORD = "violet-anchor-tundra-91";
export const PASSWORD = "maple-quartz-lantern-37";

/** `ann` may see the orders, and `bob` may not. */
export const SHOP = {
  public: ["/"],
  groups: [{ key: "orders", title: "Orders" }],
  permissions: [
    { key: "orders:show", group: "orders", action: "show", pattern: "/orders/", methods: ["GET"] },
    { key: "orders:edit", group: "orders", action: "edit", pattern: "/orders/edit/(\\d+)" },
  ],
  departments: [{ key: "sales" }],
  roles: [
    { key: "viewer", allow: ["orders:show"] },
    { key: "editor", allow: ["orders:edit"] },
    { key: "cashier" },
    { key: "auditor" },
  ],
  constraints: [{ key: "four-eyes", kind: "static", roles: ["auditor", "cashier"] }],
  users: [{ username: "ann", roles: ["viewer"] }, { username: "bob" }],
};

export const range = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

/** A policy of `count` users named `PREFIX-N`, who all hold one new role. */
export function crowd(count: number, prefix = "crowd"): object {
  return {
    roles: [{ key: prefix, allow: ["orders:show"] }],
    users: range(count).map((index) => ({ username: `${prefix}-${index}`, name: "n".repeat(100), roles: [prefix] })),
  };
}
