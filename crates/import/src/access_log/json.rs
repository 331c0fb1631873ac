//! A line of JSON, as Caddy, Traefik or nginx writes it, or as a collector wraps another line.
//!
//! The logged headers are the client's own, so only the field that the server fills in names a user.

use std::borrow::Cow;

use serde::{Deserialize, de::IgnoredAny};

use super::request::{Request, is_somebody, split_request_line};

/// nginx writes every value as text, unless its format leaves the quotes out.
#[derive(Deserialize)]
#[serde(untagged)]
enum Status {
    Number(u16),
    Text(String),
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Logged {
    Line(String),
    Caddy { method: String, uri: String, host: Option<String> },
}

#[derive(Default, Deserialize)]
struct Answer {
    #[serde(rename = "Upgrade")]
    upgrade: Option<IgnoredAny>,
}

/// nginx's fields have the names of its variables, or the usual short ones.
#[derive(Deserialize)]
pub(super) struct Entry {
    request: Option<Logged>,
    #[serde(alias = "DownstreamStatus")]
    status: Option<Status>,
    #[serde(alias = "ClientUsername")]
    user_id: Option<String>,
    remote_user: Option<String>,
    #[serde(alias = "RequestMethod")]
    request_method: Option<String>,
    method: Option<String>,
    #[serde(alias = "RequestPath")]
    request_uri: Option<String>,
    uri: Option<String>,
    #[serde(alias = "RequestHost")]
    host: Option<String>,
    http_host: Option<String>,
    resp_headers: Option<Answer>,
    /// Docker's or the journal's copy of another line.
    #[serde(alias = "MESSAGE")]
    pub log: Option<String>,
}

impl Entry {
    pub fn into_request(self) -> Option<Request<'static>> {
        let mut host = self.host.or(self.http_host);
        let (method, target) = match self.request {
            Some(Logged::Caddy { method, uri, host: named }) => {
                host = named;
                (method, uri)
            }
            Some(Logged::Line(line)) => {
                split_request_line(&line).map(|(method, target)| (method.into(), target.into()))?
            }
            None => (self.request_method.or(self.method)?, self.request_uri.or(self.uri)?),
        };
        let status = match self.status? {
            // Caddy may hand the connection over before it notes the 101.
            Status::Number(0) if self.resp_headers.unwrap_or_default().upgrade.is_some() => 101,
            Status::Number(status) => status,
            Status::Text(status) => status.parse().ok()?,
        };
        let user = self.remote_user.or(self.user_id).filter(|name| is_somebody(name)).map(Cow::Owned);
        Some(Request { user, method: method.into(), target: target.into(), status, host })
    }
}
