//! The rules that every change must keep, one to a file. Each looks only at what the change can have affected.

mod accounts;
mod apps;
mod duties;
mod escalation;
mod last_admin;
mod max_members;
mod offenders;
mod ownership;
mod places;
mod prerequisite;
mod provider;
mod quota;
mod separation;

use crate::{
    Result,
    power::{Authority, Ceiling, Transition, Visibility},
};

pub(crate) use accounts::Accounts;
pub(crate) use duties::Duties;
pub(crate) use separation::is_exceeded;

impl<'a> Transition<'a> {
    pub fn check(&self, authority: &Authority<'_>, accounts: &Accounts, visibility: &Visibility) -> Result<()> {
        ownership::check(self, visibility)?;
        if let Some(ceiling) = Ceiling::of(authority) {
            // Ahead of the costly checks, as the quotas bound the work that one owner can cause in them.
            quota::check(self)?;
            quota::check_places(self, authority)?;
            escalation::check(self, &ceiling, accounts, visibility)?;
        }
        apps::check(self, visibility)?;
        provider::check(self, visibility)?;
        separation::check(self, visibility)?;
        max_members::check(self, visibility)?;
        prerequisite::check(self, visibility)?;
        places::check(self, visibility)?;
        last_admin::check(self, accounts, visibility)
    }
}
