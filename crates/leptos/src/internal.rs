//! What Rolegate's own crates share. None of it is promised: it may change in any release.

use easy_ext::ext;
use leptos::prelude::Read;
use rolegate_core::internal::builtin::BuiltIn;

pub use rolegate_core::internal::{Compiled, Demand, in_path, permit};
pub use rolegate_macros::permissions;
#[cfg(feature = "ssr")]
pub use {inventory, leptos::server_fn::ServerFn};

use crate::Rbac;
pub use crate::reply::{LeanJson, Reply, read};
#[allow(deprecated)]
pub use crate::{
    __register as register,
    declaring::{ADMINISTERING, ENROLLING, UnusedGrant},
};
#[cfg(feature = "ssr")]
pub use crate::{
    functions::{Registered, ServerFunction, server_functions},
    server::meet,
};
pub use crate::{page::page_actions, repeats::ignore_repeats, totp::CodesKeeper};

#[ext(BuiltIns)]
impl Rbac {
    /// [`Rbac::can`] for one of Rolegate's own permissions.
    pub fn has(self, permission: BuiltIn) -> bool {
        self.can(permission.group, permission.action)
    }

    /// Whether a role on some place lets the user see its members. Reactive.
    pub fn keeps_places(self) -> bool {
        self.status.read().keeps_places
    }
}
