//! Which of a node's words are values rather than routes.
//!
//! Taking words for values gives people routes that they never used, so the doubtful stay words.

mod affixes;
mod alike;
mod folders;
mod place;
mod settle;
mod shapes;

pub(super) use place::Place;
