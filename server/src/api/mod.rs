//! The JSON API. One table of operations gives both the router and the OpenAPI document.

mod accounts;
mod audit;
mod call;
mod checks;
mod declared;
mod entities;
mod links;
mod members;
mod openapi;
mod operation;
mod policy;
mod requests;
mod session;
mod spreadsheet;
mod traffic;
mod unused;

use axum::Router;
use rolegate_axum::{Guard, Problem};
use rolegate_core::{Code, text};

use operation::Operation;
#[cfg(feature = "cli")]
pub(crate) use {checks::MOST_CHECKS, links::language_named, policy::ExportFormat};

fn operations() -> Vec<Operation> {
    let parts = [
        session::operations,
        entities::operations,
        declared::operations,
        members::operations,
        requests::operations,
        accounts::operations,
        links::operations,
        policy::operations,
        checks::operations,
        audit::operations,
        traffic::operations,
        unused::operations,
    ];
    parts.into_iter().flat_map(|part| part()).chain([openapi::operation(operations)]).collect()
}

pub(crate) fn router() -> Router<Guard> {
    operations()
        .into_iter()
        .fold(Router::new(), |router, operation| operation.add_to(router))
        .method_not_allowed_fallback(wrong_method)
}

async fn wrong_method() -> Problem {
    Code::MethodNotAllowed.because(text!("this route does not take that method")).into()
}

pub(crate) async fn no_such_route() -> Problem {
    crate::problems::no_such_route().into()
}
