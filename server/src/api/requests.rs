//! Asking for roles, and deciding on that.

use axum::{
    http::{Method, StatusCode},
    response::{IntoResponse, Response},
};
use rolegate_axum::Ruling;
use rolegate_core::{
    Error, Page, Result,
    requests::{AccessRequest, Ask, Offer, RequestQuery},
    text,
};
use rolegate_store::blocking;
use schemars::{JsonSchema, SchemaGenerator};
use serde::Deserialize;

use super::{
    call::{Call, Paging, WriteOptions, json},
    operation::{Content, Operation},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct Remark {
    /// For the asker to read. At most 1,000 characters.
    note: String,
}

pub(super) fn operations() -> Vec<Operation> {
    let ruling = |ending: &str, summary: &str, ruling: Ruling| {
        let operation =
            Operation::new(Method::POST, format!("/requests/{{id}}/{ending}"), summary, move |call| rule(call, ruling));
        let answer = |generator: &mut SchemaGenerator| {
            let [done, previewed] = [
                generator.subschema_for::<AccessRequest>(),
                generator.subschema_for::<rolegate_core::report::Outcome>(),
            ];
            schemars::json_schema!({"anyOf": [done, previewed]})
        };
        operation.query::<WriteOptions>().query::<Paging>().answers(200, Content::Json(answer))
    };
    vec![
        Operation::new(Method::GET, "/requestable", "List the roles that the caller may ask for", requestable)
            .query::<Paging>()
            .gives::<Page<Offer>>()
            .also_for_apps(),
        Operation::new(Method::POST, "/requests", "Ask for a role, for a time", ask)
            .takes::<Ask>()
            .answers(201, Content::Json(SchemaGenerator::subschema_for::<AccessRequest>))
            .also_for_apps(),
        Operation::new(Method::GET, "/requests", "List the caller's requests, and those that they may decide", list)
            .query::<RequestQuery>()
            .gives::<Page<AccessRequest>>()
            .also_for_apps(),
        Operation::new(Method::GET, "/requests/{id}", "Read a request", read).gives::<AccessRequest>().also_for_apps(),
        ruling("approve", "Give the role from now for the duration", Ruling::Approve).takes::<Remark>(),
        ruling("decline", "Decline a request", Ruling::Decline).takes::<Remark>(),
        ruling("withdraw", "Withdraw one's own request", Ruling::Withdraw).also_for_apps(),
        ruling("return", "Hand a role back before its time is up", Ruling::HandBack).also_for_apps(),
    ]
}

async fn requestable(call: Call) -> Result<Response> {
    json(Page::of(call.access.requestable()?, call.paging()?.window()?, |offer| offer))
}

async fn ask(mut call: Call) -> Result<Response> {
    if call.write_options(&[])?.dry_run {
        return Err(Error::invalid(text!("asking changes nobody's access, so it has no dry run")));
    }
    let ask = call.json().await?;
    Ok((StatusCode::CREATED, json(call.access.store().ask(&call.access.requester()?, &ask).await?)?).into_response())
}

async fn list(call: Call) -> Result<Response> {
    json(call.access.store().requests(&call.access.requester()?, &call.query()?).await?)
}

async fn read(call: Call) -> Result<Response> {
    json(call.access.store().request(&call.access.requester()?, call.id(0)?).await?)
}

async fn rule(mut call: Call, ruling: Ruling) -> Result<Response> {
    let (id, WriteOptions { dry_run, revision }, paging) = (call.id(0)?, call.write_options(&[])?, call.paging()?);
    // Whether there is such a request comes before what is wrong with the body.
    call.access.store().request(&call.access.requester()?, id).await?;
    let Remark { note } = call.json_or_default().await?;
    let (store, by, language) = (call.access.store(), call.access.requester()?, call.access.language());
    if !dry_run {
        return json(store.rule(&by, id, ruling, &note, revision).await?);
    }
    let plan = store.preview_ruling(&by, id, ruling).await?;
    json(blocking(move || plan.outcome(true, &paging, language)).await?)
}
