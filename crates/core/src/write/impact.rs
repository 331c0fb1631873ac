//! Who gains and who loses what, now or when a dated assignment starts or ends.

use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

use foldhash::HashMap;

use crate::{
    Kind, Language, Page, Policy, Scope, Subject,
    collections::{Id, IdSet, Keys},
    power::{Transition, Visibility},
    report::{Effect, EffectCount, EffectKind, Impact, UserImpact},
    text,
};

const KINDS: [EffectKind; 5] =
    [EffectKind::Lose, EffectKind::Gain, EffectKind::Change, EffectKind::Deny, EffectKind::Undeny];

/// How many of one person's places an outcome can name.
const MOST_PLACES: usize = 100;

pub(super) struct Impacts(Vec<Person>);

/// Permissions, in the order of `KINDS`.
type Effects = [IdSet; 5];

#[derive(Default)]
struct Person {
    id: Id,
    is_now: bool,
    effects: Effects,
    placed: Option<Box<Placed>>,
}

#[derive(Default)]
struct Placed {
    on_any: Effects,
    /// By the id of a membership.
    first: Vec<(Id, Effects)>,
    count: usize,
}

fn each(effects: &Effects) -> impl Iterator<Item = (EffectKind, Id)> {
    KINDS.into_iter().zip(effects).flat_map(|(kind, ids)| ids.iter().map(move |id| (kind, id)))
}

fn count(effects: &Effects) -> usize {
    effects.iter().map(IdSet::len).sum()
}

impl Impacts {
    pub fn of(transition: &Transition<'_>) -> Self {
        let mut people: BTreeMap<Id, Person> =
            transition.users.iter().filter_map(|id| Some((id, person(transition, id)?))).collect();
        for row in transition.affected_memberships() {
            let (effects, is_now) = on_place(transition, row.user, &row.place);
            if count(&effects) > 0 {
                let person = people.entry(row.user).or_insert_with(|| Person { id: row.user, ..Person::default() });
                let placed = person.placed.get_or_insert_default();
                placed.on_any.iter_mut().zip(&effects).for_each(|(all, ids)| all.add(ids));
                (person.is_now, placed.count) = (person.is_now || is_now, placed.count + count(&effects));
                placed.first.extend((placed.first.len() < MOST_PLACES).then_some((row.id, effects)));
            }
        }
        Self(people.into_values().collect())
    }

    /// Every permission that anyone is affected in.
    pub fn permissions(&self) -> IdSet {
        let all = self
            .0
            .iter()
            .flat_map(|person| person.effects.iter().chain(person.placed.iter().flat_map(|placed| &placed.on_any)));
        all.fold(IdSet::Empty, |all, ids| all.union(ids))
    }

    pub fn report(
        &self,
        before: &Policy,
        after: &Policy,
        visibility: &Visibility,
        window: Range<usize>,
        language: Language,
    ) -> Impact {
        let knowing = |kind: Kind, id: Id| if after.keys(kind).key_of(id).is_some() { after } else { before };
        let place = |membership: Id| {
            knowing(Kind::Member, membership)
                .members
                .key_of(membership)
                .filter(|_| visibility.knows(Kind::Member, membership))
        };
        let effect = |(kind, id): (EffectKind, Id), on: Option<Option<&str>>| {
            let policy = knowing(Kind::Permission, id);
            let label = match (policy.label(id, language), on) {
                (label, None) => label,
                (label, Some(Some(place))) => text!("{0} on {1}", label, place).render(language),
                (label, Some(None)) => text!("{0} on some places", label).render(language),
            };
            Effect {
                kind,
                permission: policy.permissions.name(id),
                on: on.map(|place| place.unwrap_or("…").to_owned()),
                label,
            }
        };
        let is_known = |(_, id): &(EffectKind, Id)| visibility.knows(Kind::Permission, *id);
        let describe = |person: &Person| {
            let policy = knowing(Kind::User, person.id);
            let first = person.placed.iter().flat_map(|placed| &placed.first);
            let placed =
                first.flat_map(|(membership, effects)| each(effects).map(|what| (what, Some(place(*membership)))));
            let all = each(&person.effects).map(|what| (what, None)).chain(placed).filter(|(what, _)| is_known(what));
            UserImpact {
                username: policy.users.name(person.id),
                owner: policy.users.data(person.id).and_then(|user| user.owner).map(|owner| policy.users.name(owner)),
                later: !person.is_now,
                effects: Page::new(
                    all.take(100).map(|(what, on)| effect(what, on)).collect(),
                    (count(&person.effects) + person.placed.as_ref().map_or(0, |placed| placed.count)) as u64,
                ),
            }
        };
        let seen = self.0.iter().filter(|person| visibility.reads(Kind::User, person.id));
        let mut places =
            self.0.iter().flat_map(|person| &person.placed).flat_map(|placed| &placed.first).map(|(id, _)| place(*id));
        let only_place = places.next().flatten().filter(|first| places.all(|other| other == Some(first)));
        let mut counts = tally(self.0.iter().map(|person| &person.effects), None);
        counts.extend(tally(
            self.0.iter().flat_map(|person| &person.placed).map(|placed| &placed.on_any),
            Some(only_place),
        ));
        counts.sort_unstable_by_key(|(what, on, people)| (Reverse(*people), *what, *on));
        let known = counts.iter().filter(|(what, ..)| is_known(what)).take(100);
        let known = known.map(|(what, on, people)| EffectCount { effect: effect(*what, *on), people: *people });
        Impact {
            people: self.0.len() as u64,
            effects: Page::new(known.collect(), counts.len() as u64),
            users: Page::of(seen, window, describe),
        }
    }
}

/// How many people each effect touches. Tallied leaf by leaf, as many people share the same ones.
fn tally<'a, On: Copy>(people: impl Iterator<Item = &'a Effects>, on: On) -> Vec<((EffectKind, Id), On, u64)> {
    let mut leaves: HashMap<(EffectKind, (Id, u64)), u64> = HashMap::default();
    for (kind, ids) in people.flat_map(|effects| KINDS.into_iter().zip(effects)) {
        ids.leaves().for_each(|leaf| *leaves.entry((kind, leaf)).or_default() += 1);
    }
    let mut counts: HashMap<(EffectKind, Id), u64> = HashMap::default();
    for ((kind, (prefix, bits)), people) in leaves {
        IdSet::Leaf(prefix, bits).iter().for_each(|id| *counts.entry((kind, id)).or_default() += people);
    }
    counts.into_iter().map(|(what, people)| (what, on, people)).collect()
}

/// What a user gains and loses by their roles on one place, and whether any of it happens now.
fn on_place(transition: &Transition<'_>, user: Id, place: &str) -> (Effects, bool) {
    let (mut effects, mut is_now) = (Effects::default(), false);
    for time in transition.moments_on(user, place) {
        let [old, new] = [transition.before, transition.after].map(|policy| {
            policy
                .subject_at(user, time)
                .and_then(|subject| Some(subject.held_on(subject.membership(place)?)))
                .unwrap_or_default()
        });
        let altered = old.intersection(&new).intersection(&transition.redefined);
        for (all, then) in effects.iter_mut().zip([old.minus(&new), new.minus(&old), altered]) {
            is_now |= !then.is_empty() && time <= transition.now;
            all.add(&then);
        }
    }
    (effects, is_now)
}

fn person(transition: &Transition<'_>, id: Id) -> Option<Person> {
    let mut person = Person { id, ..Person::default() };
    let moved = transition.moved_rows(id);
    for time in transition.moments(id) {
        let mut subjects = [transition.before, transition.after].map(|policy| policy.subject_at(id, time));
        let mut found = differences(&subjects, &transition.redefined, moved);
        // A role that is off by default is on in some session, or can be.
        if subjects.iter().flatten().flat_map(|subject| &subject.roles).any(|role| !role.active) {
            subjects.iter_mut().flatten().for_each(Subject::switch_all_on);
            let more = differences(&subjects, &transition.redefined, moved);
            found.iter_mut().zip(&more).for_each(|(all, ids)| all.add(ids));
        }
        let [lost, gained, altered, denied, undenied] = found;
        let (altered, denied, undenied) =
            (altered.minus(&lost).minus(&gained), denied.minus(&lost), undenied.minus(&gained));
        for (all, now) in person.effects.iter_mut().zip([lost, gained, altered, denied, undenied]) {
            person.is_now |= !now.is_empty() && time <= transition.now;
            all.add(&now);
        }
    }
    person.effects.iter().any(|ids| !ids.is_empty()).then_some(person)
}

/// Between one user before and after. A permission may be under several kinds.
fn differences(subjects: &[Option<Subject<'_>>; 2], redefined: &IdSet, moved: Option<Scope>) -> Effects {
    let [old, new] = subjects.each_ref().map(|subject| subject.as_ref().map(Subject::holdings).unwrap_or_default());
    let mut altered = old.held.minus(&new.held).flatten().union(&new.held.minus(&old.held).flatten());
    altered.add(&old.chosen.differences(&new.chosen));
    altered.add(&new.held.any().union(&new.denied).intersection(redefined));
    if let Some(scope) = moved {
        altered.add(&new.held.at(scope).minus(new.held.at(Scope::All)));
    }
    let (lost, gained) = (old.held.any().minus(new.held.any()), new.held.any().minus(old.held.any()));
    [lost, gained, altered, new.denied.minus(&old.denied), old.denied.minus(&new.denied)]
}
