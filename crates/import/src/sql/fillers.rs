/// What may come between a statement's verb and its table.
pub(super) const FILLERS: [&str; 14] = [
    "into",
    "from",
    "table",
    "if",
    "not",
    "exists",
    "only",
    "ignore",
    "delayed",
    "low_priority",
    "high_priority",
    "quick",
    "unlogged",
    "temporary",
];
