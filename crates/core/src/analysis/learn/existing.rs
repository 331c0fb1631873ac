//! What the policy that exists makes of a request: it may grant it, have a permission for it, or keep it out of a draft.

use compact_str::CompactString;

use super::{
    learner::Learner,
    methods::methods_for,
    parameters::namespace_and_leaf,
    sample::Fate,
    segment::{Shape, are_pages, as_id, shape_of},
    statics,
    uses::{Held, Request},
    words::CONTENT,
};
use crate::{
    Reason, Subject, Visit,
    collections::{Id, IdSet},
    matching::{Parameters, Said, names_operation},
};

/// Of one user's requests for one permission.
const MOST_WAITING: usize = 8;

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
        let fitting = self.fitting(&open, &request);
        match (request.user, fitting) {
            (Some(user), Some(existing)) => self.reuse(existing, user, request, !duties.is_empty()),
            (Some(_), None) if !duties.is_empty() => self.left_out.constrained += request.span.count,
            (user, _) => {
                match self.told_apart(&by_query, request.query).filter(|_| user.is_some() || by_query.is_empty()) {
                    Some(names) if names.is_empty() => return self.add(request, decision.matching.is_empty()),
                    Some(names) => {
                        let node = self.tree.add(request).map(|node| node.facts.told_apart.extend(names));
                        self.left_out.no_room += u64::from(node.is_none());
                        return Some(Fate::Learned);
                    }
                    None => self.left_out.by_query += request.span.count,
                }
            }
        }
        self.note_guarded(path, method);
        Some(fitting.map_or(Fate::LeftOut, Fate::Reused))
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

    /// Among permissions that match a request, the narrowest that is for its route, method and operation alone.
    fn fitting(&self, matching: &[Id], request: &Request<'_>) -> Option<Id> {
        let (rows, methods) =
            (matching.iter().filter_map(|id| self.app.policy.permissions.get(*id)), methods_for(request.method));
        let fitting = rows.filter(|row| row.data.methods.iter().eq(&methods)).filter_map(|row| {
            let (source, query) = (row.data.pattern_source()?, row.data.query.render().unwrap_or_default());
            let is_one_route = ![".*", ".+", "{*", "|", ")?"].iter().any(|wide| source.contains(wide));
            let target = format!("?{}", request.query);
            let is_one_operation = !query.values().any(|pattern| pattern.contains('|'))
                && Parameters::of(&target, true).names().filter(|name| names_operation(name)).all(|name| {
                    query.get(&*name).is_some_and(|pattern| !pattern.contains(".+") && !pattern.contains(".*"))
                });
            let is_narrow = is_one_route && (is_one_operation || self.duties.permissions.contains(row.id));
            (is_narrow || row.data.action == statics::LOAD).then(|| (source.matches(['{', '+']).count(), row.id))
        });
        fitting.min().map(|(_, id)| id)
    }

    /// A permission for any name waits until its user has used two, unless a constraint allows no other.
    fn reuse(&mut self, existing: Id, user: Id, request: Request<'_>, is_duty: bool) {
        let row = self.app.policy.permissions.data(existing).filter(|row| !is_duty && row.action != statics::LOAD);
        let names =
            row.and_then(|row| row.pattern_source()).map(|source| names_in(source, request.path)).unwrap_or_default();
        let reuse = self.reused.entry(existing).or_default();
        if !names.is_empty() && !reuse.since.contains_key(&user) {
            let (first, waiting) = reuse.waiting.entry(user).or_insert_with(|| (names.clone(), Vec::new()));
            if *first == names {
                let is_new = waiting.len() < MOST_WAITING
                    && waiting.iter().all(|it| (&*it.path, &*it.query) != (request.path, request.query));
                return waiting.extend(is_new.then(|| Held::of(request)));
            }
        }
        let earlier = reuse.waiting.remove(&user).unwrap_or_default().1;
        earlier.iter().map(Held::request).chain([request]).for_each(|request| reuse.evidence.note(user, &request));
        reuse
            .since
            .entry(user)
            .and_modify(|first| *first = request.span.first.min(*first))
            .or_insert(request.span.first);
    }

    /// Those who have used just one name get a permission for that one.
    pub(super) fn stop_waiting(&mut self) {
        let waiting =
            Vec::from_iter(self.reused.values_mut().flat_map(|reuse| std::mem::take(&mut reuse.waiting).into_values()));
        self.reused.retain(|_, reuse| !reuse.since.is_empty());
        waiting.iter().flat_map(|(_, all)| all).for_each(|held| _ = self.add(held.request(), false));
    }
}

/// The words of a path that a pattern has placeholders for, but for ids and content.
fn names_in(pattern: &str, path: &str) -> String {
    let above = [""].into_iter().chain(path.split('/'));
    let varying = pattern.split('/').zip(path.split('/')).zip(above).filter(|((step, _), _)| step.contains(['{', '[']));
    let is_name =
        |word: &str, above: &str| as_id(word).is_none() && shape_of(word) != Shape::Code && !CONTENT.has(above);
    varying.filter(|((_, word), above)| is_name(word, above)).flat_map(|((_, word), _)| ["/", word]).collect()
}

/// Whether a pattern is for only some of a value's namespace, which a new permission for all of it would cover.
fn spells_out_part(pattern: &str, value: &str) -> bool {
    let (namespace, leaf) = namespace_and_leaf(value);
    let is_page = !leaf.is_empty() && are_pages([leaf.trim_end_matches('/')].into_iter());
    !namespace.is_empty() && !is_page && pattern.contains(namespace) && pattern != format!("{namespace}.+")
}
