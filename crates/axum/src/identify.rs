//! From a request to its caller.

use std::{
    collections::BTreeSet,
    net::{IpAddr, SocketAddr},
    sync::Arc,
};

use axum::{extract::ConnectInfo, http::request::Parts};
use easy_ext::ext;
use rolegate_core::{Code, Error, GuardedApp, Kind, Policy, Result, text};
use rolegate_store::{
    Client, Principal,
    internal::{Recalling, Turns},
    now,
};
use tower_sessions::{Session, session::Id};

use crate::{
    Access, Guard,
    guard::COOKIE,
    origins::{app_cookies, origins_of},
    request::{self, is_activity},
};

fn session_id(parts: &Parts) -> Option<Id> {
    request::cookie(&parts.headers, COOKIE)?.parse().ok()
}

pub(crate) fn no_session_layer() -> Error {
    Code::Unavailable.because(text!("Guard::with_host_sessions needs a SessionManagerLayer outside the guard"))
}

impl Guard {
    /// Whose session or token a request to Rolegate's own routes carries. Needs no layer, and no query once the caller
    /// has been seen.
    ///
    /// On an app's own origin only that app's cookie counts. Cookies ignore ports, so the main one may come along, and
    /// the app's scripts must not get the use of it.
    pub async fn principal(&self, parts: &Parts) -> Result<Option<Arc<Principal>>> {
        if let Some(token) = request::bearer_token(&parts.headers) {
            return self.by_token(token, parts).await;
        }
        let policy = self.store().policy()?;
        let here = self.apps_at(&policy, parts);
        if here.is_empty() {
            return self.by_main_cookie(parts).await;
        }
        // Where apps share an origin, the request may say which one it means.
        let named =
            form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes()).find(|(name, _)| name == "app");
        let named = named.and_then(|(_, key)| policy.id_of(Kind::App, &key));
        match app_cookies(&parts.headers)
            .filter(|(app, _)| here.contains(app))
            .min_by_key(|(app, _)| Some(*app) != named)
        {
            Some((app, cookie)) => self.by_app_cookie(app, cookie, parts).await,
            None => Ok(None),
        }
    }

    /// The same for a request to an app: by its own cookie if it has origins, and else by the main one.
    pub async fn principal_in(&self, app: GuardedApp<'_>, parts: &Parts) -> Result<Option<Arc<Principal>>> {
        if let Some(token) = request::bearer_token(&parts.headers) {
            return self.by_token(token, parts).await;
        } else if app.origins().is_empty() || self.0.host_login.is_some() {
            return self.by_main_cookie(parts).await;
        }
        match app_cookies(&parts.headers).filter(|(id, _)| *id == app.id()).last() {
            Some((id, cookie)) => self.by_app_cookie(id, cookie, parts).await,
            None => Ok(None),
        }
    }

    /// The ids of the apps on whose own origin a request is. The public URL is Rolegate's, even if an app shares it.
    pub fn apps_at(&self, policy: &Policy, parts: &Parts) -> Vec<i64> {
        let is_own = |origin: &str| {
            self.public_url().is_some_and(|public| public.rsplit("://").next() != origin.rsplit("://").next())
        };
        let here = origins_of(policy, parts).filter(|(origin, _)| is_own(origin));
        here.map(|(_, app)| app.id()).collect::<BTreeSet<_>>().into_iter().collect()
    }

    /// The first of those apps.
    pub fn app_at<'p>(&self, policy: &'p Policy, parts: &Parts) -> Option<GuardedApp<'p>> {
        policy.app_with_id(*self.apps_at(policy, parts).first()?)
    }

    /// Where a request comes from, as far as the trusted proxies tell.
    pub fn address_of(&self, parts: &Parts) -> Option<IpAddr> {
        let peer = parts.extensions.get::<ConnectInfo<SocketAddr>>().map(|info| info.0);
        request::client_address(peer, &parts.headers, &self.0.proxies)
    }

    /// Anyone can make up a secret, so each network has its share of the queries that find out.
    async fn known_or<F: Future<Output = Result<Option<Arc<Principal>>>>>(
        &self,
        known: Option<Arc<Principal>>,
        parts: &Parts,
        look_up: impl FnOnce() -> F,
    ) -> Result<Option<Arc<Principal>>> {
        if known.is_some() {
            return Ok(known);
        }
        Box::pin(async move {
            let _turn = self.store().turn_to_look_up(self.address_of(parts)).await;
            look_up().await
        })
        .await
    }

    async fn by_token(&self, token: &str, parts: &Parts) -> Result<Option<Arc<Principal>>> {
        self.known_or(self.store().recall_token(token), parts, || self.store().authenticate_token(token)).await
    }

    async fn by_app_cookie(&self, app: i64, cookie: &str, parts: &Parts) -> Result<Option<Arc<Principal>>> {
        let (store, is_activity) = (self.store(), is_activity(parts));
        let look_up = || store.authenticate_for_app(app, cookie, is_activity);
        self.known_or(store.recall_for_app(app, cookie, is_activity), parts, look_up).await
    }

    async fn by_main_cookie(&self, parts: &Parts) -> Result<Option<Arc<Principal>>> {
        if let Some(login) = &self.0.host_login {
            return Box::pin(login.principal(self, parts)).await;
        }
        let (store, is_activity) = (self.store(), is_activity(parts));
        match parts.extensions.get::<Session>() {
            Some(session) if self.0.host_sessions => Box::pin(store.authenticate(session, is_activity)).await,
            None if self.0.host_sessions => Err(no_session_layer()),
            _ => {
                let Some(id) = session_id(parts) else { return Ok(None) };
                let look_up = || async move {
                    store.authenticate(&Session::new(Some(id), Arc::new(store.sessions()), None), is_activity).await
                };
                self.known_or(store.recall(id, is_activity), parts, look_up).await
            }
        }
    }

    /// The caller of a request, with no decision made. Needs no layer.
    pub async fn identify(&self, parts: &Parts) -> Result<Access> {
        self.access(parts, self.principal(parts).await?)
    }

    pub(crate) async fn identify_in_app(&self, parts: &Parts) -> Result<Access> {
        let policy = self.store().policy()?;
        self.access(parts, self.principal_in(self.app(&policy)?, parts).await?)
    }

    /// The policy is taken after the principal, whose user may be newer than it was.
    fn access(&self, parts: &Parts, principal: Option<Arc<Principal>>) -> Result<Access> {
        let policy = self.store().policy()?;
        let is_on_apps_origin = !self.apps_at(&policy, parts).is_empty();
        let via = match &principal {
            Some(principal) if principal.is_token() => "token",
            _ if parts.uri.path().starts_with("/rbac/api/") => "api",
            _ => "browser",
        };
        Ok(Access {
            guard: self.clone(),
            policy,
            is_on_apps_origin,
            now: now(),
            principal,
            session: parts.extensions.get().cloned(),
            session_id: if self.0.host_sessions {
                parts.extensions.get().and_then(Session::id)
            } else {
                session_id(parts)
            },
            decision: None,
            client: Client::new(via, self.address_of(parts), request::user_agent(&parts.headers)),
            language: request::language(&parts.headers),
            is_cross_origin: request::is_cross_origin(
                &parts.headers,
                parts.uri.authority().map(|host| host.as_str()),
                self.public_url(),
            ),
        })
    }
}

#[ext(Peers)]
impl Guard {
    /// [`Guard::address_of`] for a request that does not carry its peer.
    pub fn address_behind(&self, peer: SocketAddr, headers: &axum::http::HeaderMap) -> Option<IpAddr> {
        request::client_address(Some(peer), headers, &self.0.proxies)
    }
}
