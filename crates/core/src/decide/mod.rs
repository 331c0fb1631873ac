//! Who a user is at one moment, and the decision on their request or action.

mod app;
mod decision;
mod grant;
mod holdings;
mod listed_departments;
mod places;
mod queries;
mod sifting;
mod subject;
mod visit;

pub use app::BadPaths;
pub use app::{GuardedApp, origins_at};
pub use decision::Decision;
pub use grant::{Grant, Refusing};
pub(crate) use holdings::Holdings;
pub(crate) use listed_departments::ListedDepartments;
pub use places::{ListGrant, RowGrant};
pub use queries::KeptQueries;
pub(crate) use subject::Assigned;
pub use subject::{Administering, Identity, Subject};
pub use visit::Visit;
pub(crate) use visit::WEBSOCKET;
