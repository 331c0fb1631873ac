use std::fmt;

use serde::{Deserialize, Serialize};

use super::{
    assignment::Assignment,
    fields::{entity, is_default, or_default},
};

entity! {
    /// A person or a service.
    pub struct User as UserFields {
        pub username: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub name: String,
        #[serde(default, deserialize_with = "or_default", skip_serializing_if = "String::is_empty")]
        pub email: String,
        /// Absent means enabled.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub enabled: Option<bool>,
        /// Makes this a sub-account of that user.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub owner: Option<String>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub department: Option<String>,
        #[serde(default, deserialize_with = "or_default")]
        pub roles: Vec<Assignment>,
        /// Only in policy files exported with secrets. Absent keeps what the account has.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub credentials: Option<Box<Credentials>>,
    }
}

entity! {
    /// A person as an OpenID Connect provider names them for good.
    pub struct OutsideIdentity {
        pub issuer: String,
        pub subject: String,
    }
}

impl OutsideIdentity {
    /// The `iss` and `sub` of an ID token.
    pub fn new(issuer: &str, subject: &str) -> Self {
        Self { issuer: issuer.into(), subject: subject.into() }
    }
}

/// Secrets to set on an account. What is absent stays as it is.
#[derive(Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Credentials {
    /// Argon2 in PHC form, bcrypt, or Django's `pbkdf2_sha256` or `bcrypt_sha256`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub password_hash: Option<String>,
    /// Whether that password must be changed at the next browser sign-in.
    #[serde(default, deserialize_with = "or_default", skip_serializing_if = "is_default")]
    pub temporary: bool,
    /// In Base32. Empty switches one-time codes off.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub totp_secret: Option<String>,
    /// Who the account is at an OpenID Connect provider. An empty subject unlinks it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub identity: Option<OutsideIdentity>,
    /// Leaves the account without a password. No file can ask for this.
    #[serde(skip)]
    pub clears_password: bool,
    /// Also revokes the account's API tokens. No file can ask for this.
    #[serde(skip)]
    pub revokes_tokens: bool,
}

impl fmt::Debug for Credentials {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Credentials").finish_non_exhaustive()
    }
}
