use axum::Router;
use rolegate_axum::Guard;
#[cfg(any(feature = "mail", feature = "oidc"))]
use rolegate_axum::internal::Offering;
#[cfg(feature = "oidc")]
use rolegate_store::internal::ProviderSignIn;

use crate::{console, events::Stopping};

/// [`mount`](crate::mount) with more under `/rbac/`. Each addition has a cargo feature: `oidc`, `scim` and `mail`.
pub struct Mount {
    pub(crate) guard: Guard,
    pub(crate) routes: Router<Guard>,
}

impl From<Guard> for Mount {
    fn from(guard: Guard) -> Self {
        Self::new(guard)
    }
}

impl Mount {
    /// The console, the API and forward-auth.
    pub fn new(guard: Guard) -> Self {
        Self { guard: guard.with_account_pages(), routes: Router::new() }
    }

    /// Lets people sign in through an OpenID Connect provider. The guard needs its public URL, and the provider must
    /// accept `/rbac/oidc/callback` there. Fails only on wrong settings: the provider is not asked yet.
    #[cfg(feature = "oidc")]
    pub fn with_provider(self, provider: crate::Provider) -> rolegate_core::Result<Self> {
        let title = provider.title.clone();
        let routes = crate::oidc::router(provider, self.own_url()?)?.merge(self.routes);
        self.guard.store().expect_provider();
        let sends_mail = self.guard.sends_mail();
        Ok(Self { guard: self.guard.offering(Some(title), sends_mail), routes })
    }

    /// Serves SCIM 2.0 at `/rbac/scim/v2`.
    #[cfg(feature = "scim")]
    #[must_use]
    pub fn with_scim(self) -> Self {
        Self { routes: self.routes.merge(crate::scim::router()), ..self }
    }

    /// Mails invitations, resets and notices about requests, from a task that runs as long as the runtime. The guard needs its public URL.
    #[cfg(feature = "mail")]
    pub fn with_mail(self, mailer: crate::Mailer) -> rolegate_core::Result<Self> {
        mailer.start(self.guard.store().clone(), self.own_url()?)?;
        let provider = self.guard.ways_in().provider;
        Ok(Self { guard: self.guard.offering(provider, true), ..self })
    }

    #[cfg(any(feature = "mail", feature = "oidc"))]
    fn own_url(&self) -> rolegate_core::Result<&str> {
        use rolegate_core::{Error, text};
        if self.guard.ways_in().host_login.is_some() {
            return Err(Error::invalid(text!("signing in and out is done by the application's own login")));
        }
        self.guard.own_url().ok_or_else(|| {
            Error::invalid(text!("a link needs an address to lead to; start Rolegate with --public-url"))
        })
    }

    /// Puts the guard in front of every route of `app`.
    pub fn around(self, app: Router) -> Router {
        let (guard, router) = self.finish(Stopping(None));
        router.fallback_service(app.layer(guard))
    }

    pub(crate) fn finish(self, stopping: Stopping) -> (Guard, Router) {
        let router = console::router(&self.guard, self.routes, stopping);
        (self.guard, router)
    }
}
