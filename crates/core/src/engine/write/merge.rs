//! A file with `merge`, and so every import, only adds to what exists.

use crate::{
    App, Assignment, DEFAULT_APP, Entity, Error, Kind, Permission, Public, Result, Role, Scope, User, engine::fold_key,
    text,
};

/// `None` where the entity stays as it is.
pub(super) fn merged(old: Entity, new: Entity, now: i64) -> Result<Option<Entity>> {
    let app_of = |app: &Option<String>| fold_key(app.as_deref().unwrap_or(DEFAULT_APP));
    Ok(Some(match (old, new) {
        // The file's patterns would land in an app that it did not mean.
        (Entity::Group(old), Entity::Group(new)) if new.app.is_some() && app_of(&old.app) != app_of(&new.app) => {
            let error =
                Error::invalid(text!("group “{0}” exists in another app, and merging does not move it", old.key));
            return Err(error.at("app").about(Kind::Group, &old.key));
        }
        (Entity::Group(_), _) => return Ok(None),
        (Entity::User(old), Entity::User(new)) => Entity::User(user(old, new, now)),
        (Entity::Role(old), Entity::Role(new)) => Entity::Role(role(old, new)),
        (Entity::Permission(old), Entity::Permission(new)) => Entity::Permission(permission(old, new)),
        (Entity::App(old), Entity::App(new)) => Entity::App(app(old, new)),
        (Entity::Public(old), Entity::Public(new)) => {
            Entity::Public(Public { patterns: [old.patterns, new.patterns].concat() })
        }
        (_, new) => new,
    }))
}

fn joined<T>(old: Option<Vec<T>>, new: Option<Vec<T>>) -> Option<Vec<T>> {
    Some(old.into_iter().chain(new).flatten().collect())
}

fn user(mut user: User, new: User, now: i64) -> User {
    for (field, value) in [(&mut user.name, new.name), (&mut user.email, new.email)] {
        if !value.is_empty() {
            *field = value;
        }
    }
    user.enabled = new.enabled.or(user.enabled);
    user.owner = new.owner.or(user.owner);
    user.department = new.department.or(user.department);
    assignments(&mut user.roles, new.roles, now);
    user
}

pub(super) fn assignments(roles: &mut Vec<Assignment>, added: Vec<Assignment>, now: i64) {
    // A running assignment keeps its end date. One that is not running gives way.
    let runs = |assignment: &Assignment| {
        assignment.from.is_none_or(|from| from.millis() <= now)
            && assignment.until.is_none_or(|until| now < until.millis())
    };
    for new in added {
        let is_same = |old: &Assignment| fold_key(&old.role) == fold_key(&new.role);
        if !roles.iter().any(|old| is_same(old) && runs(old)) {
            roles.retain(|old| !is_same(old));
            roles.push(new);
        }
    }
}

fn role(mut role: Role, new: Role) -> Role {
    role.allow.extend(new.allow);
    role.deny.extend(new.deny);
    role.inherits.extend(new.inherits);
    role.requires.extend(new.requires);
    role.manages.extend(new.manages);
    if role.scope != Scope::All {
        role.departments = joined(role.departments, new.departments);
    }
    role.external_groups = joined(role.external_groups, new.external_groups);
    role.requestable = new.requestable.or(role.requestable);
    role.max_members = new.max_members.or(role.max_members);
    role.require_totp |= new.require_totp;
    role
}

fn permission(old: Permission, new: Permission) -> Permission {
    let methods = if new.methods.is_empty() { old.methods } else { new.methods };
    Permission {
        link: old.link.or(new.link),
        pattern: new.pattern.or(old.pattern),
        methods,
        except: new.except.or(old.except),
        on: new.on.or(old.on),
        ..new
    }
}

fn app(old: App, new: App) -> App {
    App {
        key: old.key,
        title: if new.title.is_empty() { old.title } else { new.title },
        origins: joined(old.origins, new.origins),
        public: joined(old.public, new.public),
        mode: new.mode.or(old.mode),
        observers: joined(old.observers, new.observers),
        send_roles: joined(old.send_roles, new.send_roles),
        record: new.record.or(old.record),
        accept: joined(old.accept, new.accept),
        websocket: new.websocket.or(old.websocket),
    }
}
