use serde::{Deserialize, Serialize};

use super::fields::{entity, or_default};

entity! {
    /// The patterns of paths that anyone may open.
    pub struct Public {
        #[serde(default, deserialize_with = "or_default")]
        pub patterns: Vec<String>,
    }
}
