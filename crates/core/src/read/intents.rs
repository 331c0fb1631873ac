//! From what someone means to do, to the change that does it. The plan judges that change like any other.

use crate::builtin::EDIT;
use easy_ext::ext;

use super::{
    reader::Reader,
    record::{TypedRecord, TypedRecords},
};
use crate::{
    Assignment, Change, ChangeSet, Entity, Error, Kind, Membership, PolicyFile, Result, User, fold_key,
    kinds::{add_assignments, no_such_role},
    model::stray_credentials,
    power::Visibility,
    text,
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

    /// Takes a role, whatever its dates, but for what the provider gives.
    pub fn unassign(&self, username: &str, role: &str) -> Result<Change> {
        self.require_for(Kind::User, EDIT).and_then(|()| self.check_role(role))?;
        self.with_roles_of(username, |username, roles| {
            let (is_of_role, count) = (|old: &Assignment| fold_key(&old.role) == fold_key(role), roles.len());
            roles.retain(|old| !is_of_role(old) || old.source.is_some());
            if roles.len() == count && roles.iter().any(is_of_role) {
                let message = text!("{0} has this role from the provider; take them out of its group there");
                return Err(Error::invalid(message.with(Kind::User.called(username))));
            }
            Ok(())
        })
    }

    /// Fails unless there is such a role, which taking it from someone who lacks it would not show.
    pub fn check_role(&self, key: &str) -> Result<()> {
        let is_known = |id| Visibility::new(&self.authority).knows(Kind::Role, id);
        let role = self.policy.roles.find(key).filter(|role| role.data.owner.is_none() || is_known(role.id));
        role.map(drop).ok_or_else(|| no_such_role(key))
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

    /// Takes all of a user's roles on a place, as they themselves and their owner may without managing it.
    pub fn leave(&self, username: &str, place: &str) -> Result<Change> {
        self.with_roles_on(username, place, Vec::clear)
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
