//! Compares what a role or a user gains with what the actor may hand out.

use smallvec::SmallVec;

use crate::{
    Code, Kind, Message, Result, Scope,
    collections::{Id, IdSet},
    power::{Ceiling, Claim, Power, Rows, Transition, Visibility, account},
    snapshot::Lens,
    text,
};

pub(super) const LENSES: [Lens; 2] = [Lens::Live, Lens::Potential];

pub(super) struct Judge<'a> {
    pub transition: &'a Transition<'a>,
    pub ceiling: &'a Ceiling<'a>,
    pub visibility: &'a Visibility,
}

/// The permissions that a change gives someone anywhere, and those of them that lie above the ceiling.
#[derive(Default)]
pub(super) struct Gain {
    pub all: IdSet,
    pub excess: IdSet,
    /// And the roles that an app lists.
    pub app_roles: IdSet,
}

impl Gain {
    pub(super) fn is_empty(&self) -> bool {
        self.all.is_empty() && self.app_roles.is_empty()
    }

    pub(super) fn add(&mut self, other: &Self) {
        self.all.add(&other.all);
        self.app_roles.add(&other.app_roles);
    }
}

impl Judge<'_> {
    pub(super) fn gain(&self, old: &Power, new: &Power) -> Gain {
        let mut gain = Gain { app_roles: new.app_roles.beyond(&old.app_roles), ..Gain::default() };
        let mut count = |permissions: IdSet, claim: Claim<'_>| {
            if !permissions.is_empty() {
                gain.excess.add(&self.ceiling.excess(Claim { permissions: &permissions, ..claim }));
                gain.all.add(&permissions);
            }
        };
        for claim in new.claims(|department, scope| self.transition.rows_of(department, scope)) {
            count(old.lacks(self.transition.before, claim), claim);
        }
        // Patterns overlap, so losing a deny can open paths even to someone who does not hold the permission itself.
        let undenied = old.denied.minus(&new.denied);
        let dormant = new.dormant.minus(&old.dormant).minus(old.held.any());
        let anywhere_at_all =
            Claim { permissions: &IdSet::Empty, scope: Scope::Own, rows: Rows::Own, is_managed: false };
        count(undenied.union(&dormant), anywhere_at_all);
        gain
    }

    /// Fails if a gain passes the ceiling, or goes to someone who is denied less than the actor.
    pub(super) fn allow(
        &self,
        gain: &Gain,
        denied: &IdSet,
        receiver: (Kind, Id),
        called: impl Fn() -> Message,
    ) -> Result<()> {
        if let Some(role) = gain.app_roles.minus(self.ceiling.managed_app_roles()).first() {
            let message =
                text!("{0} would gain {1} that an app lists, and only someone who manages that role can give it");
            return Err(self.refusal_of_role(message.with(called()), role, receiver));
        }
        let spared = self.ceiling.denied().minus(denied);
        let (message, permissions) = if !gain.excess.is_empty() {
            (text!("{0} would gain more than you may hand out: {1}"), &gain.excess)
        } else if !gain.is_empty() && !spared.is_empty() {
            (text!("{0} would gain rights without being denied what you are denied: {1}"), &spared)
        } else {
            return Ok(());
        };
        Err(self.refusal(message.with(called()), permissions, receiver))
    }

    pub(super) fn refusal(&self, message: Message, permissions: &IdSet, (kind, id): (Kind, Id)) -> crate::Error {
        let after = self.transition.after;
        let error = Code::Escalation.because(message.with(self.visibility.permissions(after, permissions)));
        self.visibility.about(error, after, kind, id)
    }

    pub(super) fn refusal_of_role(&self, message: Message, role: Id, (kind, id): (Kind, Id)) -> crate::Error {
        let after = self.transition.after;
        self.visibility.about(
            Code::Escalation.because(message.with(self.visibility.called(after, Kind::Role, role))),
            after,
            kind,
            id,
        )
    }

    pub(crate) fn role(&self, id: Id) -> Result<()> {
        let Transition { before, after, now, .. } = *self.transition;
        let Some(role) = after.roles.data(id) else { return Ok(()) };
        for lens in LENSES {
            let new = Power::of_role(after, id, lens);
            let gain = self.gain(&Power::of_role(before, id, lens), &new);
            let mut denied = new.denied;
            if let Some(owner) = role.owner.filter(|_| !gain.is_empty()) {
                denied.add(&Power::of_account(after, owner, now, Lens::Live).denied);
            }
            self.allow(&gain, &denied, (Kind::Role, id), || self.visibility.called(after, Kind::Role, id))?;
        }
        Ok(())
    }

    pub(crate) fn user(&self, id: Id) -> Result<()> {
        let Transition { before, after, .. } = *self.transition;
        if after.users.get(id).is_none() {
            return Ok(());
        }
        for (time, lens) in self.transition.views(id) {
            let new = Power::of_account(after, id, time, lens);
            let gain = self.gain(&Power::of_account(before, id, time, lens), &new);
            if id == self.ceiling.actor {
                self.own_account(&gain, time, lens)?;
            }
            self.allow(&gain, &new.denied, (Kind::User, id), || self.with_source(id, &gain.excess))?;
        }
        Ok(())
    }

    /// A user, and those of their roles that allow these permissions.
    fn with_source(&self, id: Id, permissions: &IdSet) -> Message {
        let (after, visibility) = (self.transition.after, self.visibility);
        let allows = |role: &Id| after.closures.potential(*role).allow.any().overlaps(permissions);
        let assigned = after.users.data(id).map(|user| user.roles()).unwrap_or_default();
        let giving: IdSet =
            assigned.iter().filter(|role| allows(role) && visibility.knows(Kind::Role, *role)).collect();
        match giving.is_empty() || !visibility.knows(Kind::User, id) {
            true => visibility.called(after, Kind::User, id),
            false => text!("{0}, through {1},").with(visibility.called(after, Kind::User, id)).with(visibility.list(
                after,
                Kind::Role,
                &giving,
            )),
        }
    }
}

impl Transition<'_> {
    fn views(&self, user: Id) -> impl Iterator<Item = (i64, Lens)> {
        self.moments(user).into_iter().flat_map(|time| LENSES.map(|lens| (time, lens)))
    }

    /// The rows that a department scope covers after the change, in the terms of the departments before it.
    fn rows_of(&self, department: Id, scope: Scope) -> SmallVec<[Rows; 2]> {
        let mut line = std::iter::successors(Some(department), |id| self.after.departments.data(*id)?.parent);
        let mut rows = match line.find(|id| self.before.departments.get(*id).is_some()) {
            Some(id) if id == department => account::in_place(id, scope),
            // A new department is within any tree that it is created in.
            Some(ancestor) => smallvec::smallvec![Rows::Tree(ancestor)],
            None => smallvec::smallvec![Rows::Anywhere],
        };
        if scope == Scope::DepartmentTree {
            rows.extend(self.arrivals.of(department).iter().map(Rows::Tree));
        }
        rows
    }
}
