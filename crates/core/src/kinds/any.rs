//! Passes a question about any entity on to its kind.

use super::definition::{Definition, Keep};
use crate::{Entity, Result};

/// Evaluates the body with the entity inside, and with `$same` as another name for its variant.
macro_rules! by_kind {
    ($entity:expr, $same:ident($inner:ident) => $body:expr) => {
        by_kind!(Public Group Permission Department Role Constraint User App Member; $entity, $same, $inner, $body)
    };
    ($($variant:ident)*; $entity:expr, $same:ident, $inner:ident, $body:expr) => {
        match $entity {
            $(Entity::$variant($inner) => {
                #[allow(unused_imports)]
                use Entity::$variant as $same;
                $body
            })*
        }
    };
}

impl Entity {
    pub(crate) fn retain_references(&mut self, keep: Keep<'_>) {
        by_kind!(self, Same(it) => it.retain_references(keep))
    }

    pub(crate) fn merged(self, new: Self, now: i64) -> Result<Option<Self>> {
        by_kind!(self, Same(old) => match new {
            Same(new) => Ok(old.merged(new, now)?.map(Same)),
            other => Ok(Some(other)),
        })
    }

    /// Fills in what a writer of this version does not know and has left out.
    pub(crate) fn keep_additions(&mut self, version: u32, old: impl Fn() -> Option<Self>) {
        by_kind!(self, Same(new) => {
            let old = || if let Same(old) = old()? { Some(old) } else { None };
            if version < 2 {
                new.keep_additions(old);
            }
            if version < 3 {
                new.keep_additions_of_3(old);
            }
        })
    }

    /// The first version of the policy file that can hold it.
    pub(crate) fn version(&self) -> u32 {
        by_kind!(self, Same(it) => if it.has_additions_of_3() { 3 } else { 1 + u32::from(it.has_additions()) })
    }

    pub(crate) fn with_key(mut self, key: &str) -> Self {
        let field = match &mut self {
            Self::Public(_) => return self,
            Self::Group(group) => &mut group.key,
            Self::Permission(permission) => &mut permission.key,
            Self::Department(department) => &mut department.key,
            Self::Role(role) => &mut role.key,
            Self::Constraint(constraint) => &mut constraint.key,
            Self::User(user) => &mut user.username,
            Self::App(app) => &mut app.key,
            Self::Member(member) => &mut member.on,
        };
        key.clone_into(field);
        self
    }
}
