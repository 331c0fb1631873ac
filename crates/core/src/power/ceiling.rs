//! The most that an actor may hand out, and the accounts that lie within it.

use crate::builtin::{DELETE, DISABLE, EDIT, SHOW};
use std::cell::RefCell;

use foldhash::HashMap;

use super::{
    account::{AppRoles, Claim, Power, Rows, in_place},
    authority::{Authority, Extent},
    on_a_place::There,
    visibility::Visibility,
};
use crate::{
    Code, Kind, Message, Policy, Result, Scope, builtin,
    collections::{Id, IdSet},
    kinds::moments,
    snapshot::{Closure, Lens, Rights},
    text,
};

/// What the actor holds and manages now, with the roles that their session has switched on.
pub(crate) struct Ceiling<'a> {
    policy: &'a Policy,
    now: i64,
    pub actor: Id,
    power: Power,
    edits: Option<Extent>,
    /// What `rolegate.users:disable` and `:edit` cover, if the actor holds both.
    disables: Option<[Extent; 2]>,
    /// The users that each built-in action covers, where that is not all of them.
    partial_extents: Vec<Extent>,
    /// Asked once for each owner, however many sub-accounts they have.
    editable_owners: RefCell<HashMap<Id, bool>>,
    /// Likewise once for each place, however many members it has.
    on_places: RefCell<HashMap<String, IdSet>>,
}

impl<'a> Ceiling<'a> {
    /// `None` if the actor may escalate.
    pub fn of(authority: &Authority<'a>) -> Option<Self> {
        let subject = authority.subject.as_ref().filter(|_| !authority.may_escalate())?;
        let (policy, actor, now) = (authority.policy, subject.user.id, subject.now);
        let active: IdSet = subject.active().map(|role| role.id).collect();
        let power = Power::of_session(policy, actor, now, Lens::Live, &|term| active.contains(term.role));
        let applies_files = authority.has(builtin::POLICY_EDIT);
        let edits = if applies_files { Some(Extent::All) } else { authority.extent(Kind::User, EDIT).ok() };
        let extents = [SHOW, EDIT, DELETE].into_iter().filter_map(|action| authority.extent(Kind::User, action).ok());
        let partial_extents = extents.filter(|extent| !matches!(extent, Extent::All)).collect();
        let [disable, edit] = [DISABLE, EDIT].map(|action| authority.extent(Kind::User, action).ok());
        let (disables, (editable_owners, on_places)) = (disable.zip(edit).map(Into::into), Default::default());
        Some(Self { policy, now, actor, power, edits, disables, partial_extents, editable_owners, on_places })
    }

    pub fn denied(&self) -> &IdSet {
        &self.power.denied
    }

    /// The permissions that it has for any rows.
    pub fn permissions(&self) -> IdSet {
        self.power.held.any().union(self.power.managed.any())
    }

    /// What the actor holds or manages on a place, or everywhere with the scope `all`.
    pub fn on(&self, place: &str) -> IdSet {
        let find = || {
            let everywhere = self.power.held.at(Scope::All).union(self.power.managed.at(Scope::All));
            There::of(self.policy, self.actor, place, self.now, Lens::Live).all().union(&everywhere)
        };
        self.on_places.borrow_mut().entry(place.into()).or_insert_with(find).clone()
    }

    /// What another's account holds or manages on places, beyond that.
    fn excess_on_places(&self, id: Id) -> IdSet {
        let rows = self.policy.memberships(id).take_while(|_| self.is_anothers(id));
        rows.fold(IdSet::Empty, |all, row| {
            all.union(&There::ever(self.policy, row, self.now).minus(&self.on(&row.place)))
        })
    }

    fn is_anothers(&self, id: Id) -> bool {
        self.policy.users.data(id).is_some_and(|user| user.owner != Some(self.actor))
    }

    /// The roles that an app lists and that the actor may hand out. Having one is not enough for that.
    pub fn managed_app_roles(&self) -> &IdSet {
        &self.power.app_roles.managed
    }

    /// The part of a claim that lies above it.
    pub fn excess(&self, claim: Claim<'_>) -> IdSet {
        let excess = self.power.lacks(self.policy, Claim { is_managed: true, ..claim });
        match claim.rows {
            // Whoever may edit the owner could work on those rows as the owner.
            Rows::OwnedBy(owner) if !excess.is_empty() && self.may_edit_owner(owner) => {
                self.excess(Claim { rows: Rows::Own, ..claim })
            }
            _ => excess,
        }
    }

    /// Whether giving this role could stay within it, for a receiver in the right place.
    pub fn admits_role(&self, id: Id, is_for_staff: bool) -> bool {
        let mut role = Power::of_role(self.policy, id, Lens::Potential);
        role.held = role.held.without(self.denied());
        if is_for_staff {
            (role.held, role.chosen) = (Rights::new(role.held.any(), Scope::Own), Default::default());
        }
        role.chosen = role.chosen.within(role.held.any());
        role.app_roles.beyond(&AppRoles::default()).minus(self.managed_app_roles()).is_empty()
            && role.claims(in_place).into_iter().all(|claim| self.excess(claim).is_empty())
    }

    /// Fails unless the actor owns this account, or it holds nothing above the ceiling at any time.
    pub fn check_edit(&self, id: Id, visibility: &Visibility) -> Result<()> {
        self.check_reach(id, &self.excess_on_places(id), visibility)
    }

    /// For a change that only disables it. Anyone can be given a role on a place, which must not keep a leaver in.
    pub fn check_stop(&self, id: Id, visibility: &Visibility) -> Result<()> {
        let covers = |extent: &Extent| extent.covers(self.policy, Kind::User, id);
        match self.disables.as_ref().is_some_and(|extents| extents.iter().all(covers)) {
            true => Ok(()),
            false => self.check_reach(id, &IdSet::Empty, visibility),
        }
    }

    /// Whoever next signs in as this account did gets a fresh one, so parting the two lifts all that binds it.
    pub fn check_freeing(&self, id: Id, visibility: &Visibility) -> Result<()> {
        let policy = self.policy;
        let terms = policy.with_owner(id).flat_map(|account| account.unended(self.now));
        let manual = terms.filter(|term| term.source.is_none());
        let all = manual.fold(Closure::default(), |all, term| all.merge(policy.closures.potential(term.role)));
        if id == self.actor && (all.needs_totp || !all.deny.is_empty() || !all.separated.is_empty()) {
            let message = text!("your next sign-in would make a fresh account, without the limits that this one has");
            return Err(visibility.about(Code::Escalation.because(message), policy, Kind::User, id));
        }
        let own = policy.users.data(id).into_iter().flat_map(|user| user.unended(self.now));
        let wide = own.fold(IdSet::Empty, |wide, term| {
            wide.union(policy.closures.potential(term.role).allow.at(Scope::Department))
        });
        let beyond_own_rows = Claim {
            permissions: &all.deny.intersection(&wide),
            scope: Scope::All,
            rows: Rows::Anywhere,
            is_managed: true,
        };
        let excess = match self.denied().is_empty() {
            true => all.deny.minus(&self.permissions()).union(&self.excess(beyond_own_rows)),
            false => all.deny.clone(),
        };
        if excess.is_empty() {
            return Ok(());
        }
        let message = text!(
            "{0} would get a fresh account at the next sign-in, without denies that you may not lift ({1}); disable the account instead"
        );
        Err(refusal(message, policy, id, &excess, visibility))
    }

    fn check_reach(&self, id: Id, on_places: &IdSet, visibility: &Visibility) -> Result<()> {
        if let Some(role) = self.app_role_above(id) {
            let message =
                text!("{0} has {1}, which an app lists and you do not have, so you cannot change that account");
            let message = message.with(visibility.called(self.policy, Kind::User, id)).with(visibility.called(
                self.policy,
                Kind::Role,
                role,
            ));
            return Err(visibility.about(Code::Escalation.because(message), self.policy, Kind::User, id));
        }
        let excess = self.excess_everywhere(id).union(on_places);
        if excess.is_empty() {
            return Ok(());
        }
        let message = text!("{0} holds more than you may hand out ({1}), so you cannot change that account");
        Err(refusal(message, self.policy, id, &excess, visibility))
    }

    /// Whoever sets an account's credentials can become it, on its owner's rows and free of their own denies.
    ///
    /// It looks at the account as the change leaves it. Rights over its own rows were judged as an edit or as a gain.
    pub fn check_reset(&self, after: &Policy, id: Id, visibility: &Visibility) -> Result<()> {
        if after.users.data(id).is_none_or(|user| user.owner == Some(self.actor)) {
            return Ok(());
        }
        for time in moments(after.with_owner(id), self.now) {
            let power = Power::of_account(after, id, time, Lens::Potential);
            // A sub-account holds everything at one scope, so there is at most one such claim.
            let on_owners_rows =
                power.claims(in_place).into_iter().find(|claim| matches!(claim.rows, Rows::OwnedBy(_)));
            let excess = on_owners_rows.map(|claim| self.excess(claim)).unwrap_or_default();
            if !excess.is_empty() {
                let message = text!(
                    "{0} works on rows of its owner that you do not reach ({1}), so you cannot reset that account"
                );
                return Err(refusal(message, after, id, &excess, visibility));
            }
            let escaped = self.denied().minus(&Power::of_account(after, id, time, Lens::Live).denied);
            if !escaped.is_empty() && (!power.is_empty() || after.memberships(id).next().is_some()) {
                let message = text!("{0} is not denied what you are denied ({1}), so you cannot reset that account");
                return Err(refusal(message, after, id, &escaped, visibility));
            }
        }
        Ok(())
    }

    /// Users are rows too: moving one must not bring them under more of the actor's own permissions.
    pub fn check_move(&self, after: &Policy, id: Id, visibility: &Visibility) -> Result<()> {
        let comes_under =
            |extent: &Extent| !extent.covers(self.policy, Kind::User, id) && extent.covers(after, Kind::User, id);
        if self.policy.users.get(id).is_none() || !self.partial_extents.iter().any(comes_under) {
            return Ok(());
        }
        let message =
            text!("this would bring {0} within your own data scope").with(visibility.called(after, Kind::User, id));
        Err(visibility.about(Code::Escalation.because(message), after, Kind::User, id))
    }

    fn excess_everywhere(&self, id: Id) -> IdSet {
        let mut excess = IdSet::Empty;
        if self.is_anothers(id) {
            for time in moments(self.policy.with_owner(id), self.now) {
                for claim in Power::of_account(self.policy, id, time, Lens::Potential).claims(in_place) {
                    // Editing a sub-account does not put the actor on its owner's rows.
                    let rows = if let Rows::OwnedBy(_) = claim.rows { Rows::Own } else { claim.rows };
                    excess.add(&self.excess(Claim { rows, ..claim }));
                }
            }
        }
        excess
    }

    fn app_role_above(&self, id: Id) -> Option<Id> {
        (self.is_anothers(id) && !self.policy.app_roles.is_empty()).then_some(())?;
        let AppRoles { reached, managed, .. } = &self.power.app_roles;
        let within = AppRoles { reached: reached.union(managed), dormant: IdSet::Empty, managed: managed.clone() };
        let above = |time| Power::of_account(self.policy, id, time, Lens::Potential).app_roles.beyond(&within).first();
        moments(self.policy.with_owner(id), self.now).into_iter().find_map(above)
    }

    fn may_edit_owner(&self, id: Id) -> bool {
        if let Some(known) = self.editable_owners.borrow().get(&id) {
            return *known;
        }
        let is_covered = self.edits.as_ref().is_some_and(|extent| extent.covers(self.policy, Kind::User, id));
        // An owner that this change creates is judged as a gain.
        let is_within = || self.excess_everywhere(id).union(&self.excess_on_places(id)).is_empty();
        let may =
            self.policy.users.get(id).is_none() || (is_covered && is_within() && self.app_role_above(id).is_none());
        self.editable_owners.borrow_mut().insert(id, may);
        may
    }
}

fn refusal(message: Message, policy: &Policy, user: Id, permissions: &IdSet, visibility: &Visibility) -> crate::Error {
    let message =
        message.with(visibility.called(policy, Kind::User, user)).with(visibility.permissions(policy, permissions));
    visibility.about(Code::Escalation.because(message), policy, Kind::User, user)
}
