use serde::{Deserialize, Serialize};

use super::{
    app::App,
    constraint::Constraint,
    department::Department,
    entity::Entity,
    fields::{entity, is_default, or_default},
    group::Group,
    membership::Membership,
    permission::Permission,
    public::Public,
    role::Role,
    user::User,
};

entity! {
    /// A whole policy, or the part of one that is to be applied.
    pub struct PolicyFile {
        #[serde(skip_serializing_if = "Option::is_none")]
        pub version: Option<u32>,
        /// Whether it only adds to what exists, as an import does, rather than replace the entities that it lists.
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "is_default")]
        pub merge: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub public: Option<Vec<String>>,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
        pub apps: Vec<App>,
        #[serde(default, deserialize_with = "or_default")]
        pub groups: Vec<Group>,
        #[serde(default, deserialize_with = "or_default")]
        pub permissions: Vec<Permission>,
        #[serde(default, deserialize_with = "or_default")]
        pub departments: Vec<Department>,
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<Role>,
        #[serde(default, deserialize_with = "or_default")]
        pub constraints: Vec<Constraint>,
        #[serde(default, deserialize_with = "or_default")]
        pub users: Vec<User>,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "Vec::is_empty")]
        pub members: Vec<Membership>,
    }
}

impl PolicyFile {
    /// Everything that the file lists.
    pub fn into_entities(self) -> impl Iterator<Item = Entity> {
        (self.public.into_iter().map(|patterns| Entity::Public(Public { patterns })))
            .chain(self.apps.into_iter().map(Entity::App))
            .chain(self.groups.into_iter().map(Entity::Group))
            .chain(self.permissions.into_iter().map(Entity::Permission))
            .chain(self.departments.into_iter().map(Entity::Department))
            .chain(self.roles.into_iter().map(Entity::Role))
            .chain(self.constraints.into_iter().map(Entity::Constraint))
            .chain(self.users.into_iter().map(Entity::User))
            .chain(self.members.into_iter().map(Entity::Member))
    }

    /// Adds an entity to its list.
    pub fn push(&mut self, entity: Entity) {
        match entity {
            Entity::Public(public) => self.public = Some(public.patterns),
            Entity::Group(group) => self.groups.push(group),
            Entity::Permission(permission) => self.permissions.push(permission),
            Entity::Department(department) => self.departments.push(department),
            Entity::Role(role) => self.roles.push(role),
            Entity::Constraint(constraint) => self.constraints.push(constraint),
            Entity::User(user) => self.users.push(user),
            Entity::App(app) => self.apps.push(app),
            Entity::Member(member) => self.members.push(member),
        }
    }
}

/// The version of the policy file that knows every field.
pub const LATEST_VERSION: u32 = 3;
