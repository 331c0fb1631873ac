//! Writes rows into a copy of the policy, and brings what derives from them up to date.

use super::refusals::in_entity;
use crate::{
    Code, Entity, Error, Kind, Policy, Result,
    collections::{Id, IdSet, Keys},
    faults::Faults,
    kinds::Touched,
    matching::Compiler,
    snapshot::Cycle,
    text,
};

pub(super) struct Target {
    pub kind: Kind,
    pub id: Id,
    pub key: String,
    pub body: Body,
    /// `Invalid` where a taken key can only mean that it is listed twice.
    pub on_clash: Code,
}

pub(super) enum Body {
    Entity(Box<Entity>),
    /// Parsed only when its turn comes, which keeps the peak of a large load low.
    Json(String),
    Deleted,
}

impl Target {
    pub fn clash(&self) -> Error {
        let message = match self.on_clash {
            Code::Invalid => text!("{0} is listed twice"),
            _ => text!("{0} already exists"),
        };
        self.on_clash
            .because(message.with(self.kind.called(&self.key)))
            .at(self.kind.key_field())
            .about(self.kind, &self.key)
    }
}

#[derive(Default)]
pub(super) struct Written {
    pub all: Touched,
    pub deleted: Touched,
    pub renamed: Touched,
}

impl Policy {
    /// All keys are settled before any reference is resolved, so the order of the targets never matters.
    pub(super) fn write(&mut self, mut targets: Vec<Target>) -> Result<Written> {
        let mut written = Written::default();
        let members: Vec<Target> = targets.extract_if(.., |target| target.kind == Kind::Member).collect();
        let leaving = targets.iter().filter(|target| target.kind == Kind::User && matches!(target.body, Body::Deleted));
        let of_leavers: Vec<Id> = leaving.flat_map(|user| self.memberships(user.id)).map(|row| row.id).collect();
        for id in members.iter().map(|target| target.id).chain(of_leavers) {
            self.remove_member(id);
            written.all[Kind::Member].insert(id);
        }
        // Every old key is freed before any is claimed, so that entities can swap keys.
        for alike in targets.chunk_by(|a, b| a.kind == b.kind) {
            written.all[alike[0].kind].add(&alike.iter().map(|target| target.id).collect());
        }
        for Target { kind, id, key, body, .. } in &targets {
            if matches!(body, Body::Deleted) {
                self.remove(*kind, *id);
                written.deleted[*kind].insert(*id);
            } else if self.keys(*kind).key_of(*id).is_some_and(|old| old != key) {
                self.keys_mut(*kind).release(*id);
                written.renamed[*kind].insert(*id);
            }
        }
        targets.retain(|target| !matches!(target.body, Body::Deleted));
        for &kind in Kind::ALL.iter().filter(|kind| **kind != Kind::Member) {
            let new = written.all[kind].iter().filter(|id| self.keys(kind).key_of(*id).is_none()).count();
            if new > 1 {
                self.keys_mut(kind).make_room(new);
            }
        }
        for target in &targets {
            let keys = self.keys_mut(target.kind);
            let needs_key = keys.key_of(target.id).is_none() || written.renamed[target.kind].contains(target.id);
            if needs_key && !keys.claim(target.id, &target.key) {
                return Err(target.clash());
            }
        }
        Kind::ALL.iter().for_each(|kind| self.keys_mut(*kind).settle());
        self.settle_role_owners(&targets);

        let has_patterns = !written.all[Kind::Permission].is_empty();
        let rows = self.permissions.iter().take_while(|_| has_patterns);
        let known = rows.flat_map(|row| row.data.pattern.iter().chain(&row.data.except));
        let (mut compiler, mut faults) = (Compiler::reusing(known), Faults::default());
        // Memberships come last, as the roles that one may have depend on its user's owner.
        for Target { kind, id, key, body, on_clash } in targets.into_iter().chain(members) {
            let entity = match body {
                Body::Entity(entity) => Ok(*entity),
                Body::Json(json) => Entity::from_json(kind, &json),
                Body::Deleted => continue,
            };
            let resolved = entity.and_then(|entity| match &entity {
                Entity::Member(member) => self.resolve_member(id, member, on_clash),
                _ => self.resolve(id, &entity, &mut compiler),
            });
            resolved.or_else(|error| faults.note(in_entity(error, kind, &key)))?;
        }
        faults.before(Ok(written))
    }

    /// Whether a role may be referred to depends on its owner.
    fn settle_role_owners(&mut self, targets: &[Target]) {
        for target in targets {
            if let Body::Entity(entity) = &target.body
                && let Entity::Role(role) = &**entity
                && let Some(mut row) = self.roles.data(target.id).cloned()
            {
                row.owner = role.owner.as_deref().and_then(|owner| self.users.id_of(owner));
                self.set_role(target.id, row);
            }
        }
    }

    /// The roles that list other groups of the provider than they did in `before`.
    pub(crate) fn regrouped_roles(&self, before: &Policy, changed: &Touched) -> IdSet {
        let old = |id| before.roles.data(id).map_or(&[][..], |old| &old.external_groups);
        self.roles
            .among(&changed[Kind::Role])
            .filter(|new| new.data.external_groups != old(new.id))
            .map(|row| row.id)
            .collect()
    }

    /// Returns the roles whose closure may differ from what it was in `before`.
    pub(super) fn refresh(&mut self, before: &Policy, changed: &Touched) -> Result<IdSet, Cycle> {
        [Kind::Department, Kind::Group].into_iter().try_for_each(|kind| self.check_tree(kind, &changed[kind]))?;
        if [Kind::Permission, Kind::Public, Kind::App].iter().any(|kind| !changed[*kind].is_empty())
            || !self.moved_groups(before, changed).is_empty()
        {
            self.index_patterns();
        }
        if !changed[Kind::Group].is_empty() {
            self.order_groups();
        }
        let mut roles = changed[Kind::Role].clone();
        // Closures list their constraints, so a role that a constraint has dropped is stale too.
        for policy in [before, self] {
            policy.constraints.among(&changed[Kind::Constraint]).for_each(|row| roles.add(&row.data.roles));
        }
        let stale = self.links.heirs.descend(&roles);
        if !stale.is_empty() {
            self.close_roles(&stale)?;
        }
        Ok(stale)
    }
}
