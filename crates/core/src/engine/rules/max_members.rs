//! No more users reach a role than its `max_members`.

use super::Transition;
use crate::{
    Code, Kind, Result,
    engine::{
        Policy,
        authority::Extent,
        ids::{Id, IdSet},
    },
    text,
};

pub(super) fn check(transition: &Transition<'_>, visible: &Extent) -> Result<()> {
    let (policy, now) = (transition.after, transition.now);
    let capped = |policy: &Policy, user: Id| {
        policy.users.data(user).map(|user| policy.gather(user, now, |closure| &closure.capped)).unwrap_or_default()
    };
    let mut suspects = transition.changed[Kind::Role].clone();
    for user in transition.users.iter() {
        suspects.add(&capped(policy, user).minus(&capped(transition.before, user)));
    }
    for role in policy.roles.among(&suspects) {
        let Some(most) = role.data.max_members.filter(|most| (*most as usize) < policy.count(Kind::User)) else {
            continue;
        };
        let assigned = policy.links.members.of_any(&policy.links.heirs.descend(&IdSet::one(role.id)));
        let members: Vec<Id> = assigned.iter().filter(|user| capped(policy, *user).contains(role.id)).collect();
        if members.len() > most as usize {
            let message = text!(
                "role “{0}” may have at most {1} members, but would have {2}: {3}",
                role.key,
                most,
                members.len()
            );
            let who = policy.offenders(&members, now, &IdSet::one(role.id), visible);
            return Err(Code::MaxMembers.because(message.with(who)).at("roles").about(Kind::Role, &role.key));
        }
    }
    Ok(())
}
