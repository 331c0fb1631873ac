//! The change that takes one finding's access away.

use crate::{
    Change, ChangeSet, Code, Entity, Error, Kind, Membership, Reader, Result, builtin, collections::Keys, fold_key,
    kinds::Term, power::not_found, read::ReaderChecks, text, unused::Removal,
};

impl Reader<'_> {
    /// To be previewed and written like any other change. Needs `rolegate.check:show`.
    pub fn removal(&self, removal: &Removal) -> Result<ChangeSet> {
        self.needs(builtin::CHECK_SHOW)?;
        let change = match removal {
            Removal { user: Some(user), role: Some(role), on, permission: None } => {
                self.without_assignment(user, role, on.as_deref())?
            }
            Removal { user: None, role: Some(role), on: None, permission: Some(key) } => self.disallow(role, key)?,
            Removal { user: Some(user), role: None, on: None, permission: None } => Change::Patch {
                kind: Kind::User,
                key: user.clone(),
                patch: serde_json::json!({"enabled": false}),
                etag: None,
            },
            _ => return Err(Error::invalid(text!("name a user and a role, a role and a permission, or only a user"))),
        };
        Ok(ChangeSet::from(change).in_version(crate::model::LATEST_VERSION))
    }

    /// An assignment that has not started stays.
    fn without_assignment(&self, username: &str, role: &str, place: Option<&str>) -> Result<Change> {
        let policy = self.policy;
        let user = policy.users.find(username).ok_or_else(|| not_found(Kind::User, username))?;
        let all = match place {
            Some(place) => policy.membership(user.id, place).map_or(&[][..], |row| row.terms()),
            None => &user.data.terms,
        };
        let (taken, kept): (Vec<Term>, Vec<Term>) =
            all.iter().partition(|term| Some(term.role) == policy.roles.id_of(role) && term.runs_at(self.now));
        let called = Kind::User.called(username);
        if taken.iter().any(|term| term.source.is_some()) {
            return Err(Error::invalid(
                text!("{0} has this role from the provider; take them out of its group there").with(called),
            ));
        }
        let etag = policy.holder(user.id, place, all).filter(|_| !taken.is_empty()).map(|entity| entity.etag());
        let etag = etag.ok_or_else(|| Code::NotFound.because(text!("{0} does not have that role now").with(called)))?;
        let emptied = || Entity::Member(Membership::new(username, place.unwrap_or_default(), Vec::new()));
        let entity = policy.holder(user.id, place, &kept).unwrap_or_else(emptied);
        Ok(Change::Update { key: entity.key().to_owned(), entity, etag: Some(etag) })
    }

    fn disallow(&self, key: &str, permission: &str) -> Result<Change> {
        let Some(Entity::Role(mut role)) = self.policy.entity(Kind::Role, key) else {
            return Err(not_found(Kind::Role, key));
        };
        let etag = Some(Entity::Role(role.clone()).etag());
        let listed = role.allow.iter().position(|listed| fold_key(listed) == fold_key(permission));
        let missing = || Code::NotFound.because(text!("role “{0}” does not itself allow “{1}”", key, permission));
        role.allow.remove(listed.ok_or_else(missing)?);
        Ok(Change::Update { key: key.into(), entity: Entity::Role(role), etag })
    }
}
