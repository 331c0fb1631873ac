//! Nobody comes to do, or hands out, more than their ceiling.
//!
//! There is one comparison. A `Power` says what an account or a role can do, over which rows and under which denies.
//! Whatever a power has after the change and lacked before is a gain, and every gain must lie within the [`Ceiling`].
//! So the route to a gain never matters.
//!
//! It is made at every time at which an assignment starts or ends, both as things are and as if nothing were disabled:
//! enabling shows in the first view, and loading a disabled role or account in the second.

mod judge;
mod own;
mod places;
mod reserved;

use self::judge::Judge;
use super::accounts::Accounts;
use crate::{
    Code, Result,
    power::{Ceiling, Transition, Visibility},
    text,
};

pub(super) fn check(
    transition: &Transition<'_>,
    ceiling: &Ceiling<'_>,
    accounts: &Accounts,
    visibility: &Visibility,
) -> Result<()> {
    if let Some(what) = reserved::find(transition, ceiling.actor, visibility) {
        let message = text!("changing {0} needs the permission “rolegate.policy:escalate”");
        return Err(Code::Escalation.because(message.with(what)));
    }
    let judge = Judge { transition, ceiling, visibility };
    accounts.edited.union(&accounts.reset).iter().try_for_each(|user| ceiling.check_edit(user, visibility))?;
    accounts.stopped.iter().try_for_each(|user| ceiling.check_stop(user, visibility))?;
    accounts.unnamed.iter().try_for_each(|user| ceiling.check_freeing(user, visibility))?;
    accounts.edited.iter().try_for_each(|user| ceiling.check_move(transition.after, user, visibility))?;
    transition.roles.iter().try_for_each(|role| judge.role(role))?;
    transition.users.iter().try_for_each(|user| judge.user(user))?;
    accounts.memberships.iter().try_for_each(|id| judge.reach_member(id).and_then(|()| judge.burden(id)))?;
    transition.affected_memberships().try_for_each(|row| judge.membership(row))?;
    let mut taken_over = accounts.readdressed.clone();
    taken_over.remove(ceiling.actor);
    taken_over
        .union(&accounts.reset)
        .iter()
        .try_for_each(|user| ceiling.check_reset(transition.after, user, visibility))
}
