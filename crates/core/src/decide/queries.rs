//! Questions about a request's query, other than the decision.

use easy_ext::ext;

use super::{
    app::GuardedApp,
    visit::{Visit, WEBSOCKET},
};
use crate::{
    collections::IdSet,
    matching::{Extent, Match, Readings, Truth, kept},
};

#[ext(KeptQueries)]
impl GuardedApp<'_> {
    /// What its traffic keeps of a request's query, if it keeps any.
    #[inline]
    pub fn query_to_record(&self, visit: Visit<'_>) -> Option<String> {
        self.row.records_query.then(|| self.kept_query(visit, Extent::ForTraffic))
    }
}

impl GuardedApp<'_> {
    pub(crate) fn kept_query(&self, visit: Visit<'_>, extent: Extent) -> String {
        kept(visit.target, self.policy.indexes.named.get(&self.id), extent)
    }

    /// The permissions for a request's method and path that have a query, where that comes out so.
    pub(crate) fn with_query(&self, visit: Visit<'_>, is_meant: impl Fn(Truth) -> bool) -> IdSet {
        let has_any = self.policy.indexes.named.contains_key(&self.id);
        let Some(readings) = has_any.then(|| Readings::of(visit.target, &self.row.accept)).flatten() else {
            return IdSet::Empty;
        };
        let (parameters, mut found) = (visit.parameters(), IdSet::Empty);
        let methods = [visit.method, if visit.method == WEBSOCKET { "GET" } else { visit.method }];
        self.index.each_match(&readings.own, |Match { id, .. }| {
            let row =
                self.policy.permissions.data(id).filter(|row| !row.query.is_empty() && !row.excepts(&readings.own));
            if row.is_some_and(|row| methods.iter().any(|it| row.covers(it)) && is_meant(row.query.truth(&parameters)))
            {
                found.insert(id);
            }
        });
        found
    }
}
