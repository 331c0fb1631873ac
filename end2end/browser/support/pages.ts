const AREAS = {
  users: "finance",
  roles: "merchant",
  permissions: "orders:edit",
  "permissions/groups": "orders",
  departments: "east",
  constraints: "four-eyes",
  apps: "default",
  staff: "packer-a",
  "staff/roles": "shop-a:packing",
};

function pagesOf(...areas: (keyof typeof AREAS)[]): string[] {
  return areas.flatMap((area) => [`/rbac/${area}`, `/rbac/${area}/new`, `/rbac/${area}/edit?key=${AREAS[area]}`]);
}

/** Every page behind the sign-in, by a sample account that can open it. The last of each is a 404 or a 403. */
export const PAGES = {
  admin: [
    "/rbac/",
    ...pagesOf("users", "roles", "permissions", "permissions/groups", "departments", "constraints", "apps"),
    "/rbac/apps/edit?key=default&tab=proxy",
    ...["access", "security", "history"].map((tab) => `/rbac/users/edit?key=finance&tab=${tab}`),
    ...["members", "hierarchy"].map((tab) => `/rbac/roles/edit?key=clerk&tab=${tab}`),
    "/rbac/roles/compare?first=merchant&second=trainee",
    "/rbac/permissions/public",
    "/rbac/check?user=east-trainee&method=GET&path=/orders/edit/7",
    "/rbac/check/review",
    "/rbac/check/unused?days=0.000001",
    "/rbac/requests",
    "/rbac/members",
    "/rbac/members?on=orders/1",
    "/rbac/audit",
    "/rbac/traffic",
    "/rbac/learn",
    "/rbac/policy",
    "/rbac/profile",
    "/rbac/users/edit?key=nobody",
    "/rbac/nowhere",
  ],
  "shop-a": ["/rbac/", ...pagesOf("staff", "staff/roles"), "/rbac/users"],
};

export const PUBLIC_PAGES = ["/rbac/login", "/rbac/register"];
export const WITH_REGISTRATION = { ROLEGATE_REGISTRATION_ROLE: "viewer" };
