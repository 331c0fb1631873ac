//! From what someone means to do, to the change that does it. The plan judges that change like any other.

use easy_ext::ext;

use super::{
    reader::Reader,
    record::{TypedRecord, TypedRecords},
};
use crate::{
    Assignment, Change, ChangeSet, Entity, Error, Kind, Membership, PolicyFile, Result, User, fold_key,
    kinds::add_assignments, model::stray_credentials, text,
};

impl Reader<'_> {
    fn with_roles_of(
        &self,
        username: &str,
        change: impl FnOnce(&str, &mut Vec<Assignment>) -> Result<()>,
    ) -> Result<Change> {
        let TypedRecord { key, mut entity, etag, .. } = self.get_typed(Kind::User, username)?;
        if let Entity::User(user) = &mut entity {
            change(&key, &mut user.roles)?;
        }
        Ok(Change::Update { key, entity, etag: Some(etag) })
    }

    fn with_roles_on(&self, username: &str, place: &str, change: impl FnOnce(&mut Vec<Assignment>)) -> Result<Change> {
        let old = self.membership(username.trim(), place)?;
        let etag = old.clone().map(|old| Entity::Member(old).etag());
        let mut member = old.unwrap_or_else(|| Membership::new(username.trim(), place, Vec::new()));
        // Whoever may only leave a place leaves it whole.
        if self.require_managing(place).is_err() {
            member.roles.clear();
        }
        change(&mut member.roles);
        let entity = Entity::Member(member);
        Ok(if etag.is_some() { Change::Update { key: place.into(), entity, etag } } else { Change::Create(entity) })
    }
}

#[ext(Intents)]
impl Reader<'_> {
    /// Gives a role for good, unless the user has it now.
    pub fn assign(&self, username: &str, role: &str) -> Result<Change> {
        self.with_roles_of(username, |_, roles| {
            add_assignments(roles, vec![role.into()], self.now);
            Ok(())
        })
    }

    /// Takes a role, whatever its dates.
    pub fn unassign(&self, username: &str, role: &str) -> Result<Change> {
        self.with_roles_of(username, |username, roles| {
            let is_of_role = |old: &Assignment| fold_key(&old.role) == fold_key(role);
            if roles.iter().any(|old| is_of_role(old) && old.source.is_some()) {
                let message = text!("{0} has this role from the provider; take them out of its group there");
                return Err(Error::invalid(message.with(Kind::User.called(username))));
            }
            roles.retain(|old| !is_of_role(old));
            Ok(())
        })
    }

    /// Gives a role on a place, with these dates in place of any that it had there.
    pub fn assign_on(&self, username: &str, place: &str, assignment: Assignment) -> Result<Change> {
        self.with_roles_on(username, place, |roles| {
            roles.retain(|old| fold_key(&old.role) != fold_key(&assignment.role));
            roles.push(assignment);
        })
    }

    /// Takes one assignment on a place.
    pub fn unassign_on(&self, username: &str, place: &str, assignment: &Assignment) -> Result<Change> {
        self.with_roles_on(username, place, |roles| roles.retain(|old| old != assignment))
    }
}

/// An entity that came from a form, if it brings no credentials of its own.
pub fn without_credentials(entity: Entity) -> Result<Entity> {
    match entity {
        Entity::User(User { credentials: Some(_), .. }) => Err(stray_credentials()),
        entity => Ok(entity),
    }
}

/// Applies a learned draft. Whatever its file says, a draft only adds.
pub fn apply_draft(draft: PolicyFile) -> Result<ChangeSet> {
    match draft.users.iter().any(|user| user.credentials.is_some()) {
        true => Err(stray_credentials()),
        false => Ok(ChangeSet::apply(PolicyFile { merge: true, ..draft })),
    }
}
