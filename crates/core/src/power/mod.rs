//! What an account can do and see, and how a change alters that.

pub(crate) mod account;
mod authority;
mod ceiling;
mod difference;
mod effects;
mod on_a_place;
mod transition;
mod transition_on_places;
mod visibility;

pub(crate) use account::{Claim, Power, Rows, running};
pub use authority::Actor;
pub(crate) use authority::{Authority, Extent, not_found};
pub(crate) use ceiling::Ceiling;
pub(crate) use difference::Differences;
pub(crate) use effects::Effects;
pub(crate) use on_a_place::There;
pub(crate) use transition::Transition;
pub(crate) use visibility::Visibility;
