//! Deciding recorded requests again: before and after a change, or as if an app were enforced.

use std::cmp::Reverse;

use foldhash::HashSet;

use super::{
    Decision, Plan, Policy, Visit,
    builtin::DEFAULT_APP,
    ids::{Id, IdSet},
    rules::Transition,
    table::Keys,
};
use crate::{
    Accept, Kind, Language, Mode, Page, Reason, Recording, Timestamp,
    traffic::{Observed, Replay, Replayed, Tally, TrafficRow},
};

/// Which recorded requests a change can decide otherwise, and once they are replayed, which it does.
pub(crate) struct Rehearsal {
    now: i64,
    apps: IdSet,
    /// `None` for everyone, signed in or not.
    users: Option<IdSet>,
    /// Whether the change bears on what is not recorded: a request's headers, or how its maker signed in.
    is_blind: bool,
    pub replay: Option<Replay>,
}

impl Rehearsal {
    /// `permissions` are those in which someone is affected.
    pub fn new(transition: &Transition<'_>, permissions: &IdSet, changes_app_roles: bool) -> Self {
        let Transition { before, after, changed, now, .. } = *transition;
        let permissions = permissions.union(&changed[Kind::Permission]).union(&transition.redefined);
        let mut apps = changed[Kind::App].clone();
        for policy in [before, after] {
            let with_paths = policy.permissions.among(&permissions).filter(|row| row.data.pattern.is_some());
            apps.add(&with_paths.filter_map(|row| policy.app_of_permission(row.id)).collect());
            let observed = policy.apps.iter().filter(|app| changes_app_roles && app.data.mode == Mode::Observe);
            apps.add(&observed.map(|app| app.id).collect());
        }
        if !changed[Kind::Public].is_empty() {
            apps.insert(DEFAULT_APP);
        }
        let moves_paths =
            [Kind::Public, Kind::Group, Kind::Permission, Kind::App].iter().any(|kind| !changed[*kind].is_empty());
        let reading = |policy: &Policy, id| {
            policy.apps.data(id).map(|app| (app.websocket, app.accept.contains(&Accept::Preflight)))
        };
        let needs_code = |policy: &Policy, user| policy.subject_at(user, now).map(|user| user.needs_totp());
        let users = transition.users.union(&transition.placed_users());
        let is_blind = changed[Kind::App]
            .iter()
            .any(|id| reading(before, id).zip(reading(after, id)).is_some_and(|(old, new)| old != new))
            || users
                .iter()
                .any(|user| (needs_code(before, user), needs_code(after, user)) == (Some(false), Some(true)));
        Self { now, apps, is_blind, users: (!moves_paths).then_some(users), replay: None }
    }
}

impl Plan {
    /// The users whose requests [`replay`](Self::replay) needs, or `None` for everyone's.
    #[doc(hidden)]
    pub fn users_to_replay(&self) -> Option<Vec<i64>> {
        self.rehearsal.users.as_ref().map(|users| users.iter().map(i64::from).collect())
    }

    /// Adds to the outcome what the change would have done to these requests. `gaps` are the apps that missed some.
    #[doc(hidden)]
    pub fn replay(&mut self, tallies: &[Tally], gaps: &[i64]) {
        let Self { before, after, rehearsal, .. } = &*self;
        let passes = |policy: &Policy, tally| {
            policy.decide_again(tally, rehearsal.now).is_some_and(|decision| decision.passes())
        };
        let sides = tallies.iter().map(|tally| (tally, passes(before, tally), passes(after, tally)));
        let mut differing: Vec<(&Tally, bool)> =
            sides.filter(|(_, old, new)| old != new).map(|(tally, _, new)| (tally, new)).collect();
        differing
            .sort_by_key(|(tally, passes)| (*passes, Reverse(tally.count), &tally.path, &tally.method, tally.user_id));
        let [(newly_refused, people_refused), (newly_allowed, people_allowed)] = [false, true].map(|side| {
            requests_and_people(differing.iter().filter(|(_, passes)| *passes == side).map(|(tally, _)| *tally))
        });

        // A change that concerns no app is spoken of only if all were recorded.
        let is_concerned = |id: Id| rehearsal.apps.is_empty() || rehearsal.apps.contains(id);
        let concerned: Vec<_> = before
            .apps
            .iter()
            .filter(|app| is_concerned(app.id))
            .filter_map(|app| before.app_with_id(app.id.into()))
            .collect();
        let complete = !rehearsal.is_blind
            && !concerned.is_empty()
            && concerned.iter().all(|app| app.recording() == Recording::All && !gaps.contains(&app.id()));
        let requests = Page::of(differing, 0..100, |(tally, passes)| {
            let (app, user) = before.names_of(tally);
            Replayed { app, user, method: tally.method.clone(), path: tally.path.clone(), count: tally.count, passes }
        });
        self.rehearsal.replay =
            Some(Replay { newly_refused, newly_allowed, complete, people_refused, people_allowed, requests });
    }
}

fn requests_and_people<'a>(tallies: impl Iterator<Item = &'a Tally>) -> (u64, u64) {
    let mut people = HashSet::default();
    let requests = tallies.inspect(|tally| _ = people.insert(tally.user_id)).map(|tally| tally.count).sum();
    (requests, people.len() as u64)
}

impl Policy {
    /// `None` once its app is deleted.
    pub(crate) fn decide_again(&self, tally: &Tally, now: i64) -> Option<Decision> {
        let mut subject = tally.user_id.and_then(|id| self.subject_at(id.try_into().ok()?, now));
        // Which roles were on is not recorded. For a request that passed, its maker had found the right ones.
        for role in subject.iter_mut().flat_map(|subject| &mut subject.roles) {
            role.active |= tally.passed;
        }
        Some(self.app_with_id(tally.app_id)?.decide(subject.as_ref(), Visit::new(&tally.method, &tally.path)))
    }

    fn names_of(&self, tally: &Tally) -> (String, Option<String>) {
        let name = |kind, id: i64| self.key_of(kind, id).map_or_else(|| format!("#{id}"), str::to_owned);
        (name(Kind::App, tally.app_id), tally.user_id.map(|id| name(Kind::User, id)))
    }

    /// A tally under today's names.
    #[doc(hidden)]
    pub fn traffic_row(&self, tally: Tally, reason: Reason, last_at: Timestamp) -> TrafficRow {
        let ((app, user), Tally { method, path, passed, count, .. }) = (self.names_of(&tally), tally);
        TrafficRow { app, user, method, path, reason, passed, count, last_at }
    }

    /// The apps in `observe`, each with its id, and given their traffic, what enforcing would refuse of it.
    #[doc(hidden)]
    pub fn observed(&self, tallies: Option<&[Tally]>, now: Timestamp) -> Vec<(i64, Observed)> {
        let would_refuse =
            |id: Id, tallies: &[Tally]| {
                let passed = tallies.iter().filter(|tally| tally.passed && tally.app_id == i64::from(id));
                requests_and_people(passed.filter(|tally| {
                    self.decide_again(tally, now.millis()).is_some_and(|decision| decision.is_observed)
                }))
            };
        let observed = |id: Id| Observed {
            app: self.apps.name(id),
            title: self.title(Kind::App, id, Language::English),
            would_refuse: tallies.map(|tallies| would_refuse(id, tallies)),
        };
        self.apps
            .iter()
            .filter(|app| app.data.mode == Mode::Observe)
            .map(|app| (app.id.into(), observed(app.id)))
            .collect()
    }
}
