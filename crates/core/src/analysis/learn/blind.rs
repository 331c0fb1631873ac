//! Where method, path and query cannot tell an app's operations apart.

use super::{
    naming::slug,
    node::Node,
    routes::{self, Route},
    words::{ENDPOINTS, TYPED, VERBS},
};
use crate::{
    Message,
    decide::WEBSOCKET,
    matching::{DROPPED, names_operation},
    text,
};

const MOST_NAMED: usize = 5;

fn is_posted_to(route: &Route<'_>) -> bool {
    route.node().shares().any(|share| share.method == "POST")
}

fn is_endpoint(route: &Route<'_>) -> bool {
    let is_named_so = route.steps.last().and_then(|step| step.word()).is_some_and(|word| ENDPOINTS.has(&slug(word)));
    (is_named_so && is_posted_to(route)) || route.node().shares().any(|share| share.method == WEBSOCKET)
}

/// A permission cannot tell `?delete` from no query, nor read an operation that is no word.
fn has_unreadable_query(route: &Route<'_>) -> bool {
    let is_unreadable = |pair: &str| {
        pair.split_once('=').is_some_and(|(name, value)| {
            if value.is_empty() { VERBS.has(name) } else { value == DROPPED && names_operation(name) }
        })
    };
    let is_flag =
        |query: &str| query.strip_suffix('=').is_some_and(|name| !name.contains(['&', '=']) && !TYPED.has(name));
    route.node().shares().any(|share| is_flag(share.query) || share.query.split('&').any(is_unreadable))
}

pub(super) fn notes(root: &Node) -> Vec<Message> {
    let named = |is_so: fn(&Route<'_>) -> bool| {
        let patterns = Vec::from_iter(routes::all(root).filter(is_so).take(MOST_NAMED).map(|route| route.readable()));
        Some(patterns.join(", ")).filter(|_| !patterns.is_empty())
    };
    let has_unknown_query = |route: &Route<'_>| route.node().shares().any(|share| share.query == DROPPED);
    let notes = [
        named(is_endpoint).map(|routes| {
            text!("these seem to take many operations at one address, as GraphQL does, and whoever gets one can do them all: {0}", routes)
        }),
        named(has_unreadable_query)
            .map(|routes| text!("the query seems to choose the operation in a way that a permission cannot follow on: {0}", routes)),
        named(has_unknown_query).map(|_| {
            text!("some queries were not recorded or cannot be read, so operations that they choose are not told apart; if the app routes by query, set its “record_query” and observe it again")
        }),
        named(is_posted_to)
            .map(|_| text!("operations that differ only in a request's body, such as two buttons of one form, share one permission")),
    ];
    notes.into_iter().flatten().collect()
}
