//! The routes that a program has said the needs of. The guard holds them to that, and not to any pattern.

use std::collections::HashMap;

use axum::{
    extract::MatchedPath,
    http::{Method, request::Parts},
};
use rolegate_core::internal::Demand;

#[derive(Clone, Default)]
pub struct Doors(HashMap<String, Vec<(Method, Demand)>>);

impl Doors {
    /// `route` is a path, or a route as axum has it.
    pub fn add(&mut self, method: Method, route: &str, demand: Demand) {
        self.0.entry(route.into()).or_default().push((method, demand));
    }

    pub(crate) fn demand_of(&self, parts: &Parts) -> Option<Demand> {
        if self.0.is_empty() {
            return None;
        }
        let at = |route: &str| {
            let fits =
                |method: &Method| *method == parts.method || (method, &parts.method) == (&Method::GET, &Method::HEAD);
            self.0.get(route)?.iter().find_map(|(method, demand)| fits(method).then_some(*demand))
        };
        at(parts.uri.path()).or_else(|| at(parts.extensions.get::<MatchedPath>()?.as_str()))
    }
}
