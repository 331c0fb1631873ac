//! Whoever reaches a role also reaches what it requires, for at least as long.

use crate::{
    Code, Kind, Policy, Result,
    collections::{Id, IdSet},
    kinds::{UserRow, moments},
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let (policy, now) = (transition.after, transition.now);
    let mut lacking =
        policy.users.among(&transition.users).filter_map(|user| Some((user, first_gap(policy, &user.data, now)?)));
    let Some((first, (role, missing))) = lacking.next() else { return Ok(()) };
    let alike = lacking.filter(|(_, gap)| *gap == (role, missing)).map(|(user, _)| user.id);
    let who =
        policy.offenders(&[first.id].into_iter().chain(alike).collect::<Vec<_>>(), now, &IdSet::one(role), visibility);
    let message = text!("{0} requires {1} for at least as long, which these users would lack: {2}. Give them the required role too, or end the other one with it")
        .with(visibility.titled(policy, Kind::Role, role))
        .with(visibility.titled(policy, Kind::Role, missing));
    Err(visibility.about(Code::Prerequisite.because(message.with(who)).at("roles"), policy, Kind::User, first.id))
}

/// A role that the user reaches at some time, and one it requires that they do not reach then.
pub(super) fn first_gap(policy: &Policy, user: &UserRow, now: i64) -> Option<(Id, Id)> {
    // Spares the walk through the dates when none of the user's roles requires anything.
    policy.gather(user, now, |closure| &closure.requires).first()?;
    moments([user], now).into_iter().find_map(|time| {
        let (mut reach, mut required) = (IdSet::Empty, IdSet::Empty);
        for closure in
            user.terms.iter().filter(|term| term.runs_at(time)).map(|term| policy.closures.potential(term.role))
        {
            reach.add(&closure.reach);
            required.add(&closure.requires);
        }
        let missing = required.minus(&reach).first()?;
        policy.roles.among(&reach).find(|role| role.data.requires.contains(missing)).map(|role| (role.id, missing))
    })
}
