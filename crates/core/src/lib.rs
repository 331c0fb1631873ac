//! Rolegate's access model: decisions, the rules that changes must keep, and the impact of a change.
//!
//! Nothing here does I/O or reads a clock. A [`Policy`] is an immutable snapshot, and planning a change
//! gives a new one that shares all it did not touch.
//!
//! ```
//! use rolegate_core::{Actor, ChangeSet, Policy, PolicyFile, Reason, Timestamp};
//!
//! let file = PolicyFile::from_json(r#"{
//!     "groups": [{"key": "orders"}],
//!     "permissions": [{"key": "edit", "group": "orders", "action": "edit", "pattern": "/orders/{id}"}],
//!     "roles": [{"key": "clerk", "allow": ["edit"]}],
//!     "users": [{"username": "ann", "roles": ["clerk"]}]
//! }"#)?;
//! let now = Timestamp::from_millis(0);
//! let plan = Policy::new().plan(&Actor::System, ChangeSet::apply(file), now)?;
//! let policy = plan.policy();
//!
//! let ann = policy.user("ann", now);
//! assert_eq!(policy.decide(ann.as_ref(), "POST", "/orders/7").reason(), Reason::Granted);
//! # Ok::<(), rolegate_core::Error>(())
//! ```

mod app;
mod assignment;
#[cfg(feature = "engine")]
mod engine;
mod error;
mod language;
mod model;
mod query;
pub mod report;
pub mod requests;
mod session;
mod timestamp;
pub mod traffic;
pub mod unused;

pub use app::{Accept, App, DEFAULT_APP, Mode, Recording, WebSockets};
pub use assignment::{Assignment, Source};
#[cfg(feature = "engine")]
pub use engine::{
    Actor, Change, ChangeSet, Claimed, Decision, Followed, Grant, GuardedApp, Identity, Learner, ListGrant, Loader,
    Loan, MinedRole, Plan, Policy, Reader, Recorded, Remedy, RowGrant, Stored, Subject, Undo, Usage, Use, Visit,
    check_place, fold_key, mine_roles, parse_json, parse_value, repair, try_pattern,
};
pub use error::{Code, Error, Result};
// Only for what `text!` expands to.
#[doc(hidden)]
pub use language::Argument;
pub use language::{Catalogue, Language, Message, fill};
pub use model::{
    Constraint, ConstraintKind, Credentials, Department, Entity, Group, Kind, Membership, OutsideIdentity, Permission,
    PolicyFile, Public, Requestable, Role, Scope, User,
};
pub use query::{Page, Query, Question};
pub use session::{
    GroupRights, MenuGroup, MenuItem, Reason, Session, SessionRoles, SessionUser, SignInStep, WaysIn, is_local_link,
    sign_in_link,
};
pub use timestamp::Timestamp;
