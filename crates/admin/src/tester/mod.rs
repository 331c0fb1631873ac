//! Why a request is allowed or refused, who else can make it, and what in the policy looks mistaken.

mod decision;
mod holders;
mod question;
mod review;
mod server;
mod tabs;
mod unused;

pub use holders::HoldersOf;
pub use question::AccessTester;
pub use review::{Findings, PolicyReview};
pub use server::{Holders, list_findings};
pub use unused::UnusedAccessReview;
