//! One request to the API. Its body is read only when a handler asks, which it does after checking the caller.

use axum::{
    Json,
    body::Body,
    extract::Request,
    http::{StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
};
use rolegate_axum::Access;
use rolegate_core::{ChangeSet, Code, Error, Plan, Query, Result, parse_json, report::Outcome, text};
use rolegate_store::blocking;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::body::{self, Limit};

pub(super) struct Call {
    pub access: Access,
    segments: Vec<String>,
    parts: Parts,
    body: Body,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct Paging {
    /// At most 1,000. Absent means 50.
    limit: Option<u32>,
    offset: u32,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
pub(super) struct WriteOptions {
    /// Judge the change and report its impact, but save nothing.
    pub dry_run: bool,
    /// Fail as `stale` unless the policy is still at this revision.
    pub revision: Option<u64>,
}

pub(super) fn json(value: impl Serialize) -> Result<Response> {
    Ok(Json(value).into_response())
}

pub(super) fn no_content((): ()) -> Response {
    StatusCode::NO_CONTENT.into_response()
}

fn object<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    if !bytes.trim_ascii_start().starts_with(b"{") {
        return Err(Error::invalid(text!("expected a JSON object")));
    }
    parse_json(bytes)
}

impl Call {
    pub fn new(access: Access, segments: Vec<String>, request: Request) -> Self {
        let (parts, body) = request.into_parts();
        Self { access, segments, parts, body }
    }

    /// A parameter of the path, counted from 0.
    pub fn segment(&self, index: usize) -> String {
        self.segments.get(index).cloned().unwrap_or_default()
    }

    pub fn id(&self, index: usize) -> Result<i64> {
        self.segment(index)
            .parse()
            .map_err(|_| Code::NotFound.because(text!("“{0}” is not an id", self.segment(index))))
    }

    pub fn query<T: DeserializeOwned>(&self) -> Result<T> {
        let parsed = axum::extract::Query::try_from_uri(&self.parts.uri);
        parsed.map(|query| query.0).map_err(|rejection| Error::invalid(text!("{0}", rejection.body_text())))
    }

    pub fn paging(&self) -> Result<Query> {
        let (Paging { limit, offset }, mut query) = (self.query()?, Query::default());
        (query.limit, query.offset) = (limit, offset);
        query.window().map(|_| query)
    }

    /// A misspelt `dry_run` must not save what its sender meant only to try.
    pub fn write_options(&self, others: &[&str]) -> Result<WriteOptions> {
        let is_known =
            |name: &str| ["dry_run", "revision", "limit", "offset"].iter().chain(others).any(|known| *known == name);
        match form_urlencoded::parse(self.parts.uri.query().unwrap_or_default().as_bytes())
            .find(|(name, _)| !is_known(name))
        {
            Some((name, _)) => Err(Error::invalid(text!("unknown parameter “{0}”", name))),
            None => self.query(),
        }
    }

    /// The entity tags in `If-Match`, separated by commas. Proxies that compress make ours weak or add a suffix such as
    /// `-gzip`, and both still count.
    pub fn etag(&self) -> Option<String> {
        let lines = self.parts.headers.get_all(header::IF_MATCH).into_iter();
        let lines: Vec<_> = lines.map(|line| String::from_utf8_lossy(line.as_bytes())).collect();
        let tags: Vec<&str> = lines.iter().flat_map(|line| line.split(',')).map(str::trim).collect();
        let bare = |tag: &&str| {
            let tag = tag.trim_start_matches("W/").trim_start_matches('"');
            tag.split(|c: char| !c.is_ascii_alphanumeric()).next().unwrap_or_default().to_owned()
        };
        (!matches!(tags[..], [] | ["*"])).then(|| tags.iter().map(bare).collect::<Vec<_>>().join(","))
    }

    /// The caller is looked up again afterwards, or holding a body back would outlast a sign-out.
    pub async fn bytes(&mut self, limit: Limit) -> Result<Vec<u8>> {
        let bytes = body::read(&self.parts.headers, std::mem::take(&mut self.body), limit).await?;
        self.access.refresh().await.map(|()| bytes)
    }

    pub async fn json<T: DeserializeOwned>(&mut self) -> Result<T> {
        object(&self.bytes(Limit::Ordinary).await?)
    }

    /// The same where the body may be empty.
    pub async fn json_or_default<T: DeserializeOwned + Default>(&mut self) -> Result<T> {
        let bytes = self.bytes(Limit::Ordinary).await?;
        if bytes.trim_ascii().is_empty() { Ok(T::default()) } else { object(&bytes) }
    }

    /// Writes the changes, or previews them for `?dry_run=true`.
    pub async fn submit(self, changes: ChangeSet) -> Result<Submitted> {
        self.submit_knowing(&[], changes).await
    }

    /// The same on a route that has parameters of its own.
    pub async fn submit_knowing(self, parameters: &[&str], changes: ChangeSet) -> Result<Submitted> {
        let (WriteOptions { dry_run, revision }, paging) = (self.write_options(parameters)?, self.paging()?);
        let access = self.access;
        let (store, author, changes) = (access.store(), access.author()?, changes.only_at_revision(revision));
        let plan = if dry_run { store.preview(&author, changes).await? } else { store.write(&author, changes).await? };
        Ok(Submitted { plan, dry_run, paging, access })
    }
}

pub(super) struct Submitted {
    pub plan: Plan,
    pub dry_run: bool,
    paging: Query,
    access: Access,
}

impl Submitted {
    pub async fn outcome(self) -> Result<Outcome> {
        blocking(move || self.plan.outcome(self.dry_run, &self.paging, self.access.language())).await
    }
}
