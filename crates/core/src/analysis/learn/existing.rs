//! What the policy that exists makes of a request: it may grant it, have a permission for it, or keep it out of a draft.

use compact_str::CompactString;

use super::{
    learner::{Learner, Reuse},
    methods::methods_for,
    parameters::namespace_and_leaf,
    sample::Fate,
    segment::are_pages,
    statics,
    uses::Request,
};
use crate::{
    Reason, Subject, Visit,
    collections::{Id, IdSet},
    matching::{Parameters, Said},
};

impl Learner<'_> {
    /// `None` for one that is no matter for a forecast.
    pub(super) fn judge(&mut self, username: Option<&str>, visit: Visit<'_>, mut request: Request<'_>) -> Option<Fate> {
        let mut subject = username.and_then(|name| self.app.policy.user(name, self.now));
        // What one of their roles allows, they did after switching to it.
        subject.iter_mut().for_each(Subject::switch_all_on);
        let (decision, Request { path, method, span, .. }) = (self.app.decide(subject.as_ref(), visit), request);
        if let reason @ (Reason::Public | Reason::Granted | Reason::Denied) = decision.reason() {
            self.left_out.granted += span.count * u64::from(reason == Reason::Granted);
            self.left_out.denied += span.count * u64::from(reason == Reason::Denied);
            self.note_guarded(path, method);
            return None;
        }
        request.user = username.map_or(Some(None), |name| self.position_of(name).map(Some))?;
        // A new permission for the same request would be one that no constraint knows of.
        let duties =
            Vec::from_iter(decision.matching.iter().copied().filter(|id| self.duties.permissions.contains(*id)));
        let (open, by_query) =
            (if duties.is_empty() { &decision.matching[..] } else { &duties }, self.app.with_query(visit, |_| true));
        let open = Vec::from_iter(open.iter().copied().filter(|id| by_query.is_empty() || by_query.contains(*id)));
        request.fitting = self.fitting(&open, method);
        let listed = self.told_apart(&by_query, request.query);
        let is_static = |id| self.app.policy.permissions.data(id).is_some_and(|row| row.action == statics::LOAD);
        let fate = match (request.user, request.fitting, listed) {
            // No new permission could stand in for these.
            (Some(user), Some(existing), listed) if !duties.is_empty() || listed.is_none() || is_static(existing) => {
                let Reuse { evidence, since } = self.reused.entry(existing).or_default();
                since.entry(user).and_modify(|first| *first = span.first.min(*first)).or_insert(span.first);
                evidence.note(user, &request);
                Fate::Reused(existing)
            }
            (Some(_), None, _) if !duties.is_empty() => {
                self.left_out.constrained += span.count;
                Fate::LeftOut
            }
            (.., Some(names)) if names.is_empty() => return self.add(request, decision.matching.is_empty()),
            (Some(_), _, Some(names)) => {
                let node = self.tree.add(request).map(|node| node.facts.told_apart.extend(names));
                self.left_out.no_room += u64::from(node.is_none());
                return Some(Fate::Learned(request.fitting));
            }
            _ => {
                self.left_out.by_query += span.count;
                Fate::LeftOut
            }
        };
        self.note_guarded(path, method);
        Some(fate)
    }

    /// The parameters that these permissions list. `None` unless a new one for this query would stay clear of them.
    fn told_apart(&self, permissions: &IdSet, query: &str) -> Option<Vec<CompactString>> {
        let target = format!("?{query}");
        let (parameters, is_duty) = (Parameters::of(&target, true), permissions.overlaps(&self.duties.permissions));
        let rules = self.app.policy.permissions.among(permissions).filter_map(|row| row.data.query.render());
        let stays_clear = |name: &str, pattern: &str| match parameters.get(name) {
            Said::Value(value) => !value.contains(':') || (!is_duty && !spells_out_part(pattern, &value)),
            Said::Start(namespace) => {
                !is_duty
                    && !spells_out_part(pattern, &namespace)
                    && (!namespace.is_empty() || pattern.is_empty() || pattern.contains(':'))
            }
            Said::Unclear | Said::Unrecorded => false,
        };
        rules.flatten().map(|(name, pattern)| stays_clear(&name, &pattern).then(|| name.into())).collect()
    }

    /// Among permissions that match a request, the narrowest that is for its route and its method alone.
    fn fitting(&self, matching: &[Id], method: &str) -> Option<Id> {
        let (rows, methods) =
            (matching.iter().filter_map(|id| self.app.policy.permissions.get(*id)), methods_for(method));
        let fitting = rows.filter(|row| row.data.methods.iter().eq(&methods)).filter_map(|row| {
            let source = row.data.pattern_source()?;
            let is_one_route = ![".*", ".+", "{*", "|", ")?"].iter().any(|wide| source.contains(wide))
                && !row.data.query.render().iter().flatten().any(|(_, pattern)| pattern.contains('|'));
            (is_one_route || row.data.action == statics::LOAD).then(|| (source.matches(['{', '+']).count(), row.id))
        });
        fitting.min().map(|(_, id)| id)
    }
}

/// Whether a pattern is for only some of a value's namespace, which a new permission for all of it would cover.
fn spells_out_part(pattern: &str, value: &str) -> bool {
    let (namespace, leaf) = namespace_and_leaf(value);
    let is_page = !leaf.is_empty() && are_pages(namespace, [leaf.trim_end_matches('/')].into_iter());
    !namespace.is_empty() && !is_page && pattern.contains(namespace) && pattern != format!("{namespace}.+")
}
