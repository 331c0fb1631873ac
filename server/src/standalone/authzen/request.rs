//! What evaluations and searches read alike.

use axum::{extract::Request, http::header};
use rolegate_axum::{Access, internal::AccessChecks};
use rolegate_core::{Code, Error, Question, Result, check_place, internal::builtin, text};
use serde::Deserialize;

use crate::body;

pub(super) struct Settings {
    /// The subject types whose id is a username. A group or a service of the same name is someone else.
    pub user_types: Vec<String>,
    pub has_places: bool,
}

impl Settings {
    pub(super) fn is_user(&self, kind: &str) -> bool {
        self.user_types.iter().any(|known| known == kind)
    }

    pub(super) fn question(&self, user: &str, action: &str, resource: &Party<'_>) -> Question {
        if resource.kind == "route" {
            return Question::path(user, action, resource.id);
        }
        let mut question = Question::action(user, resource.kind, action);
        // Any text is an id to AuthZEN, and one that can be no place has no members.
        let place = format!("{}/{}", resource.kind, resource.id);
        question.on = (self.has_places && check_place(&place).is_ok()).then(|| vec![place]);
        question
    }
}

#[derive(Deserialize)]
pub(super) struct Party<'a> {
    #[serde(rename = "type")]
    pub kind: &'a str,
    pub id: &'a str,
}

pub(super) fn malformed(error: Error) -> Error {
    if error.code() == Code::Invalid { Code::BadRequest.because(error.message().clone()) } else { error }
}

/// The body of a request whose caller may ask about others.
pub(super) async fn body_of(access: &Access, request: Request) -> Result<Vec<u8>> {
    if !access.principal()?.is_token() {
        return Err(Error::unauthenticated());
    }
    access.needs(builtin::CHECK_SHOW)?;
    let (parts, body) = request.into_parts();
    if !parts
        .headers
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().to_ascii_lowercase().starts_with(b"application/json"))
    {
        return Err(Code::BadRequest.because(text!("the Content-Type must be application/json")));
    }
    body::read(&parts.headers, body, body::Limit::Ordinary).await
}
