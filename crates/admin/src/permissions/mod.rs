//! Permissions, their groups, and public paths: three tabs below one base path.

mod editor;
mod group_editor;
mod in_code;
mod lists;
mod public;
mod query;
mod trial;

pub use editor::PermissionEditor;
pub use group_editor::GroupEditor;
pub use lists::{GroupList, PermissionList};
pub use public::PublicPaths;
