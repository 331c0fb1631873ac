//! Works out which row each change is about, and whether the actor may touch it.

use std::collections::BTreeMap;

use super::{
    Change, ChangeSet,
    draft::{Body, Target, Touched},
};
use crate::{
    Code, Credentials, Entity, Error, Kind, Result, User,
    engine::{
        authority::{Authority, Extent, not_found},
        builtin, fold_key,
        ids::Id,
        key,
        table::Keys,
    },
    text,
};

pub(super) struct Located<'a, 'p> {
    authority: &'a Authority<'p>,
    is_file: bool,
    new_ids: [Id; 7],
    pub targets: Vec<Target>,
    pub listed: Touched,
    pub credentials: BTreeMap<Id, Credentials>,
}

impl<'a, 'p> Located<'a, 'p> {
    pub fn new(authority: &'a Authority<'p>, set: ChangeSet) -> Result<Self> {
        let policy = authority.policy;
        if set.is_file {
            authority.require("rolegate.policy", "edit")?;
        }
        if let Some(version) = set.version.filter(|version| *version != 1) {
            return Err(Error::invalid(text!("this file has version {0}, and only version 1 is known", version)));
        }
        let mut located = Self {
            authority,
            is_file: set.is_file,
            new_ids: [0; 7],
            targets: Vec::with_capacity(set.changes.len()),
            listed: Touched::default(),
            credentials: BTreeMap::new(),
        };
        for change in set.changes {
            located.take(change)?;
        }
        if set.base_revision.is_some_and(|base| base != policy.revision) {
            return Err(Code::Stale.because(text!("the policy has changed since the preview; review the change again")));
        }
        if set.prune {
            located.prune()?;
        }
        located.follow_owners()?;
        Ok(located)
    }

    fn take(&mut self, change: Change) -> Result<()> {
        let policy = self.authority.policy;
        match change {
            Change::Create(entity) => self.write(None, entity, Code::Conflict),
            Change::Put(entity) => match policy.keys(entity.kind()).id_of(entity.key()) {
                Some(_) => {
                    let id = self.existing(entity.kind(), entity.key(), "edit", None)?;
                    self.write(Some(id), entity, Code::Invalid)
                }
                None => self.write(None, entity, Code::Invalid),
            },
            Change::Update { key, entity, etag } => {
                let id = self.existing(entity.kind(), &key, "edit", etag)?;
                self.write(Some(id), entity, Code::Conflict)
            }
            Change::Patch { kind, key, patch, etag } => {
                let id = self.existing(kind, &key, "edit", etag)?;
                let mut value = policy.render(kind, id).as_ref().map(Entity::to_value).unwrap_or_default();
                json_patch::merge(&mut value, &patch);
                self.write(Some(id), Entity::from_value(kind, value)?, Code::Conflict)
            }
            Change::Delete { kind, key, etag } => {
                let id = self.existing(kind, &key, "delete", etag)?;
                self.delete(kind, id)
            }
            Change::SetCredentials { username, credentials } => {
                self.credentials.insert(self.existing(Kind::User, &username, "edit", None)?, credentials);
                Ok(())
            }
        }
    }

    fn existing(&self, kind: Kind, key: &str, action: &str, etag: Option<String>) -> Result<Id> {
        let policy = self.authority.policy;
        let id = match self.is_file {
            true => policy.keys(kind).id_of(key).ok_or_else(|| not_found(kind, key))?,
            false => self.authority.find(kind, key, action)?,
        };
        if builtin::is_builtin(kind, id) {
            return Err(
                Error::invalid(text!("{0} is built in and cannot be changed").with(kind.called(key))).about(kind, key)
            );
        }
        if etag.is_some_and(|etag| policy.render(kind, id).is_some_and(|entity| entity.etag() != etag)) {
            return Err(Code::Stale.because(text!("{0} has been changed in the meantime").with(kind.called(key))));
        }
        Ok(id)
    }

    fn write(&mut self, existing: Option<Id>, mut entity: Entity, on_clash: Code) -> Result<()> {
        let kind = entity.kind();
        if !self.is_file {
            self.check_destination(existing, &entity)?;
        }
        let key = checked_key(&entity).map_err(|error| in_entity(error.at(kind.key_field()), kind, entity.key()))?;
        let id = existing.unwrap_or_else(|| {
            self.new_ids[kind as usize] += 1;
            self.authority.policy.keys(kind).last_id() + self.new_ids[kind as usize]
        });
        if let Entity::User(User { credentials, .. }) = &mut entity
            && let Some(credentials) = credentials.take()
        {
            self.credentials.insert(id, *credentials);
        }
        self.list(Target { kind, id, key, body: Body::Entity(Box::new(entity)), on_clash })
    }

    fn delete(&mut self, kind: Kind, id: Id) -> Result<()> {
        let key = self.authority.policy.keys(kind).name(id);
        let body = if kind == Kind::Public {
            Body::Entity(Box::new(Entity::Public(Default::default())))
        } else {
            Body::Deleted
        };
        self.list(Target { kind, id, key, body, on_clash: Code::Invalid })
    }

    fn list(&mut self, target: Target) -> Result<()> {
        if self.listed[target.kind].contains(target.id) {
            return Err(Target { on_clash: Code::Invalid, ..target }.clash());
        }
        self.listed[target.kind].insert(target.id);
        self.targets.push(target);
        Ok(())
    }

    /// An entity must also end up within what the actor's permission covers.
    fn check_destination(&self, existing: Option<Id>, entity: &Entity) -> Result<()> {
        let (policy, kind) = (self.authority.policy, entity.kind());
        let action = if existing.is_some() { "edit" } else { "add" };
        let extent = self.authority.extent(kind, action)?;
        let Extent::Some { grant, .. } = &extent else { return Ok(()) };
        let (owner_name, department_key) = match entity {
            Entity::User(user) => (user.owner.as_deref(), user.department.as_deref()),
            Entity::Role(role) => (role.owner.as_deref(), None),
            _ => (None, None),
        };
        let old = existing.filter(|_| kind == Kind::User).and_then(|id| policy.users.data(id));
        let owner = owner_name.and_then(|name| policy.users.id_of(name));
        let department = department_key.and_then(|key| policy.departments.id_of(key));

        let may_name = |id: Id| {
            Some(id) == self.authority.id()
                || old.is_some_and(|old| old.owner == Some(id))
                || extent.covers(policy, Kind::User, id)
        };
        if let Some(name) = owner_name.filter(|_| !owner.is_some_and(may_name)) {
            return Err(not_found(Kind::User, name).at("owner"));
        }
        let is_moved =
            department != old.and_then(|old| old.department) || department.is_none() != department_key.is_none();
        if grant.is_none() && (is_moved || owner.is_none()) {
            return Err(Error::forbidden(kind.guarded_by(), action));
        }
        let is_covered = |id: Id| grant.as_ref().is_some_and(|grant| grant.department_ids.contains(&id.into()));
        if let Some(key) = department_key.filter(|_| is_moved && !department.is_some_and(is_covered)) {
            return Err(not_found(Kind::Department, key).at("department"));
        }
        if !extent.admits(existing, owner, department) {
            return Err(Code::NotFound.because(text!("choose a department within your data scope")).at("department"));
        }
        Ok(())
    }

    fn prune(&mut self) -> Result<()> {
        for &kind in Kind::ALL {
            for &id in self.authority.policy.keys(kind).order() {
                if !builtin::is_builtin(kind, id) && !self.listed[kind].contains(id) {
                    self.delete(kind, id)?;
                }
            }
        }
        Ok(())
    }

    /// Owned roles go with their owner, and their keys follow the owner's name.
    fn follow_owners(&mut self) -> Result<()> {
        let policy = self.authority.policy;
        let mut followers = Vec::new();
        for user in self.targets.iter().filter(|target| target.kind == Kind::User) {
            let Some(old_name) = policy.users.key_of(user.id) else { continue };
            for id in policy.links.owned_roles.of(user.id).minus(&self.listed[Kind::Role]).iter() {
                let Some(Entity::Role(mut role)) = policy.render(Kind::Role, id) else { continue };
                let (key, body) = match user.body {
                    Body::Deleted => (role.key, Body::Deleted),
                    _ if old_name == user.key => continue,
                    _ => {
                        let rename = |key: &mut String| {
                            if policy.roles.find(key).is_some_and(|role| role.data.owner == Some(user.id)) {
                                let rest =
                                    key.splitn(old_name.matches(':').count() + 2, ':').last().unwrap_or_default();
                                *key = format!("{}:{rest}", user.key);
                            }
                        };
                        let references = role.inherits.iter_mut().chain(&mut role.requires).chain(&mut role.manages);
                        references.chain([&mut role.key]).for_each(rename);
                        role.owner = Some(user.key.clone());
                        let key = key::checked(&role.key).map_err(|error| in_entity(error, Kind::Role, &role.key))?;
                        (key, Body::Entity(Box::new(Entity::Role(role))))
                    }
                };
                followers.push(Target { kind: Kind::Role, id, key, body, on_clash: Code::Conflict });
            }
        }
        self.targets.extend(followers);
        Ok(())
    }
}

fn checked_key(entity: &Entity) -> Result<String> {
    let key = key::checked(entity.key())?;
    if key::is_reserved(&key) {
        return Err(Error::invalid(text!("names that start with “rolegate.” are reserved")));
    }
    // Before the key is looked up, so that a clash never tells one owner about another's roles.
    if let Entity::Role(role) = entity
        && let Some(owner) = role.owner.as_deref().filter(|owner| !owner.trim().is_empty())
        && fold_key(&key)
            .strip_prefix(&fold_key(owner))
            .and_then(|rest| rest.strip_prefix(':'))
            .is_none_or(str::is_empty)
    {
        return Err(Error::invalid(text!("the key of an owned role is “{0}:” and then a name", owner)));
    }
    Ok(key)
}

pub(super) fn in_entity(error: Error, kind: Kind, key: &str) -> Error {
    error.within(kind.called(key)).about(kind, key)
}
