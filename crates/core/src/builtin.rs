//! The names of the groups, permissions and role with which Rolegate guards itself.

/// No other key starts like this.
pub const PREFIX: &str = "rolegate.";
/// The role that allows all of them.
pub const ADMIN: &str = "rolegate.admin";

pub const USERS: &str = "rolegate.users";
pub const ROLES: &str = "rolegate.roles";
pub const PERMISSIONS: &str = "rolegate.permissions";
pub const CONSTRAINTS: &str = "rolegate.constraints";
pub const DEPARTMENTS: &str = "rolegate.departments";
pub const STAFF: &str = "rolegate.staff";
pub const CHECK: &str = "rolegate.check";
pub const AUDIT: &str = "rolegate.audit";
pub const POLICY: &str = "rolegate.policy";
pub const MEMBERS: &str = "rolegate.members";

/// One of Rolegate's own permissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BuiltIn {
    /// Recorded traffic refers to it, so it never changes.
    pub id: u32,
    pub group: &'static str,
    pub action: &'static str,
}

macro_rules! permissions {
    ($($id:literal $name:ident = $group:ident $action:literal,)*) => {
        $(pub const $name: BuiltIn = BuiltIn { id: $id, group: $group, action: $action };)*
        pub const ALL: &[BuiltIn] = &[$($name),*];
    };
}

permissions! {
    1 USERS_SHOW = USERS "show",
    2 USERS_ADD = USERS "add",
    3 USERS_EDIT = USERS "edit",
    4 USERS_DELETE = USERS "delete",
    5 ROLES_SHOW = ROLES "show",
    6 ROLES_ADD = ROLES "add",
    7 ROLES_EDIT = ROLES "edit",
    8 ROLES_DELETE = ROLES "delete",
    9 PERMISSIONS_SHOW = PERMISSIONS "show",
    10 PERMISSIONS_ADD = PERMISSIONS "add",
    11 PERMISSIONS_EDIT = PERMISSIONS "edit",
    12 PERMISSIONS_DELETE = PERMISSIONS "delete",
    13 CONSTRAINTS_SHOW = CONSTRAINTS "show",
    14 CONSTRAINTS_ADD = CONSTRAINTS "add",
    15 CONSTRAINTS_EDIT = CONSTRAINTS "edit",
    16 CONSTRAINTS_DELETE = CONSTRAINTS "delete",
    17 DEPARTMENTS_SHOW = DEPARTMENTS "show",
    18 DEPARTMENTS_ADD = DEPARTMENTS "add",
    19 DEPARTMENTS_EDIT = DEPARTMENTS "edit",
    20 DEPARTMENTS_DELETE = DEPARTMENTS "delete",
    21 STAFF_SHOW = STAFF "show",
    22 STAFF_ADD = STAFF "add",
    23 STAFF_EDIT = STAFF "edit",
    24 STAFF_DELETE = STAFF "delete",
    25 CHECK_SHOW = CHECK "show",
    26 AUDIT_SHOW = AUDIT "show",
    27 POLICY_SHOW = POLICY "show",
    28 POLICY_EDIT = POLICY "edit",
    29 POLICY_ESCALATE = POLICY "escalate",
    30 MEMBERS_SHOW = MEMBERS "show",
    31 MEMBERS_EDIT = MEMBERS "edit",
    32 USERS_DISABLE = USERS "disable",
}
