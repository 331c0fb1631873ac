//! Access that nobody has used for a time.

use serde::{Deserialize, Serialize};

use crate::{model::entity, session::views};

/// Which findings to return.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct UnusedQuery {
    /// How far back to look, up to 400. It may have a fraction. Absent means 30.
    pub days: Option<String>,
    pub topic: Option<Topic>,
    pub verdict: Option<Verdict>,
    /// At most 1,000. Absent means 50.
    pub limit: Option<u32>,
    pub offset: u32,
}

entity! {
    /// What to take away: a user's role, perhaps on a place; a role's permission; or with only a user, their being enabled.
    pub struct Removal {
        #[serde(skip_serializing_if = "Option::is_none")]
        pub user: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub role: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub on: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub permission: Option<String>,
    }
}

views! {
    /// The findings for an [`UnusedQuery`].
    pub struct UnusedAccess {
        /// Those that are surely unused come first.
        pub items: Vec<Unused>,
        pub total: u64,
        /// Why recording did not cover that time, for each app where it did not.
        pub gaps: Vec<String>,
    }

    /// Something of which no use was seen.
    pub struct Unused {
        pub topic: Topic,
        pub verdict: Verdict,
        pub about: Removal,
        /// The id of that user's token, if it is about one.
        pub token: Option<i64>,
        pub note: String,
    }

    /// The kinds of [`Unused`].
    #[derive(Copy, PartialOrd, Ord)]
    #[cfg_attr(feature = "schema", schemars(rename = "UnusedTopic"))]
    #[serde(rename_all = "snake_case")]
    pub enum Topic {
        Assignment,
        /// Of one role.
        Permission,
        Account,
        Token,
    }

    /// Whether a use would have been seen.
    #[derive(Copy, PartialOrd, Ord)]
    #[cfg_attr(feature = "schema", schemars(rename = "UnusedVerdict"))]
    #[serde(rename_all = "snake_case")]
    pub enum Verdict {
        Unused,
        Unknown,
    }
}
