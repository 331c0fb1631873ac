//! The entities that every policy has, and their ids. They are never stored.

use crate::builtin::SHOW;
use crate::{
    App, Entity, Group, Kind, Language, Permission, Public, Role, builtin,
    collections::{Id, IdSet},
    language::MESSAGES,
    text,
};

/// Ids below this are kept for built-ins, but for users and departments, which have none.
pub(crate) const FIRST_FREE_ID: Id = 64;
pub(crate) const PUBLIC: Id = 1;
/// Unlike the built-ins it can be changed, and is then stored.
pub(crate) const DEFAULT_APP: Id = 1;
pub(crate) const ADMIN: Id = 1;
/// Every id below `FIRST_FREE_ID`, which is exactly one leaf.
pub(crate) const PERMISSIONS: IdSet = IdSet::Leaf(0, u64::MAX);
/// The built-in permissions that no role gives on a place.
pub(crate) const ONLY_EVERYWHERE: IdSet =
    IdSet::Leaf(0, !(1 << builtin::MEMBERS_SHOW.id | 1 << builtin::MEMBERS_EDIT.id));
/// The built-in permissions of the first release. Roles were made to match `rolegate.admin` then, and stay administrators.
pub(crate) const FIRST_PERMISSIONS: IdSet = IdSet::Leaf(0, (1 << builtin::MEMBERS_SHOW.id) - 2);

pub(crate) fn is_builtin(kind: Kind, id: Id) -> bool {
    matches!(kind, Kind::Group | Kind::Permission | Kind::Role) && id < FIRST_FREE_ID
}

/// A title in the reader's language if it is built in, and the key where there is none.
pub(crate) fn title(kind: Kind, id: Id, title: &str, key: &str, language: Language) -> String {
    match title {
        "" => key.to_owned(),
        _ if is_builtin(kind, id) => MESSAGES.translate(title, language).to_owned(),
        _ => title.to_owned(),
    }
}

pub(crate) fn default_app() -> Entity {
    Entity::App(App { key: crate::DEFAULT_APP.into(), ..App::default() })
}

pub(crate) fn entities() -> Vec<(Id, Entity)> {
    let groups = [
        (1, builtin::USERS, text!("Users")),
        (2, builtin::ROLES, text!("Roles")),
        (3, builtin::PERMISSIONS, text!("Permissions")),
        (4, builtin::CONSTRAINTS, text!("Constraints")),
        (5, builtin::DEPARTMENTS, text!("Departments")),
        (6, builtin::STAFF, text!("My staff")),
        (7, builtin::CHECK, text!("Access tester")),
        (8, builtin::AUDIT, text!("Audit log")),
        (9, builtin::POLICY, text!("Import and export")),
        (10, builtin::MEMBERS, text!("Places")),
    ];
    let mut entities = vec![(PUBLIC, Entity::Public(Public::default())), (DEFAULT_APP, default_app())];
    let mut allow = Vec::new();
    for (id, group, title) in groups {
        entities.push((id, Entity::Group(Group { key: group.into(), title: title.to_string(), ..Group::default() })));
        for &builtin::BuiltIn { id, action, .. } in builtin::ALL.iter().filter(|it| it.group == group) {
            let is_page = action == SHOW;
            let permission = Permission {
                key: format!("{group}:{action}"),
                title: if is_page { title.to_string() } else { String::new() },
                group: group.into(),
                action: action.into(),
                link: is_page.then(|| group.replacen(builtin::PREFIX, "/rbac/", 1)),
                ..Permission::default()
            };
            allow.push(permission.key.clone());
            entities.push((id, Entity::Permission(permission)));
        }
    }
    let admin =
        Role { key: builtin::ADMIN.into(), title: text!("Administrator").to_string(), allow, ..Role::default() };
    entities.push((ADMIN, Entity::Role(admin)));
    entities
}
