//! A user or a role must also end up within what the actor's permission covers.

use crate::builtin::DELETE;
use crate::{
    Code, Entity, Error, Kind, Policy, Result,
    collections::{Id, Keys},
    power::{Authority, Extent, not_found},
    text,
};

/// The owner and department that an entity was allowed to get.
pub(super) struct Destination {
    owner: Option<Id>,
    department: Option<Id>,
}

impl Destination {
    /// `None` if the action covers every entity of the kind.
    pub fn check(
        authority: &Authority<'_>,
        existing: Option<Id>,
        entity: &Entity,
        action: &str,
    ) -> Result<Option<Self>> {
        let (policy, kind) = (authority.policy, entity.kind());
        let extent = authority.extent(kind, action)?;
        let Extent::Some { grant, .. } = &extent else { return Ok(None) };
        let (owner_name, department_key) = match entity {
            Entity::User(user) => (user.owner.as_deref(), user.department.as_deref()),
            Entity::Role(role) => (role.owner.as_deref(), None),
            _ => (None, None),
        };
        let old = existing.filter(|_| kind == Kind::User).and_then(|id| policy.users.data(id));
        let owner = owner_name.and_then(|name| policy.users.id_of(name));
        let department = department_key.and_then(|key| policy.departments.id_of(key));

        let may_name = |id: Id| {
            Some(id) == authority.id()
                || old.is_some_and(|old| old.owner == Some(id))
                || extent.covers(policy, Kind::User, id)
        };
        if let Some(name) = owner_name.filter(|_| !owner.is_some_and(may_name)) {
            return Err(not_found(Kind::User, name).at("owner"));
        }
        // Only an undo writes by the right to delete, and it puts the entity back where it was.
        let is_moved = action != DELETE
            && (department != old.and_then(|old| old.department) || department.is_none() != department_key.is_none());
        if grant.is_none() && (is_moved || owner.is_none()) {
            return Err(Error::forbidden(kind.guarded_by(), action));
        }
        let is_covered = |id: Id| grant.as_ref().is_some_and(|grant| grant.department_ids.contains(&id.into()));
        if let Some(key) = department_key.filter(|_| is_moved && !department.is_some_and(is_covered)) {
            return Err(not_found(Kind::Department, key).at("department"));
        }
        if !extent.admits(existing, owner, department) {
            return Err(out_of_scope());
        }
        Ok(Some(Self { owner, department }))
    }

    /// The keys were looked up before the change, which may also have given them to other entities.
    pub fn confirm(&self, after: &Policy, kind: Kind, id: Id) -> Result<()> {
        let reached = match kind {
            Kind::User => after.users.data(id).map(|user| (user.owner, user.department)),
            _ => after.roles.data(id).map(|role| (role.owner, None)),
        };
        if reached == Some((self.owner, self.department)) { Ok(()) } else { Err(out_of_scope()) }
    }
}

fn out_of_scope() -> Error {
    Code::NotFound.because(text!("choose a department within your data scope")).at("department")
}
