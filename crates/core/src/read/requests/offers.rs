//! The roles that someone may ask for, and those of them that would open one page.

use std::cell::LazyCell;

use easy_ext::ext;

use crate::{
    GuardedApp, Kind, Language, Policy, Reason, Scope, Subject, Visit,
    collections::{Id, IdSet, Keys},
    decide::Assigned,
    matching::Readings,
    requests::Offer,
    snapshot::Lens,
    write::{Duties, is_exceeded},
};

const MOST_OFFERS: usize = 10;

impl Policy {
    fn offer_of(&self, role: Id, on: Option<String>, language: Language) -> Option<Offer> {
        let max_duration = self.roles.data(role)?.requestable.as_ref()?.text.to_string();
        Some(Offer { role: self.roles.name(role), title: self.title(Kind::Role, role, language), on, max_duration })
    }
}

impl<'a> Subject<'a> {
    /// Whether there is any role that they may ask for.
    pub fn may_ask(&self) -> bool {
        self.policy.links.requestable.iter().any(|role| self.may_ask_for(role, None))
    }

    /// The roles that they may ask for, by key. With an app's id, only those that give something in it.
    pub fn requestable(&self, app: Option<i64>, language: Language) -> Vec<Offer> {
        let roles = self.policy.roles.sorted(&self.policy.links.requestable).into_iter();
        roles
            .filter(|role| self.may_ask_for(*role, app))
            .filter_map(|role| self.policy.offer_of(role, None, language))
            .collect()
    }

    /// The user with one more role, and the default ones switched on.
    pub(crate) fn with_role(&self, id: Id) -> Self {
        let mut subject = Subject::new(self.policy, self.user, self.now);
        subject.roles.extend(self.policy.closures.enabled(id).map(|closure| Assigned { id, active: true, closure }));
        subject.switch_off_contested_roles();
        subject
    }

    /// Whether separation of duty and `requires` leave room for the role now.
    pub(crate) fn could_have(&self, role: Id, place: Option<&str>) -> bool {
        let policy = self.policy;
        let there = place.and_then(|place| self.membership(place)).map_or(&[][..], |row| row.terms());
        let terms = || self.user.data.terms.iter().chain(there);
        let new = policy.closures.potential(role);
        let reach = |is_counted: &dyn Fn(i64, i64) -> bool| {
            let counted = terms().filter(|term| is_counted(term.from, term.until));
            counted.fold(new.reach.clone(), |all, term| all.union(&policy.closures.potential(term.role).reach))
        };
        let unended = reach(&|_, until| self.now < until);
        !policy.constraints.among(&new.separated).any(|row| is_exceeded(&row.data, &unended))
            && new.requires.minus(&reach(&|from, until| (from..until).contains(&self.now))).is_empty()
    }

    /// The requestable roles that give one of these permissions, everywhere or on its place.
    fn offers_of(
        &self,
        matching: &IdSet,
        places: &[(Id, String)],
        is_enough: impl Fn(&Subject<'_>) -> bool,
        language: Language,
    ) -> Vec<Offer> {
        let policy = self.policy;
        let (mut found, duties) = (Vec::new(), LazyCell::new(|| Duties::of(policy, self.now)));
        for role in policy.roles.sorted(&policy.links.requestable) {
            let allow = &policy.closures.live(role).allow;
            if !self.may_ask_for(role, None)
                || !allow.any().overlaps(matching)
                || duties.are_joined_by(&self.user.data, role, matching)
            {
                continue;
            }
            let width = (
                allow.any().len(),
                [Scope::All, Scope::DepartmentTree, Scope::Department].map(|scope| allow.at(scope).len()),
            );
            let opening = places.iter().filter(|(id, place)| self.would_hold_on(role, *id, place));
            let mut wheres: Vec<Option<String>> = opening.map(|(_, place)| Some(place.clone())).collect();
            wheres.sort_unstable();
            wheres.dedup();
            let is_new = self.roles.iter().all(|held| held.id != role);
            wheres.extend((is_new && is_enough(&self.with_role(role))).then_some(None));
            wheres.retain(|place| self.could_have(role, place.as_deref()));
            found.extend(wheres.into_iter().map(|place| ((place.is_none(), width), role, place)));
        }
        found.sort_by_key(|(width, ..)| *width);
        found.into_iter().take(MOST_OFFERS).filter_map(|(_, role, on)| policy.offer_of(role, on, language)).collect()
    }

    /// Whether the role, on this place, would give them the permission there.
    pub(crate) fn would_hold_on(&self, role: Id, permission: Id, place: &str) -> bool {
        self.policy.closures.potential(role).dynamic.is_empty()
            && self.policy.gift(role, Lens::Live).contains(permission)
            && self.owner().is_none_or(|owner| owner.holds_over(permission, place))
    }
}

impl GuardedApp<'_> {
    /// Those of these permissions that take a place from a request's path, each with that place.
    pub(crate) fn places_named(&self, permissions: impl Iterator<Item = Id>, visit: Visit<'_>) -> Vec<(Id, String)> {
        // A handshake needs two permissions, which one role on one place is not tried for.
        let Some(readings) = Readings::of(visit.target, &self.row.accept).filter(|_| !visit.is_handshake) else {
            return Vec::new();
        };
        let place_of = |id: Id| {
            let row =
                self.policy.permissions.data(id).filter(|row| !readings.others.iter().any(|path| row.excepts(path)))?;
            let template = row.on.as_deref()?;
            let place = template.place(&readings.own)?;
            let is_agreed = readings.others.iter().all(|other| template.place(other).as_ref() == Some(&place));
            is_agreed.then(|| (id, place.to_string()))
        };
        permissions.filter_map(place_of).collect()
    }
    /// Up to ten requestable roles with which this refused request would be granted, the narrowest first.
    pub fn offers(&self, subject: &Subject<'_>, visit: Visit<'_>, language: Language) -> Vec<Offer> {
        let policy = self.policy;
        if policy.links.requestable.is_empty() {
            return Vec::new();
        }
        let decision = self.decide(Some(subject), visit);
        if !matches!(decision.reason, Reason::NotGranted | Reason::OwnerLacks) {
            return Vec::new();
        }
        let places = self.places_named(decision.matching.iter().copied(), visit);
        let matching: IdSet = decision.matching.iter().copied().collect();
        subject.offers_of(&matching, &places, |with_role| self.decide(Some(with_role), visit).allowed(), language)
    }
}

#[ext(ActionOffers)]
impl Subject<'_> {
    /// The same for an action on a row with these places. `is_enough` judges the user with one more role everywhere.
    pub fn offers_for_action(
        &self,
        (group, action): (&str, &str),
        places: &[String],
        is_enough: impl Fn(&Subject<'_>) -> bool,
        language: Language,
    ) -> Vec<Offer> {
        let matching: IdSet = self.policy.permissions_for(group, action).filter(|id| !self.denies(*id)).collect();
        let on = |id| places.iter().take(MOST_OFFERS).map(move |place| (id, place.clone()));
        self.offers_of(&matching, &Vec::from_iter(matching.iter().flat_map(on)), is_enough, language)
    }
}
