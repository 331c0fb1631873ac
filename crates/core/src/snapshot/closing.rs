//! Works out closures, and finds cycles on the way.

use std::sync::Arc;

use foldhash::HashMap;

use super::{
    closure::{Closure, Live},
    policy::Policy,
    rights::Lens,
};
use crate::{
    ConstraintKind, Kind, Result,
    collections::{Id, IdSet},
};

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
    pub kind: Kind,
    pub ids: Vec<Id>,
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
