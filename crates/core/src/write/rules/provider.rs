//! A role that the provider's groups give is shared, and reaches no deny: leaving a group must never open anything.

use crate::{
    Error, Kind, Result,
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let after = transition.after;
    for role in after.roles.among(&transition.roles.intersection(&after.links.mapped_roles)) {
        let message = match role.data.owner {
            Some(_) => text!("{0} has an owner, so the provider's groups cannot give it"),
            None if after.closures.potential(role.id).deny.is_empty() => continue,
            None => text!("the provider's groups give {0}, so it can neither deny anything nor inherit a deny"),
        };
        let error = Error::invalid(message.with(visibility.called(after, Kind::Role, role.id)));
        return Err(visibility.about(error.at("external_groups"), after, Kind::Role, role.id));
    }
    Ok(())
}
