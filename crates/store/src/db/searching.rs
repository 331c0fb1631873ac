//! Conditions for text that people type to find something.

use sea_orm::{
    ExprTrait,
    sea_query::{Expr, LikeExpr},
};

/// Whether a text has this part in it. No character of the part is a wildcard.
pub(crate) fn has_part(text: impl Into<Expr>, part: &str) -> Expr {
    // No stored text has a NUL, and PostgreSQL refuses one even in a comparison.
    let literal = part.replace('!', "!!").replace('%', "!%").replace('_', "!_").replace('\0', "\n");
    text.into().like(LikeExpr::new(format!("%{literal}%")).escape('!'))
}

/// The ids are written into the statement, as there may be more than it can have parameters.
pub(crate) fn is_among(column: &'static str, ids: &[i64]) -> Expr {
    match ids {
        [] => Expr::cust("1 = 0"),
        _ => Expr::cust(format!("{column} IN ({})", Vec::from_iter(ids.iter().map(i64::to_string)).join(","))),
    }
}
