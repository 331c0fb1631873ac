use std::fmt;

use leptos::server_fn::{
    Bytes,
    codec::JsonEncoding,
    error::{FromServerFnError, ServerFnErrorErr},
};
use rolegate_core::Code;
use serde::{Deserialize, Serialize};

/// The error of a server function: a code, and a message in the caller's language.
///
/// Return it as it is, or let `?` turn it into a `ServerFnError`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    pub code: Code,
    #[serde(alias = "detail")]
    pub message: String,
    /// The field at fault, if one is.
    pub field: Option<String>,
}

impl Failure {
    /// On the server this also gives the response the code's status.
    pub fn new(code: Code, message: impl Into<String>) -> Self {
        #[cfg(feature = "ssr")]
        crate::response::set_status(code.status());
        Self { code, message: message.into(), field: None }
    }

    /// Names the field at fault.
    #[must_use]
    pub fn at(self, field: &str) -> Self {
        Self { field: Some(field.into()), ..self }
    }

    /// It happens when the server has been upgraded under an open page.
    fn unreadable(cause: impl fmt::Display) -> Self {
        let advice = crate::text::t("The server's answer does not fit this page. Reload it.");
        Self::new(Code::Unavailable, format!("{advice} ({cause})"))
    }

    fn unreachable() -> Self {
        Self::new(Code::Unavailable, crate::text::t("The server cannot be reached."))
    }
}

impl FromServerFnError for Failure {
    type Encoder = JsonEncoding;

    /// An answer that is no failure of ours is a proxy's own error page.
    fn de(data: Bytes) -> Self {
        crate::reply::read(&data).unwrap_or_else(|_| Self::unreachable())
    }

    fn from_server_fn_error(error: ServerFnErrorErr) -> Self {
        let is_bad_input = matches!(
            error,
            ServerFnErrorErr::Args(_) | ServerFnErrorErr::MissingArg(_) | ServerFnErrorErr::Deserialization(_)
        );
        match error {
            _ if cfg!(feature = "ssr") && is_bad_input => Self::new(Code::BadRequest, error.to_string()),
            ServerFnErrorErr::Request(_) => Self::unreachable(),
            ServerFnErrorErr::Deserialization(cause) => Self::unreadable(cause),
            _ => Self::new(Code::Unavailable, error.to_string()),
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Failure {}

#[cfg(test)]
mod tests {
    use super::{Code, Failure, FromServerFnError};

    #[test]
    fn our_own_answers_are_read_and_a_proxys_page_is_an_outage() {
        let sent = Failure::new(Code::Conflict, "taken").at("key");
        assert_eq!(Failure::de(sent.ser()), sent);
        let problem = r#"{"title": "Forbidden", "status": 403, "code": "forbidden", "detail": "no"}"#;
        assert_eq!(Failure::de(problem.into()), Failure::new(Code::Forbidden, "no"));
        let outage = Failure::new(Code::Unavailable, "The server cannot be reached.");
        assert_eq!(Failure::de("<h1>502 Bad Gateway</h1>".into()), outage);
    }
}
