use serde::{Deserialize, Serialize};

use super::fields::{entity, is_default, or_default};

entity! {
    /// A named set of allowed and denied permissions.
    pub struct Role as RoleFields {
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
}

entity! {
    /// The terms on which a role may be asked for.
    pub struct Requestable {
        /// A whole number of `s`, `m`, `h` or `d`, such as `8h`.
        pub max_duration: String,
    }
}

impl Requestable {
    /// For at most this long.
    pub fn new(max_duration: &str) -> Self {
        Self { max_duration: max_duration.into() }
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
