//! What pages without scripts share: their parameters, forms and answers.

use axum::{
    extract::Request,
    http::{HeaderName, Uri, header, request::Parts},
    response::{AppendHeaders, Response},
};
use rolegate_axum::{Access, PlainPage, Problem};
use rolegate_core::{Result, is_local_link, text};

use crate::body::{self, Limit};

pub(crate) fn parameter(uri: &Uri, name: &str) -> Option<String> {
    form_urlencoded::parse(uri.query()?.as_bytes()).find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
}

/// The page to go back to, as it can stand in a `Location`.
pub(crate) fn next_of(uri: &Uri) -> Option<String> {
    let next = parameter(uri, "next").filter(|next| is_local_link(next))?;
    Some(percent_encoding::utf8_percent_encode(&next, percent_encoding::CONTROLS).to_string())
}

pub(crate) fn encode(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

pub(crate) fn set_cookie(
    name: &str,
    value: &str,
    path: &str,
    seconds: u64,
    origin: &str,
) -> AppendHeaders<[(HeaderName, String); 1]> {
    let secure = if origin.starts_with("https://") { "; Secure" } else { "" };
    AppendHeaders([(
        header::SET_COOKIE,
        format!("{name}={value}; Path={path}; Max-Age={seconds}; HttpOnly; SameSite=Lax{secure}"),
    )])
}

/// A form that was posted.
pub(crate) struct Posted {
    pub parts: Parts,
    body: Vec<u8>,
}

impl Posted {
    pub async fn read(request: Request) -> Result<Self> {
        let (parts, body) = request.into_parts();
        Ok(Self { body: body::read(&parts.headers, body, Limit::Ordinary).await?, parts })
    }

    pub fn field(&self, name: &str) -> Option<String> {
        form_urlencoded::parse(&self.body).find(|(key, _)| key == name).map(|(_, value)| value.into_owned())
    }
}

/// A failure is shown as a page too.
pub(crate) fn shown(access: &Access, answer: Result<Response>) -> Response {
    answer.unwrap_or_else(|error| {
        let problem = Problem::from(error);
        let mut page = PlainPage::new(text!("That did not work"), access.language());
        page.say(problem.error().message().clone());
        match access.guard().ways_in().host_logout.filter(|_| access.is_turned_away()) {
            Some(logout) => page.link(&logout, text!("Sign out")),
            None => page.link("/", text!("Go to the start page")),
        }
        page.respond(problem.error().code().status())
    })
}

/// A page's own path and query.
pub(crate) fn target(uri: &Uri) -> &str {
    uri.path_and_query().map_or("/", |target| target.as_str())
}
