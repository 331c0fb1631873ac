use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use rolegate_core::{Code, Error, Language, text};
use serde_json::json;

/// An [`Error`] as an RFC 9457 `application/problem+json` response. The guard puts it into the caller's language.
///
/// ```
/// use axum::response::IntoResponse;
/// let problem = rolegate_axum::Problem::from(rolegate_core::Error::unauthenticated());
/// assert_eq!(problem.into_response().status(), 401);
/// ```
#[derive(Clone, Debug)]
pub struct Problem(Error);

impl From<Error> for Problem {
    /// The cause of a store failure goes to the log, not to the caller.
    fn from(error: Error) -> Self {
        if error.code() != Code::Unavailable {
            return Self(error);
        }
        if rolegate_store::internal::may_log(error.to_string(), || error.to_string()) {
            tracing::error!(%error, "a request could not be served");
        }
        Self(
            Code::Unavailable
                .because(text!("the service is unavailable for the moment; the server's log has the cause")),
        )
    }
}

impl Problem {
    /// Keeps the cause of an `unavailable` error, for one that is known to give nothing away.
    pub fn with_cause(error: Error) -> Self {
        Self(error)
    }

    /// The refusal, as the caller may see it.
    pub fn error(&self) -> &Error {
        &self.0
    }

    /// The response, in this language.
    pub fn respond(&self, language: Language) -> Response {
        let code = self.0.code();
        let status = StatusCode::from_u16(code.status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        let mut body = json!({
            "title": status.canonical_reason(),
            "status": status.as_u16(),
            "code": code.as_str(),
            "detail": self.0.message().render(language),
        });
        if let Some(field) = self.0.field() {
            body["field"] = field.into();
        }
        if let Some((kind, key)) = self.0.entity().filter(|(_, key)| key.len() <= 1024) {
            body["entity"] = json!({"kind": kind, "key": key});
        }
        let headers = [(header::CONTENT_TYPE, "application/problem+json"), (header::CACHE_CONTROL, "no-store")];
        let mut response = (status, headers, body.to_string()).into_response();
        let advice = match code {
            Code::Unauthenticated | Code::TotpRequired => Some((header::WWW_AUTHENTICATE, "Bearer")),
            Code::RateLimited => Some((header::RETRY_AFTER, "30")),
            Code::Unavailable => Some((header::RETRY_AFTER, "5")),
            _ => None,
        };
        response.headers_mut().extend(advice.map(|(name, value)| (name, HeaderValue::from_static(value))));
        response
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut response = self.respond(Language::English);
        response.extensions_mut().insert(self);
        response
    }
}

impl std::fmt::Display for Problem {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.0.fmt(formatter)
    }
}

impl std::error::Error for Problem {}
