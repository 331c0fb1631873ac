use serde::{Deserialize, Serialize};

use super::{
    assignment::Assignment,
    fields::{entity, or_default},
};

entity! {
    /// One user's roles on one place. They count only in a question that names that place.
    pub struct Membership {
        pub username: String,
        /// `TYPE/ID`, as the application chooses. It is compared exactly.
        pub on: String,
        /// With none, there is no membership.
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<Assignment>,
    }
}

impl Membership {
    /// That user's roles on that place.
    pub fn new(username: &str, on: &str, roles: Vec<Assignment>) -> Self {
        Self { username: username.into(), on: on.into(), roles }
    }
}
