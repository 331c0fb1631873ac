//! The kinds of entity, and what each is called.

use crate::builtin::{ADD, DELETE, SHOW};
use serde::{Deserialize, Serialize};

use crate::{Message, builtin, text};

/// The kinds of [`Entity`](crate::Entity).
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
            Self::Public => ["public", "public", builtin::PERMISSIONS],
            Self::Group => ["group", "groups", builtin::PERMISSIONS],
            Self::Permission => ["permission", "permissions", builtin::PERMISSIONS],
            Self::Department => ["department", "departments", builtin::DEPARTMENTS],
            Self::Role => ["role", "roles", builtin::ROLES],
            Self::Constraint => ["constraint", "constraints", builtin::CONSTRAINTS],
            Self::User => ["user", "users", builtin::USERS],
            Self::App => ["app", "apps", builtin::PERMISSIONS],
            Self::Member => ["member", "members", builtin::MEMBERS],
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

/// Whether this action on this kind always takes `rolegate.policy:escalate` too, whatever the entity.
pub fn is_reserved(kind: Kind, action: &str) -> bool {
    match kind {
        Kind::App | Kind::Public => action != SHOW,
        Kind::Constraint => matches!(action, ADD | DELETE),
        Kind::Permission => action == DELETE,
        _ => false,
    }
}
