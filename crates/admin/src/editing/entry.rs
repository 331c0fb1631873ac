//! Entities on their way between a page and the server.

use std::collections::BTreeMap;

use rolegate_core::{
    App, Constraint, Department, Group, Permission, Public, Role, Timestamp, User,
    internal::{DeclaredPermission, builtin},
};
use serde::{Deserialize, Serialize};

/// One of the types in an [`AnyEntity`].
pub trait Typed: Clone + Default + 'static {
    fn within(entity: &AnyEntity) -> Option<&Self>;
}

macro_rules! any_entity {
    ($($kind:ident),*) => {
        /// Unlike the core's `Entity` it says its kind, so it can be read back.
        #[derive(Clone, Debug, Serialize, Deserialize)]
        #[serde(rename_all = "snake_case")]
        pub enum AnyEntity {
            $($kind($kind)),*
        }

        $(impl Typed for $kind {
            fn within(entity: &AnyEntity) -> Option<&Self> {
                if let AnyEntity::$kind(typed) = entity { Some(typed) } else { None }
            }
        })*

        #[cfg(feature = "ssr")]
        impl AnyEntity {
            pub fn from_core(entity: rolegate_core::Entity) -> Option<Self> {
                match entity {
                    $(rolegate_core::Entity::$kind(typed) => Some(Self::$kind(typed)),)*
                    _ => None,
                }
            }

            pub fn into_core(self) -> rolegate_core::Entity {
                match self {
                    $(Self::$kind(typed) => rolegate_core::Entity::$kind(typed)),*
                }
            }
        }
    };
}

any_entity!(Public, Group, Permission, Department, Role, Constraint, User, App);

/// An entity, with what is known about it beyond its definition. See the core's `Record`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub key: String,
    pub entity: AnyEntity,
    pub etag: String,
    pub builtin: bool,
    pub members: u64,
    pub has_password: bool,
    pub ancestors: Vec<String>,
    pub warning: Option<String>,
    pub last_sign_in: Option<Timestamp>,
    /// Of the roles that it refers to, by key, as far as the viewer may know them.
    pub role_titles: BTreeMap<String, String>,
    /// Of a user's department, or a permission's group.
    pub place_title: Option<String>,
    /// For a permission that a program declares, or did.
    pub in_code: Option<DeclaredPermission>,
    pub barred: Barred,
}

/// Why the viewer would be refused each action on an entity, for want of rights.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Barred {
    pub edit: Option<String>,
    pub delete: Option<String>,
    /// Disabling it, or enabling it if it is disabled.
    pub switch: Option<String>,
    /// Making another role like it. Only a role's own page knows.
    pub copy: Option<String>,
}

impl Entry {
    /// It can be changed, but not deleted.
    pub fn is_default_app(&self) -> bool {
        matches!(&self.entity, AnyEntity::App(app) if app.key == rolegate_core::DEFAULT_APP)
    }

    pub fn is_disabled(&self) -> bool {
        matches!(
            &self.entity,
            AnyEntity::User(User { enabled: Some(false), .. }) | AnyEntity::Role(Role { enabled: Some(false), .. })
        )
    }

    /// Whether the viewer may stop this account, though they may not edit it.
    pub fn may_only_be_stopped(&self) -> bool {
        self.barred.edit.is_some() && self.barred.switch.is_none() && !self.is_disabled()
    }

    /// These roles of its own by their titles.
    pub fn titles_of(&self, roles: Vec<String>) -> Vec<String> {
        roles.into_iter().map(|key| self.role_titles.get(&key).cloned().unwrap_or(key)).collect()
    }

    /// Blank if it is of another kind.
    pub fn typed<E: Typed>(&self) -> E {
        E::within(&self.entity).cloned().unwrap_or_default()
    }
}

/// A page of a list.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listing {
    pub entries: Vec<Entry>,
    pub total: u64,
    /// Lower than asked for, if the list has become too short.
    pub offset: u32,
}

/// What a duplicate starts as. It does not go to the provider's groups, and is not offered, as the original may be.
pub fn copy_of(mut role: Role) -> Role {
    role.key = format!("{}-copy", role.key.trim_start_matches(builtin::PREFIX));
    (role.external_groups, role.requestable) = (None, None);
    role
}
