//! What a writer leaves as it is, because it merges or knows only an earlier version of the policy file.

use std::collections::BTreeSet;

use super::locate::Located;
use crate::{Entity, Kind, Policy, Result, collections::Id, fold_key, kinds::fixed};

impl Located<'_, '_> {
    /// An entity with what its writer meant to leave as it was. `None` if that is all of it.
    pub(super) fn completed(&self, id: Id, new: Entity) -> Result<Option<Entity>> {
        let is_unaware = matches!(&new, Entity::Permission(it) if it.public.is_none())
            && (self.version < 3 || self.merges_at.is_some());
        let completed = self.with_omissions(id, new)?;
        if let (true, Some(Entity::Permission(new))) = (is_unaware, &completed) {
            self.authority
                .policy
                .permissions
                .data(id)
                .map_or(Ok(()), |old| old.keep_what_is_public(new, self.authority.policy))?;
        }
        Ok(completed)
    }

    fn with_omissions(&self, id: Id, mut new: Entity) -> Result<Option<Entity>> {
        let (policy, kind) = (self.authority.policy, new.kind());
        if let Some(now) = self.merges_at {
            return policy.render(kind, id).map_or(Ok(None), |old| old.merged(new, now));
        }
        let survives = |kind, key: &str| {
            let is_listed = |kept: &BTreeSet<String>| kept.contains(&fold_key(key));
            self.kept_groups.as_ref().is_none_or(is_listed)
                || policy.keys(kind).id_of(key).is_some_and(|id| policy.is_spared_by_older_files(kind, id))
        };
        new.keep_additions(self.version, || {
            let mut old = policy.render(kind, id)?;
            old.retain_references(&mut |kind, key| survives(kind, key));
            Some(old)
        });
        Ok(Some(new))
    }
}

impl Policy {
    /// Whether it is an app, what an app would be emptied without, or a role that the provider gives. An older file
    /// prunes none of these.
    pub(super) fn is_spared_by_older_files(&self, kind: Kind, id: Id) -> bool {
        match kind {
            Kind::App => true,
            Kind::Group => self.groups.data(id).is_some_and(|group| group.app.is_some()),
            Kind::Permission => self.app_of_permission(id) != Some(fixed::DEFAULT_APP),
            Kind::Role => self.app_roles.contains(id) || self.links.mapped_roles.contains(id),
            _ => false,
        }
    }
}
