//! The settings for a provider and a mail server. A build without their features has the flags, and refuses them.

use std::time::Duration;

use clap::{Args, ValueEnum, builder::BoolishValueParser};
use rolegate_core::{Error, Result, text};

use super::values::duration;
use crate::Mount;

#[derive(Args)]
#[command(next_help_heading = "Single sign-on and mail")]
pub(super) struct Outside {
    /// The OpenID Connect provider, exactly as its tokens name it; it must accept PUBLIC_URL/rbac/oidc/callback
    #[arg(long, env = "ROLEGATE_OIDC_ISSUER", value_name = "URL", requires = "oidc_client_id")]
    oidc_issuer: Option<String>,
    /// Rolegate's id at the provider
    #[arg(long, env = "ROLEGATE_OIDC_CLIENT_ID", value_name = "ID", requires = "oidc_issuer")]
    oidc_client_id: Option<String>,
    /// Its secret, unless it is a public client
    #[arg(
        long,
        env = "ROLEGATE_OIDC_CLIENT_SECRET",
        value_name = "SECRET",
        hide_env_values = true,
        requires = "oidc_issuer"
    )]
    oidc_client_secret: Option<String>,
    /// The provider's name on the button
    #[arg(long, env = "ROLEGATE_OIDC_TITLE", value_name = "NAME")]
    oidc_title: Option<String>,
    /// Scopes to ask for beside openid, separated by commas
    #[arg(long, env = "ROLEGATE_OIDC_SCOPES", default_value = "profile,email", value_name = "LIST")]
    oidc_scopes: String,
    /// The claim that names a new account
    #[arg(long, env = "ROLEGATE_OIDC_USERNAME_CLAIM", default_value = "preferred_username", value_name = "CLAIM")]
    oidc_username_claim: String,
    /// The claim with a user's groups; dots lead into objects
    #[arg(long, env = "ROLEGATE_OIDC_GROUPS_CLAIM", default_value = "groups", value_name = "CLAIM")]
    oidc_groups_claim: String,
    /// The claim that SCIM's externalId is matched with; users must not be able to choose its value
    #[arg(long, env = "ROLEGATE_OIDC_SCIM_CLAIM", default_value = "sub", value_name = "CLAIM")]
    oidc_scim_claim: String,
    /// Whose first sign-in makes an account
    #[arg(long, env = "ROLEGATE_OIDC_CREATE", default_value = "anyone", value_name = "WHO")]
    oidc_create: Create,
    /// Make accounts for, and trust, only verified addresses at these domains, separated by commas
    #[arg(long, env = "ROLEGATE_OIDC_EMAIL_DOMAINS", value_name = "LIST")]
    oidc_email_domains: Option<String>,
    /// Let a verified address take over the account that has it, unless that was ever linked, has an owner or holds a rolegate. permission
    #[arg(long, env = "ROLEGATE_OIDC_TRUST_EMAIL", value_parser = BoolishValueParser::new())]
    oidc_trust_email: bool,
    /// Give up on a request to the provider after this long
    #[arg(long, env = "ROLEGATE_OIDC_TIMEOUT", default_value = "10s", value_name = "TIME", value_parser = duration)]
    oidc_timeout: Duration,
    /// Accept no password but one that `rolegate recover` has set
    #[arg(long, env = "ROLEGATE_NO_PASSWORDS", value_parser = BoolishValueParser::new())]
    pub no_passwords: bool,
    /// Mail invitations, resets and requests through smtps://USER:PASSWORD@HOST, smtp://…?tls=required or smtp://HOST:PORT
    #[arg(long, env = "ROLEGATE_SMTP_URL", value_name = "URL", hide_env_values = true)]
    smtp_url: Option<String>,
    /// The sender of those mails [default: rolegate@ and the public URL's host]
    #[arg(long, env = "ROLEGATE_MAIL_FROM", value_name = "ADDRESS", requires = "smtp_url")]
    mail_from: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Create {
    Anyone,
    /// Those in a group that some role lists
    Grouped,
    Nobody,
}

/// Adds what has been checked to the server.
pub(super) type Addition = Box<dyn FnOnce(Mount) -> Result<Mount> + Send>;

#[cfg(not(all(feature = "mail", feature = "oidc")))]
fn not_built(feature: &str) -> Result<Addition> {
    Err(Error::invalid(text!("this needs a build with the cargo feature “{0}”", feature)))
}

impl Outside {
    pub fn additions(&self) -> Result<Vec<Addition>> {
        if self.no_passwords && self.oidc_issuer.is_none() {
            return Err(Error::invalid(text!("without passwords people need a provider; give --oidc-issuer")));
        }
        let provider = self.oidc_issuer.as_deref().map(|issuer| self.provider(issuer));
        provider.into_iter().chain(self.smtp_url.as_deref().map(|url| self.mail(url))).collect()
    }

    #[cfg(feature = "oidc")]
    fn provider(&self, issuer: &str) -> Result<Addition> {
        use crate::{Newcomers, Provider};
        let list = |text: &str| text.split([',', ' ']).filter(|item| !item.is_empty()).map(str::to_owned).collect();
        let secret = self.oidc_client_secret.as_deref().filter(|secret| !secret.is_empty());
        let provider = Provider {
            title: self.oidc_title.clone().unwrap_or_default(),
            scopes: list(&self.oidc_scopes),
            username_claim: self.oidc_username_claim.clone(),
            groups_claim: self.oidc_groups_claim.clone(),
            scim_claim: self.oidc_scim_claim.clone(),
            newcomers: match self.oidc_create {
                Create::Anyone => Newcomers::Anyone,
                Create::Grouped => Newcomers::Grouped,
                Create::Nobody => Newcomers::Nobody,
            },
            email_domains: list(self.oidc_email_domains.as_deref().unwrap_or_default()),
            trusts_email: self.oidc_trust_email,
            timeout: self.oidc_timeout,
            ..Provider::new(issuer, self.oidc_client_id.as_deref().unwrap_or_default(), secret)
        };
        provider.check()?;
        Ok(Box::new(|mount| mount.with_provider(provider)))
    }

    #[cfg(not(feature = "oidc"))]
    fn provider(&self, _: &str) -> Result<Addition> {
        not_built("oidc")
    }

    #[cfg(feature = "mail")]
    fn mail(&self, url: &str) -> Result<Addition> {
        let mailer = self.mail_from.iter().try_fold(crate::Mailer::new(url)?, |mailer, sender| mailer.from(sender))?;
        Ok(Box::new(|mount| mount.with_mail(mailer)))
    }

    #[cfg(not(feature = "mail"))]
    fn mail(&self, _: &str) -> Result<Addition> {
        not_built("mail")
    }
}
