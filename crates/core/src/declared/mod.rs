//! Keeping a policy in step with what programs declare in their code.

mod follow;
mod follower;
mod record;
mod three_way;

pub use follow::{Build, InStep, check_declaration};
pub use record::{InCode, declared_permissions};
