//! The exchanges with the provider.

use openidconnect::{PkceCodeChallenge, url::Url};
use rolegate_core::{Error, Result, text};
use rolegate_store::now;
use serde_json::Value;

use super::{
    claims::Claims,
    discovery::{Description, Discovery},
    flow::Flow,
    http::{Http, causes, outage},
    id_token::{Expected, malformed, not_accepted},
    json::{Object, text_of},
    settings::Provider,
};

pub(super) struct Connection {
    pub provider: Provider,
    /// Rolegate's own.
    pub origin: String,
    callback: String,
    http: Http,
    discovery: Discovery,
}

/// OAuth encodes the client's id and secret before they go into a header.
fn form_encoded(text: &str) -> String {
    form_urlencoded::byte_serialize(text.as_bytes()).collect()
}

impl Connection {
    pub fn new(provider: Provider, origin: &str) -> Result<Self> {
        let wrong = || Error::invalid(text!("the issuer is an https URL, or an http one on loopback, with no query"));
        let issuer = Url::parse(&provider.issuer).map_err(|_| wrong())?;
        let http =
            Http::new(&issuer, provider.timeout).map_err(|error| Error::invalid(text!("{0}", causes(&error))))?;
        if !http.is_private(&issuer) || provider.issuer.contains(['?', '#']) {
            return Err(wrong());
        } else if provider.client_id.trim().is_empty() {
            return Err(Error::invalid(text!("the provider needs a client id")));
        } else if let Some(domain) = provider.email_domains.iter().find(|domain| domain.contains(['@', '*', '/'])) {
            return Err(Error::invalid(text!("“{0}” is not a domain such as example.com", domain)));
        }
        let callback = format!("{origin}/rbac/oidc/callback");
        Url::parse(&callback).map_err(|error| Error::invalid(text!("{0}: {1}", origin, error)))?;
        let discovery = Discovery::new(http.clone(), provider.issuer.clone());
        Ok(Self { provider, origin: origin.into(), callback, http, discovery })
    }

    /// Where the browser goes to sign in.
    pub async fn link_for(&self, flow: &Flow) -> Result<String> {
        let mut link = self.discovery.current().await?.authorization_endpoint.clone();
        let mut scopes = vec!["openid"];
        scopes.extend(self.provider.scopes.iter().map(String::as_str).filter(|scope| *scope != "openid"));
        let challenge = PkceCodeChallenge::from_code_verifier_sha256(&flow.verifier());
        link.query_pairs_mut()
            .append_pair("response_type", "code")
            .append_pair("client_id", &self.provider.client_id)
            .append_pair("redirect_uri", &self.callback)
            .append_pair("scope", &scopes.join(" "))
            .append_pair("state", &flow.state())
            .append_pair("nonce", &flow.nonce())
            .append_pair("code_challenge", challenge.as_str())
            .append_pair("code_challenge_method", "S256");
        Ok(link.into())
    }

    /// Trades the code for what the provider says of its user.
    pub async fn redeem(&self, code: String, has_issuer: bool, flow: &Flow, needs_groups: bool) -> Result<Claims> {
        let description = self.discovery.recent().await?;
        if !has_issuer && description.names_itself {
            return Err(not_accepted(text!("it is from another issuer")));
        }
        let tokens = self.tokens_for(&code, flow, &description).await?;
        let token = text_of(&tokens, "id_token").ok_or_else(|| not_accepted(text!("it holds no ID token")))?;
        let mut claims = self.verify(token, flow, &description).await?;
        if let Some(url) = &description.userinfo_endpoint
            && claims.are_partial(&self.provider, needs_groups)
        {
            let access_token = text_of(&tokens, "access_token").ok_or_else(|| malformed("access_token"))?;
            let info = Claims(self.http.get(url, Some(access_token)).await?);
            if info.text("sub") != claims.text("sub") {
                return Err(not_accepted(text!("its user info is about someone else")));
            }
            claims.complete(info);
        }
        Ok(claims)
    }

    async fn tokens_for(&self, code: &str, flow: &Flow, description: &Description) -> Result<Object> {
        let verifier = flow.verifier().into_secret();
        let mut form: Vec<(&str, &str)> = vec![
            ("grant_type", "authorization_code"),
            ("code", code),
            ("code_verifier", verifier.as_str()),
            ("redirect_uri", self.callback.as_str()),
        ];
        let id = self.provider.client_id.as_str();
        let mut login = None;
        match self.provider.client_secret.as_deref() {
            Some(secret) if description.takes_basic => login = Some((form_encoded(id), form_encoded(secret))),
            Some(secret) => form.extend([("client_id", id), ("client_secret", secret)]),
            None => form.push(("client_id", id)),
        }
        let (status, answer) = self.http.post(&description.token_endpoint, &form, login).await?;
        // Some refuse with a 200.
        let is_granted = status.is_success() && text_of(&answer, "id_token").is_some();
        if !is_granted && let Some(error) = text_of(&answer, "error") {
            let cause = text_of(&answer, "error_description").unwrap_or_default();
            tracing::warn!(?error, ?cause, "the provider refused a code");
            return Err(not_accepted(text!("it refused the code with “{0}”", error)));
        }
        if !status.is_success() {
            return Err(outage(format!("{} answered {status}", description.token_endpoint)));
        }
        Ok(answer)
    }

    async fn verify(&self, token: &str, flow: &Flow, description: &Description) -> Result<Claims> {
        // Fetched each time, so that a new key works at once and a withdrawn one never does.
        let set = self.http.get(&description.jwks_uri, None).await?;
        let keys =
            set.get("keys").and_then(Value::as_array).ok_or_else(|| outage("its key set has no list of keys"))?;
        let nonce = flow.nonce();
        let expected = Expected {
            issuer: &self.provider.issuer,
            client_id: &self.provider.client_id,
            nonce: &nonce,
            algorithms: &description.algorithms,
            keys,
            now: now().millis() / 1000,
        };
        expected.verify(token)
    }
}

impl Provider {
    /// Fails on settings that cannot work.
    pub(crate) fn check(&self) -> rolegate_core::Result<()> {
        Connection::new(self.clone(), "http://localhost").map(drop)
    }
}
