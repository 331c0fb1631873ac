use std::borrow::Cow;

use crate::matching::DROPPED;

/// Requests that were alike, as a store keeps them: by id, since a name can pass to someone else.
#[derive(Clone, Debug)]
pub struct Tally {
    pub app_id: i64,
    pub user_id: Option<i64>,
    pub method: String,
    pub path: String,
    /// What was kept of it, if the app recorded queries.
    pub query: Option<String>,
    /// Whether the policy allowed them, rather than `observe`.
    pub was_allowed: bool,
    pub passed: bool,
    pub count: u64,
    /// In milliseconds.
    pub first_at: i64,
    pub last_at: i64,
}

impl Tally {
    /// The path with what is known of the query.
    pub fn target(&self) -> Cow<'_, str> {
        match self.query.as_deref() {
            Some("") => self.path.as_str().into(),
            query => format!("{}?{}", self.path, query.unwrap_or(DROPPED)).into(),
        }
    }
}
