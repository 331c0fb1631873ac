//! A draft policy from the requests that were made to an app, or from the routes that it declares.
//!
//! Paths go into a `Tree` of segments, in which `values` finds the placeholders. The requests on each route are divided
//! into rows, by `operations` for the query and by `reach` for how far each person's use goes. Each row becomes a
//! permission, and the miner makes roles that give each user exactly theirs.

mod blind;
mod candidates;
mod draft;
mod existing;
mod finish;
mod forecast;
mod grants;
mod learner;
mod left_out;
mod mends;
mod methods;
mod miner;
mod naming;
mod node;
mod operations;
mod parameters;
mod proposals;
mod reach;
mod reuse;
mod roles;
mod routes;
mod rows;
mod sample;
mod segment;
mod statics;
mod tree;
mod uses;
mod values;
mod wanted;
mod words;

pub use finish::Lessons;
pub use learner::Learner;
pub use miner::{MinedRole, mine_roles};
pub use proposals::Proposals;
