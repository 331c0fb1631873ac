//! Sets of permissions with their scopes.

use crate::{
    Scope,
    collections::{Id, IdSet},
    kinds::fixed,
};

/// In the order of `Scope`'s variants, whose discriminants index [`Rights`].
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

    /// Each scope with its permissions, but for those that have none or only what `all` has too.
    pub fn levels(&self) -> impl Iterator<Item = (Scope, &IdSet)> {
        let is_implied = |scope: Scope| scope != Scope::All && self.at(scope).same(self.at(Scope::All));
        let levels = SCOPES.into_iter().filter(move |scope| !is_implied(*scope)).map(|scope| (scope, self.at(scope)));
        levels.filter(|(_, permissions)| !permissions.is_empty())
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

    pub fn sharing(&self, old: &Self) -> Self {
        self.zip(old, IdSet::sharing)
    }

    pub fn without(&self, permissions: &IdSet) -> Self {
        self.minus(&Self::new(permissions, Scope::All))
    }

    /// What is left for an account in this department, or under an owner who holds this.
    pub fn seated(self, department: Option<Id>, owners: Option<&Self>) -> Self {
        match (owners, department) {
            (Some(owners), _) => {
                Self::new(&self.any().intersection(owners.any()).minus(&fixed::PERMISSIONS), Scope::Own)
            }
            (None, None) => Self::new(self.any(), Scope::Own).union(&Self::new(self.at(Scope::All), Scope::All)),
            (None, Some(_)) => self,
        }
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
