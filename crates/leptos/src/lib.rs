//! Role-based access control for Leptos: a menu, permission-aware buttons and links, a route guard and sign-in.
//!
//! Switch on `ssr` for the server and `hydrate` for the browser, and serve the app as a `rolegate::ClosedApp`. The
//! components only decide what is shown. The check that counts is [`macro@require`], on each server function.
//!
//! ```no_run
//! use leptos::prelude::*;
//! use leptos_router::components::Router;
//! use rolegate_leptos::{Can, Layout, RbacProvider};
//!
//! rolegate_leptos::permissions!("../tests/permissions.json");
//!
//! #[component]
//! fn App() -> impl IntoView {
//!     view! {
//!         <Router>
//!             <RbacProvider>
//!                 <Layout>
//!                     <Can permission=orders::SHOW><a href=orders::show_link()>"Orders"</a></Can>
//!                 </Layout>
//!             </RbacProvider>
//!         </Router>
//!     }
//! }
//! # fn main() {}
//! ```

// For `#[require]` on the functions in here.
extern crate self as rolegate_leptos;

mod button;
mod can;
mod declaring;
mod endpoints;
mod erased;
mod failure;
mod form;
#[cfg(feature = "ssr")]
mod functions;
mod icon;
#[doc(hidden)]
pub mod internal;
mod layout;
mod link;
mod live;
mod menu;
mod other_ways;
mod page;
mod places;
mod provider;
mod questions;
mod repeats;
mod reply;
#[cfg(feature = "ssr")]
mod response;
mod roles;
#[cfg(feature = "ssr")]
mod server;
mod sign_in;
mod sign_in_again;
mod sign_in_steps;
mod sign_out;
mod state;
mod text;
mod totp;

pub use button::{GuardedButton, GuardedButtonProps};
pub use can::{Can, CanProps};
pub use failure::Failure;
pub use icon::{Icon, IconProps, icon_names};
pub use layout::{Layout, LayoutProps};
pub use link::link_rel;
pub use menu::{Menu, MenuProps};
pub use page::{AccessOffers, GuardedLink, GuardedLinkProps, RouteGuard, RouteGuardProps};
pub use places::Places;
pub use provider::{RbacProvider, RbacProviderProps};
pub use rolegate_core::{Code, Declaration, Language, MenuGroup, MenuItem, Need, Permit, Session, SessionUser, WaysIn};
/// Says what a server function needs, and checks it at the top of its body, so also during server rendering. It goes
/// above `#[server]`. The function's error type must be made from a [`Failure`], as `ServerFnError` is.
///
/// | Form | Lets in | In the body, `grant` is |
/// | --- | --- | --- |
/// | `#[require(orders::ADD)]` | Whoever holds it | A `Grant` |
/// | `#[require(orders::EDIT, on = [place(id)])]` | Also whoever holds it on one of those places | A `RowGrant` |
/// | `#[require(orders::SHOW, list)]` | Also whoever holds it on any place | A `ListGrant` |
/// | `#[require(orders::ADD, no_rows)]` | Whoever holds it, over whichever rows | |
/// | `#[require(signed_in)]` | Any user | |
/// | `#[require(anyone)]` | Strangers too | |
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::{Failure, require}};
/// # rolegate_leptos::permissions!("../tests/permissions.json");
/// #[require(orders::REFUND)]
/// #[server]
/// async fn may_refund(owner_id: i64) -> Result<bool, Failure> {
///     Ok(grant.covers(owner_id, None))
/// }
/// # fn main() {}
/// ```
pub use rolegate_macros::require;
pub use roles::{RoleSwitcher, RoleSwitcherProps};
#[cfg(feature = "ssr")]
pub use server::{access, grant, grant_list, grant_on, require, require_list, require_on};
pub use sign_in::{SignInForm, SignInFormProps};
pub use sign_in_again::SignInAgain;
pub use sign_out::{SignOutButton, SignOutButtonProps};
pub use state::{Rbac, use_rbac};
pub use text::language;
pub use totp::{TotpSetup, TotpSetupProps};
