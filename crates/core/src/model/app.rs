use serde::{Deserialize, Serialize};

use super::fields::{entity, or_default};

/// The key of the app that always exists, and has the groups that name no other.
pub const DEFAULT_APP: &str = "default";

entity! {
    /// One guarded application, with patterns, public paths and a menu of its own.
    pub struct App as AppFields {
        pub key: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub title: String,
        /// Where browsers reach it, such as `https://wiki.example.com`. With any, it has a cookie of its own.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub origins: Option<Vec<String>>,
        /// The patterns of paths that anyone may open. Those of `default` are the policy's own `public`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub public: Option<Vec<String>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub mode: Option<Mode>,
        /// The roles for which `observe` passes what no permission grants.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub observers: Option<Vec<String>>,
        /// The roles that the app is told of, in `Remote-Groups`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub send_roles: Option<Vec<String>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub record: Option<Recording>,
        /// Whether its traffic keeps the names in a query, and those values that choose an operation.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub record_query: Option<bool>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub accept: Option<Vec<Accept>>,
        /// Absent means `separate`, but `get` for `default`.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub websocket: Option<WebSockets>,
    }
}

macro_rules! settings {
    ($($item:item)*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
        #[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        $item
    )*};
}

settings! {
    /// Whether an [`App`] refuses what no permission grants.
    #[derive(Default)]
    pub enum Mode {
        #[default]
        Enforce,
        /// For the app's observers, `unknown_path` and `not_granted` pass too. Everything is recorded.
        Observe,
    }

    /// Which of an [`App`]'s requests are counted.
    #[derive(Default)]
    pub enum Recording {
        #[default]
        Refusals,
        All,
        None,
    }

    /// How an [`App`]'s server reads a form of request that is otherwise refused.
    pub enum Accept {
        /// `%2F` is part of its segment.
        EncodedSlash,
        /// A `%XX` left after one decoding is plain text.
        EncodedPercent,
        /// `%3B` is plain text.
        EncodedSemicolon,
        /// A raw `;` and the rest of its segment are dropped.
        PathParameters,
        /// The server answers CORS preflights itself, so they pass without a user.
        Preflight,
        /// A doubled slash after the first segment is one slash.
        EmptySegment,
    }

    /// What a WebSocket handshake takes in an [`App`].
    #[derive(Default)]
    pub enum WebSockets {
        /// Its own method, and also the method `WEBSOCKET`.
        #[default]
        Separate,
        /// Only its own method.
        Get,
    }
}
