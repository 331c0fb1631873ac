//! Who gains and who loses what, now or when a dated assignment starts or ends.

use std::{cmp::Reverse, collections::BTreeMap, ops::Range};

use foldhash::HashMap;

use crate::{
    Kind, Language, Message, Page, Policy,
    collections::{Id, IdSet, Keys},
    power::{Differences, Effects, Transition, Visibility},
    report::{Effect, EffectCount, EffectKind, Impact, UserImpact},
    text,
};

/// How many of one person's places an outcome can name.
const MOST_PLACES: usize = 100;

/// By the id of a user.
pub(super) struct Impacts(BTreeMap<Id, Person>);

#[derive(Default)]
struct Person {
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

impl Impacts {
    pub fn of(transition: &Transition<'_>) -> Self {
        let differences = Differences::new(transition);
        let person = |id| {
            let (effects, is_now) = differences.everywhere(id);
            (!effects.is_empty()).then_some((id, Person { is_now, effects, placed: None }))
        };
        let mut people: BTreeMap<Id, Person> = differences.users().iter().filter_map(person).collect();
        for row in transition.affected_memberships() {
            let (effects, is_now) = differences.on_place(row.user, &row.place);
            if !effects.is_empty() {
                let person = people.entry(row.user).or_default();
                let placed = person.placed.get_or_insert_default();
                placed.on_any.add_all(&effects);
                (person.is_now, placed.count) = (person.is_now || is_now, placed.count + effects.len());
                placed.first.extend((placed.first.len() < MOST_PLACES).then_some((row.id, effects)));
            }
        }
        Self(people)
    }

    /// Takes in those of a change that follows by itself.
    pub fn include(&mut self, later: Self) {
        for (id, Person { is_now, effects, placed }) in later.0 {
            let person = self.0.entry(id).or_default();
            person.effects.add_all(&effects);
            (person.is_now, person.placed) = (person.is_now || is_now, person.placed.take().or(placed));
        }
    }

    /// Every permission that anyone's requests may now be decided otherwise by.
    pub fn permissions(&self) -> IdSet {
        use EffectKind::{Change, Deny, Gain, Lose, Undeny};
        let placed = self.placed().map(|placed| &placed.on_any);
        let all = self.0.values().map(|person| &person.effects).chain(placed);
        all.fold(IdSet::Empty, |all, effects| all.union(&effects.under(&[Lose, Gain, Change, Deny, Undeny])))
    }

    /// How many people gain or lose a role that an app lists.
    pub fn app_role_changes(&self) -> usize {
        let kinds = [EffectKind::GainAppRole, EffectKind::LoseAppRole];
        self.0.values().filter(|person| !person.effects.under(&kinds).is_empty()).count()
    }

    fn placed(&self) -> impl Iterator<Item = &Placed> {
        self.0.values().filter_map(|person| person.placed.as_deref())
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
            let policy = kind.subject().map_or(after, |subject| knowing(subject, id));
            let key = |wanted| (kind.subject() == Some(wanted)).then(|| policy.keys(wanted).name(id));
            Effect {
                kind,
                permission: key(Kind::Permission).unwrap_or_default(),
                role: key(Kind::Role),
                on: on.map(|place| place.unwrap_or("…").to_owned()),
                label: label(policy, (kind, id), on, language).render(language),
            }
        };
        let is_known = |(kind, id): &(EffectKind, Id)| kind.subject().is_none_or(|it| visibility.knows(it, *id));
        let describe = |(&id, person): (&Id, &Person)| {
            let policy = knowing(Kind::User, id);
            let first = person.placed.iter().flat_map(|placed| &placed.first);
            let placed =
                first.flat_map(|(membership, effects)| effects.each().map(|what| (what, Some(place(*membership)))));
            let all = person.effects.each().map(|what| (what, None)).chain(placed).filter(|(what, _)| is_known(what));
            UserImpact {
                username: policy.users.name(id),
                owner: policy.users.data(id).and_then(|user| user.owner).map(|owner| policy.users.name(owner)),
                later: !person.is_now,
                effects: Page::new(
                    all.take(100).map(|(what, on)| effect(what, on)).collect(),
                    (person.effects.len() + person.placed.as_ref().map_or(0, |placed| placed.count)) as u64,
                ),
            }
        };
        let seen = self.0.iter().filter(|(id, _)| visibility.reads(Kind::User, **id));
        let mut places = self.placed().flat_map(|placed| &placed.first).map(|(id, _)| place(*id));
        let only_place = places.next().flatten().filter(|first| places.all(|other| other == Some(first)));
        let mut counts = tally(self.0.values().map(|person| &person.effects), None);
        counts.extend(tally(self.placed().map(|placed| &placed.on_any), Some(only_place)));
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

/// What is gained or lost, in words. `on` holds `None` for several places.
fn label(policy: &Policy, (kind, id): (EffectKind, Id), on: Option<Option<&str>>, language: Language) -> Message {
    let name = match kind.subject() {
        Some(Kind::Role) => policy.title(Kind::Role, id, language),
        Some(_) => policy.label(id, language),
        None => return text!("the need for a one-time code"),
    };
    let name = match on {
        None => text!("{0}", name),
        Some(Some(place)) => text!("{0} on {1}", name, place),
        Some(None) => text!("{0} on some places", name),
    };
    match kind {
        EffectKind::Dormant => text!("{0}, once it is enabled or the owner holds it").with(name),
        EffectKind::Manage | EffectKind::Unmanage => text!("the right to hand out the role {0}").with(name),
        EffectKind::HandOut | EffectKind::NoLongerHandOut => text!("the right to hand out {0}").with(name),
        EffectKind::GainAppRole | EffectKind::LoseAppRole => text!("what an app gives to the role {0}").with(name),
        EffectKind::ActiveTogether => text!("what can be active together with the role {0}").with(name),
        _ => name,
    }
}

/// How many people each effect touches. Tallied leaf by leaf, as many people share the same ones.
fn tally<'a, On: Copy>(people: impl Iterator<Item = &'a Effects>, on: On) -> Vec<((EffectKind, Id), On, u64)> {
    let mut leaves: HashMap<(EffectKind, (Id, u64)), u64> = HashMap::default();
    for (kind, ids) in people.flat_map(Effects::sets) {
        ids.leaves().for_each(|leaf| *leaves.entry((kind, leaf)).or_default() += 1);
    }
    let mut counts: HashMap<(EffectKind, Id), u64> = HashMap::default();
    for ((kind, (prefix, bits)), people) in leaves {
        IdSet::Leaf(prefix, bits).iter().for_each(|id| *counts.entry((kind, id)).or_default() += people);
    }
    counts.into_iter().map(|(what, people)| (what, on, people)).collect()
}
