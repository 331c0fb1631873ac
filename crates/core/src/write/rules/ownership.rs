//! Owners are not sub-accounts, and an owner's roles stay among that owner's roles and sub-accounts.

use crate::{
    Error, Kind, Result,
    collections::Id,
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, visibility: &Visibility) -> Result<()> {
    let Transition { before, after, changed, .. } = *transition;
    let called = |kind, id| visibility.called(after, kind, id);
    let check_owner = |owner: Option<Id>| match owner.and_then(|id| after.users.get(id)) {
        Some(row) if row.data.owner.is_some() => {
            let message = text!("{0} cannot be both an owner and a sub-account").with(called(Kind::User, row.id));
            Err(visibility.about(Error::invalid(message).at("owner"), after, Kind::User, row.id))
        }
        _ => Ok(()),
    };
    for user in after.users.among(&changed[Kind::User]) {
        let owns = !after.links.staff.of(user.id).is_empty() || !after.links.owned_roles.of(user.id).is_empty();
        check_owner(user.data.owner)?;
        check_owner(owns.then_some(user.id))?;
    }
    for role in after.roles.among(&changed[Kind::Role]) {
        let owner = role.data.owner;
        check_owner(owner)?;
        let relatives = role.data.inherits.union(after.links.heirs.of(role.id));
        if let Some(other) = after.roles.among(&relatives).find(|other| other.data.owner != owner) {
            let message = text!("{0} and {1} have different owners, so neither can inherit the other");
            let message = message.with(called(Kind::Role, role.id)).with(called(Kind::Role, other.id));
            return Err(visibility.about(Error::invalid(message).at("inherits"), after, Kind::Role, role.id));
        }
        let Some(new_owner) = owner.filter(|_| before.roles.data(role.id).is_some_and(|old| old.owner != owner)) else {
            continue;
        };
        let holders = after.users.among(after.links.members.of(role.id)).filter(|user| user.data.owner != owner);
        let referring = after.roles.iter().filter(|other| {
            other.data.owner != owner && (other.data.requires.contains(role.id) || other.data.manages.contains(role.id))
        });
        let mut outsiders =
            holders.map(|user| (Kind::User, user.id)).chain(referring.map(|other| (Kind::Role, other.id)));
        if let Some((kind, outsider)) = outsiders.next() {
            let message = text!("{0} cannot belong to {1} while {2} uses it")
                .with(called(Kind::Role, role.id))
                .with(called(Kind::User, new_owner))
                .with(called(kind, outsider));
            return Err(visibility.about(Error::invalid(message).at("owner"), after, Kind::Role, role.id));
        }
    }
    Ok(())
}
