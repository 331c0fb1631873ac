#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod addresses;
mod console;
mod doors;
mod finding;
mod guide;
#[cfg(feature = "scim")]
mod scim;
mod shares;
mod site;
mod translations;
mod ways_on;
