//! The entities, in the shape that policy files and the API use.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize};

use crate::{App, Assignment, Message, text};

macro_rules! entities {
    ($($item:item)*) => {$(
        #[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(deny_unknown_fields)]
        #[non_exhaustive]
        $item
    )*};
}
pub(crate) use entities;

entities! {
    /// Permissions that belong together: one row of the role matrix, one section of the menu.
    pub struct Group {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        /// Its place in the menu, lowest first. Ties go by key.
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "is_default")]
        pub order: i32,
        /// The group that it is nested under in the menu.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub parent: Option<String>,
        /// The name of its icon in the menu.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub icon: Option<String>,
        /// The app that its patterns and menu items are in. Absent means `default`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub app: Option<String>,
    }

    /// An action in a group, and the paths that it opens.
    pub struct Permission {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        pub group: String,
        pub action: String,
        /// A regular expression for the whole path. Without one, the permission guards only buttons and functions.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub pattern: Option<String>,
        /// Patterns of paths that it does not match after all.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub except: Option<Vec<String>>,
        /// The place that a path is on, such as `projects/{id}`, from placeholders of the pattern.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub on: Option<String>,
        /// Empty means all.
        #[serde(default, deserialize_with = "or_default")]
        pub methods: Vec<String>,
        /// Where its menu item leads: a local path or an http(s) URL.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub link: Option<String>,
    }

    /// A node of the department tree.
    pub struct Department {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub parent: Option<String>,
    }

    /// A named set of allowed and denied permissions.
    pub struct Role {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        /// Absent means enabled.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub enabled: Option<bool>,
        /// The user whose sub-accounts alone may hold it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub owner: Option<String>,
        #[serde(default, deserialize_with = "or_default")]
        pub inherits: Vec<String>,
        #[serde(default, deserialize_with = "or_default")]
        pub allow: Vec<String>,
        #[serde(default, deserialize_with = "or_default")]
        pub deny: Vec<String>,
        #[serde(default, deserialize_with = "or_default")]
        pub scope: Scope,
        /// Departments whose rows its own permissions cover too, without those below them.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub departments: Option<Vec<String>>,
        /// Roles that its holders must have too.
        #[serde(default, deserialize_with = "or_default")]
        pub requires: Vec<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max_members: Option<u32>,
        /// Roles that its holders may hand out without holding them.
        #[serde(default, deserialize_with = "or_default")]
        pub manages: Vec<String>,
        /// Whether its holders must sign in with a one-time code.
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "is_default")]
        pub require_totp: bool,
        /// The identity provider's groups whose members get it, compared exactly.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub external_groups: Option<Vec<String>>,
        /// Present if people may ask for it.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub requestable: Option<Requestable>,
    }

    /// The terms on which a role may be asked for.
    pub struct Requestable {
        /// A whole number of `s`, `m`, `h` or `d`, such as `8h`.
        pub max_duration: String,
    }

    /// Roles that must be kept apart.
    pub struct Constraint {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        #[serde(default, deserialize_with = "or_default")]
        pub kind: ConstraintKind,
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<String>,
        /// How many of the roles may come together. Absent means 1.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub max: Option<u32>,
    }

    /// A person or a service.
    pub struct User {
        pub username: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub name: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub email: String,
        /// Absent means enabled.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub enabled: Option<bool>,
        /// Makes this a sub-account of that user.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub owner: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub department: Option<String>,
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<Assignment>,
        /// Only in policy files exported with secrets. Absent keeps what the account has.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub credentials: Option<Box<Credentials>>,
    }

    /// One user's roles on one place. They count only in a question that names that place.
    pub struct Membership {
        pub username: String,
        /// `TYPE/ID`, as the application chooses. It is compared exactly.
        pub on: String,
        /// With none, there is no membership.
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<Assignment>,
    }

    /// A person as an OpenID Connect provider names them for good.
    pub struct OutsideIdentity {
        pub issuer: String,
        pub subject: String,
    }

    /// The patterns of paths that anyone may open.
    pub struct Public {
        #[serde(default, deserialize_with = "or_default")]
        pub patterns: Vec<String>,
    }

    /// A whole policy, or the part of one that is to be applied.
    pub struct PolicyFile {
        #[serde(skip_serializing_if = "Option::is_none")]
        pub version: Option<u32>,
        /// Whether it only adds to what exists, as an import does, rather than replace the entities that it lists.
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "is_default")]
        pub merge: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub public: Option<Vec<String>>,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
        pub apps: Vec<App>,
        #[serde(default, deserialize_with = "or_default")]
        pub groups: Vec<Group>,
        #[serde(default, deserialize_with = "or_default")]
        pub permissions: Vec<Permission>,
        #[serde(default, deserialize_with = "or_default")]
        pub departments: Vec<Department>,
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<Role>,
        #[serde(default, deserialize_with = "or_default")]
        pub constraints: Vec<Constraint>,
        #[serde(default, deserialize_with = "or_default")]
        pub users: Vec<User>,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
        pub members: Vec<Membership>,
    }
}

impl Membership {
    /// That user's roles on that place.
    pub fn new(username: &str, on: &str, roles: Vec<Assignment>) -> Self {
        Self { username: username.into(), on: on.into(), roles }
    }
}

impl Requestable {
    /// For at most this long.
    pub fn new(max_duration: &str) -> Self {
        Self { max_duration: max_duration.into() }
    }
}

impl OutsideIdentity {
    /// The `iss` and `sub` of an ID token.
    pub fn new(issuer: &str, subject: &str) -> Self {
        Self { issuer: issuer.into(), subject: subject.into() }
    }
}

/// Programs write `null` for what they have no value for.
pub(crate) fn or_default<'de, D: Deserializer<'de>, T: Default + Deserialize<'de>>(
    deserializer: D,
) -> Result<T, D::Error> {
    Option::deserialize(deserializer).map(Option::unwrap_or_default)
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

/// Secrets to set on an account. What is absent stays as it is.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Credentials {
    /// Argon2 in PHC form, bcrypt, or Django's `pbkdf2_sha256` or `bcrypt_sha256`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub password_hash: Option<String>,
    /// Whether that password must be changed at the next browser sign-in.
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "is_default")]
    pub temporary: bool,
    /// In Base32. Empty switches one-time codes off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub totp_secret: Option<String>,
    /// Who the account is at an OpenID Connect provider. An empty subject unlinks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identity: Option<OutsideIdentity>,
    /// Leaves the account without a password. No file can ask for this.
    #[serde(skip)]
    pub clears_password: bool,
    /// Also revokes the account's API tokens. No file can ask for this.
    #[serde(skip)]
    pub revokes_tokens: bool,
}

impl fmt::Debug for Credentials {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Credentials").finish_non_exhaustive()
    }
}

/// Whose rows a permission covers. Each scope includes the narrower ones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Scope {
    Own,
    Department,
    DepartmentTree,
    #[default]
    All,
}

/// Whether a [`Constraint`] limits the roles a user has, or those a session has switched on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ConstraintKind {
    #[default]
    Static,
    Dynamic,
}

/// The kinds of [`Entity`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Kind {
    /// There is exactly one, with the key `public`.
    Public,
    Group,
    Permission,
    Department,
    Role,
    Constraint,
    User,
    App,
    /// Its key is its place, which it shares with the other members there.
    Member,
}

impl Kind {
    /// Every kind, in the order of their declaration.
    pub const ALL: &[Self] = &[
        Self::Public,
        Self::Group,
        Self::Permission,
        Self::Department,
        Self::Role,
        Self::Constraint,
        Self::User,
        Self::App,
        Self::Member,
    ];

    fn names(self) -> [&'static str; 3] {
        match self {
            Self::Public => ["public", "public", "rolegate.permissions"],
            Self::Group => ["group", "groups", "rolegate.permissions"],
            Self::Permission => ["permission", "permissions", "rolegate.permissions"],
            Self::Department => ["department", "departments", "rolegate.departments"],
            Self::Role => ["role", "roles", "rolegate.roles"],
            Self::Constraint => ["constraint", "constraints", "rolegate.constraints"],
            Self::User => ["user", "users", "rolegate.users"],
            Self::App => ["app", "apps", "rolegate.permissions"],
            Self::Member => ["member", "members", "rolegate.members"],
        }
    }

    /// The name used on the wire.
    pub fn as_str(self) -> &'static str {
        self.names()[0]
    }

    /// The kind with that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|kind| kind.as_str() == name)
    }

    /// The name of its list in a policy file and in the API.
    pub fn plural(self) -> &'static str {
        self.names()[1]
    }

    /// The built-in group that guards it.
    pub fn guarded_by(self) -> &'static str {
        self.names()[2]
    }

    /// The field that holds the key.
    pub fn key_field(self) -> &'static str {
        match self {
            Self::User => "username",
            Self::Member => "on",
            _ => "key",
        }
    }

    /// Names one entity of this kind in a sentence.
    pub fn called(self, key: &str) -> Message {
        match self {
            Self::Public => text!("public paths"),
            Self::Group => text!("group “{0}”", key),
            Self::Permission => text!("permission “{0}”", key),
            Self::Department => text!("department “{0}”", key),
            Self::Role => text!("role “{0}”", key),
            Self::Constraint => text!("constraint “{0}”", key),
            Self::User => text!("user “{0}”", key),
            Self::App => text!("app “{0}”", key),
            Self::Member => text!("a membership on “{0}”", key),
        }
    }
}

/// Any one thing in a policy.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Entity {
    Public(Public),
    Group(Group),
    Permission(Permission),
    Department(Department),
    Role(Role),
    Constraint(Constraint),
    User(User),
    App(App),
    Member(Membership),
}

impl Entity {
    fn identify(&self) -> (Kind, &str) {
        match self {
            Self::Public(_) => (Kind::Public, "public"),
            Self::Group(group) => (Kind::Group, &group.key),
            Self::Permission(permission) => (Kind::Permission, &permission.key),
            Self::Department(department) => (Kind::Department, &department.key),
            Self::Role(role) => (Kind::Role, &role.key),
            Self::Constraint(constraint) => (Kind::Constraint, &constraint.key),
            Self::User(user) => (Kind::User, &user.username),
            Self::App(app) => (Kind::App, &app.key),
            Self::Member(member) => (Kind::Member, &member.on),
        }
    }

    /// Its kind.
    pub fn kind(&self) -> Kind {
        self.identify().0
    }

    /// Its key or username.
    pub fn key(&self) -> &str {
        self.identify().1
    }
}

impl PolicyFile {
    /// Everything that the file lists.
    pub fn into_entities(self) -> impl Iterator<Item = Entity> {
        (self.public.into_iter().map(|patterns| Entity::Public(Public { patterns })))
            .chain(self.apps.into_iter().map(Entity::App))
            .chain(self.groups.into_iter().map(Entity::Group))
            .chain(self.permissions.into_iter().map(Entity::Permission))
            .chain(self.departments.into_iter().map(Entity::Department))
            .chain(self.roles.into_iter().map(Entity::Role))
            .chain(self.constraints.into_iter().map(Entity::Constraint))
            .chain(self.users.into_iter().map(Entity::User))
            .chain(self.members.into_iter().map(Entity::Member))
    }

    /// Adds an entity to its list.
    pub fn push(&mut self, entity: Entity) {
        match entity {
            Entity::Public(public) => self.public = Some(public.patterns),
            Entity::Group(group) => self.groups.push(group),
            Entity::Permission(permission) => self.permissions.push(permission),
            Entity::Department(department) => self.departments.push(department),
            Entity::Role(role) => self.roles.push(role),
            Entity::Constraint(constraint) => self.constraints.push(constraint),
            Entity::User(user) => self.users.push(user),
            Entity::App(app) => self.apps.push(app),
            Entity::Member(member) => self.members.push(member),
        }
    }
}
