//! A constraint names roles, but is there to keep their permissions apart. What Rolegate proposes by itself must not
//! bring those together through a role that the constraint does not name.

use crate::{
    Policy,
    collections::{Id, IdSet},
    kinds::UserRow,
};

pub(crate) struct Duties<'a> {
    policy: &'a Policy,
    now: i64,
    constraints: Vec<Sides>,
    /// The permissions that any constraint keeps apart from others.
    pub permissions: IdSet,
}

/// One constraint's roles, each with what it adds to the roles it inherits, and not all of the others allow.
struct Sides {
    max: usize,
    roles: Vec<(Id, IdSet)>,
}

impl Sides {
    fn of_roles(&self, is_meant: impl Fn(Id) -> bool) -> IdSet {
        self.roles.iter().filter(|(role, _)| is_meant(*role)).fold(IdSet::Empty, |all, (_, duties)| all.union(duties))
    }

    /// Whether it takes more of the roles than anyone may have, to reach these and to hold those. It errs towards yes.
    fn are_exceeded(&self, reached: &IdSet, held: &IdSet) -> bool {
        let mut count = self.roles.iter().filter(|(role, _)| reached.contains(*role)).count();
        let mut left = self.of_roles(|_| true).intersection(held).minus(&self.of_roles(|role| reached.contains(role)));
        while let Some(rest) =
            self.roles.iter().map(|(_, duties)| left.minus(duties)).min_by_key(IdSet::len).filter(|_| !left.is_empty())
        {
            (count, left) = (count + 1, rest);
        }
        count > self.max
    }
}

impl<'a> Duties<'a> {
    pub fn of(policy: &'a Policy, now: i64) -> Self {
        let allowed = |role| policy.closures.potential(role).allow.any();
        // What it inherits, anyone may have beside the other roles, unless it is nothing but those.
        let own = |role: Id| {
            let parents = policy.roles.data(role).into_iter().flat_map(|row| row.inherits.iter());
            let added = parents.fold(allowed(role).clone(), |left, parent| left.minus(allowed(parent)));
            if added.is_empty() { allowed(role).clone() } else { added }
        };
        let constraints: Vec<Sides> = (policy.constraints.iter())
            .map(|row| {
                let common = row.data.roles.iter().map(allowed).cloned().reduce(|all, each| all.intersection(&each));
                let common = common.unwrap_or_default();
                let roles = row.data.roles.iter().map(|role| (role, own(role).minus(&common))).collect();
                Sides { max: row.data.max as usize, roles }
            })
            .collect();
        let permissions = constraints.iter().fold(IdSet::Empty, |all, sides| all.union(&sides.of_roles(|_| true)));
        Self { policy, now, constraints, permissions }
    }

    /// Whether giving this role, everywhere or on a place, would undo a constraint. By opening a request it gives all
    /// the permissions `matching` that, under whatever name.
    pub fn are_joined_by(&self, user: &UserRow, role: Id, matching: &IdSet) -> bool {
        let closure = self.policy.closures.potential(role);
        !self.joined(Some(user), &closure.allow.any().union(matching), &closure.reach).is_empty()
    }

    /// Those of these permissions that would undo a constraint, given by a role that reaches `through`.
    pub fn joined(&self, user: Option<&UserRow>, given: &IdSet, through: &IdSet) -> IdSet {
        if !given.overlaps(&self.permissions) {
            return IdSet::Empty;
        }
        let (mut reached, mut held, mut held_freely) = (through.clone(), given.clone(), IdSet::Empty);
        let everywhere = user.into_iter().flat_map(|user| user.unended(self.now)).map(|term| (term.role, true));
        let on_places = user.into_iter().flat_map(|user| &user.places).flat_map(|places| places.roles());
        for (role, is_everywhere) in everywhere.chain(on_places.map(|role| (role, false))) {
            let closure = self.policy.closures.potential(role);
            reached.add(&closure.reach);
            held.add(closure.allow.any());
            if is_everywhere && closure.dynamic.is_empty() {
                held_freely.add(self.policy.closures.live(role).allow.any());
            }
        }
        let new = given.minus(&held_freely);
        let exceeded = self.constraints.iter().filter(|sides| sides.are_exceeded(&reached, &held));
        exceeded.fold(IdSet::Empty, |all, sides| {
            let by_other_means = sides.of_roles(|_| true).minus(&sides.of_roles(|role| through.contains(role)));
            all.union(&by_other_means.intersection(&new))
        })
    }
}
