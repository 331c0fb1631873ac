//! Access that nobody has used, and taking it back.

use axum::{http::Method, response::Response};
use rolegate_axum::internal::AccessChecks;
use rolegate_core::{
    Result,
    internal::builtin,
    report::Outcome,
    unused::{Removal, UnusedAccess, UnusedQuery},
};

use super::{
    call::{Call, Paging, WriteOptions, json},
    operation::Operation,
};

pub(super) fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::GET, "/review/unused", "List the access of which no use was seen", list)
            .query::<UnusedQuery>()
            .gives::<UnusedAccess>(),
        Operation::new(Method::POST, "/review/unused/remove", "Take away what a finding is about", remove)
            .query::<WriteOptions>()
            .query::<Paging>()
            .takes::<Removal>()
            .gives::<Outcome>(),
    ]
}

async fn list(call: Call) -> Result<Response> {
    let access = &call.access;
    access.needs(builtin::AUDIT_SHOW)?;
    json(access.store().unused(access.author()?.actor(), &call.query()?, access.language()).await?)
}

async fn remove(mut call: Call) -> Result<Response> {
    call.access.needs(builtin::CHECK_SHOW)?;
    let removal = call.json().await?;
    let changes = call.access.reader()?.removal(&removal)?;
    json(call.submit(changes).await?.outcome().await?)
}
