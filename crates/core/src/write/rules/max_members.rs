//! No more users reach a role than its `max_members`: everywhere, and on each place together with those.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Code, Kind, Policy, Result,
    collections::{Id, IdSet},
    kinds::MemberRow,
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let (policy, now) = (transition.after, transition.now);
    let capped = |policy: &Policy, user: Id| {
        policy.users.data(user).map(|user| policy.gather(user, now, |closure| &closure.capped)).unwrap_or_default()
    };
    // A cap can be newly broken only where the role itself changed, or someone has come to reach it.
    let mut suspects = transition.changed[Kind::Role].clone();
    for user in transition.users.iter() {
        suspects.add(&capped(policy, user).minus(&capped(transition.before, user)));
    }
    let capped_on = |row: &MemberRow| {
        let unended = row.terms().iter().filter(|term| now < term.until);
        unended.fold(IdSet::Empty, |all, term| all.union(&policy.closures.potential(term.role).capped))
    };
    let mut places: BTreeMap<Id, BTreeSet<&str>> = BTreeMap::new();
    for row in transition.memberships.iter().filter_map(|id| policy.members.get(id)) {
        capped_on(row).iter().for_each(|role| _ = places.entry(role).or_default().insert(&row.place));
    }
    for role in policy.roles.among(&suspects.union(&places.keys().copied().collect())) {
        let Some(most) = role.data.max_members.filter(|most| (*most as usize) < policy.count(Kind::User)) else {
            continue;
        };
        let seniors = policy.links.heirs.descend(&IdSet::one(role.id));
        let assigned = policy.links.members.of_any(&seniors);
        let members: Vec<Id> = assigned.iter().filter(|user| capped(policy, *user).contains(role.id)).collect();
        if members.len() > most as usize {
            let message = text!("{2} may have at most {0} members, but would have {1}: {3}. Take it from someone first, or raise the limit", most, members.len())
                .with(visibility.titled(policy, Kind::Role, role.id))
                .with(policy.offenders(&members, now, &IdSet::one(role.id), visibility));
            return Err(visibility.about(Code::MaxMembers.because(message).at("roles"), policy, Kind::Role, role.id));
        }
        let rows = match places.get(&role.id).filter(|_| !suspects.contains(role.id)) {
            Some(places) => places.iter().flat_map(|place| policy.members.on(place)).collect(),
            None => policy.memberships_with(&seniors),
        };
        let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
        for row in
            rows.into_iter().filter(|row| capped_on(row).contains(role.id) && members.binary_search(&row.user).is_err())
        {
            let count = counts.entry(&row.place).or_insert(members.len());
            *count += 1;
            if *count > most as usize {
                let message =
                    text!("{1} may have at most {0} members on a place, counting those who have it everywhere", most);
                let error =
                    Code::MaxMembers.because(message.with(visibility.titled(policy, Kind::Role, role.id))).at("roles");
                return Err(transition.on_place(error, row, visibility));
            }
        }
    }
    Ok(())
}
