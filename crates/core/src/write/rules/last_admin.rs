//! Some enabled user with a password keeps all of `rolegate.admin`, now and at every later time.

use super::accounts::Accounts;
use crate::{
    Code, Kind, Policy, Result, Scope, Subject, Timestamp,
    collections::{Id, Keys},
    kinds::{fixed, moments},
    power::{Transition, Visibility},
    text,
};

pub(super) fn check(transition: &Transition<'_>, accounts: &Accounts, visibility: &Visibility) -> Result<()> {
    let Transition { before, after, now, .. } = *transition;
    // Only a change that affects an administrator can take away the last one.
    let Some(former) = transition.users.iter().chain(accounts.reset.iter()).find(|user| is_admin(before, *user, now))
    else {
        return Ok(());
    };
    // An administrator holds every built-in permission, so the holders of any one are the only candidates.
    let any_permission = after.closures.live(fixed::ADMIN).allow.any().first().unwrap_or_default();
    let roles = after.links.heirs.descend(after.links.allowing_roles.of(any_permission));
    if is_admin(after, former, now) || after.links.members.of_any(&roles).iter().any(|user| is_admin(after, user, now))
    {
        return Ok(());
    }
    let message = text!(
        "{0} is the last administrator: some enabled user with a password must keep all of rolegate.admin, with no end date"
    );
    let error = Code::LastAdmin.because(message.with(visibility.called(before, Kind::User, former)));
    Err(visibility.about(error, before, Kind::User, former))
}

impl Policy {
    /// Whether this user is enabled, has a password, and holds all of `rolegate.admin` with no end date.
    pub fn is_administrator(&self, username: &str, now: Timestamp) -> bool {
        self.users.id_of(username).is_some_and(|id| is_admin(self, id, now.millis()))
    }
}

fn is_admin(policy: &Policy, id: Id, now: i64) -> bool {
    let holds_all = |user: Subject<'_>| fixed::FIRST_PERMISSIONS.minus(user.holdings().held.at(Scope::All)).is_empty();
    let holds_all_at = |time| policy.subject_at(id, time).is_some_and(holds_all);
    policy.users.data(id).is_some_and(|user| user.has_password && moments([user], now).into_iter().all(holds_all_at))
}
