//! Deciding recorded requests again: before and after a change, or as if an app were enforced.

use std::cmp::Reverse;

use easy_ext::ext;
use foldhash::{HashMap, HashSet};

use super::tally::Tally;
use crate::{
    Decision, GuardedApp, Kind, Language, Mode, Page, Plan, Policy, Reason, Recording, Subject, Timestamp, Visit,
    collections::{Id, IdSet, Keys},
    matching::Truth,
    traffic::{Observed, Replay, Replayed, TrafficRow},
    write::Foreseen,
};

const MOST_LISTED: usize = 100;

#[ext(Replaying)]
impl Plan {
    /// The users whose requests [`replay`](Self::replay) needs, or `None` for everyone's.
    pub fn users_to_replay(&self) -> Option<Vec<i64>> {
        self.rehearsal.users.as_ref().map(|users| users.iter().map(i64::from).collect())
    }

    /// The keys that the apps which it takes from `observe` to `enforce` had before.
    pub fn newly_enforced(&self) -> Vec<String> {
        let is_enforced = |id: Id| self.after.apps.data(id).is_some_and(|app| app.mode == Mode::Enforce);
        let observed = self.before.apps.iter().filter(|app| app.data.mode == Mode::Observe);
        observed.filter(|app| is_enforced(app.id)).map(|app| app.key.to_string()).collect()
    }

    pub fn add_forecast(&mut self, forecast: Option<Foreseen>) {
        self.rehearsal.forecasts.extend(forecast);
    }

    /// Adds to the outcome what the change would have done to these requests. `gaps` are the apps that missed some.
    pub fn replay(&mut self, tallies: impl Iterator<Item = Tally>, gaps: &[i64]) {
        let Self { before, after, rehearsal, .. } = &*self;
        let passes = |policy: &Policy, tally: &Tally| {
            policy.decide_again(tally, rehearsal.now).is_some_and(|decision| decision.passes())
        };
        let (mut refused, mut allowed, mut listed, mut total) = (Count::default(), Count::default(), Vec::new(), 0);
        let mut is_in_doubt = false;
        for tally in tallies {
            let (was_passed, is_passed) = (passes(before, &tally), passes(after, &tally));
            let [old, new] = [before, after].map(|policy| policy.doubts(&tally, rehearsal.now));
            if !(old.is_empty() && new.is_empty()) {
                is_in_doubt |= old != new || was_passed != is_passed;
            } else if was_passed != is_passed {
                if is_passed { &mut allowed } else { &mut refused }.add(&tally);
                listed.push((tally, is_passed));
                total += 1;
            }
            if listed.len() >= 10 * MOST_LISTED {
                keep_first(&mut listed);
            }
        }
        keep_first(&mut listed);
        let [(newly_refused, people_refused), (newly_allowed, people_allowed)] = [refused, allowed].map(Count::finish);

        // A change that concerns no app is spoken of only if all were recorded.
        let is_concerned = |id: Id| rehearsal.apps.is_empty() || rehearsal.apps.contains(id);
        let concerned: Vec<_> = before
            .apps
            .iter()
            .filter(|app| is_concerned(app.id))
            .filter_map(|app| before.app_with_id(app.id.into()))
            .collect();
        let complete = !rehearsal.is_blind
            && !is_in_doubt
            && !concerned.is_empty()
            && concerned.iter().all(|app| app.recording() == Recording::All && !gaps.contains(&app.id()));
        let replayed = |(tally, passes): (Tally, bool)| {
            let (app, user) = before.names_of(&tally);
            Replayed {
                app,
                user,
                method: tally.method,
                path: tally.path,
                query: tally.query,
                count: tally.count,
                passes,
            }
        };
        let requests = Page::new(listed.into_iter().map(replayed).collect(), total);
        self.rehearsal.replay = Some(Replay {
            newly_refused,
            newly_allowed,
            complete,
            people_refused,
            people_allowed,
            requests,
            forecasts: Vec::new(),
        });
    }
}

/// The refused first, and the most frequent first.
fn keep_first(listed: &mut Vec<(Tally, bool)>) {
    fn rank((tally, passes): &(Tally, bool)) -> impl Ord {
        (*passes, Reverse(tally.count), &tally.path, &tally.query, &tally.method, tally.user_id)
    }
    listed.sort_by(|a, b| rank(a).cmp(&rank(b)));
    listed.truncate(MOST_LISTED);
}

#[derive(Default)]
struct Count {
    requests: u64,
    people: HashSet<Option<i64>>,
}

impl Count {
    fn add(&mut self, tally: &Tally) {
        self.requests += tally.count;
        self.people.insert(tally.user_id);
    }

    /// The requests, and the people who made them.
    fn finish(self) -> (u64, u64) {
        (self.requests, self.people.len() as u64)
    }
}

impl Policy {
    /// `None` once its app is deleted.
    pub(crate) fn decide_again(&self, tally: &Tally, now: i64) -> Option<Decision> {
        let mut subject = tally.user_id.and_then(|id| self.subject_at(id.try_into().ok()?, now));
        // Which roles were on is not recorded. For a request that passed, its maker had found the right ones.
        for role in subject.iter_mut().flat_map(|subject| &mut subject.roles) {
            role.active |= tally.passed;
        }
        let app = self.app_with_id(tally.app_id)?;
        Some(self.with_visit(tally, |visit| app.decide(subject.as_ref(), visit)))
    }

    fn with_visit<T>(&self, tally: &Tally, read: impl FnOnce(Visit<'_>) -> T) -> T {
        let target = if self.indexes.named.is_empty() { tally.path.as_str().into() } else { tally.target() };
        read(Visit { is_recorded: true, ..Visit::new(&tally.method, &target) })
    }

    /// The permissions of which it cannot be told whether they match, as their part of the query was not kept.
    pub(crate) fn unrecorded(&self, tally: &Tally) -> IdSet {
        let of = |app: GuardedApp<'_>| {
            self.with_visit(tally, |visit| app.with_query(visit, |truth| truth == Truth::Unrecorded))
        };
        self.app_with_id(tally.app_id).map(of).unwrap_or_default()
    }

    /// Those of them that would bear on the verdict, with what they mean and how.
    fn doubts(&self, tally: &Tally, now: i64) -> Vec<impl PartialEq + use<'_>> {
        let unrecorded = self.unrecorded(tally);
        let subject =
            tally.user_id.filter(|_| !unrecorded.is_empty()).and_then(|id| self.subject_at(id.try_into().ok()?, now));
        let mut subject = subject.filter(Subject::is_enabled);
        subject.iter_mut().for_each(Subject::switch_all_on);
        let mode = self.app_with_id(tally.app_id).map(|app| app.row.mode);
        let standing = |id: Id| {
            let on_places =
                |user: &Subject<'_>| self.memberships(user.user.id).filter(|row| user.holds_on(id, row)).count();
            subject.as_ref().map_or((false, false, 0), |user| (user.holds(id), user.is_denied(id), on_places(user)))
        };
        let rows = unrecorded.iter().filter_map(|id| Some((self.permissions.data(id)?, standing(id))));
        let telling = rows.filter(|(row, standing)| row.is_public || *standing != (false, false, 0));
        telling.map(|(row, standing)| (row.meaning(), standing, mode)).collect()
    }

    fn names_of(&self, tally: &Tally) -> (String, Option<String>) {
        let name = |kind, id: i64| self.key_of(kind, id).map_or_else(|| format!("#{id}"), str::to_owned);
        (name(Kind::App, tally.app_id), tally.user_id.map(|id| name(Kind::User, id)))
    }
}

#[ext(TrafficReports)]
impl Policy {
    /// A tally under today's names.
    pub fn traffic_row(&self, tally: Tally, reason: Reason, last_at: Timestamp) -> TrafficRow {
        let ((app, user), Tally { method, path, query, passed, count, .. }) = (self.names_of(&tally), tally);
        TrafficRow { app, user, method, path, query, reason, passed, count, last_at }
    }

    /// The apps in `observe`, each with its id, and given their traffic, what enforcing would refuse of it.
    pub fn observed(&self, tallies: Option<&mut dyn Iterator<Item = Tally>>, now: Timestamp) -> Vec<(i64, Observed)> {
        let mut counts = tallies.map(|tallies| {
            let mut counts: HashMap<i64, Count> = HashMap::default();
            for tally in tallies.filter(|tally| tally.passed) {
                // Where the query that would tell was not kept, the verdict of that time stands.
                let is_observed = self.decide_again(&tally, now.millis()).is_some_and(|decision| decision.is_observed);
                if is_observed && (!tally.was_allowed || self.doubts(&tally, now.millis()).is_empty()) {
                    counts.entry(tally.app_id).or_default().add(&tally);
                }
            }
            counts
        });
        let mut observed = |id: Id| Observed {
            app: self.apps.name(id),
            title: self.title(Kind::App, id, Language::English),
            would_refuse: counts.as_mut().map(|counts| counts.remove(&id.into()).unwrap_or_default().finish()),
        };
        self.apps
            .iter()
            .filter(|app| app.data.mode == Mode::Observe)
            .map(|app| (app.id.into(), observed(app.id)))
            .collect()
    }
}
