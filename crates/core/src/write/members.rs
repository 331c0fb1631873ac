//! Works out which membership a change is about, and whether the actor may touch it.

use super::locate::Located;
use crate::builtin::EDIT;
use crate::{
    Code, Entity, Kind, Membership, Result, builtin, check_place,
    collections::{Id, Keys},
    kinds::Definition,
    power::not_found,
    text,
};

impl Located<'_, '_> {
    /// Replaces a user's roles on a place.
    pub(super) fn membership(&mut self, mut member: Membership, etag: Option<String>, on_clash: Code) -> Result<()> {
        let (policy, place) = (self.authority.policy, member.on.as_str());
        check_place(place)?;
        let user = policy.users.id_of(&member.username);
        let old = user.and_then(|user| policy.membership(user, place));
        if !self.is_file {
            self.check_member(&member, user, old.is_some())?;
        }
        self.named_users.add(&user.into_iter().collect());
        let current = old.map(|row| row.render(policy));
        if etag.is_some() && etag != current.clone().map(|member| Entity::Member(member).etag()) {
            return Err(
                Code::Stale.because(text!("{0} has been changed in the meantime").with(Kind::Member.called(place)))
            );
        } else if on_clash == Code::Conflict && old.is_some() {
            return Err(Code::Conflict.because(text!("{0} already exists").with(Kind::Member.called(place))));
        } else if let (Some(now), Some(current)) = (self.merges_at, current) {
            member = current.merged(member, now)?.unwrap_or_default();
        }
        match old.map(|row| row.id) {
            Some(id) if member.roles.is_empty() => self.delete(Kind::Member, id),
            None if member.roles.is_empty() => Ok(()),
            id => self.write(id, Entity::Member(member), on_clash, EDIT),
        }
    }

    fn check_member(&self, member: &Membership, user: Option<Id>, is_member: bool) -> Result<()> {
        let (authority, is_removal) = (self.authority, member.roles.is_empty());
        if authority.id().is_none_or(|actor| is_removal && Some(actor) == user) {
            return Ok(());
        }
        if is_removal && user.is_some_and(|user| authority.is_owner_of(user, EDIT)) {
            return Ok(());
        }
        authority.require_on(builtin::MEMBERS_EDIT, &member.on)?;
        // Whoever they see among the members they may take off.
        match (is_removal && is_member) || authority.knows_of(&member.username) {
            true => Ok(()),
            false => Err(not_found(Kind::User, &member.username).at("username")),
        }
    }

    /// Removes every member of a place.
    pub(super) fn clear(&mut self, place: &str) -> Result<()> {
        if self.is_file { check_place(place) } else { self.authority.require_on(builtin::MEMBERS_EDIT, place) }?;
        self.authority.policy.members.on(place).try_for_each(|row| self.delete(Kind::Member, row.id))
    }
}
