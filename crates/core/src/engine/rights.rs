//! Sets of permissions with their scopes, and what a user holds at one moment.

use super::{
    Policy, Subject, builtin,
    closure::Closure,
    ids::{Id, IdSet},
    rows::UserRow,
};
use crate::Scope;

const SCOPES: [Scope; 4] = [Scope::Own, Scope::Department, Scope::DepartmentTree, Scope::All];

/// For each scope, the permissions that have at least that scope.
#[derive(Clone, Default)]
pub(crate) struct Rights(pub [IdSet; 4]);

impl Rights {
    pub fn new(permissions: &IdSet, scope: Scope) -> Self {
        Self(SCOPES.map(|level| if level <= scope { permissions.clone() } else { IdSet::Empty }))
    }

    #[inline]
    pub fn any(&self) -> &IdSet {
        &self.0[0]
    }

    pub fn at(&self, scope: Scope) -> &IdSet {
        &self.0[scope as usize]
    }

    pub fn scope_of(&self, permission: Id) -> Option<Scope> {
        SCOPES.into_iter().rev().find(|scope| self.at(*scope).contains(permission))
    }

    /// Every permission that is there at some scope, for differences, whose levels need not nest.
    pub fn flatten(&self) -> IdSet {
        self.0.iter().fold(IdSet::Empty, |all, level| all.union(level))
    }

    pub fn union(&self, other: &Self) -> Self {
        self.zip(other, IdSet::union)
    }

    pub fn minus(&self, other: &Self) -> Self {
        self.zip(other, IdSet::minus)
    }

    pub fn without(&self, permissions: &IdSet) -> Self {
        self.minus(&Self::new(permissions, Scope::All))
    }

    /// With the two department scopes counted as `own`, as they are away from the holder's department.
    pub fn anywhere(&self) -> Self {
        Self::new(self.any(), Scope::Own).union(&Self::new(self.at(Scope::All), Scope::All))
    }

    /// Levels are mostly one and the same set, and stay so in the result.
    fn zip(&self, other: &Self, combine: fn(&IdSet, &IdSet) -> IdSet) -> Self {
        let mut result = Self::default();
        for level in 0..SCOPES.len() {
            let repeats =
                level > 0 && self.0[level].same(&self.0[level - 1]) && other.0[level].same(&other.0[level - 1]);
            result.0[level] =
                if repeats { result.0[level - 1].clone() } else { combine(&self.0[level], &other.0[level]) };
        }
        result
    }
}

/// How to look at a user or a role.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lens {
    /// With every assigned role switched on.
    Live,
    /// Also as if nothing were disabled. Only denies that are in force take anything away.
    Potential,
}

#[derive(Clone, Default)]
pub(crate) struct Holdings {
    pub held: Rights,
    pub denied: IdSet,
    /// What the roles that these roles manage allow.
    pub managed: Rights,
}

impl Holdings {
    /// Applies what being this user adds to the bare roles: the limits of an owner, or of having no department.
    pub fn of_user(allowed: &Rights, mut denied: IdSet, user: &UserRow, owner: Option<Self>) -> Self {
        let mut held = allowed.without(&denied);
        if let Some(owner) = owner {
            let shared = held.any().intersection(owner.held.any());
            held = Rights::new(&shared.minus(&builtin::PERMISSIONS), Scope::Own);
            denied.add(&owner.denied);
        } else if user.department.is_none() {
            held = held.anywhere();
        }
        Self { held, denied, managed: Rights::default() }
    }
}

impl Policy {
    /// What a role allows and does not itself deny.
    fn role_rights(&self, role: Id, lens: Lens) -> Rights {
        self.closures.through(role, lens).allow.without(&self.closures.live(role).deny)
    }

    pub(crate) fn managed_by(&self, closure: &Closure, lens: Lens) -> Rights {
        closure.manages.iter().fold(Rights::default(), |all, role| all.union(&self.role_rights(role, lens)))
    }

    pub(crate) fn role_holdings(&self, role: Id, lens: Lens) -> Holdings {
        let closure = self.closures.through(role, lens);
        Holdings {
            held: self.role_rights(role, lens),
            denied: closure.deny.clone(),
            managed: self.managed_by(closure, lens),
        }
    }

    pub(crate) fn user_holdings(&self, user: &UserRow, time: i64, lens: Lens) -> Holdings {
        let (mut allowed, mut in_force, mut all) = (Rights::default(), IdSet::Empty, Holdings::default());
        for term in user.terms.iter().filter(|term| term.runs_at(time)) {
            let closure = self.closures.through(term.role, lens);
            in_force.add(&self.closures.live(term.role).deny);
            all.denied.add(&closure.deny);
            if user.enabled || lens == Lens::Potential {
                allowed = allowed.union(&closure.allow);
                all.managed = all.managed.union(&self.managed_by(closure, lens));
            }
        }
        let owner =
            user.owner.and_then(|owner| self.users.data(owner)).map(|owner| self.user_holdings(owner, time, lens));
        let managed = if owner.is_some() { Rights::default() } else { all.managed };
        let own = Holdings::of_user(&allowed, in_force, user, owner);
        Holdings { held: own.held, denied: own.denied.union(&all.denied), managed }
    }
}

impl Subject<'_> {
    pub(crate) fn holdings(&self) -> Holdings {
        let denied = self.roles.iter().fold(IdSet::Empty, |all, role| all.union(&role.closure.deny));
        let usable = self.active().filter(|_| self.user.data.enabled);
        let allowed = usable.fold(Rights::default(), |all, role| all.union(&role.closure.allow));
        Holdings::of_user(&allowed, denied, &self.user.data, self.owner().map(|owner| owner.holdings()))
    }
}
