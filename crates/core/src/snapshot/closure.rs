//! What each role amounts to, with all that it inherits.

use std::sync::{Arc, LazyLock};

use super::rights::{Lens, Rights};
use crate::{
    collections::{Id, IdSet, Pages},
    kinds::RoleRow,
};

#[derive(Clone, Default)]
pub(crate) struct Closure {
    pub allow: Rights,
    pub deny: IdSet,
    /// The dynamic constraints that name a reached role.
    pub dynamic: IdSet,
    /// The static constraints that do.
    pub separated: IdSet,
    pub reach: IdSet,
    pub manages: IdSet,
    pub requires: IdSet,
    /// The reached roles that have `max_members`.
    pub capped: IdSet,
    /// The reached roles that list departments.
    pub choosing: IdSet,
    pub needs_totp: bool,
}

static NOTHING: LazyLock<Closure> = LazyLock::new(Closure::default);

impl Closure {
    pub(super) fn of(id: Id, role: &RoleRow, constraints: Option<&[IdSet; 2]>) -> Self {
        let [separated, dynamic] = constraints.cloned().unwrap_or_default();
        let RoleRow {
            allow,
            deny,
            scope,
            departments,
            requires,
            max_members,
            manages,
            require_totp,
            title: _,
            enabled: _,
            owner: _,
            inherits: _,
            external_groups: _,
            requestable: _,
        } = role;
        Self {
            allow: Rights::new(allow, *scope),
            deny: deny.clone(),
            dynamic,
            separated,
            reach: IdSet::one(id),
            manages: manages.clone(),
            requires: requires.clone(),
            capped: max_members.map(|_| IdSet::one(id)).unwrap_or_default(),
            choosing: if departments.is_empty() { IdSet::Empty } else { IdSet::one(id) },
            needs_totp: *require_totp,
        }
    }

    /// The same, made of the branches of what it replaces wherever they are equal. Its heirs then inherit those, so
    /// comparing before and after stops at once, however long the line of inheritance.
    pub(super) fn sharing(mut self, old: &Self) -> Self {
        self.allow = self.allow.sharing(&old.allow);
        self.deny = self.deny.sharing(&old.deny);
        self.reach = self.reach.sharing(&old.reach);
        self
    }

    pub fn merge(mut self, other: &Self) -> Self {
        self.allow = self.allow.union(&other.allow);
        self.deny.add(&other.deny);
        self.dynamic.add(&other.dynamic);
        self.separated.add(&other.separated);
        self.reach.add(&other.reach);
        self.manages.add(&other.manages);
        self.requires.add(&other.requires);
        self.capped.add(&other.capped);
        self.choosing.add(&other.choosing);
        self.needs_totp |= other.needs_totp;
        self
    }
}

const FEW: usize = 12;

/// An enabled role's closure, behind a summary of 64 bytes that spares most decisions from reading it.
#[derive(Clone)]
#[repr(align(64))] // One cache line.
pub(crate) struct Live {
    closure: Arc<Closure>,
    /// All that it allows, unless `allows_many`. The rest is 0, which no permission has.
    few: [Id; FEW],
    /// A filter by id modulo 32: a clear bit rules a permission out, and a set one proves nothing.
    deny_bits: u32,
    allows_many: bool,
    pub is_constrained: bool,
}

impl Live {
    pub(super) fn new(closure: Arc<Closure>) -> Self {
        let (allowed, denied) = (closure.allow.any(), closure.deny.low_bits());
        let (mut few, allows_many) = ([0; FEW], allowed.len() > FEW);
        few.iter_mut().take_while(|_| !allows_many).zip(allowed.iter()).for_each(|(slot, id)| *slot = id);
        let deny_bits = (denied | denied >> 32) as u32;
        Self { few, allows_many, deny_bits, is_constrained: !closure.dynamic.is_empty(), closure }
    }

    #[inline]
    pub fn allows(&self, permission: Id) -> bool {
        match self.allows_many {
            true => self.closure.allow.any().contains(permission),
            false => self.few.iter().fold(false, |found, id| found | (*id == permission)) && permission != 0,
        }
    }

    #[inline]
    pub fn denies(&self, permission: Id) -> bool {
        self.deny_bits >> (permission % 32) & 1 == 1 && self.closure.deny.contains(permission)
    }
}

impl std::ops::Deref for Live {
    type Target = Closure;

    fn deref(&self) -> &Closure {
        &self.closure
    }
}

#[derive(Clone, Default)]
pub(crate) struct Closures {
    /// Leaving out disabled roles. A disabled role has none.
    pub(super) live: Pages<Option<Live>>,
    /// As if every role were enabled.
    pub(super) potential: Pages<Option<Arc<Closure>>>,
}

impl Closures {
    #[inline]
    pub fn enabled(&self, role: Id) -> Option<&Live> {
        self.live.get(role)?.as_ref()
    }

    pub fn live(&self, role: Id) -> &Closure {
        self.enabled(role).map_or(&NOTHING, |live| live)
    }

    pub fn potential(&self, role: Id) -> &Closure {
        self.potential.get(role).and_then(Option::as_deref).unwrap_or(&NOTHING)
    }

    pub fn through(&self, role: Id, lens: Lens) -> &Closure {
        match lens {
            Lens::Live => self.live(role),
            Lens::Potential => self.potential(role),
        }
    }
}
