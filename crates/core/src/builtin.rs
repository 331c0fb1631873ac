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

pub const SHOW: &str = "show";
pub const ADD: &str = "add";
pub const EDIT: &str = "edit";
pub const DELETE: &str = "delete";
pub const DISABLE: &str = "disable";
pub const ESCALATE: &str = "escalate";

/// One of Rolegate's own permissions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BuiltIn {
    /// Recorded traffic refers to it, so it never changes.
    pub id: u32,
    pub group: &'static str,
    pub action: &'static str,
}

macro_rules! permissions {
    ($($id:literal $name:ident = $group:ident $action:ident,)*) => {
        $(pub const $name: BuiltIn = BuiltIn { id: $id, group: $group, action: $action };)*
        pub const ALL: &[BuiltIn] = &[$($name),*];
    };
}

permissions! {
    1 USERS_SHOW = USERS SHOW,
    2 USERS_ADD = USERS ADD,
    3 USERS_EDIT = USERS EDIT,
    4 USERS_DELETE = USERS DELETE,
    5 ROLES_SHOW = ROLES SHOW,
    6 ROLES_ADD = ROLES ADD,
    7 ROLES_EDIT = ROLES EDIT,
    8 ROLES_DELETE = ROLES DELETE,
    9 PERMISSIONS_SHOW = PERMISSIONS SHOW,
    10 PERMISSIONS_ADD = PERMISSIONS ADD,
    11 PERMISSIONS_EDIT = PERMISSIONS EDIT,
    12 PERMISSIONS_DELETE = PERMISSIONS DELETE,
    13 CONSTRAINTS_SHOW = CONSTRAINTS SHOW,
    14 CONSTRAINTS_ADD = CONSTRAINTS ADD,
    15 CONSTRAINTS_EDIT = CONSTRAINTS EDIT,
    16 CONSTRAINTS_DELETE = CONSTRAINTS DELETE,
    17 DEPARTMENTS_SHOW = DEPARTMENTS SHOW,
    18 DEPARTMENTS_ADD = DEPARTMENTS ADD,
    19 DEPARTMENTS_EDIT = DEPARTMENTS EDIT,
    20 DEPARTMENTS_DELETE = DEPARTMENTS DELETE,
    21 STAFF_SHOW = STAFF SHOW,
    22 STAFF_ADD = STAFF ADD,
    23 STAFF_EDIT = STAFF EDIT,
    24 STAFF_DELETE = STAFF DELETE,
    25 CHECK_SHOW = CHECK SHOW,
    26 AUDIT_SHOW = AUDIT SHOW,
    27 POLICY_SHOW = POLICY SHOW,
    28 POLICY_EDIT = POLICY EDIT,
    29 POLICY_ESCALATE = POLICY ESCALATE,
    30 MEMBERS_SHOW = MEMBERS SHOW,
    31 MEMBERS_EDIT = MEMBERS EDIT,
    32 USERS_DISABLE = USERS DISABLE,
}
