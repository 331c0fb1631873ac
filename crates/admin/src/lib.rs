//! Management pages for any Leptos app that Rolegate guards. The console is made of these same components.
//!
//! Each brings its own server functions and preview dialog, checks its caller on the server, and goes anywhere inside
//! `<Router>` and `<RbacProvider>`. Switch on `ssr` for the server and `hydrate` for the browser, and link the
//! stylesheet that `rolegate::mount` serves at `/rbac/admin.css`.
//!
//! A list at `base` links to an editor at `base/new` and `base/edit`. Links to other kinds of page lead to the console.
//!
//! ```no_run
//! use leptos::prelude::*;
//! use leptos_router::{components::*, path};
//! use rolegate_admin::{AuditTrail, StaffManager, UserEditor, UserList};
//!
//! let routes = view! {
//!     <Routes fallback=|| "Not found">
//!         <Route path=path!("people") view=|| view! { <UserList base="/people" /> } />
//!         <Route path=path!("people/new") view=|| view! { <UserEditor base="/people" creates=true /> } />
//!         <Route path=path!("people/edit") view=|| view! { <UserEditor base="/people" /> } />
//!         <Route path=path!("log") view=AuditTrail />
//!         <ParentRoute path=path!("staff") view=Outlet>
//!             <StaffManager base="/staff" />
//!         </ParentRoute>
//!     </Routes>
//! };
//! ```
#![recursion_limit = "256"]

mod account;
mod apps;
mod audit;
mod constraints;
mod departments;
mod editing;
mod invitations;
mod jump;
mod learn;
mod members;
mod overview;
mod permissions;
mod registration;
mod requests;
mod roles;
mod staff;
mod tester;
mod text;
mod traffic;
mod transfer;
mod ui;
mod users;

pub use account::Profile;
pub use apps::{AppEditor, AppList, ObserveNotice};
pub use audit::AuditTrail;
pub use constraints::{ConstraintEditor, ConstraintList};
pub use departments::{DepartmentEditor, DepartmentTree};
pub use jump::QuickJump;
pub use learn::PolicyLearner;
pub use members::{Members, PlaceList};
pub use overview::Overview;
pub use permissions::{GroupEditor, GroupList, PermissionEditor, PermissionList, PublicPaths};
pub use registration::{RegistrationForm, WhileRegistrationIsOpen};
pub use requests::{AccessRequests, RequestForm, RequestInbox};
pub use roles::{RoleComparison, RoleEditor, RoleList};
pub use staff::StaffManager;
pub use tester::{AccessTester, PolicyReview, UnusedAccessReview};
pub use traffic::TrafficReport;
pub use transfer::ImportAndExport;
pub use ui::provide_window_title;
pub use users::{UserEditor, UserList};
