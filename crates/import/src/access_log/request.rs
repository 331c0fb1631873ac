//! One request of a log, and what the learner is to make of it.

use std::borrow::Cow;

use percent_encoding::percent_decode_str;
use rolegate_core::Learner;

pub(super) struct Request<'a> {
    pub user: Option<Cow<'a, str>>,
    pub method: Cow<'a, str>,
    pub target: Cow<'a, str>,
    pub status: u16,
    pub host: Option<String>,
}

/// What servers log where there is no user.
pub(super) fn is_somebody(user: &str) -> bool {
    !matches!(user, "" | "-" | "\"\"")
}

/// The method and the target of `GET /a HTTP/1.1`.
pub(super) fn split_request_line(line: &str) -> Option<(&str, &str)> {
    let (method, target) = line.split_once(' ')?;
    Some((method, target.rsplit_once(" HTTP/").map_or(target, |(target, _)| target)))
}

impl Request<'_> {
    /// Without the scheme and host that a request to a proxy has.
    fn local_target(&self) -> &str {
        let after_scheme = self.target.strip_prefix("http://").or_else(|| self.target.strip_prefix("https://"));
        after_scheme.map_or(&self.target, |rest| rest.find('/').map_or("/", |start| &rest[start..]))
    }

    /// Bytes that are not UTF-8 would give a name or a path that nobody has.
    pub fn is_whole(&self) -> bool {
        let path = self.local_target().split('?').next();
        [self.user.as_deref(), path].into_iter().flatten().all(|text| !text.contains('\u{fffd}'))
    }

    pub fn tell(&self, learner: &mut Learner<'_>) {
        // A proxy logs `Remote-User` as it got it, percent-encoded.
        let user = self.user.as_deref().map(|name| percent_decode_str(name).decode_utf8().unwrap_or(name.into()));
        let (user, target) = (user.as_deref(), self.local_target());
        match self.status {
            101 => learner.used(user, "WEBSOCKET", target),
            // Someone who is not signed in and is redirected has most likely been sent to do so.
            300..=303 | 305..=399 if user.is_none() => learner.needed_sign_in(&self.method, target),
            // The form that a handshake has in HTTP/2.
            200 if self.method == "CONNECT" => learner.used(user, "WEBSOCKET", target),
            200..=399 => learner.used(user, &self.method, target),
            401 | 403 => {
                learner.refused(user.filter(|_| self.method == "GET" && self.status == 403), target);
                learner.needed_sign_in(&self.method, target);
            }
            404 | 410 => {}
            // What failed for a user may not even be there for a stranger.
            _ if user.is_some() => learner.needed_sign_in(&self.method, target),
            _ => learner.refused(None, target),
        }
    }
}
