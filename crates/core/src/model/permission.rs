use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::fields::{entity, or_default};

entity! {
    /// An action in a group, and the paths that it opens.
    pub struct Permission as PermissionFields {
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
        /// Parameters that its requests must have, each with a pattern for the whole value. An absent one reads as empty.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub query: Option<BTreeMap<String, String>>,
        /// Whether anyone may make the requests that it matches.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub public: Option<bool>,
        /// Where its menu item leads: a local path or an http(s) URL.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub link: Option<String>,
    }
}
