//! The log that a store would keep, for undoing earlier changes.

use rolegate_core::{ChangeSet, Kind, Plan, Policy, internal::*};

type Row = (Kind, u32, Option<String>, Option<String>);

#[derive(Default)]
pub struct History(Vec<(Option<i64>, Vec<Row>)>);

impl History {
    pub fn record(&mut self, made_by: Option<i64>, plan: &Plan) {
        let rows = plan.rows().map(|(stored, before, _)| (stored.kind, stored.id, before, stored.definition));
        self.0.push((made_by, rows.collect()));
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn undo(&self, entry: usize, policy: &Policy) -> ChangeSet {
        let recorded = |(kind, id, before, after): Row| Recorded { kind, id, before, after };
        let (made_by, rows) = self.0[entry].clone();
        let mut undo = Undo::new(rows.into_iter().map(recorded), made_by).unwrap();
        let kinds = undo.kinds();
        for row in self.0[entry + 1..].iter().flat_map(|(_, rows)| rows).filter(|row| kinds.contains(&row.0)) {
            undo.follow(recorded(row.clone())).unwrap();
        }
        undo.finish(policy)
    }
}
