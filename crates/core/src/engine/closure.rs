//! What each role amounts to, with all that it inherits.

use std::sync::{Arc, LazyLock};

use foldhash::HashMap;

use super::{
    Policy,
    ids::{Id, IdSet},
    rights::{Lens, Rights},
    rows::RoleRow,
    sight::Sight,
    table::Pages,
};
use crate::{Code, ConstraintKind, Error, Kind, Result, text};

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
    fn of(id: Id, role: &RoleRow, constraints: Option<&[IdSet; 2]>) -> Self {
        let [separated, dynamic] = constraints.cloned().unwrap_or_default();
        Self {
            allow: Rights::new(&role.allow, role.scope),
            deny: role.deny.clone(),
            dynamic,
            separated,
            reach: IdSet::one(id),
            manages: role.manages.clone(),
            requires: role.requires.clone(),
            capped: role.max_members.map(|_| IdSet::one(id)).unwrap_or_default(),
            choosing: if role.departments.is_empty() { IdSet::Empty } else { IdSet::one(id) },
            needs_totp: role.require_totp,
        }
    }

    /// The same, made of the branches of what it replaces wherever they are equal. Its heirs then inherit those, so
    /// comparing before and after stops at once, however long the line of inheritance.
    fn sharing(mut self, old: &Self) -> Self {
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
    fn new(closure: Arc<Closure>) -> Self {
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
    live: Pages<Option<Live>>,
    /// As if every role were enabled.
    potential: Pages<Option<Arc<Closure>>>,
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

impl Policy {
    /// Recomputes the closures of `stale`, which must hold the heirs of each role in it.
    pub(crate) fn close_roles(&mut self, stale: &IdSet) -> Result<(), Cycle> {
        let mut constraints: HashMap<Id, [IdSet; 2]> = HashMap::default();
        for constraint in self.constraints.iter() {
            for role in constraint.data.roles.iter() {
                let slot = usize::from(constraint.data.kind == ConstraintKind::Dynamic);
                constraints.entry(role).or_default()[slot].insert(constraint.id);
            }
        }
        // Juniors that are not stale keep their closures, so they need no place in the order.
        let inherits = |id: Id| self.roles.data(id).map(|role| role.inherits.intersection(stale)).unwrap_or_default();
        let order = juniors_first(stale, inherits).map_err(|ids| Cycle { kind: Kind::Role, ids })?;
        for id in order {
            let (mut live, mut potential) = (None, None);
            if let Some(role) = self.roles.data(id) {
                let own = Closure::of(id, role, constraints.get(&id));
                let close = |lens| {
                    let juniors = role.inherits.iter().map(|junior| self.closures.through(junior, lens));
                    Arc::new(juniors.fold(own.clone(), Closure::merge).sharing(self.closures.through(id, lens)))
                };
                // A role that reaches no disabled one has a single closure for both lenses, so the pointers tell.
                let is_whole = |junior| std::ptr::eq(self.closures.live(junior), self.closures.potential(junior));
                potential = Some(close(Lens::Potential));
                if role.enabled {
                    live = if role.inherits.iter().all(is_whole) { potential.clone() } else { Some(close(Lens::Live)) };
                }
            }
            *self.closures.live.slot(id) = live.map(Live::new);
            *self.closures.potential.slot(id) = potential;
        }
        Ok(())
    }

    /// A new cycle must pass through a changed entity, so the search starts only from those.
    pub(crate) fn check_tree(&self, kind: Kind, changed: &IdSet) -> Result<(), Cycle> {
        let parent = |id: Id| self.parent_of(kind, id).into_iter().collect();
        juniors_first(changed, parent).map(drop).map_err(|ids| Cycle { kind, ids })
    }

    /// A line of inheritance from one role to a role that it reaches, both included.
    pub(crate) fn lineage(&self, from: Id, to: Id, lens: Lens) -> Vec<Id> {
        let mut line = vec![from];
        while let Some(current) = line.last().filter(|current| **current != to).and_then(|id| self.roles.data(*id)) {
            let leading_there =
                current.inherits.iter().filter(|junior| self.closures.through(*junior, lens).reach.contains(to));
            let Some(next) = leading_there.min_by_key(|junior| self.closures.through(*junior, lens).reach.len()) else {
                break;
            };
            line.push(next);
        }
        line
    }
}

/// Roles, departments or groups that each lead to the next, and the last to the first.
pub(crate) struct Cycle {
    kind: Kind,
    ids: Vec<Id>,
}

impl Cycle {
    pub fn refusal(mut self, policy: &Policy, sight: &Sight) -> Error {
        let first = self.ids.first().copied().unwrap_or_default();
        self.ids.push(first);
        let error =
            Code::Cycle.because(text!("this would form a cycle: {0}", sight.line(policy, self.kind, &self.ids)));
        sight.about(error.at(if self.kind == Kind::Role { "inherits" } else { "parent" }), policy, self.kind, first)
    }
}

/// Orders nodes so that each comes after those it points to, or returns a cycle. Uses no recursion.
fn juniors_first(roots: &IdSet, targets: impl Fn(Id) -> IdSet) -> Result<Vec<Id>, Vec<Id>> {
    // A node is `false` while it is on the trail, so meeting it then closes a cycle.
    let mut is_done: HashMap<Id, bool> = HashMap::default();
    let mut order = Vec::new();
    let mut trail: Vec<Id> = Vec::new();
    let mut pending: Vec<Vec<Id>> = vec![roots.iter().collect()];
    while let Some(choices) = pending.last_mut() {
        let Some(node) = choices.pop() else {
            pending.pop();
            if let Some(finished) = trail.pop() {
                is_done.insert(finished, true);
                order.push(finished);
            }
            continue;
        };
        match is_done.get(&node) {
            Some(true) => {}
            Some(false) => return Err(trail.into_iter().skip_while(|id| *id != node).collect()),
            None => {
                is_done.insert(node, false);
                trail.push(node);
                pending.push(targets(node).iter().collect());
            }
        }
    }
    Ok(order)
}
