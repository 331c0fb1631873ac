//! The permissions that programs declare in their code.

use axum::{http::Method, response::Response};
use rolegate_core::{Page, Result, internal::DeclaredPermission};
use rolegate_store::internal::Declarations;

use super::{
    call::{Call, Paging, json},
    operation::Operation,
};

pub(super) fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::GET, "/declared-permissions", "List the permissions that programs declare", list)
            .query::<Paging>()
            .gives::<Page<DeclaredPermission>>(),
    ]
}

async fn list(call: Call) -> Result<Response> {
    let declared = call.access.store().declared_permissions(call.access.author()?.actor()).await?;
    json(Page::of(declared, call.paging()?.window()?, |permission| permission))
}
