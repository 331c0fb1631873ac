//! The rules for each membership that a change affects: its roles are judged together with its user's others.
//!
//! Whoever manages a place need not read its members' accounts, so no error here names the roles that those have.

use super::{prerequisite::first_gap, separation::is_exceeded};
use crate::{
    Code, Error, Kind, Policy, Result,
    collections::Id,
    kinds::{MemberRow, UserRow},
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let policy = transition.after;
    let has_conditions = |role: Id| {
        let closure = policy.closures.potential(role);
        !(closure.separated.is_empty() && closure.requires.is_empty())
    };
    let users = policy.users.among(&transition.users);
    let bound = users.filter(|user| user.data.places.as_ref().is_some_and(|places| places.roles().any(has_conditions)));
    let affected = transition.memberships.iter().filter_map(|id| policy.members.get(id));
    for row in affected.chain(bound.flat_map(|user| policy.memberships(user.id))) {
        check_one(policy, row, transition.now, visibility)
            .map_err(|error| transition.on_place(error.at("roles"), row, visibility))?;
    }
    Ok(())
}

fn check_one(policy: &Policy, row: &MemberRow, now: i64, visibility: &Visibility) -> Result<()> {
    let Some(user) = policy.users.data(row.user) else { return Ok(()) };
    let called = |kind, id| visibility.called(policy, kind, id);
    for term in row.terms() {
        if policy.roles.data(term.role).is_some_and(|role| role.owner.is_some() && role.owner != user.owner) {
            return Err(Error::invalid(text!("it still has roles of its former owner")));
        } else if now < term.until && !policy.closures.potential(term.role).dynamic.is_empty() {
            let message = text!("{0} is under a dynamic constraint, and roles on a place cannot be switched off");
            return Err(Code::SeparationOfDuty.because(message.with(called(Kind::Role, term.role))));
        }
    }
    let together = UserRow { terms: user.terms.iter().chain(row.terms()).copied().collect(), ..UserRow::default() };
    let named = policy.gather(&together, now, |closure| &closure.separated);
    let is_broken = |constraint: &&_| is_exceeded(constraint, &policy.gather(&together, now, |closure| &closure.reach));
    if let Some(constraint) = policy.constraints.among(&named).find(|row| is_broken(&&row.data)) {
        let message = text!("{1} allows at most {0} of its roles together, there and everywhere", constraint.data.max);
        return Err(Code::SeparationOfDuty.because(message.with(called(Kind::Constraint, constraint.id))));
    }
    first_gap(policy, &together, now).map_or(Ok(()), |(role, missing)| {
        let message = text!("{0} requires {1} for at least as long, there or everywhere");
        Err(Code::Prerequisite.because(message.with(called(Kind::Role, role)).with(called(Kind::Role, missing))))
    })
}
