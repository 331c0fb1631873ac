use serde::{Deserialize, Serialize};

use super::fields::{entity, is_default, or_default};

entity! {
    /// Permissions that belong together: one row of the role matrix, one section of the menu.
    pub struct Group as GroupFields {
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
}
