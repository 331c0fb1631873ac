//! A writer who does not say that it knows version 2 resets nothing that version 2 added.

use crate::{
    Entity, Kind, Policy, Scope,
    engine::{builtin::DEFAULT_APP, ids::Id},
};

impl Policy {
    /// Whether it is an app, what an app would be emptied without, or a role that the provider gives. An older file
    /// prunes none of these.
    pub(super) fn is_spared_by_older_files(&self, kind: Kind, id: Id) -> bool {
        match kind {
            Kind::App => true,
            Kind::Group => self.groups.data(id).is_some_and(|group| group.app.is_some()),
            Kind::Permission => self.app_of_permission(id) != Some(DEFAULT_APP),
            Kind::Role => self.app_roles.contains(id) || self.links.mapped_roles.contains(id),
            _ => false,
        }
    }
}

/// Fills in what `new` leaves out. `survives` says whether an entity is still there after any pruning.
pub(super) fn keep_additions(mut old: Entity, new: &mut Entity, survives: impl Fn(Kind, &str) -> bool) {
    old.retain_references(&mut |kind, key| survives(kind, key));
    match (old, new) {
        (Entity::Group(old), Entity::Group(new)) => {
            new.parent = new.parent.take().or(old.parent);
            new.icon = new.icon.take().or(old.icon);
            new.app = new.app.take().or(old.app);
        }
        (Entity::Permission(old), Entity::Permission(new)) if new.pattern.is_some() => {
            new.except = new.except.take().or(old.except);
            new.on = new.on.take().or(old.on);
        }
        (Entity::Role(old), Entity::Role(new)) => {
            // All rows include any department's.
            new.departments = new.departments.take().or(old.departments.filter(|_| new.scope != Scope::All));
            new.external_groups = new.external_groups.take().or(old.external_groups);
            new.requestable = new.requestable.take().or(old.requestable);
        }
        (Entity::App(old), Entity::App(new)) => {
            new.origins = new.origins.take().or(old.origins);
            new.public = new.public.take().or(old.public);
            new.mode = new.mode.or(old.mode);
            new.observers = new.observers.take().or(old.observers);
            new.send_roles = new.send_roles.take().or(old.send_roles);
            new.record = new.record.or(old.record);
            new.accept = new.accept.take().or(old.accept);
            new.websocket = new.websocket.or(old.websocket);
        }
        _ => {}
    }
}
