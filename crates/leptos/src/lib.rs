//! Role-based access control for Leptos: a menu, permission-aware buttons and links, a route guard and sign-in.
//!
//! Switch on `ssr` for the server and `hydrate` for the browser, and serve the app through `rolegate::mount`. The
//! components only decide what is shown. The check that counts is `require`, in each server function.
//!
//! ```no_run
//! use leptos::prelude::*;
//! use leptos_router::components::Router;
//! use rolegate_leptos::{Can, Layout, RbacProvider};
//!
//! #[component]
//! fn App() -> impl IntoView {
//!     view! {
//!         <Router>
//!             <RbacProvider>
//!                 <Layout>
//!                     <Can group="orders" action="add"><a href="/orders/add">"New order"</a></Can>
//!                 </Layout>
//!             </RbacProvider>
//!         </Router>
//!     }
//! }
//! ```

mod can;
mod endpoints;
mod erased;
mod failure;
mod form;
mod icon;
#[doc(hidden)]
pub mod internal;
mod layout;
mod link;
mod live;
mod menu;
mod other_ways;
mod page;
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

pub use can::{Can, CanProps, Places};
pub use failure::Failure;
pub use icon::{Icon, IconProps, icon_names};
pub use layout::{Layout, LayoutProps};
pub use link::link_rel;
pub use menu::{Menu, MenuProps};
pub use page::{AccessOffers, GuardedLink, GuardedLinkProps, RouteGuard, RouteGuardProps};
pub use provider::{RbacProvider, RbacProviderProps};
pub use rolegate_core::{Code, Language, MenuGroup, MenuItem, Session, SessionUser, WaysIn};
pub use roles::{RoleSwitcher, RoleSwitcherProps};
#[cfg(feature = "ssr")]
pub use server::{access, require, require_list, require_on};
pub use sign_in::{SignInForm, SignInFormProps};
pub use sign_in_again::SignInAgain;
pub use sign_out::{SignOutButton, SignOutButtonProps};
pub use state::{Rbac, use_rbac};
pub use text::language;
pub use totp::{TotpSetup, TotpSetupProps};
