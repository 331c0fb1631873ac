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
//!
//! # What an application needs
//!
//! Most need only [`Grant`], [`Error`] and the entities, and reach the policy through `rolegate-axum`'s `Access`.
//! [`Catalogue`], [`fill`], [`parse_json`], [`parse_value`] and [`Policy::last_id`] are plumbing between Rolegate's own
//! crates. They keep working, but new code should not need them.

#[cfg(feature = "engine")]
mod analysis;
mod builtin;
#[cfg(feature = "engine")]
mod collections;
#[cfg(feature = "engine")]
mod decide;
#[cfg(feature = "engine")]
mod declared;
mod effects;
mod error;
mod faults;
#[doc(hidden)]
pub mod internal;
mod kind;
#[cfg(feature = "engine")]
mod kinds;
mod language;
#[cfg(feature = "engine")]
mod matching;
mod mend;
mod model;
mod permit;
#[cfg(feature = "engine")]
mod power;
mod query;
#[cfg(feature = "engine")]
mod read;
pub mod report;
pub mod requests;
mod session;
#[cfg(feature = "engine")]
mod snapshot;
mod timestamp;
pub mod traffic;
pub mod unused;
#[cfg(feature = "engine")]
mod write;

#[cfg(feature = "engine")]
pub use analysis::{Learner, MinedRole, Remedy, mine_roles};
#[cfg(feature = "engine")]
pub use collections::fold_key;
#[cfg(feature = "engine")]
pub use decide::{Decision, Grant, GuardedApp, Identity, ListGrant, RowGrant, Subject, Visit};
pub use error::{Code, Error, Result};
pub use kind::Kind;
pub use language::{Catalogue, Language, Message, fill};
#[cfg(feature = "engine")]
pub use matching::{check_place, try_pattern};
pub use model::{
    Accept, App, Assignment, Constraint, ConstraintKind, Credentials, DEFAULT_APP, Department, Entity, Group,
    Membership, Mode, OutsideIdentity, Permission, PolicyFile, Public, Recording, Requestable, Role, Scope, Source,
    User, WebSockets,
};
#[cfg(feature = "engine")]
pub use model::{parse_json, parse_value};
pub use permit::{Declaration, Need, Permit};
#[cfg(feature = "engine")]
pub use power::Actor;
pub use query::{Page, Query, Question};
#[cfg(feature = "engine")]
pub use read::Reader;
pub use session::{
    GroupRights, MenuGroup, MenuItem, Reason, Session, SessionRoles, SessionUser, SignInStep, WaysIn, is_local_link,
    sign_in_link,
};
#[cfg(feature = "engine")]
pub use snapshot::Policy;
pub use timestamp::Timestamp;
#[cfg(feature = "engine")]
pub use write::{Change, ChangeSet, Plan};
