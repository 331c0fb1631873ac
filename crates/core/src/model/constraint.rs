use serde::{Deserialize, Serialize};

use super::fields::{entity, or_default};

entity! {
    /// Roles that must be kept apart.
    pub struct Constraint as ConstraintFields {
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
