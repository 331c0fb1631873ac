//! Recorded requests, and what is made of them.

use serde::{Deserialize, Serialize};

pub use crate::mend::{Mend, RoutePart};
use crate::{Page, PolicyFile, Reason, Timestamp, session::views};

/// Which recorded requests to return.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct TrafficQuery {
    pub app: Option<String>,
    pub user: Option<String>,
    /// Part of a username, in any case.
    pub user_has: Option<String>,
    /// Part of a path, in any case of its ASCII letters.
    pub path_has: Option<String>,
    /// Such as `not_granted`.
    pub reason: Option<String>,
    /// Only the requests that the policy refused, whether or not `observe` passed them, or only the others.
    pub refused: Option<bool>,
    /// At most 1,000. Absent means 50.
    pub limit: Option<u32>,
    pub offset: u32,
}

views! {
    /// The recorded requests that match a [`TrafficQuery`].
    pub struct Traffic {
        /// The latest first.
        pub items: Vec<TrafficRow>,
        pub total: u64,
        /// Requests to the app, or to any, that there was no room to record.
        pub dropped: u64,
        /// The same requests by day, in UTC and oldest first. Days without any are left out.
        pub days: Vec<TrafficDay>,
    }

    /// Requests that were alike.
    pub struct TrafficRow {
        pub app: String,
        /// Absent for someone who was not signed in. `#` and an id for a deleted user.
        pub user: Option<String>,
        pub method: String,
        /// As it was sent, without its query.
        pub path: String,
        /// What was kept of the query, where the app records it. `…` stands for the rest of a value.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub query: Option<String>,
        pub reason: Reason,
        /// Whether they reached the app. Under `observe` refusals may.
        pub passed: bool,
        pub count: u64,
        pub last_at: Timestamp,
    }

    /// How many requests came on one day.
    pub struct TrafficDay {
        /// Its first moment.
        pub day: Timestamp,
        pub allowed: u64,
        /// Passed only because the app was in `observe`.
        pub observed: u64,
        pub refused: u64,
    }

    /// What a change would have done to the recorded requests.
    pub struct Replay {
        pub newly_refused: u64,
        pub newly_allowed: u64,
        /// Whether every request to the apps concerned was recorded, with all of its query that the change depends on.
        /// If not, a zero proves nothing.
        pub complete: bool,
        /// Among those who made the newly refused requests. All who were not signed in count as one.
        pub people_refused: u64,
        pub people_allowed: u64,
        /// The refused first, and the most frequent first. At most 100.
        pub requests: Page<Replayed>,
        /// For each app that the change takes from `observe` to `enforce`, how well its traffic foretells itself.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub forecasts: Vec<Forecast>,
    }

    /// Requests that were alike, and that a change decides otherwise.
    pub struct Replayed {
        pub app: String,
        pub user: Option<String>,
        pub method: String,
        pub path: String,
        /// What was kept of the query, where the app records it. `…` stands for the rest of a value.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub query: Option<String>,
        pub count: u64,
        /// After the change.
        pub passes: bool,
    }

    /// An app in `observe`.
    pub struct Observed {
        pub app: String,
        pub title: String,
        /// The recorded requests that passed, and that enforcing today's policy would refuse, and by how many people.
        /// Absent for someone who may not see traffic.
        pub would_refuse: Option<(u64, u64)>,
    }

    /// A draft policy, with what its reader should know before applying it.
    pub struct Learned {
        pub draft: PolicyFile,
        pub notes: Vec<String>,
        /// Patterns that seem to need no sign-in. The draft makes none of them public.
        pub public_candidates: Vec<String>,
        /// Likewise for routes of which a pattern would open too much. Each is a file that adds one public permission.
        #[serde(default)]
        pub public_permissions: Vec<PolicyFile>,
        /// Absent if no user made a request that the policy does not grant already.
        #[serde(default)]
        pub forecast: Option<Forecast>,
        /// What lies behind each permission that the draft makes or gives.
        #[serde(default)]
        pub rows: Vec<DraftRow>,
    }

    /// How a draft from the first four fifths of the requests would have done on the rest.
    pub struct Forecast {
        pub app: String,
        /// The later requests that are distinct, and not for static files.
        pub tried: u64,
        pub refused: u64,
        /// How many of the refused were on routes that nobody had used before.
        pub on_new_routes: u64,
        /// Up to 100 of the refused, in the order in which they came.
        pub requests: Vec<Replayed>,
        /// The same in sentences, and then what a policy cannot tell apart in this app.
        pub notes: Vec<String>,
    }

    /// The requests that one permission stands for.
    pub struct DraftRow {
        /// The key of one in the draft, or of one that exists.
        pub permission: String,
        pub methods: Vec<String>,
        /// For one that exists, just its pattern.
        pub parts: Vec<RoutePart>,
        /// How many used it, and the first 20 of them.
        pub users: Page<String>,
        pub count: u64,
        /// Up to three, without what traffic would not keep of their queries.
        pub samples: Vec<String>,
    }
}

impl Traffic {
    /// As a store found it.
    pub fn new(rows: Page<TrafficRow>, dropped: u64, days: Vec<TrafficDay>) -> Self {
        Self { items: rows.items, total: rows.total, dropped, days }
    }
}

impl TrafficDay {
    /// With no requests yet.
    pub fn new(day: Timestamp) -> Self {
        Self { day, allowed: 0, observed: 0, refused: 0 }
    }
}

/// A recorded path with its query, if it has one.
fn with_query(path: &str, query: Option<&str>) -> String {
    query.filter(|query| !query.is_empty()).map_or_else(|| path.to_owned(), |query| format!("{path}?{query}"))
}

impl TrafficRow {
    /// The path with what was kept of the query.
    pub fn target(&self) -> String {
        with_query(&self.path, self.query.as_deref())
    }
}

impl Replayed {
    /// The path with what was kept of the query.
    pub fn target(&self) -> String {
        with_query(&self.path, self.query.as_deref())
    }
}
