//! Recorded requests, and drafts of a policy.

use std::io::Cursor;

use axum::{http::Method, response::Response};
use rolegate_axum::internal::AccessChecks;
use rolegate_core::{
    DEFAULT_APP, Result,
    internal::builtin,
    traffic::{Learned, Mend, Traffic, TrafficQuery},
};
use rolegate_import::MAX_BYTES;
use rolegate_store::blocking;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    call::{Call, json},
    operation::{Content, Operation},
};
use crate::{
    body::Limit,
    learn::{Log, Sources},
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
struct LearnOptions {
    /// Absent means `default`.
    app: Option<String>,
    /// Corrections such as `placeholder:/reports/sales`, separated by commas.
    mends: String,
    /// For a log that several sites share: the one to learn from.
    host: String,
}

impl LearnOptions {
    fn read(&self) -> Result<(String, Vec<Mend>)> {
        Ok((
            self.app.clone().unwrap_or(DEFAULT_APP.into()),
            Mend::list(&self.mends).map_err(|error| error.at("mends"))?,
        ))
    }
}

pub(super) fn operations() -> Vec<Operation> {
    let upload = |path: &str, summary: &str, sources: fn(Vec<u8>) -> Sources| {
        let operation = Operation::new(Method::POST, path, summary, move |call| learn_from_file(call, sources));
        operation.query::<LearnOptions>().reads(Content::File("application/octet-stream")).gives::<Learned>()
    };
    vec![
        Operation::new(Method::GET, "/traffic", "List the recorded requests", traffic)
            .query::<TrafficQuery>()
            .gives::<Traffic>(),
        Operation::new(Method::GET, "/learn", "Draft a policy from the recorded requests", learn)
            .query::<LearnOptions>()
            .gives::<Learned>(),
        upload("/learn/log", "Draft a policy from an access log, which may be in gzip", |log| Sources {
            logs: vec![Log { name: None, source: Box::new(Cursor::new(log)), most_bytes: MAX_BYTES as u64 }],
            ..Sources::default()
        }),
        upload("/learn/openapi", "Draft permissions from an OpenAPI 3 or Swagger 2 document", |document| Sources {
            openapi: Some(document),
            ..Sources::default()
        }),
    ]
}

async fn traffic(call: Call) -> Result<Response> {
    call.access.needs(builtin::AUDIT_SHOW)?;
    json(call.access.store().traffic(call.access.author()?.actor(), &call.query()?).await?)
}

async fn learn(call: Call) -> Result<Response> {
    let ((app, mends), access) = (call.query::<LearnOptions>()?.read()?, &call.access);
    json(access.store().learn_mended(access.author()?.actor(), &app, mends, access.language()).await?)
}

/// A draft builds on the whole policy, and so shows some of it.
async fn learn_from_file(mut call: Call, sources: fn(Vec<u8>) -> Sources) -> Result<Response> {
    call.access.needs(builtin::POLICY_SHOW)?;
    let options = call.query::<LearnOptions>()?;
    let ((app, mends), file) = (options.read()?, call.bytes(Limit::Policy).await?);
    call.access.needs(builtin::POLICY_SHOW)?;
    let (policy, language) = (call.access.store().policy()?, call.access.language());
    let sources =
        Sources { host: Some(options.host.trim().to_owned()).filter(|host| !host.is_empty()), ..sources(file) };
    json(blocking(move || sources.learn(&policy, &app, &mends, language)).await?)
}
