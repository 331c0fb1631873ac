//! Owners are not sub-accounts, and an owner's roles stay among that owner's roles and sub-accounts.

use super::Transition;
use crate::{
    Error, Kind, Result,
    engine::{ids::Id, table::Keys},
    text,
};

pub(super) fn check(transition: &Transition<'_>) -> Result<()> {
    let Transition { before, after, changed, .. } = transition;
    let check_owner = |owner: Option<Id>| match owner.and_then(|id| after.users.get(id)) {
        Some(row) if row.data.owner.is_some() => {
            let message = text!("“{0}” cannot be both an owner and a sub-account", row.key);
            Err(Error::invalid(message).at("owner").about(Kind::User, &row.key))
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
            let message = text!(
                "roles “{0}” and “{1}” have different owners, so neither can inherit the other",
                role.key,
                other.key
            );
            return Err(Error::invalid(message).at("inherits").about(Kind::Role, &role.key));
        }
        let Some(new_owner) = owner.filter(|_| before.roles.data(role.id).is_some_and(|old| old.owner != owner)) else {
            continue;
        };
        let holders = after.users.among(after.links.members.of(role.id)).filter(|user| user.data.owner != owner);
        let referring = after.roles.iter().filter(|other| {
            other.data.owner != owner && (other.data.requires.contains(role.id) || other.data.manages.contains(role.id))
        });
        let mut outsiders = holders
            .map(|user| Kind::User.called(&user.key))
            .chain(referring.map(|other| Kind::Role.called(&other.key)));
        if let Some(outsider) = outsiders.next() {
            let message =
                text!("role “{0}” cannot belong to “{1}” while {2} uses it", role.key, after.users.name(new_owner));
            return Err(Error::invalid(message.with(outsider)).at("owner").about(Kind::Role, &role.key));
        }
    }
    Ok(())
}
