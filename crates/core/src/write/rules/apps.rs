//! A menu nests within one app, and nobody gets a role that an app lists by registering.

use crate::{
    Error, Kind, Policy, Result,
    collections::{Id, Keys},
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let Transition { before, after, changed, .. } = *transition;
    for group in after.groups.iter().take_while(|_| !changed[Kind::Group].is_empty()) {
        if let Some(parent) =
            group.data.parent.and_then(|id| after.groups.get(id)).filter(|parent| parent.data.app != group.data.app)
        {
            let called = |id| visibility.called(after, Kind::Group, id);
            let message = text!("{0} cannot be nested under {1}, which is in another app")
                .with(called(group.id))
                .with(called(parent.id));
            let field = if changed[Kind::Group].contains(group.id) { "parent" } else { "app" };
            return Err(visibility.about(Error::invalid(message).at(field), after, Kind::Group, group.id));
        }
    }
    let reached = |policy: &Policy, key: &str| {
        let closure = policy.closures.potential(policy.roles.id_of(key)?);
        closure.reach.intersection(&policy.app_roles).first()
    };
    let newly = |key: &String| -> Option<Id> { reached(after, key).filter(|_| reached(before, key).is_none()) };
    match transition.registration_roles.iter().find_map(newly) {
        Some(role) => {
            let message =
                text!("people would get {0} by registering, so no app can list it in “observers” or “send_roles”");
            Err(Error::invalid(message.with(visibility.called(after, Kind::Role, role))))
        }
        None => Ok(()),
    }
}
