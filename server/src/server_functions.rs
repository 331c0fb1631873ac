//! The door to the components' server functions.
//!
//! Each says what it needs, and checks that itself. Here it is checked once before, so that a caller who is refused
//! has no arguments read or parsed.

use std::sync::LazyLock;

use axum::{
    body::Body,
    extract::Request,
    response::{IntoResponse, Response},
};
use rolegate_axum::{Access, Problem, internal::Demands};
use rolegate_leptos::internal::{ADMINISTERING, ServerFunction, server_functions};

use crate::{body, problems::no_such_route};

static FUNCTIONS: LazyLock<Vec<ServerFunction>> = LazyLock::new(server_functions);

pub(crate) async fn serve(mut access: Access, request: Request) -> Result<Response, Problem> {
    let (mut parts, body) = request.into_parts();
    let function = FUNCTIONS.iter().find(|function| function.path == parts.uri.path()).ok_or_else(no_such_route)?;
    access.meet(function.demands.first().copied().unwrap_or(ADMINISTERING))?;
    let bytes = body::read(&parts.headers, body, body::Limit::Ordinary).await?;
    access.refresh().await?;
    parts.extensions.insert(access);
    Ok(leptos_axum::handle_server_fns(Request::from_parts(parts, Body::from(bytes))).await.into_response())
}

#[cfg(test)]
mod tests {
    use rolegate_leptos::internal::Demand;

    use super::FUNCTIONS;

    #[test]
    fn each_of_our_functions_says_what_it_needs_and_few_are_open() {
        let with = |demands: &[Demand]| -> Vec<&str> {
            FUNCTIONS.iter().filter(|function| function.demands == demands).map(|function| function.path).collect()
        };
        assert_eq!(with(&[]), [""; 0]);
        let open = ["can_register", "check_pages", "register", "sign_in", "sign_out", "status"];
        assert_eq!(with(&[Demand::Anyone]), open.map(|name| format!("/rbac/fn/{name}")));
    }
}
