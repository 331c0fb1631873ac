use crate::builtin::SHOW;
use std::collections::BTreeMap;

use super::reader::Reader;
use crate::{
    Kind, Result,
    collections::{Id, IdSet, Keys},
    report::Hierarchy,
};

const DRAWN: usize = 40;
const NEIGHBOURS: usize = 8;

impl Reader<'_> {
    /// All roles that inherit or are inherited if there are few, or else the neighbourhood of one.
    pub fn hierarchy(&self, focus: Option<&str>) -> Result<Hierarchy> {
        let policy = self.policy;
        let visible = self.authority.extent(Kind::Role, SHOW)?.ids(policy, Kind::Role);
        let focus = focus.map(|key| self.authority.find(Kind::Role, key, SHOW)).transpose()?;
        let juniors = |id: Id| policy.roles.data(id).map_or(&IdSet::Empty, |role| &role.inherits);
        let seniors = |id: Id| policy.links.heirs.of(id);

        let heirs = visible
            .map_or_else(|| policy.links.inheriting.clone(), |visible| policy.links.inheriting.intersection(&visible));
        let related =
            heirs.iter().take(DRAWN + 1).fold(IdSet::Empty, |all, id| all.union(juniors(id)).union(&IdSet::one(id)));
        let complete = related.len() <= DRAWN;
        let mut drawn = if complete { related } else { IdSet::Empty };
        if let Some(centre) = focus.or(heirs.first()) {
            drawn.insert(centre);
            for step in [&juniors as &dyn Fn(Id) -> _, &seniors] {
                let mut ring = IdSet::one(centre);
                for _ in 0..2 {
                    ring = ring.iter().flat_map(|id| step(id).iter()).take(NEIGHBOURS).collect();
                    drawn.add(&ring);
                }
            }
        }

        // A role reaches more than any that it inherits, so this order puts seniors first.
        let mut order = policy.roles.sorted(&drawn);
        order.sort_by_key(|id| std::cmp::Reverse(policy.closures.potential(*id).reach.len()));
        let (mut depths, mut hierarchy) =
            (BTreeMap::<Id, usize>::new(), Hierarchy { layers: Vec::new(), edges: Vec::new(), complete });
        for id in order {
            let depth = depths.get(&id).copied().unwrap_or(0);
            for junior in juniors(id).intersection(&drawn).iter() {
                depths.entry(junior).and_modify(|below| *below = (depth + 1).max(*below)).or_insert(depth + 1);
                hierarchy.edges.push((policy.roles.name(id), policy.roles.name(junior)));
            }
            hierarchy.layers.resize(hierarchy.layers.len().max(depth + 1), Vec::new());
            hierarchy.layers[depth].push(self.choice(Kind::Role, id));
        }
        Ok(hierarchy)
    }
}
