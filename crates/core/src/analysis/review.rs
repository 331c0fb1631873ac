//! Things in a policy that are allowed, but probably not meant.

use std::{cell::LazyCell, ops::Range};

use crate::{
    Kind, Message, Page, Query, Reader, Result, Subject, builtin,
    collections::{Id, IdSet, Keys},
    kinds::{Term, UserRow, fixed, moments, moments_of},
    read::ReaderChecks,
    report::{Finding, Topic},
    snapshot::{Closure, Found},
    text,
};

impl Reader<'_> {
    /// The findings on one topic, or on all. Needs `rolegate.check:show`.
    pub fn review(&self, topic: Option<Topic>, query: &Query) -> Result<Page<Finding>> {
        self.needs(builtin::CHECK_SHOW)?;
        let window = query.window()?;
        let all = self.policy.findings.get_or_review(self.now, || self.findings());
        let wanted = all.iter().filter(|found| topic.is_none_or(|topic| topic == found.topic));
        Ok(Page::of(wanted, window, |found| Finding {
            topic: found.topic,
            kind: found.kind,
            key: self.policy.keys(found.kind).name(found.id),
            note: found.note.render(self.language),
        }))
    }

    fn findings(&self) -> (Vec<Found>, Range<i64>) {
        let mut found = Vec::new();
        let mut add = |topic, kind, id, note| {
            if !fixed::is_builtin(kind, id) {
                found.push(Found { topic, kind, id, note });
            }
        };
        self.review_patterns(&mut add);
        self.review_roles(&mut add);
        self.review_users(&mut add);
        let edges = self
            .policy
            .users
            .iter()
            .flat_map(|user| &user.data.terms)
            .chain(self.terms_on_places())
            .flat_map(|term| [term.from, term.until]);
        (found, self.now..edges.filter(|time| *time > self.now).min().unwrap_or(i64::MAX))
    }

    /// Those that have not ended.
    fn terms_on_places(&self) -> impl Iterator<Item = &Term> {
        self.policy.members.iter().flat_map(|row| row.terms()).filter(|term| self.now < term.until)
    }

    fn review_patterns(&self, add: &mut impl FnMut(Topic, Kind, Id, Message)) {
        let policy = self.policy;
        let public = policy
            .public
            .iter()
            .flat_map(|row| row.data.patterns.iter().map(|pattern| (Kind::Public, row.id, pattern)));
        let of_apps =
            policy.apps.iter().flat_map(|row| row.data.public.iter().map(|pattern| (Kind::App, row.id, pattern)));
        let guarded =
            policy.permissions.iter().filter_map(|row| Some((Kind::Permission, row.id, row.data.pattern.as_ref()?)));
        for (kind, id, pattern) in public.chain(of_apps).chain(guarded) {
            pattern.warning().into_iter().for_each(|warning| add(Topic::SuspiciousPattern, kind, id, warning));
        }
    }

    fn review_roles(&self, add: &mut impl FnMut(Topic, Kind, Id, Message)) {
        let policy = self.policy;
        let has_member = |id: Id| {
            policy
                .users
                .among(policy.links.members.of(id))
                .any(|user| user.data.unended(self.now).any(|term| term.role == id))
        };
        let on_places: IdSet = self.terms_on_places().map(|term| term.role).collect();
        let assigned = policy.roles.iter().filter(|role| on_places.contains(role.id) || has_member(role.id));
        let reached = assigned.fold(IdSet::Empty, |all, role| all.union(&policy.closures.potential(role.id).reach));
        for role in policy.roles.iter() {
            if !reached.contains(role.id) {
                add(Topic::EmptyRole, Kind::Role, role.id, text!("Nobody has this role, directly or by inheritance."));
            }
            // Whoever has the role also has what it requires, and with that its denies.
            let closure = policy.closures.live(role.id);
            let denied = role
                .data
                .requires
                .iter()
                .fold(closure.deny.clone(), |all, id| all.union(&policy.closures.live(id).deny));
            for id in role.data.allow.intersection(&denied).iter() {
                let note = text!(
                    "It allows “{0}”, but a deny that comes with the role always overrides that.",
                    policy.permissions.name(id)
                );
                add(Topic::OverriddenAllow, Kind::Role, role.id, note);
            }
        }
    }

    /// The dynamic constraints that a user's assignments would exceed if they all ran at once.
    fn contested(&self, user: &UserRow) -> IdSet {
        let closures = user.unended(self.now).map(|term| self.policy.closures.live(term.role));
        let all = closures.fold(Closure::default(), Closure::merge);
        let constraints = self.policy.constraints.among(&all.dynamic);
        constraints
            .filter(|row| row.data.roles.intersection(&all.reach).len() > row.data.max as usize)
            .map(|row| row.id)
            .collect()
    }

    fn review_users(&self, add: &mut impl FnMut(Topic, Kind, Id, Message)) {
        let policy = self.policy;
        let mut held = IdSet::Empty;
        for user in policy.users.iter() {
            // A role that is off by default can be switched on, and one that has not started will.
            for time in moments([&user.data], self.now) {
                let mut subject = Subject::new(policy, user, time);
                subject.switch_all_on();
                held.add(subject.holdings().held.any());
            }
            for row in policy.memberships(user.id) {
                moments_of(row.terms(), self.now)
                    .into_iter()
                    .for_each(|time| held.add(&Subject::new(policy, user, time).held_on(row)));
            }
            let contested = LazyCell::new(|| self.contested(&user.data));
            let senior_of = |term: &Term| {
                user.data.terms.iter().find(|other| {
                    let spans = other.from <= term.from.max(self.now) && term.until <= other.until;
                    let senior = policy.closures.live(other.role);
                    // While a constraint keeps the senior role off, the junior one is all that the user has.
                    other.role != term.role
                        && term.source.or(other.source).is_none()
                        && spans
                        && senior.reach.contains(term.role)
                        && !senior.dynamic.overlaps(&contested)
                })
            };
            // The advice names a role and no dates, so it has to hold for each of that role's assignments.
            for terms in user.data.terms.chunk_by(|a, b| a.role == b.role) {
                let seniors: Option<Vec<&Term>> =
                    terms.iter().filter(|term| self.now < term.until).map(senior_of).collect();
                if let Some([senior, ..]) = seniors.as_deref() {
                    let [junior, senior] = [terms[0].role, senior.role].map(|id| policy.roles.name(id));
                    add(
                        Topic::RedundantAssignment,
                        Kind::User,
                        user.id,
                        text!("“{0}” already comes with “{1}”.", junior, senior),
                    );
                }
            }
        }
        for permission in policy.permissions.iter().filter(|row| !held.contains(row.id)) {
            add(Topic::UnheldPermission, Kind::Permission, permission.id, text!("Nobody holds this permission."));
        }
    }
}
