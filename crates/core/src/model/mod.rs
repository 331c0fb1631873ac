//! The entities, in the shape that policy files and the API use.

mod app;
mod assignment;
mod constraint;
mod department;
mod entity;
mod fields;
mod file;
mod group;
mod membership;
#[cfg(feature = "engine")]
mod parse;
mod permission;
mod public;
mod role;
mod user;

pub use app::{Accept, App, AppFields, DEFAULT_APP, Mode, Recording, WebSockets};
pub use assignment::{Assignment, Source};
pub use constraint::{Constraint, ConstraintFields, ConstraintKind};
pub use department::{Department, DepartmentFields};
pub use entity::Entity;
pub(crate) use fields::entity;
pub use file::{LATEST_VERSION, PolicyFile};
pub use group::{Group, GroupFields};
pub use membership::Membership;
#[cfg(feature = "engine")]
pub(crate) use parse::stray_credentials;
#[cfg(feature = "engine")]
pub use parse::{parse_json, parse_value};
pub use permission::{Permission, PermissionFields};
pub use public::Public;
pub use role::{Requestable, Role, RoleFields, Scope};
pub use user::{Credentials, OutsideIdentity, User, UserFields};
