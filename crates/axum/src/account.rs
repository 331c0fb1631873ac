//! What callers do to their own sign-in and account.

use easy_ext::ext;
use rolegate_core::{Code, Error, Result, SignInStep, Timestamp, text};
use rolegate_store::{
    SignIn, TokenInfo,
    internal::{ProviderSignIn, Vouched},
};

use crate::Access;

fn on_apps_origin() -> Error {
    Code::Forbidden.because(text!("this address belongs to an app; sign in at Rolegate's own"))
}

impl Access {
    /// Signs the caller in. From here on this value speaks for them.
    pub async fn sign_in(&mut self, offer: SignIn<'_>) -> Result<()> {
        self.refuse_other_origins()?;
        self.refuse_under_host_login()?;
        if self.is_on_apps_origin {
            return Err(on_apps_origin());
        }
        let principal = self.store().sign_in(self.cookie_session()?, offer, &self.client).await?;
        self.become_principal(Some(principal))
    }

    /// Fails where signing in is the application's business.
    pub fn refuse_under_host_login(&self) -> Result<()> {
        match self.guard.0.host_login {
            Some(_) => Err(Code::Forbidden.because(text!("signing in and out is done by the application's own login"))),
            None => Ok(()),
        }
    }

    /// Takes the one-time code that the caller's sign-in waits for.
    pub async fn finish_sign_in(&mut self, code: &str) -> Result<()> {
        let waiting = self.principal.as_deref().filter(|_| self.pending_step() == Some(SignInStep::Code));
        let waiting = waiting.ok_or_else(Error::unauthenticated)?;
        let principal = self.store().finish_sign_in(self.cookie_session()?, waiting, code, &self.client).await?;
        self.become_principal(Some(principal))
    }

    /// Changes the caller's own password. `current` may be absent only while the sign-in waits for a new one.
    pub async fn change_password(&mut self, current: Option<&str>, password: &str) -> Result<()> {
        let principal = self.principal_at(SignInStep::NewPassword)?;
        let updated = self.store().change_password(principal, current, password, &self.client).await?;
        self.become_principal(updated.or(self.principal.clone()))
    }

    /// Switches exactly these roles on for the caller's session.
    pub async fn activate_roles(&mut self, roles: &[String]) -> Result<()> {
        let principal = self.store().activate_roles(self.principal()?, roles).await?;
        self.become_principal(Some(principal))
    }

    /// Signs the caller out, and empties their session.
    pub async fn sign_out(&mut self) -> Result<()> {
        if let Some(principal) = &self.principal {
            self.store().sign_out(principal, &self.client).await?;
            self.cookie_session()?.flush().await.map_err(|error| Code::Unavailable.because(text!("{0}", error)))?;
        }
        self.become_principal(None)
    }

    /// Makes an API token for the caller, or another account that they may. A token cannot make another, which
    /// would outlast its own expiry or revocation.
    pub async fn create_token(
        &self,
        username: &str,
        name: &str,
        expires_at: Option<Timestamp>,
    ) -> Result<(TokenInfo, String)> {
        if self.principal()?.is_token() {
            return Err(Code::Forbidden.because(text!("this needs a session; an API token will not do")));
        }
        self.store().create_token(&self.author()?, username, name, expires_at).await
    }

    fn cookie_session(&self) -> Result<&tower_sessions::Session> {
        self.session.as_ref().ok_or_else(crate::identify::no_session_layer)
    }
}

#[ext(VouchedSignIn)]
impl Access {
    /// Signs in someone whom the provider vouches for. Returns how many roles they have lost with it.
    pub async fn sign_in_vouched(&mut self, vouched: Vouched) -> Result<usize> {
        if self.is_on_apps_origin {
            return Err(on_apps_origin());
        }
        let (principal, lost) = self.store().sign_in_vouched(self.cookie_session()?, vouched, &self.client).await?;
        self.become_principal(Some(principal)).map(|()| lost)
    }
}
