//! An inbox whose rows stay where they are, so that a click lands on the request that it was meant for.

use rolegate_core::Page;

use super::server::Row;
use crate::text::t;

/// One page's rows, in the order in which they first appeared.
#[derive(Default)]
pub(super) struct Steady {
    offset: u32,
    rows: Vec<Row>,
}

impl Steady {
    /// Takes in what waits now, the newest first. New requests go to the end, and settled ones keep their place.
    pub fn update(&mut self, offset: u32, waiting: Page<Row>) -> Vec<Row> {
        if std::mem::replace(&mut self.offset, offset) != offset {
            self.rows.clear();
        }
        let has_older = u64::from(offset) + (waiting.items.len() as u64) < waiting.total;
        let oldest = waiting.items.last().filter(|_| has_older).map_or(i64::MIN, |row| row.id);
        let newest = waiting.items.first().filter(|_| offset > 0).map_or(i64::MAX, |row| row.id);
        let mut fresh = waiting.items;
        for row in &mut self.rows {
            match fresh.iter().position(|other| other.id == row.id).map(|position| fresh.remove(position)) {
                // An answer that set out before the viewer's own decision does not bring its buttons back.
                _ if !row.is_pending => {}
                Some(now) => *row = now,
                None if (oldest..=newest).contains(&row.id) => settle(row, t("No longer waiting")),
                // It has only moved to another page.
                None => {}
            }
        }
        self.rows.extend(fresh);
        self.rows.clone()
    }

    pub fn decide(&mut self, id: i64, verdict: &str) {
        self.rows.iter_mut().filter(|row| row.id == id).for_each(|row| settle(row, verdict));
    }
}

fn settle(row: &mut Row, standing: &str) {
    (row.is_pending, row.standing) = (false, standing.into());
}
