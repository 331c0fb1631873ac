//! Keeping a policy in step with what programs declare in their code.

mod follow;
mod record;
mod three_way;

pub use follow::{Build, check_declaration};
pub use record::{InCode, declared_permissions};
