//! No role reaches too many of a constraint's roles, and no user too many of a static one's.

use super::Transition;
use crate::{
    Code, Kind, Result,
    engine::{authority::Extent, ids::IdSet, rights::Lens, rows::ConstraintRow},
    text,
};

fn is_exceeded(constraint: &ConstraintRow, reach: &IdSet) -> bool {
    constraint.roles.intersection(reach).len() > constraint.max as usize
}

pub(super) fn check(transition: &Transition<'_>, visible: &Extent) -> Result<()> {
    let (policy, now) = (transition.after, transition.now);
    for role in policy.roles.among(&transition.roles) {
        let closure = policy.closures.potential(role.id);
        let named = closure.separated.union(&closure.dynamic);
        if let Some(constraint) = policy.constraints.among(&named).find(|row| is_exceeded(&row.data, &closure.reach)) {
            let reached = constraint.data.roles.intersection(&closure.reach);
            let routes: Vec<String> =
                reached.iter().take(10).map(|id| policy.lineage(role.id, id, Lens::Potential).join(" → ")).collect();
            let message = text!(
                "constraint “{0}” allows at most {1} of its roles together, but role “{2}” would reach more: {3}",
                constraint.key,
                constraint.data.max,
                role.key,
                routes.join(", "),
            );
            return Err(Code::SeparationOfDuty.because(message).about(Kind::Role, &role.key));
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
        let who =
            policy.offenders(&breaking.map(|user| user.id).collect::<Vec<_>>(), now, &constraint.data.roles, visible);
        let message = text!(
            "constraint “{0}” allows at most {1} of its roles together, but these users would have more: {2}",
            constraint.key,
            constraint.data.max
        );
        return Err(Code::SeparationOfDuty.because(message.with(who)).at("roles").about(Kind::User, &user.key));
    }
    Ok(())
}
