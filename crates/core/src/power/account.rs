//! What an account can do: the one definition that both sides of every comparison use.

use smallvec::SmallVec;

use crate::{
    Policy, Scope, Subject,
    collections::{Id, IdSet},
    decide::ListedDepartments,
    kinds::{Term, UserRow},
    snapshot::{Closure, Lens, Rights},
};

/// What an account can do at one moment, or what a role would let one do.
#[derive(Default)]
pub(crate) struct Power {
    pub held: Rights,
    /// What it can hand out without holding it.
    pub managed: Rights,
    /// The roles that it manages, and so gives and decides requests for.
    pub managed_roles: IdSet,
    /// The departments that roles add to the rows of what it holds, and of what it can hand out.
    pub chosen: ListedDepartments,
    pub managed_chosen: ListedDepartments,
    /// What a sub-account's shared roles allow, whether or not its owner passes that on.
    pub dormant: IdSet,
    pub denied: IdSet,
    pub app_roles: AppRoles,
    /// `None` for a role, and for an account that does not exist.
    pub seat: Option<Seat>,
}

/// Among the roles that an app lists in `observers` or `send_roles`, whose power no permission shows.
#[derive(Default)]
pub(crate) struct AppRoles {
    pub reached: IdSet,
    /// What a sub-account's roles reach, whether or not its owner's do.
    pub dormant: IdSet,
    pub managed: IdSet,
}

impl AppRoles {
    /// What it has or can hand out, and `old` did not.
    pub fn beyond(&self, old: &Self) -> IdSet {
        let had = old.reached.union(&old.dormant);
        self.reached.minus(&old.reached).union(&self.dormant.minus(&had)).union(&self.managed.minus(&old.managed))
    }

    fn add(&mut self, policy: &Policy, closure: &Closure, can_hand_out: bool) {
        self.reached.add(&closure.reach.intersection(&policy.app_roles));
        if can_hand_out {
            self.managed.add(&closure.manages.intersection(&policy.app_roles));
        }
    }
}

/// What turns an account's scopes into rows.
#[derive(Clone, Copy)]
pub(crate) struct Seat {
    pub user: Id,
    pub owner: Option<Id>,
    pub department: Option<Id>,
}

/// Some permissions over some rows. A power is the sum of its claims.
#[derive(Clone, Copy)]
pub(crate) struct Claim<'a> {
    pub permissions: &'a IdSet,
    pub scope: Scope,
    pub rows: Rows,
    /// Only to hand out.
    pub is_managed: bool,
}

/// Departments are named as they were before the change, so that no move within it alters what is compared.
#[derive(Clone, Copy)]
pub(crate) enum Rows {
    /// The holder's own. Whoever has a permission at all may let others use it on what is theirs.
    Own,
    /// Those of a sub-account's owner.
    OwnedBy(Id),
    Department(Id),
    /// A department and all below it, those yet to be created included.
    Tree(Id),
    /// Any that the scope can be made to cover.
    Anywhere,
    /// A role's, which depend on who gets it. That is judged when someone does.
    Unplaced,
}

impl Power {
    pub fn of_role(policy: &Policy, id: Id, lens: Lens) -> Self {
        let closure = policy.closures.through(id, lens);
        // Only sub-accounts have owned roles, and they hand out nothing.
        let is_shared = policy.roles.data(id).is_some_and(|role| role.owner.is_none());
        let mut app_roles = AppRoles::default();
        app_roles.add(policy, closure, is_shared);
        let (held, chosen) = allowed_by(policy, id, lens);
        let mut power = Self { app_roles, held, chosen, denied: closure.deny.clone(), ..Self::default() };
        if is_shared {
            power.add_managed(policy, closure, lens);
        }
        power
    }

    fn add_managed(&mut self, policy: &Policy, closure: &Closure, lens: Lens) {
        self.managed_roles.add(&closure.manages);
        for (rights, chosen) in closure.manages.iter().map(|role| allowed_by(policy, role, lens)) {
            self.managed = self.managed.union(&rights);
            self.managed_chosen.add(chosen);
        }
    }

    /// With every assigned role switched on, the owner's too.
    pub fn of_account(policy: &Policy, id: Id, time: i64, lens: Lens) -> Self {
        Self::of_session(policy, id, time, lens, &|_| true)
    }

    /// With some assignments switched on. The denies of the others bind all the same.
    pub fn of_session(policy: &Policy, id: Id, time: i64, lens: Lens, is_on: &dyn Fn(&Term) -> bool) -> Self {
        let owner = policy.users.data(id).and_then(|user| user.owner);
        Self::under(owner.map(|owner| Self::of_account(policy, owner, time, lens)), policy, id, time, lens, is_on)
    }

    /// Just what a decision sees: the roles that are switched on, under the owner's default ones.
    pub fn of_subject(subject: &Subject<'_>) -> Self {
        let is_on = |term: &Term| subject.active().any(|role| role.id == term.role);
        let owner = subject.owner().as_ref().map(Self::of_subject);
        Self::under(owner, subject.policy, subject.user.id, subject.now, Lens::Live, &is_on)
    }

    fn under(
        owner: Option<Self>,
        policy: &Policy,
        id: Id,
        time: i64,
        lens: Lens,
        is_on: &dyn Fn(&Term) -> bool,
    ) -> Self {
        let Some(user) = policy.users.data(id) else { return Self::default() };
        let seat = Seat { user: id, owner: user.owner, department: user.department };
        let (mut power, mut in_force) = (Self { seat: Some(seat), ..Self::default() }, IdSet::Empty);
        for term @ &Term { role, .. } in running(user, time) {
            let closure = policy.closures.through(role, lens);
            // Live under either lens, or a disabled role's deny would hide rights that the account has.
            in_force.add(&policy.closures.live(role).deny);
            power.denied.add(&closure.deny);
            // Also while it is disabled, or an owner could not enable again what they had disabled.
            if user.owner.is_some() && policy.roles.data(role).is_some_and(|role| role.owner.is_none()) {
                power.dormant.add(closure.allow.any());
            }
            if !is_on(term) || !(user.enabled || lens == Lens::Potential) {
                continue;
            }
            power.held = power.held.union(&closure.allow);
            power.app_roles.add(policy, closure, user.owner.is_none());
            if user.owner.is_none() {
                power.chosen.add(ListedDepartments::of(policy, closure));
                power.add_managed(policy, closure, lens);
            }
        }
        power.held = power.held.without(&in_force).seated(user.department, owner.as_ref().map(|owner| &owner.held));
        power.chosen = power.chosen.within(power.held.any());
        power.dormant = power.dormant.minus(&in_force);
        if let Some(owner) = &owner {
            let kept = power.app_roles.reached.intersection(&owner.app_roles.reached);
            power.app_roles.dormant = std::mem::replace(&mut power.app_roles.reached, kept);
        }
        power.denied.add(&owner.unwrap_or_default().denied);
        power
    }

    pub fn is_empty(&self) -> bool {
        [self.held.any(), self.managed.any(), &self.app_roles.reached, &self.app_roles.managed]
            .iter()
            .all(|ids| ids.is_empty())
    }

    /// Everything that it can do or hand out. `place` says which rows a department scope covers in a department.
    pub fn claims(&self, place: impl Fn(Id, Scope) -> SmallVec<[Rows; 2]>) -> SmallVec<[Claim<'_>; 4]> {
        let mut claims = SmallVec::new();
        for (scope, permissions) in self.held.levels() {
            let rows = match (self.seat, scope) {
                (Some(Seat { owner: Some(owner), .. }), _) => smallvec::smallvec![Rows::OwnedBy(owner)],
                (_, Scope::Own) => smallvec::smallvec![Rows::Own],
                (None, _) => smallvec::smallvec![Rows::Unplaced],
                (Some(Seat { department: Some(id), .. }), Scope::Department | Scope::DepartmentTree) => {
                    place(id, scope)
                }
                _ => smallvec::smallvec![Rows::Anywhere],
            };
            claims.extend(rows.into_iter().map(|rows| Claim { permissions, scope, rows, is_managed: false }));
        }
        claims.extend(self.managed.levels().map(|(scope, permissions)| {
            let rows = if scope == Scope::Own { Rows::Own } else { Rows::Anywhere };
            Claim { permissions, scope, rows, is_managed: true }
        }));
        for (chosen, is_managed) in [(&self.chosen, false), (&self.managed_chosen, true)] {
            for (department, permissions) in chosen.iter() {
                let claim = |rows| Claim { permissions, scope: Scope::Department, rows, is_managed };
                claims.extend(place(department, Scope::Department).into_iter().map(claim));
            }
        }
        claims
    }

    /// The permissions that it holds over all of a claim's rows. `policy` is the one that it was taken from.
    pub fn held_over(&self, policy: &Policy, claim: Claim<'_>) -> &IdSet {
        let home = self.seat.and_then(|seat| seat.department);
        let over_tree = |id: Id| match home.is_some_and(|home| policy.is_within(id, home)) {
            true => Scope::DepartmentTree,
            false => Scope::All,
        };
        let over_department = |id: Id| if home == Some(id) { Scope::Department } else { over_tree(id) };
        self.held.at(match claim.rows {
            Rows::OwnedBy(id) if self.seat.is_some_and(|seat| seat.owner.unwrap_or(seat.user) == id) => Scope::Own,
            // A sub-account works on no rows but its owner's.
            _ if self.seat.is_some_and(|seat| seat.owner.is_some()) => return &IdSet::Empty,
            Rows::Own => Scope::Own,
            Rows::OwnedBy(id) => department_of(policy, id).map_or(Scope::All, over_department),
            Rows::Department(id) => over_department(id),
            Rows::Tree(id) => over_tree(id),
            Rows::Anywhere => Scope::All,
            Rows::Unplaced => claim.scope,
        })
    }

    /// The permissions that it can hand out over those rows. A managed role can be given in any department.
    pub fn managed_over(&self, policy: &Policy, claim: Claim<'_>) -> &IdSet {
        self.managed.at(match claim.rows {
            Rows::OwnedBy(id) if self.seat.is_some_and(|seat| seat.user == id) => Scope::Own,
            Rows::OwnedBy(id) => department_of(policy, id).map_or(Scope::All, |_| Scope::Department),
            _ => claim.scope,
        })
    }

    /// The part of a claim that this power does not already include.
    pub fn lacks(&self, policy: &Policy, claim: Claim<'_>) -> IdSet {
        let department = match claim.rows {
            Rows::Department(id) => Some(id),
            Rows::OwnedBy(id) => department_of(policy, id),
            _ => None,
        };
        let over = |chosen: &ListedDepartments| department.map(|id| chosen.over(id)).unwrap_or_default();
        let unheld = claim.permissions.minus(self.held_over(policy, claim)).minus(&over(&self.chosen));
        match claim.is_managed {
            true => unheld.minus(self.managed_over(policy, claim)).minus(&over(&self.managed_chosen)),
            false => unheld,
        }
    }
}

/// The rows of a department scope, in a policy that is not being changed.
pub(crate) fn in_place(department: Id, scope: Scope) -> SmallVec<[Rows; 2]> {
    smallvec::smallvec![if scope == Scope::Department { Rows::Department(department) } else { Rows::Tree(department) }]
}

pub(crate) fn running(user: &UserRow, time: i64) -> impl Iterator<Item = &Term> {
    user.terms.iter().filter(move |term| term.runs_at(time))
}

fn department_of(policy: &Policy, user: Id) -> Option<Id> {
    policy.users.data(user)?.department
}

/// What a role allows and does not itself deny.
fn allowed_by(policy: &Policy, role: Id, lens: Lens) -> (Rights, ListedDepartments) {
    let closure = policy.closures.through(role, lens);
    let rights = closure.allow.without(&policy.closures.live(role).deny);
    let chosen = ListedDepartments::of(policy, closure).within(rights.any());
    (rights, chosen)
}
