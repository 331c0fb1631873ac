//! No role reaches too many of a constraint's roles, and no user too many of a static one's.

use super::offenders::in_a_row;
use crate::{
    Code, Kind, Result,
    collections::IdSet,
    kinds::ConstraintRow,
    power::{Transition, Visibility},
    snapshot::Lens,
    text,
};

pub(crate) fn is_exceeded(constraint: &ConstraintRow, reach: &IdSet) -> bool {
    constraint.roles.intersection(reach).len() > constraint.max as usize
}

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let (policy, now) = (transition.after, transition.now);
    for role in policy.roles.among(&transition.roles) {
        let closure = policy.closures.potential(role.id);
        let named = closure.separated.union(&closure.dynamic);
        if let Some(constraint) = policy.constraints.among(&named).find(|row| is_exceeded(&row.data, &closure.reach)) {
            let reached = constraint.data.roles.intersection(&closure.reach);
            let route = |id| {
                let through = policy.lineage(role.id, id, Lens::Potential).get(1).copied().filter(|first| *first != id);
                match (
                    visibility.title(policy, Kind::Role, id),
                    through.and_then(|it| visibility.title(policy, Kind::Role, it)),
                ) {
                    (Some(reached), Some(through)) => text!("“{0}” (through “{1}”)", reached, through),
                    (Some(reached), None) => text!("“{0}”", reached),
                    (None, _) => text!("a role"),
                }
            };
            let message = text!(
                "{1} allows at most {0} of its roles together, but {2} would have more: {3}. Let it inherit fewer of them, or change the constraint",
                constraint.data.max,
            );
            let message = message
                .with(visibility.titled(policy, Kind::Constraint, constraint.id))
                .with(visibility.titled(policy, Kind::Role, role.id))
                .with(in_a_row(reached.iter().map(route)));
            return Err(visibility.about(Code::SeparationOfDuty.because(message), policy, Kind::Role, role.id));
        }
    }
    let reach = |user| policy.gather(user, now, |closure| &closure.reach);
    for user in policy.users.among(&transition.users) {
        let named = policy.gather(&user.data, now, |closure| &closure.separated);
        let Some(constraint) = policy.constraints.among(&named).find(|row| is_exceeded(&row.data, &reach(&user.data)))
        else {
            continue;
        };
        let breaking =
            policy.users.among(&transition.users).filter(|user| is_exceeded(&constraint.data, &reach(&user.data)));
        let who = policy.offenders(
            &breaking.map(|user| user.id).collect::<Vec<_>>(),
            now,
            &constraint.data.roles,
            visibility,
        );
        let message = text!(
            "{1} allows at most {0} of its roles together, but these users would have more: {2}. Take one of those roles from them, or change the constraint",
            constraint.data.max
        );
        let message = message.with(visibility.titled(policy, Kind::Constraint, constraint.id)).with(who);
        return Err(visibility.about(Code::SeparationOfDuty.because(message).at("roles"), policy, Kind::User, user.id));
    }
    Ok(())
}
