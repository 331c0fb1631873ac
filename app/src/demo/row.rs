use serde::{Deserialize, Serialize};

/// An order only ever moves on to a later one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Serialize, Deserialize)]
pub enum Stage {
    Open,
    Shipped,
    Refunded,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct OrderRow {
    pub id: u32,
    pub item: String,
    pub seller: String,
    pub stage: Stage,
    /// The viewer's actions whose scope covers it.
    pub covered_for: Vec<String>,
}
