//! `permissions!`, and what the code that `#[require]` expands to calls.

use rolegate_core::internal::Demand;

/// Reads the application's declaration at compile time. The path starts at the file that names it, and leads to a
/// policy file in JSON or TOML. A fault in it fails the build, with its line.
///
/// It makes the constant `PERMISSIONS`, for `rolegate::ClosedApp`, and a module for each group. That has a
/// [`Permit`](crate::Permit) for each action, and a function for each action's page:
///
/// ```
/// rolegate_leptos::permissions!("../tests/permissions.json");
///
/// # fn main() {
/// assert_eq!(orders::EDIT.to_string(), "orders:edit");
/// assert_eq!(orders::show_link(), "/orders");
/// assert_eq!(orders::edit_link("a/b"), "/orders/edit/a%2Fb");
/// # }
/// ```
#[macro_export]
macro_rules! permissions {
    ($path:literal) => {
        $crate::internal::permissions!($crate, $path);
    };
}

/// Rolegate's own server functions check the exact right themselves, as it often depends on their arguments.
pub const ADMINISTERING: Demand = Demand::Administering;
pub const ENROLLING: Demand = Demand::Enrolling;

#[deprecated = "this function never looks at its `grant`, which says which rows the caller may touch. Check them with \
                `grant.covers(…)`, or write `#[require(…, no_rows)]` if it has none"]
pub struct UnusedGrant;

#[cfg(feature = "ssr")]
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($function:ty, $name:literal, $demand:expr) => {
        $crate::internal::inventory::submit! {
            $crate::internal::Registered {
                path: <$function as $crate::internal::ServerFn>::PATH,
                name: concat!(module_path!(), "::", $name),
                demand: || $demand,
            }
        }
    };
}

/// The browser checks nothing, but a misspelt permission is an error in its build too.
#[cfg(not(feature = "ssr"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __register {
    ($function:ty, $name:literal, $demand:expr) => {
        const _: fn() -> $crate::internal::Demand = || $demand;
    };
}
