//! Access that nobody has used. Whatever could have been used unseen is "unknown", never "unused".

mod checks;
mod findings;
mod removal;
mod usage;

pub use checks::{CountsUses, Use, UsesOfGrant, UsesOfQuestion};
pub use findings::UnusedFindings;
pub use usage::Usage;
