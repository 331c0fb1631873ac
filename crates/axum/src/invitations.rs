use rolegate_core::internal::builtin::EDIT;
use rolegate_core::{Error, Language, Result, Timestamp, text};
use rolegate_store::{Invited, Invitees};

use crate::Access;

/// One person's invitation. From [`Access::invite`].
#[non_exhaustive]
pub struct Invitation {
    pub username: String,
    /// To pass on, unless it is mailed. It is not shown again.
    pub link: Option<String>,
    pub mailed_to: Option<String>,
    pub expires_at: Timestamp,
}

/// The page of an invitation or a reset, at Rolegate's own origin.
pub fn link_at(origin: &str, secret: &str) -> String {
    format!("{}/rbac/link?code={secret}", origin.trim_end_matches('/'))
}

impl Access {
    /// Invites people, as [`Store::invite`](crate::Store::invite) does. With a language, and where mail is set up, those
    /// who have an email address are mailed in it.
    pub async fn invite(&self, invitees: Invitees, mail_in: Option<Language>) -> Result<Vec<Invitation>> {
        self.reader()?.require_for(rolegate_core::Kind::User, EDIT)?;
        self.refuse_under_host_login()?;
        // Never from the request's `Host`, which is its sender's to choose.
        let nowhere = || Error::invalid(text!("a link needs an address to lead to; start Rolegate with --public-url"));
        let origin = self.guard.own_url().ok_or_else(nowhere)?;
        let invited =
            self.store().invite(&self.author()?, invitees, mail_in.filter(|_| self.guard.sends_mail())).await?;
        let invitation = |Invited { username, secret, address, expires_at, .. }| Invitation {
            username,
            link: secret.map(|secret| link_at(origin, &secret)),
            mailed_to: address,
            expires_at,
        };
        Ok(invited.into_iter().map(invitation).collect())
    }

    /// Has a reset link mailed to the account with this username or address, without telling whether there is one.
    pub async fn ask_for_reset(&self, account: &str) -> Result<()> {
        self.refuse_under_host_login()?;
        if !self.guard.sends_mail() {
            return Err(
                rolegate_core::Code::NotFound.because(text!("no mail is set up here; ask an administrator for a link"))
            );
        }
        self.store().ask_for_reset(account, self.language, &self.client).await
    }
}
