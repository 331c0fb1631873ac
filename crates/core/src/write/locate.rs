//! Works out which row each change is about, and whether the actor may touch it.

use crate::builtin::{ADD, DELETE, EDIT};
use crate::model::LATEST_VERSION;
use std::collections::{BTreeMap, BTreeSet};

use super::{
    change::{Change, ChangeSet},
    destination::Destination,
    draft::{Body, Target},
    refusals::in_entity,
    reversal::Reversal,
};
use crate::{
    Code, Credentials, Entity, Error, Kind, Result, User, builtin,
    collections::{Id, IdSet, Keys},
    faults::Faults,
    fold_key,
    kinds::{Touched, fixed, key},
    power::{Authority, not_found},
    text,
};

pub(super) struct Located<'a, 'p> {
    pub authority: &'a Authority<'p>,
    pub is_file: bool,
    /// Whether the writer knows what version 2 added, so that leaving it out means to reset it.
    pub version: u32,
    /// For a file that only adds to what exists, the time by which assignments count as running.
    pub merges_at: Option<i64>,
    /// When pruning, the folded keys of the groups that the file lists.
    pub kept_groups: Option<BTreeSet<String>>,
    new_ids: [Id; Kind::ALL.len()],
    pub targets: Vec<Target>,
    /// The targets that the actor asked for.
    pub listed: Touched,
    /// Those of them that the actor named, which pruning does not.
    pub named: Touched,
    /// For an undo, all that the change itself touched.
    pub reversed: Option<Touched>,
    /// Those that only follow from the others.
    followers: Touched,
    pub destinations: Vec<(Kind, Id, Destination)>,
    pub credentials: BTreeMap<Id, Credentials>,
    /// The users whom the actor knows without reading them: by a request, or by naming them as members.
    pub named_users: IdSet,
    /// Of the entities of a file that are left out of the targets.
    pub faults: Faults,
}

impl<'a, 'p> Located<'a, 'p> {
    pub fn new(authority: &'a Authority<'p>, set: ChangeSet, now: i64) -> Result<Self> {
        let policy = authority.policy;
        if set.is_file {
            authority.needs(builtin::POLICY_EDIT)?;
        }
        if let Some(version) = set.version.filter(|version| !(1..=LATEST_VERSION).contains(version)) {
            return Err(Error::invalid(text!(
                "this file has version {0}, and only versions 1 to 3 are known",
                version
            )));
        }
        if set.merge && set.prune {
            return Err(Error::invalid(text!("a file with “merge” only adds, so it cannot prune")));
        }
        let mut located = Self {
            authority,
            is_file: set.is_file || (!set.reversal.steps.is_empty() && authority.has(builtin::POLICY_EDIT)),
            version: set.version.unwrap_or(1),
            merges_at: set.merge.then_some(now),
            kept_groups: set.prune.then(|| set.changes.iter().filter_map(listed_group).collect()),
            new_ids: Default::default(),
            targets: Vec::with_capacity(set.changes.len()),
            listed: Touched::default(),
            named: Touched::default(),
            reversed: None,
            followers: Touched::default(),
            destinations: Vec::new(),
            credentials: BTreeMap::new(),
            named_users: IdSet::Empty,
            faults: Faults::default(),
        };
        for change in set.changes {
            match located.take(change) {
                Ok(()) => {}
                Err(error) if set.is_file && error.code() == Code::Invalid => located.faults.note(error)?,
                Err(error) => return located.faults.before(Err(error)),
            }
        }
        if !located.faults.is_empty() {
            return Ok(located);
        }
        set.lending.iter().try_for_each(|lending| located.lend(lending, now))?;
        located.reverse(&set.reversal)?;
        if set.base_revision.is_some_and(|base| base != policy.revision) {
            return Err(Code::Stale.because(text!("the policy has changed since the preview; review the change again")));
        }
        located.named = located.listed.clone();
        if set.prune {
            located.prune()?;
        }
        located.follow_owners()?;
        Ok(located)
    }

    fn take(&mut self, change: Change) -> Result<()> {
        let policy = self.authority.policy;
        match change {
            Change::Create(Entity::Member(member)) => self.membership(member, None, Code::Conflict),
            Change::Put(Entity::Member(member)) => self.membership(member, None, Code::Invalid),
            Change::Update { entity: Entity::Member(member), etag, .. } => self.membership(member, etag, Code::Invalid),
            Change::Delete { kind: Kind::Member, key, .. } => self.clear(&key),
            Change::Create(entity) => self.write(None, entity, Code::Conflict, ADD),
            Change::Put(entity) => match policy.keys(entity.kind()).id_of(entity.key()) {
                Some(_) => {
                    let id = self.existing(entity.kind(), entity.key(), EDIT, None)?;
                    self.completed(id, entity)?
                        .map_or(Ok(()), |entity| self.write(Some(id), entity, Code::Invalid, EDIT))
                }
                None => self.write(None, entity, Code::Invalid, ADD),
            },
            Change::Update { key, entity, etag } => {
                let id = self.existing(entity.kind(), &key, EDIT, etag)?;
                self.completed(id, entity)?.map_or(Ok(()), |entity| self.write(Some(id), entity, Code::Conflict, EDIT))
            }
            Change::Patch { kind, key, patch, etag } => {
                let id = self.existing(kind, &key, EDIT, etag)?;
                let mut value = policy.render(kind, id).as_ref().map(Entity::to_value).unwrap_or_default();
                json_patch::merge(&mut value, &patch);
                self.write(Some(id), Entity::from_value(kind, value)?, Code::Conflict, EDIT)
            }
            Change::Delete { kind, key, etag } => {
                let id = self.existing(kind, &key, DELETE, etag)?;
                if (kind, id) == (Kind::App, fixed::DEFAULT_APP) {
                    return Err(default_app_stays());
                }
                self.delete(kind, id)
            }
            Change::SetCredentials { username, credentials } => {
                self.credentials.insert(self.existing(Kind::User, &username, EDIT, None)?, credentials);
                Ok(())
            }
        }
    }

    /// One's own change is undone with the rights that made it. Someone else's takes the rights to do what the undo
    /// does, or whoever may add users could delete them.
    fn reverse(&mut self, reversal: &Reversal) -> Result<()> {
        let (authority, policy) = (self.authority, self.authority.policy);
        let is_own = reversal.made_by == authority.id().map(i64::from);
        for (step, restored) in reversal.restored(policy) {
            let (kind, existing) = (step.kind, step.after.is_some().then_some(step.id));
            let (made_with, undone_with) = match (&step.before, &step.after) {
                (None, _) => (ADD, DELETE),
                (_, None) => (DELETE, ADD),
                _ => (EDIT, EDIT),
            };
            let action = if is_own && authority.extent(kind, made_with).is_ok() { made_with } else { undone_with };
            // An approval needed no right to the account, so neither does its undo.
            if let Some(restored) = restored.as_ref().ok().filter(|_| is_own && reversal.steps.len() == 1)
                && existing.is_some_and(|id| authority.takes_back_loan(kind, id, restored.as_ref()))
            {
                step.check_unchanged(policy)?;
                self.write_unlisted(kind, existing, restored.clone())?;
                continue;
            }
            if kind == Kind::Member && !step.followed && !self.is_file {
                authority.require_on(builtin::MEMBERS_EDIT, step.key())?;
            } else if !step.followed && !self.is_file {
                authority.extent(kind, action)?;
                if let Some(key) = existing.and_then(|id| policy.keys(kind).key_of(id)) {
                    authority.find(kind, key, action)?;
                }
            }
            step.check_unchanged(policy)?;
            let restored = restored?;
            // An owned role's old key does not fit an owner who has been renamed since.
            if restored.as_ref().is_some_and(|entity| checked_key(entity).is_err()) {
                return Err(step.overtaken());
            }
            match restored {
                None => self.delete(kind, step.id)?,
                Some(entity) if step.followed => {
                    let target = self.target(existing, entity, Code::Stale)?;
                    self.followers[kind].insert(target.id);
                    self.targets.push(target);
                }
                Some(entity) => self.write(existing, entity, Code::Stale, action)?,
            }
        }
        if !reversal.steps.is_empty() {
            let mut reversed = Touched::default();
            self.targets.iter().for_each(|target| reversed[target.kind].insert(target.id));
            self.reversed = Some(reversed);
        }
        Ok(())
    }

    fn existing(&self, kind: Kind, key: &str, action: &str, etag: Option<String>) -> Result<Id> {
        let policy = self.authority.policy;
        let id = match self.is_file {
            true => policy.keys(kind).id_of(key).ok_or_else(|| not_found(kind, key))?,
            false => self.authority.find(kind, key, action)?,
        };
        if fixed::is_builtin(kind, id) {
            return Err(
                Error::invalid(text!("{0} is built in and cannot be changed").with(kind.called(key))).about(kind, key)
            );
        }
        let is_listed_in = |etags: String| {
            let current = policy.render(kind, id).map(|entity| entity.etag());
            etags.split(',').any(|etag| Some(etag) == current.as_deref())
        };
        if !etag.is_none_or(is_listed_in) {
            return Err(Code::Stale.because(text!("{0} has been changed in the meantime").with(kind.called(key))));
        }
        Ok(id)
    }

    pub fn write(&mut self, existing: Option<Id>, entity: Entity, on_clash: Code, action: &str) -> Result<()> {
        let destination = if self.is_file || entity.kind() == Kind::Member {
            None
        } else {
            Destination::check(self.authority, existing, &entity, action)?
        };
        let target = self.target(existing, entity, on_clash)?;
        self.destinations.extend(destination.map(|destination| (target.kind, target.id, destination)));
        self.list(target)
    }

    pub(super) fn target(&mut self, existing: Option<Id>, mut entity: Entity, on_clash: Code) -> Result<Target> {
        let kind = entity.kind();
        let key = checked_key(&entity).map_err(|error| in_entity(error.at(kind.key_field()), kind, entity.key()))?;
        if kind == Kind::App && existing == Some(fixed::DEFAULT_APP) && key != crate::DEFAULT_APP {
            return Err(default_app_stays().at("key"));
        }
        let id = existing.unwrap_or_else(|| {
            self.new_ids[kind as usize] += 1;
            self.authority.policy.keys(kind).last_id() + self.new_ids[kind as usize]
        });
        if let Entity::User(User { credentials, .. }) = &mut entity
            && let Some(credentials) = credentials.take()
        {
            self.credentials.insert(id, *credentials);
        }
        Ok(Target { kind, id, key, body: Body::Entity(Box::new(entity)), on_clash })
    }

    pub fn delete(&mut self, kind: Kind, id: Id) -> Result<()> {
        let key = self.authority.policy.keys(kind).name(id);
        // The public list and the app `default` are always there, so pruning resets them.
        let body = match (kind, id) {
            (Kind::Public, _) => Body::Entity(Box::new(Entity::Public(Default::default()))),
            (Kind::App, fixed::DEFAULT_APP) => Body::Entity(Box::new(fixed::default_app())),
            _ => Body::Deleted,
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

    fn prune(&mut self) -> Result<()> {
        let unlisted = self
            .authority
            .policy
            .members
            .iter()
            .filter(|row| self.version > 1 && !self.listed[Kind::Member].contains(row.id));
        unlisted.map(|row| row.id).collect::<Vec<_>>().into_iter().try_for_each(|id| self.delete(Kind::Member, id))?;
        for &kind in Kind::ALL {
            for &id in self.authority.policy.keys(kind).order() {
                let is_spared = self.version == 1 && self.authority.policy.is_spared_by_older_files(kind, id);
                if !fixed::is_builtin(kind, id) && !self.listed[kind].contains(id) && !is_spared {
                    self.delete(kind, id)?;
                }
            }
        }
        Ok(())
    }

    /// Owned roles go with their owner, and their keys follow the owner's name.
    fn follow_owners(&mut self) -> Result<()> {
        let policy = self.authority.policy;
        let (mut followers, written) = (Vec::new(), self.listed[Kind::Role].union(&self.followers[Kind::Role]));
        let stays = |role: Id, renamed: Id| {
            let owner = policy.roles.data(role).and_then(|role| role.owner);
            !written.contains(role) && owner.is_none_or(|id| id != renamed && !self.listed[Kind::User].contains(id))
        };
        for user in self.targets.iter().filter(|target| target.kind == Kind::User) {
            let Some(old_name) = policy.users.key_of(user.id) else { continue };
            for id in policy.links.owned_roles.of(user.id).minus(&written).iter() {
                let Some(Entity::Role(mut role)) = policy.render(Kind::Role, id) else { continue };
                let (key, body) = match user.body {
                    Body::Deleted => (role.key, Body::Deleted),
                    _ if old_name == user.key => continue,
                    _ => {
                        let rename = |key: &mut String| {
                            if policy.roles.find(key).is_some_and(|role| role.data.owner == Some(user.id)) {
                                // The owner's name may itself hold colons.
                                let rest =
                                    key.splitn(old_name.matches(':').count() + 2, ':').last().unwrap_or_default();
                                *key = format!("{}:{rest}", user.key);
                            }
                        };
                        let references = role.inherits.iter_mut().chain(&mut role.requires).chain(&mut role.manages);
                        references.chain([&mut role.key]).for_each(rename);
                        role.owner = Some(user.key.clone());
                        let key = key::checked(&role.key).map_err(|_| {
                            let error =
                                Error::invalid(text!("with this name, the key of an owned role would be too long"));
                            in_entity(error.at("username"), Kind::User, &user.key)
                        })?;
                        (key, Body::Entity(Box::new(Entity::Role(role))))
                    }
                };
                // Said here, since the actor may not be allowed to read the role's key.
                if !matches!(body, Body::Deleted) && policy.roles.id_of(&key).is_some_and(|id| stays(id, user.id)) {
                    let error =
                        Code::Conflict.because(text!("with this name, the key of an owned role would be taken"));
                    return Err(in_entity(error.at("username"), Kind::User, &user.key));
                }
                followers.push(Target { kind: Kind::Role, id, key, body, on_clash: Code::Conflict });
            }
        }
        self.targets.extend(followers);
        Ok(())
    }
}

fn listed_group(change: &Change) -> Option<String> {
    if let Change::Put(Entity::Group(group)) = change { Some(fold_key(&group.key)) } else { None }
}

fn default_app_stays() -> Error {
    Error::invalid(text!("the app “default” always exists, under that key"))
}

fn checked_key(entity: &Entity) -> Result<String> {
    if let Entity::Member(member) = entity {
        return Ok(member.on.clone());
    }
    let key = key::checked(entity.key())?;
    if fold_key(&key).starts_with(builtin::PREFIX) {
        return Err(key::reserved());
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
