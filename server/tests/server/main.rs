#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod doors;
mod guide;
mod translations;
