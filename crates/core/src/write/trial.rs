//! A cheap trial of an actor's rights for a change, for the sake of a button. It may pass what the plan refuses.

use super::{change::ChangeSet, locate::Located};
use crate::{Policy, Result, Timestamp, power::Authority};

/// A list asks about each of its rows, and each role may reach everyone.
const MOST_JUDGED: usize = 200;

impl Policy {
    pub(crate) fn try_rights(&self, authority: &Authority<'_>, changes: ChangeSet, now: Timestamp) -> Result<()> {
        // Whoever may escalate needs no more than the right to each entity.
        if authority.may_escalate() {
            return Located::new(authority, changes, now.millis()).map(drop);
        }
        let carried = self.carry_out(authority, changes, now)?;
        let mut transition = carried.transition(self, now);
        for affected in [&mut transition.users, &mut transition.memberships] {
            *affected = affected.iter().take(MOST_JUDGED).collect();
        }
        transition.check(authority, &carried.accounts, &carried.visibility)
    }
}
