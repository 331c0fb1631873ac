//! What Rolegate's own crates share. None of it is promised: it may change in any release.

use easy_ext::ext;
use leptos::prelude::Read;
use rolegate_core::internal::builtin::BuiltIn;

use crate::Rbac;
pub use crate::reply::{LeanJson, Reply, read};
pub use crate::{repeats::ignore_repeats, totp::CodesKeeper};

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
