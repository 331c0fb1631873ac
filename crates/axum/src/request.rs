//! What a request's headers say about where it comes from.

use std::net::{IpAddr, SocketAddr};

use axum::http::{HeaderMap, HeaderValue, Method, header, request::Parts};
use ipnet::IpNet;
use rolegate_core::{GuardedApp, Language, Visit};

pub(crate) fn value(headers: &HeaderMap, name: impl header::AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// The last cookie of that name, as tower-sessions takes it.
pub fn cookie<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    let pairs =
        headers.get_all(header::COOKIE).into_iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';'));
    pairs.filter_map(|pair| str::from_utf8(pair).ok()?.trim().strip_prefix(name)?.strip_prefix('=')).next_back()
}

/// tower-sessions skips a whole `Cookie` line that is not ASCII, and would then end the session that it cannot see.
/// So such cookies go on a line of their own, where the application still finds them.
pub(crate) fn set_odd_cookies_apart(headers: &mut HeaderMap) {
    if headers.get_all(header::COOKIE).iter().all(|line| line.to_str().is_ok()) {
        return;
    }
    let lines: Vec<HeaderValue> = headers.get_all(header::COOKIE).iter().cloned().collect();
    let pairs = lines.iter().flat_map(|line| line.as_bytes().split(|byte| *byte == b';')).map(<[u8]>::trim_ascii);
    let (plain, odd): (Vec<&[u8]>, Vec<&[u8]>) = pairs.partition(|pair| pair.is_ascii());
    headers.remove(header::COOKIE);
    for line in [plain, odd].into_iter().filter(|pairs| !pairs.is_empty()) {
        if let Ok(line) = HeaderValue::from_bytes(&line.join(&b"; "[..])) {
            headers.append(header::COOKIE, line);
        }
    }
}

pub(crate) fn bearer_token(headers: &HeaderMap) -> Option<&str> {
    let (scheme, token) = value(headers, header::AUTHORIZATION)?.split_once(' ')?;
    // Other bearer tokens are the application's own business.
    Some(token.trim()).filter(|token| scheme.eq_ignore_ascii_case("bearer") && token.starts_with("rg_"))
}

/// The language chosen in the console, or else the one that `Accept-Language` prefers.
pub fn language(headers: &HeaderMap) -> Language {
    cookie(headers, "rolegate_language")
        .or_else(|| value(headers, header::ACCEPT_LANGUAGE))
        .map(Language::negotiate)
        .unwrap_or_default()
}

/// Whether a browser is opening a page, and so can be shown one or be sent to another.
pub fn wants_page(method: &Method, headers: &HeaderMap) -> bool {
    let is = |name: &str, wanted: &str| value(headers, name).is_some_and(|given| given.eq_ignore_ascii_case(wanted));
    // A script that asks for HTML would put the sign-in page inside its own.
    let is_script =
        is("x-requested-with", "XMLHttpRequest") || (is("sec-fetch-dest", "empty") && is("sec-fetch-mode", "cors"));
    matches!(*method, Method::GET | Method::HEAD)
        && !is_script
        && value(headers, header::ACCEPT).is_some_and(|accept| accept.contains("text/html"))
}

/// Whether a browser is sending a form, and so will show the answer as a page.
pub fn posts_form(method: &Method, headers: &HeaderMap) -> bool {
    *method == Method::POST && wants_page(&Method::GET, headers)
}

/// A request as this app's decision reads it.
pub fn visit<'a>(app: GuardedApp<'_>, method: &'a Method, target: &'a str, headers: &HeaderMap) -> Visit<'a> {
    let mut visit = Visit::new(method.as_str(), target);
    if app.reads_headers() {
        let names_websocket =
            |line: &HeaderValue| line.as_bytes().windows(9).any(|word| word.eq_ignore_ascii_case(b"websocket"));
        visit.is_handshake = headers.keys().any(|name| name.as_str().starts_with("sec-websocket-"))
            || headers.get_all(header::UPGRADE).iter().any(names_websocket);
        visit.asks_for_cors =
            headers.contains_key(header::ORIGIN) && headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD);
    }
    visit
}

pub(crate) fn user_agent(headers: &HeaderMap) -> &str {
    value(headers, header::USER_AGENT).unwrap_or_default()
}

/// Believed from anyone, since a false claim only makes the liar's own cookie stricter.
pub(crate) fn came_over_https(headers: &HeaderMap) -> bool {
    value(headers, "x-forwarded-proto").is_some_and(|scheme| scheme.starts_with("https"))
        || value(headers, header::ORIGIN).is_some_and(|origin| origin.starts_with("https://"))
}

/// Browsers send `Sec-Fetch-Site` only over HTTPS and to localhost, so `Origin` stands in for it elsewhere.
/// With neither, the sender is no browser and has no ambient cookie to be tricked into using.
pub(crate) fn is_cross_origin(headers: &HeaderMap, authority: Option<&str>, public_url: Option<&str>) -> bool {
    let origin = headers.get(header::ORIGIN).map(|origin| origin.to_str().unwrap_or_default());
    if origin.is_some() && origin == public_url {
        return false;
    }
    if let Some(site) = headers.get("sec-fetch-site") {
        return site != "same-origin" && site != "none";
    }
    let host = value(headers, header::HOST).or(authority);
    origin.is_some_and(|origin| {
        !origin.split_once("://").zip(host).is_some_and(|((_, from), to)| from.eq_ignore_ascii_case(to))
    })
}

/// Follows `X-Forwarded-For` from the right for as long as each hop is a trusted proxy.
pub(crate) fn client_address(peer: Option<SocketAddr>, headers: &HeaderMap, proxies: &[IpNet]) -> Option<IpAddr> {
    let mut address = peer?.ip().to_canonical();
    let lines = headers.get_all("x-forwarded-for").into_iter().rev();
    for hop in lines.flat_map(|line| line.as_bytes().rsplit(|byte| *byte == b',')) {
        let hop = str::from_utf8(hop).unwrap_or_default().trim();
        match hop.parse::<IpAddr>().or_else(|_| hop.parse::<SocketAddr>().map(|socket| socket.ip())) {
            Ok(earlier) if proxies.iter().any(|proxy| proxy.contains(&address)) => address = earlier.to_canonical(),
            _ => break,
        }
    }
    Some(address)
}

/// What open pages request by themselves, which must not keep a session from going idle.
const UNATTENDED: [&str; 4] =
    ["/rbac/events", "/rbac/ask-for-access/version", "/rbac/fn/status", "/rbac/fn/check_pages"];

/// A script says by a header that nobody is behind a request.
pub(crate) fn is_activity(parts: &Parts) -> bool {
    !UNATTENDED.contains(&parts.uri.path()) && !parts.headers.contains_key("rolegate-unattended")
}
