//! Asking for a role, for a time.

use serde::{Deserialize, Serialize};

use crate::{Page, Timestamp, model::entity, report::Effect, session::views};

entity! {
    /// What someone asks for.
    pub struct Ask {
        pub role: String,
        /// Only on this place.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub on: Option<String>,
        /// 1 to 1,000 characters.
        pub reason: String,
        /// From the approval on: a whole number of `s`, `m`, `h` or `d`, such as `8h`.
        pub duration: String,
    }
}

impl Ask {
    /// That role everywhere.
    pub fn new(role: &str, reason: &str, duration: &str) -> Self {
        Self { role: role.into(), on: None, reason: reason.into(), duration: duration.into() }
    }
}

/// Which requests to return.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct RequestQuery {
    pub status: Option<RequestStatus>,
    /// Only the caller's own, or only those that they may decide.
    pub own: Option<bool>,
    /// Only those that the caller has approved or declined.
    pub decided: bool,
    /// At most 1,000. Absent means 50.
    pub limit: Option<u32>,
    pub offset: u32,
}

views! {
    /// A role that someone may ask for.
    pub struct Offer {
        pub role: String,
        pub title: String,
        /// The place on which it would open the page that was refused.
        pub on: Option<String>,
        pub max_duration: String,
    }

    /// An [`Ask`], and what became of it.
    pub struct AccessRequest {
        pub id: i64,
        pub status: RequestStatus,
        pub username: String,
        /// The asker's full name.
        pub name: String,
        pub role: String,
        pub title: String,
        pub on: Option<String>,
        pub reason: String,
        pub duration: String,
        pub created_at: Timestamp,
        /// When it lapses unless it is decided.
        pub expires_at: Timestamp,
        /// The username at the time.
        pub decided_by: Option<String>,
        /// What the decider wrote.
        pub note: String,
        /// The end of the time that was approved.
        pub until: Option<Timestamp>,
        /// Whether it is the caller's own, they have the role by it now, and no rule keeps them from giving it up.
        pub may_hand_back: bool,
        /// While it is pending, for someone who may decide it.
        pub preview: Option<Preview>,
    }

    /// What approving a request now would do to the asker.
    pub struct Preview {
        /// The first 100 that the reader may know of.
        pub effects: Page<Effect>,
        /// What no permission shows.
        pub notes: Vec<String>,
        /// The rule that would refuse it, in words.
        pub obstacle: Option<String>,
    }

    /// How far a request has come.
    #[derive(Copy)]
    #[serde(rename_all = "snake_case")]
    pub enum RequestStatus {
        Pending,
        Approved,
        Declined,
        Withdrawn,
        /// Nobody decided it in time.
        Expired,
        /// Its user was disabled or changed owner, or its role may no longer be asked for on those terms.
        Ended,
        /// It was approved, and the role was handed back early.
        Returned,
    }
}

impl RequestStatus {
    const NAMES: [(Self, &str); 7] = [
        (Self::Pending, "pending"),
        (Self::Approved, "approved"),
        (Self::Declined, "declined"),
        (Self::Withdrawn, "withdrawn"),
        (Self::Expired, "expired"),
        (Self::Ended, "ended"),
        (Self::Returned, "returned"),
    ];

    /// The name used on the wire.
    pub fn as_str(self) -> &'static str {
        Self::NAMES[self as usize].1
    }

    /// The status with that name.
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMES.into_iter().find(|(_, known)| *known == name).map(|(status, _)| status)
    }
}
