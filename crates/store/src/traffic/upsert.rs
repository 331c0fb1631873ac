//! The statement that adds counts to `rolegate_traffic`. It carries thousands of rows each second, so it is written
//! out: a query builder would copy each row into a model, and each value into an expression.

use sea_orm::{DbBackend, Statement, Value};

use crate::memory::Counted;

const COLUMNS: [&str; 13] = [
    "id", "app_id", "user_id", "client", "day", "requests", "first_at", "last_at", "method", "path", "query", "reason",
    "passed",
];

const ADD_UP: &str = "ON CONFLICT (id) DO UPDATE SET requests = rolegate_traffic.requests + excluded.requests, \
    last_at = CASE WHEN excluded.last_at > rolegate_traffic.last_at THEN excluded.last_at ELSE rolegate_traffic.last_at END";

fn values(row: &Counted) -> [Value; COLUMNS.len()] {
    [
        row.id.as_str().into(),
        row.app_id.into(),
        row.user_id.into(),
        row.client.into(),
        row.day.into(),
        row.requests.into(),
        row.first_at.into(),
        row.last_at.into(),
        row.method.as_str().into(),
        row.path.as_str().into(),
        row.query.clone().into(),
        row.reason.into(),
        row.passed.into(),
    ]
}

/// For at least one row, and no two with the same id.
pub(super) fn upsert(backend: DbBackend, rows: &[Counted]) -> Statement {
    let marks = match backend {
        DbBackend::Postgres => {
            let numbered = |row| COLUMNS.iter().zip(row * COLUMNS.len() + 1..).map(|(_, number)| format!("${number}"));
            (0..rows.len()).map(|row| Vec::from_iter(numbered(row)).join(",")).collect()
        }
        // SQLite takes numbers too, but searches through all of them for each one.
        _ => vec![COLUMNS.map(|_| "?").join(","); rows.len()],
    };
    let sql = format!("INSERT INTO rolegate_traffic ({}) VALUES ({}) {ADD_UP}", COLUMNS.join(", "), marks.join("),("));
    Statement::from_sql_and_values(backend, sql, rows.iter().flat_map(values))
}
