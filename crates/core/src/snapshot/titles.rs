//! What people call entities.

use super::policy::Policy;
use crate::{
    Kind, Language,
    collections::Id,
    kinds::{PermissionRow, fixed},
    text,
};

impl Policy {
    /// The title, or a user's name, as it was entered.
    pub(crate) fn raw_title(&self, kind: Kind, id: Id) -> &str {
        let title = match kind {
            Kind::Public | Kind::Member => None,
            Kind::Group => self.groups.data(id).map(|row| row.title.as_str()),
            Kind::Permission => self.permissions.data(id).map(|row| row.title.as_str()),
            Kind::Department => self.departments.data(id).map(|row| row.title.as_str()),
            Kind::Role => self.roles.data(id).map(|row| row.title.as_str()),
            Kind::Constraint => self.constraints.data(id).map(|row| row.title.as_str()),
            Kind::User => self.users.data(id).map(|row| row.name.as_str()),
            Kind::App => self.apps.data(id).map(|row| row.title.as_str()),
        };
        title.unwrap_or_default()
    }

    pub(crate) fn title(&self, kind: Kind, id: Id, language: Language) -> String {
        fixed::title(kind, id, self.raw_title(kind, id), self.keys(kind).key_of(id).unwrap_or_default(), language)
    }

    /// A permission as people know it, such as "Orders: delete".
    pub(crate) fn label(&self, permission: Id, language: Language) -> String {
        let action = |row: &PermissionRow| match row.action.as_str() {
            "show" => text!("show"),
            "add" => text!("add"),
            "edit" => text!("edit"),
            "delete" => text!("delete"),
            "disable" => text!("disable"),
            "escalate" => text!("escalate"),
            "list" => text!("list"),
            other => text!("{0}", other),
        };
        let label =
            |row: &PermissionRow| text!("{0}: {1}", self.title(Kind::Group, row.group, language)).with(action(row));
        self.permissions.data(permission).map(|row| label(row).render(language)).unwrap_or_default()
    }
}
