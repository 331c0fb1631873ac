//! A naive model of the rules, and random policies and changes to hold the engine against it.

pub mod generate;
pub mod invariants;
pub mod model;
