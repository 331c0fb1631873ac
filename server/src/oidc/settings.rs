use std::time::Duration;

/// An OpenID Connect provider, for [`Mount::with_provider`](crate::Mount::with_provider).
#[derive(Clone)]
#[non_exhaustive]
pub struct Provider {
    /// Exactly as its tokens have it: https, or http on loopback.
    pub issuer: String,
    pub client_id: String,
    /// Absent for a public client.
    pub client_secret: Option<String>,
    /// Its name on the button. Empty says "single sign-on".
    pub title: String,
    /// Asked for beside `openid`. By default `profile` and `email`.
    pub scopes: Vec<String>,
    /// Names a new account. By default `preferred_username`.
    pub username_claim: String,
    /// By default `groups`. Dots lead into objects, as in `realm_access.roles`.
    pub groups_claim: String,
    /// Matched with SCIM's `externalId`. By default `sub`.
    pub scim_claim: String,
    pub newcomers: Newcomers,
    /// If there are any, only a verified address at one of them makes an account or is trusted. Google's `hd` must be
    /// one of them too.
    pub email_domains: Vec<String>,
    /// Whether a verified address leads to the account that has it, if that was never linked, has no owner and holds
    /// no `rolegate.` permission.
    pub trusts_email: bool,
    /// For each request to it. 10 seconds by default.
    pub timeout: Duration,
}

/// Whose first sign-in makes an account.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Newcomers {
    #[default]
    Anyone,
    /// Those in a group that some role lists.
    Grouped,
    Nobody,
}

impl Provider {
    /// With the default settings.
    pub fn new(issuer: &str, client_id: &str, client_secret: Option<&str>) -> Self {
        Self {
            issuer: issuer.into(),
            client_id: client_id.into(),
            client_secret: client_secret.map(Into::into),
            title: String::new(),
            scopes: vec!["profile".into(), "email".into()],
            username_claim: "preferred_username".into(),
            groups_claim: "groups".into(),
            scim_claim: "sub".into(),
            newcomers: Newcomers::default(),
            email_domains: Vec::new(),
            trusts_email: false,
            timeout: Duration::from_secs(10),
        }
    }
}
