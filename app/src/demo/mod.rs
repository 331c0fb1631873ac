//! The sample shop that `--demo` serves: a small Leptos app on the same components as any other.

mod accounts;
mod frame;
mod functions;
mod heading;
#[cfg(feature = "ssr")]
mod orders;
mod page;
mod row;

pub use accounts::ACCOUNTS;
pub use frame::Shop;
#[cfg(feature = "ssr")]
pub use orders::Orders;

pub mod permissions {
    rolegate_leptos::permissions!("../../../server/src/cli/demo.toml");
}
