//! What one owner or one place can have, so that no change to it takes long. Those who may escalate can go beyond.

use crate::builtin::EDIT;
use std::collections::BTreeSet;

use crate::{
    Code, Kind, Message, Policy, Result,
    collections::{Id, IdSet},
    kinds::{MemberRow, Term},
    power::{Authority, Transition},
    text,
};

struct Quota<Of> {
    most: usize,
    count: fn(&Policy, &Of) -> usize,
    refusal: fn() -> Message,
}

const QUOTAS: [Quota<Id>; 5] = [
    Quota {
        most: 1000,
        count: |policy, &owner| policy.links.staff.of(owner).len(),
        refusal: || text!("an owner has at most 1,000 sub-accounts"),
    },
    Quota {
        most: 1000,
        count: |policy, &owner| policy.links.owned_roles.of(owner).len(),
        refusal: || text!("an owner has at most 1,000 roles"),
    },
    Quota {
        most: 5000,
        count: |policy, &owner| {
            let everywhere = policy.users.among(policy.links.staff.of(owner)).flat_map(|user| &user.data.terms);
            let terms = everywhere.chain(staffs_terms_on_places(policy, owner));
            terms.filter(|term| term.is_dated()).count()
        },
        refusal: || text!("an owner's sub-accounts have at most 5,000 assignments with dates"),
    },
    // The rules read all of an account's assignments at each of its dates.
    Quota {
        most: 500_000,
        count: |policy, &owner| {
            let terms = policy.users.among(policy.links.staff.of(owner)).map(|user| &user.data.terms);
            terms.map(|terms| terms.len() * terms.iter().filter(|term| term.is_dated()).count()).sum()
        },
        refusal: || text!("over an owner's sub-accounts, assignments times those with dates add up to at most 500,000"),
    },
    Quota {
        most: 50_000,
        count: |policy, &owner| {
            let assignments = policy.users.among(policy.links.staff.of(owner)).map(|user| user.data.terms.len());
            let roles = policy.roles.among(policy.links.owned_roles.of(owner)).map(|role| &role.data);
            let lists = roles.flat_map(|role| [&role.inherits, &role.allow, &role.deny, &role.requires, &role.manages]);
            assignments.chain(lists.map(IdSet::len)).sum::<usize>() + staffs_terms_on_places(policy, owner).count()
        },
        refusal: || text!("an owner's sub-accounts and roles list at most 50,000 roles and permissions in all"),
    },
];

fn staffs_terms_on_places(policy: &Policy, owner: Id) -> impl Iterator<Item = &Term> {
    policy.links.staff.of(owner).iter().flat_map(|user| policy.memberships(user)).flat_map(|row| row.terms())
}

/// An owner who is past a quota keeps what they have, and can change it as long as it does not grow.
pub(super) fn check(transition: &Transition<'_>) -> Result<()> {
    let Transition { before, after, changed, .. } = *transition;
    let members: IdSet =
        changed[Kind::Member].iter().filter_map(|id| after.members.get(id)).map(|row| row.user).collect();
    let users = members.union(&changed[Kind::User]);
    let of_users = after.users.among(&users).filter_map(|user| user.data.owner);
    let of_roles = after.roles.among(&changed[Kind::Role]).filter_map(|role| role.data.owner);
    for owner in of_users.chain(of_roles).collect::<IdSet>().iter() {
        for Quota { most, count, refusal } in QUOTAS {
            let count_after = count(after, &owner);
            if count_after > most && count_after > count(before, &owner) {
                return Err(Code::TooLarge.because(refusal()));
            }
        }
    }
    Ok(())
}

/// What one place can have. The rules read all of a member's assignments there at each of their dates.
const ON_A_PLACE: [Quota<MemberRow>; 3] = [
    Quota { most: 10_000, count: |_, _| 1, refusal: || text!("a place's own managers give it at most 10,000 members") },
    Quota {
        most: 50_000,
        count: |_, row| row.terms().len(),
        refusal: || text!("a place's own managers give it at most 50,000 assignments"),
    },
    Quota {
        most: 50_000,
        count: |_, row| row.terms().len() * row.terms().iter().filter(|term| term.is_dated()).count(),
        refusal: || text!("over a place's members, assignments times those with dates add up to at most 50,000"),
    },
];

/// For an actor who manages members only where they are one.
pub(super) fn check_places(transition: &Transition<'_>, authority: &Authority<'_>) -> Result<()> {
    let Transition { before, after, changed, .. } = *transition;
    if changed[Kind::Member].is_empty() || authority.extent(Kind::Member, EDIT).is_ok() {
        return Ok(());
    }
    for Quota { most, count, refusal } in ON_A_PLACE {
        let has_grown =
            |new: &&MemberRow| count(after, new) > before.members.get(new.id).map_or(0, |old| count(before, old));
        let written = changed[Kind::Member].iter().filter_map(|id| after.members.get(id));
        let places: BTreeSet<&str> = written.filter(has_grown).map(|row| row.place.as_str()).collect();
        let is_past = |place| {
            let mut sum = 0;
            after.members.on(place).any(|row| {
                sum += count(after, row);
                sum > most
            })
        };
        if places.into_iter().any(is_past) {
            return Err(Code::TooLarge.because(refusal()));
        }
    }
    Ok(())
}
