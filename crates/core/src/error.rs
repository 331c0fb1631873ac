use std::fmt;

use serde::{Deserialize, Serialize};

use crate::{Kind, Message, text};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why something was refused, as the API names it.
///
/// ```
/// # use rolegate_core::Code;
/// assert_eq!((Code::LastAdmin.as_str(), Code::LastAdmin.status()), ("last_admin", 409));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Code {
    Invalid,
    Conflict,
    Cycle,
    SeparationOfDuty,
    MaxMembers,
    Prerequisite,
    InUse,
    LastAdmin,
    Escalation,
    BadRequest,
    Unauthenticated,
    TotpRequired,
    Forbidden,
    NotFound,
    MethodNotAllowed,
    Stale,
    TooLarge,
    RateLimited,
    Unavailable,
}

impl Code {
    fn describe(self) -> (&'static str, u16) {
        match self {
            Self::Invalid => ("invalid", 422),
            Self::Conflict => ("conflict", 409),
            Self::Cycle => ("cycle", 409),
            Self::SeparationOfDuty => ("separation_of_duty", 409),
            Self::MaxMembers => ("max_members", 409),
            Self::Prerequisite => ("prerequisite", 409),
            Self::InUse => ("in_use", 409),
            Self::LastAdmin => ("last_admin", 409),
            Self::Escalation => ("escalation", 403),
            Self::BadRequest => ("bad_request", 400),
            Self::Unauthenticated => ("unauthenticated", 401),
            Self::TotpRequired => ("totp_required", 401),
            Self::Forbidden => ("forbidden", 403),
            Self::NotFound => ("not_found", 404),
            Self::MethodNotAllowed => ("method_not_allowed", 405),
            Self::Stale => ("stale", 412),
            Self::TooLarge => ("too_large", 413),
            Self::RateLimited => ("rate_limited", 429),
            Self::Unavailable => ("unavailable", 503),
        }
    }

    /// The name used on the wire.
    pub fn as_str(self) -> &'static str {
        self.describe().0
    }

    /// The HTTP status that goes with it.
    pub fn status(self) -> u16 {
        self.describe().1
    }

    /// An error with this code.
    pub fn because(self, message: Message) -> Error {
        Error { code: self, message, field: None, entity: None, others: Box::default() }
    }
}

/// A refusal: its [`Code`], a message that names the cause, and where in the input that lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    code: Code,
    pub(crate) message: Message,
    field: Option<&'static str>,
    entity: Option<(Kind, String)>,
    /// What else is wrong with the same input.
    pub(crate) others: Box<[Error]>,
}

impl Error {
    /// An `invalid` error.
    pub fn invalid(message: Message) -> Self {
        Code::Invalid.because(message)
    }

    /// The error for a caller who is not signed in.
    pub fn unauthenticated() -> Self {
        Code::Unauthenticated.because(text!("sign in first"))
    }

    /// The error for a caller who lacks an action.
    pub fn forbidden(group: &str, action: &str) -> Self {
        Code::Forbidden.because(text!("this needs the permission “{0}:{1}”", group, action))
    }

    /// Names the field at fault.
    #[must_use]
    pub fn at(mut self, field: &'static str) -> Self {
        self.field = Some(field);
        self
    }

    /// Names the entity at fault.
    #[must_use]
    pub fn about(mut self, kind: Kind, key: &str) -> Self {
        self.entity = Some((kind, key.to_owned()));
        self
    }

    /// Puts a place, such as a row number, before the message.
    #[must_use]
    pub fn within(mut self, place: Message) -> Self {
        self.message = text!("{0}: {1}").with(place).with(self.message);
        self
    }

    /// Which rule refused.
    pub fn code(&self) -> Code {
        self.code
    }

    /// The cause.
    pub fn message(&self) -> &Message {
        &self.message
    }

    /// The field at fault, if one is.
    pub fn field(&self) -> Option<&'static str> {
        self.field
    }

    /// The entity at fault, if one is.
    pub fn entity(&self) -> Option<(Kind, &str)> {
        self.entity.as_ref().map(|(kind, key)| (*kind, key.as_str()))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.message.fmt(formatter)
    }
}

impl std::error::Error for Error {}
