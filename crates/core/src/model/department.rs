use serde::{Deserialize, Serialize};

use super::fields::{entity, or_default};

entity! {
    /// A node of the department tree.
    pub struct Department as DepartmentFields {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub parent: Option<String>,
    }
}
