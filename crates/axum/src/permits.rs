//! Checks by the constants of a declaration.

use easy_ext::ext;
use rolegate_core::{
    Code, Grant, ListGrant, Permit, Result, RowGrant, SignInStep,
    internal::{Administering, Demand},
    text,
};

use crate::Access;

/// Reads a declaration at compile time, and makes `PERMISSIONS` for [`Store::follow`](crate::Store::follow), and a
/// module for each group with a [`Permit`] for each action. It is the same macro as in `rolegate-leptos`.
#[macro_export]
macro_rules! permissions {
    ($path:literal) => {
        $crate::internal::permissions!($crate, $path);
    };
}

impl Access {
    /// [`can`](Self::can) for a constant.
    pub fn holds(&self, permission: Permit) -> bool {
        self.can(permission.group(), permission.action())
    }

    /// [`require`](Self::require) for a constant.
    pub fn grant(&self, permission: Permit) -> Result<Grant> {
        self.require(permission.group(), permission.action())
    }

    /// [`require_on`](Self::require_on) for a constant.
    pub fn grant_on(&self, permission: Permit, places: &[impl AsRef<str>]) -> Result<RowGrant> {
        self.require_on(permission.group(), permission.action(), places)
    }

    /// [`require_list`](Self::require_list) for a constant.
    pub fn grant_list(&self, permission: Permit) -> Result<ListGrant> {
        self.require_list(permission.group(), permission.action())
    }
}

#[ext(Demands)]
impl Access {
    /// A 401 or 403 unless the caller meets it. There is a grant if it is for a permission that is held everywhere.
    pub fn meet(&self, demand: Demand) -> Result<Option<Grant>> {
        match (demand, self.subject()) {
            (Demand::Held(permit), _) => self.grant(permit).map(Some),
            (Demand::HeldSomewhere(permit), _) => self.grant_list(permit).map(|_| None),
            (Demand::Anyone, _) | (Demand::SignedIn | Demand::Enrolling, Some(_)) => Ok(None),
            (Demand::Enrolling, None) => self.principal_at(SignInStep::Enrol).map(|_| None),
            (Demand::SignedIn | Demand::Administering, None) => Err(self.not_signed_in()),
            (Demand::Administering, Some(user)) if user.administers_anywhere() => Ok(None),
            (Demand::Administering, Some(_)) => {
                Err(Code::Forbidden.because(text!("you do not have access to this page")))
            }
        }
    }
}
