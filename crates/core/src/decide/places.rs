//! What a user holds on a place.

use std::hash::{BuildHasher, Hash, Hasher};

use smallvec::SmallVec;

use super::{grant::Grant, subject::Subject};
use crate::{
    Kind, Reason, Scope,
    collections::{Id, IdSet},
    kinds::{MemberRow, fixed},
    matching::Path,
    snapshot::Lens,
};

/// The answer about one row, whose places were named. From [`Subject::grant_on`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a grant says which rows are covered; check them, or write `let _ =` if there are none"]
pub struct RowGrant {
    /// What the user's roles cover everywhere, if they hold the action at all.
    pub grant: Option<Grant>,
    /// Those of the row's places that grant it.
    pub on: Vec<String>,
}

impl RowGrant {
    /// Whether that row, with this owner and department, is covered.
    pub fn covers(&self, owner_id: i64, department_id: Option<i64>) -> bool {
        !self.on.is_empty() || self.grant.as_ref().is_some_and(|grant| grant.covers(owner_id, department_id))
    }
}

/// Which rows to list. From [`Subject::grant_for_list`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[must_use = "a grant says which rows are covered; check them, or write `let _ =` if there are none"]
pub struct ListGrant {
    /// What the user's roles cover everywhere, if they hold the action at all.
    pub grant: Option<Grant>,
    /// Every place that grants it, sorted.
    pub on: Vec<String>,
}

impl ListGrant {
    /// The ids of the places of one type, such as `42` for `projects/42`.
    pub fn ids_of<'a>(&'a self, kind: &'a str) -> impl Iterator<Item = &'a str> {
        self.on.iter().filter_map(move |place| place.strip_prefix(kind)?.strip_prefix('/'))
    }
}

impl<'a> Subject<'a> {
    #[inline]
    pub(crate) fn membership(&self, place: &str) -> Option<&'a MemberRow> {
        self.policy.members.find(self.user.data.places.as_deref()?, place)
    }

    /// Whether the user's own roles there allow it.
    #[inline]
    pub(crate) fn allows_on(&self, permission: Id, row: &MemberRow) -> bool {
        let running = row.terms().iter().filter(|term| term.runs_at(self.now));
        running
            .filter_map(|term| self.policy.closures.enabled(term.role))
            .any(|role| role.allows(permission) && !role.denies(permission))
    }

    #[inline]
    pub(crate) fn holds_on(&self, permission: Id, row: &MemberRow) -> bool {
        let is_passed_on = |owner: Subject<'_>| {
            !fixed::is_builtin(Kind::Permission, permission) && owner.holds_over(permission, &row.place)
        };
        self.user.data.enabled
            && self.allows_on(permission, row)
            && !self.denies(permission)
            && !fixed::ONLY_EVERYWHERE.contains(permission)
            && self.owner().is_none_or(is_passed_on)
    }

    /// By a role there, or by one with the scope `all`.
    pub(crate) fn holds_over(&self, permission: Id, place: &str) -> bool {
        self.membership(place).is_some_and(|row| self.holds_on(permission, row)) || self.holds_everywhere(permission)
    }

    pub(crate) fn holds_everywhere(&self, permission: Id) -> bool {
        let has_all_rows = self.active().any(|role| role.closure.allow.at(Scope::All).contains(permission));
        has_all_rows && self.user.data.owner.is_none() && self.holds(permission)
    }

    /// All that a membership of theirs gives.
    pub(crate) fn held_on(&self, row: &MemberRow) -> IdSet {
        let running = row.terms().iter().filter(|term| term.runs_at(self.now) && self.user.data.enabled);
        let given = running.fold(IdSet::Empty, |all, term| all.union(&self.policy.gift(term.role, Lens::Live)));
        match self.user.data.owner {
            Some(_) => given.iter().filter(|id| self.holds_on(*id, row)).collect(),
            None => self.roles.iter().fold(given, |left, role| left.minus(&role.closure.deny)),
        }
    }

    /// The verdict with the user's memberships on the places that the matching permissions take from the path. Notes
    /// each in `placed`.
    #[inline(never)]
    pub(crate) fn judge_places(
        &self,
        mut reason: Reason,
        matching: &[Id],
        path: &Path<'_>,
        other_readings: &[Path<'_>],
        placed: &mut SmallVec<[(Id, Id); 2]>,
    ) -> Reason {
        let Some(places) = self.user.data.places.as_deref() else { return reason };
        for &id in matching {
            let Some(template) = self.policy.permissions.data(id).and_then(|row| row.on.as_deref()) else { continue };
            if let Some(place) = template.halves(path, &mut SmallVec::new())
                && let Some(row) = self.policy.members.find_halves(places, place)
                && other_readings.iter().all(|other| template.halves(other, &mut SmallVec::new()) == Some(place))
            {
                placed.push((id, row.id));
                reason = self.reason_on(reason, id, row);
            }
        }
        reason
    }

    /// What a membership makes of the verdict without it.
    #[inline]
    pub(crate) fn reason_on(&self, without: Reason, permission: Id, row: &MemberRow) -> Reason {
        match without {
            Reason::NotGranted | Reason::OwnerLacks if self.holds_on(permission, row) => Reason::Granted,
            Reason::NotGranted if self.user.data.owner.is_some() && self.allows_on(permission, row) => {
                Reason::OwnerLacks
            }
            other => other,
        }
    }

    /// Whether the user holds this action everywhere, over whichever rows, or on any of these places.
    pub fn can_on(&self, group: &str, action: &str, places: &[impl AsRef<str>]) -> bool {
        let is_held = |id: Id| {
            self.holds(id)
                || places.iter().filter_map(|place| self.membership(place.as_ref())).any(|row| self.holds_on(id, row))
        };
        self.policy.permissions_for(group, action).any(is_held)
    }

    /// What grants this action on a row, if anything could. `places` are the row's own and those that contain it.
    pub fn grant_on(&self, group: &str, action: &str, places: &[impl AsRef<str>]) -> Option<RowGrant> {
        let on = self.granting(group, action, places.iter().filter_map(|place| self.membership(place.as_ref())));
        Some(RowGrant { grant: self.grant(group, action), on })
            .filter(|found| found.grant.is_some() || !found.on.is_empty())
    }

    /// The rows to list for this action, if it is held anywhere.
    pub fn grant_for_list(&self, group: &str, action: &str) -> Option<ListGrant> {
        let on = self.granting(group, action, self.policy.memberships(self.user.id));
        Some(ListGrant { grant: self.grant(group, action), on })
            .filter(|found| found.grant.is_some() || !found.on.is_empty())
    }

    fn granting(&self, group: &str, action: &str, rows: impl Iterator<Item = &'a MemberRow>) -> Vec<String> {
        let permissions: Vec<Id> = self.policy.permissions_for(group, action).collect();
        let granting = rows.filter(|row| permissions.iter().any(|id| self.holds_on(*id, row)));
        let mut places: Vec<String> = granting.map(|row| row.place.to_string()).collect();
        places.sort_unstable();
        places.dedup();
        places
    }

    /// Whether a role on any place requires a one-time code.
    pub(crate) fn needs_totp_on_a_place(&self) -> bool {
        let needs = |role| self.policy.closures.live(role).needs_totp;
        self.user.data.places.as_ref().is_some_and(|places| places.roles().any(needs))
            && self
                .policy
                .memberships(self.user.id)
                .flat_map(MemberRow::terms)
                .any(|term| term.runs_at(self.now) && needs(term.role))
    }

    /// A number that changes whenever what the user holds on places may have, and tells nothing else. 0 without places.
    pub fn version_of_places(&self) -> u32 {
        if self.user.data.places.is_none() {
            return 0;
        }
        let mut hasher = foldhash::quality::FixedState::default().build_hasher();
        for account in [Some(self), self.owner().as_ref()].into_iter().flatten() {
            let places = account.user.data.places.as_deref();
            places.map(|places| places.version(self.now)).hash(&mut hasher);
            for role in
                places.into_iter().flat_map(|places| places.roles()).chain(account.roles.iter().map(|role| role.id))
            {
                let closure = self.policy.closures.live(role);
                for ids in [closure.allow.any(), closure.allow.at(Scope::All), &closure.deny] {
                    ids.leaves().chain([(0, 0)]).for_each(|leaf| leaf.hash(&mut hasher));
                }
            }
        }
        hasher.finish() as u32 | 1
    }
}
