//! An entity of any kind.

use serde::Serialize;

use super::{
    app::App, constraint::Constraint, department::Department, group::Group, membership::Membership,
    permission::Permission, public::Public, role::Role, user::User,
};
use crate::Kind;

/// Any one thing in a policy.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Entity {
    Public(Public),
    Group(Group),
    Permission(Permission),
    Department(Department),
    Role(Role),
    Constraint(Constraint),
    User(User),
    App(App),
    Member(Membership),
}

impl Entity {
    fn identify(&self) -> (Kind, &str) {
        match self {
            Self::Public(_) => (Kind::Public, "public"),
            Self::Group(group) => (Kind::Group, &group.key),
            Self::Permission(permission) => (Kind::Permission, &permission.key),
            Self::Department(department) => (Kind::Department, &department.key),
            Self::Role(role) => (Kind::Role, &role.key),
            Self::Constraint(constraint) => (Kind::Constraint, &constraint.key),
            Self::User(user) => (Kind::User, &user.username),
            Self::App(app) => (Kind::App, &app.key),
            Self::Member(member) => (Kind::Member, &member.on),
        }
    }

    /// Its kind.
    pub fn kind(&self) -> Kind {
        self.identify().0
    }

    /// Its key or username.
    pub fn key(&self) -> &str {
        self.identify().1
    }
}
