//! A draft policy from the requests that were made to an app, or from the routes that it declares.
//!
//! Paths go into a `Tree` of segments, which finds the placeholders. Each route and method that someone used becomes
//! a permission, and the miner makes roles that give each user exactly theirs.

mod candidates;
mod draft;
mod evidence;
mod learner;
mod methods;
mod miner;
mod naming;
mod node;
mod roles;
mod routes;
mod segment;
mod statics;
mod tree;
mod words;

pub use learner::Learner;
pub use miner::{MinedRole, mine_roles};
