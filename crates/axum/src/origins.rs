//! Apps on origins of their own: which one a request is sent to, and their cookies.

use axum::http::{HeaderMap, HeaderValue, header, request::Parts};
use rolegate_core::{GuardedApp, Policy, internal::origins_at};

use crate::request::value;

/// Every cookie of Rolegate's starts with this, so that a proxy can keep them all from the application.
const COOKIE_PREFIX: &str = "rolegate_";

/// The name of an app's own cookie. Cookies ignore ports, so apps on one host need different names.
pub fn app_cookie(app_id: i64) -> String {
    format!("{COOKIE_PREFIX}app_{app_id}")
}

/// The apps' cookies among a request's, as an app's id and a value.
pub(crate) fn app_cookies(headers: &HeaderMap) -> impl Iterator<Item = (i64, &str)> {
    pairs(headers).filter_map(|pair| {
        let (id, value) =
            str::from_utf8(pair).ok()?.strip_prefix(COOKIE_PREFIX)?.strip_prefix("app_")?.split_once('=')?;
        Some((id.parse().ok()?, value))
    })
}

/// A `Cookie` line with all of a request's cookies but Rolegate's.
pub fn other_cookies(headers: &HeaderMap) -> HeaderValue {
    let is_own = |pair: &[u8]| pair.strip_prefix(b"__Host-").unwrap_or(pair).starts_with(COOKIE_PREFIX.as_bytes());
    let kept: Vec<&[u8]> = pairs(headers).filter(|pair| !pair.is_empty() && !is_own(pair)).collect();
    HeaderValue::from_bytes(&kept.join(&b"; "[..])).unwrap_or(HeaderValue::from_static(""))
}

fn pairs(headers: &HeaderMap) -> impl Iterator<Item = &[u8]> {
    headers
        .get_all(header::COOKIE)
        .into_iter()
        .flat_map(|line| line.as_bytes().split(|byte| *byte == b';'))
        .map(<[u8]>::trim_ascii)
}

/// Whether the request names this origin's host and port, itself or through a proxy. A proxy may hide the scheme.
///
/// A client can claim any host, so this only ever chooses among origins that are listed.
pub fn is_sent_to(parts: &Parts, origin: &str) -> bool {
    let Some((scheme, listed)) = origin.split_once("://") else { return false };
    let usual_port = if scheme == "https" { ":443" } else { ":80" };
    hosts(parts).any(|host| host.strip_suffix(usual_port).unwrap_or(host).eq_ignore_ascii_case(listed))
}

fn hosts(parts: &Parts) -> impl Iterator<Item = &str> {
    let authority = parts.uri.authority().map(|host| host.as_str());
    [value(&parts.headers, "x-forwarded-host"), value(&parts.headers, header::HOST), authority].into_iter().flatten()
}

/// The listed origins that a request [is sent to](is_sent_to), each with its app. One may come more than once.
pub fn origins_of<'a>(policy: &'a Policy, parts: &'a Parts) -> impl Iterator<Item = (&'a str, GuardedApp<'a>)> {
    let spellings = hosts(parts).flat_map(|host| [Some(host), host.strip_suffix(":443"), host.strip_suffix(":80")]);
    spellings.flatten().flat_map(|host| origins_at(policy, host)).filter(|(origin, _)| is_sent_to(parts, origin))
}
