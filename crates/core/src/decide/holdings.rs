//! What a user holds at one moment.

use super::{listed_departments::ListedDepartments, subject::Subject};
use crate::{Scope, collections::IdSet, snapshot::Rights};

#[derive(Clone, Default)]
pub(crate) struct Holdings {
    pub held: Rights,
    /// Only for what is held, and not over all rows.
    pub chosen: ListedDepartments,
    pub denied: IdSet,
}

impl Subject<'_> {
    pub(crate) fn holdings(&self) -> Holdings {
        // Denies come from inactive roles too, so switching a role off never lifts one.
        let mut denied = self.roles.iter().fold(IdSet::Empty, |all, role| all.union(&role.closure.deny));
        let usable = self.active().filter(|_| self.user.data.enabled);
        let mut held = usable.fold(Rights::default(), |all, role| all.union(&role.closure.allow)).without(&denied);
        let owner = self.owner().map(|owner| owner.holdings());
        held = held.seated(self.user.data.department, owner.as_ref().map(|owner| &owner.held));
        denied.add(&owner.unwrap_or_default().denied);
        Holdings { chosen: self.listed_departments().within(&held.any().minus(held.at(Scope::All))), held, denied }
    }

    /// Those of these roles that the active ones reach. As with permissions, a sub-account keeps only its owner's.
    pub(crate) fn reached(&self, roles: &IdSet) -> IdSet {
        let own = self.active().fold(IdSet::Empty, |all, role| all.union(&role.closure.reach.intersection(roles)));
        self.owner().map_or_else(|| own.clone(), |owner| owner.reached(&own))
    }
}
