//! What a browser keeps between leaving for the provider and coming back. It is a cookie, so a visitor who is not signed
//! in writes nothing to the database. It proves only which browser asked: changing it spoils one's own sign-in.

use axum::{
    http::{HeaderMap, header},
    response::{IntoResponse, Response},
};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use openidconnect::{PkceCodeChallenge, PkceCodeVerifier};
use rolegate_axum::cookie;
use rolegate_core::is_local_link;
use rolegate_store::now;
use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use crate::account_pages::set_cookie;

const SECONDS: u64 = 15 * 60;
/// The cookie stays longer than it works, so that a sign-in that took too long still knows where it was going.
const SECONDS_KEPT: u64 = 24 * 3600;
/// Each tab has its own, and a proxy takes only so many bytes of cookies.
const MOST_AT_ONCE: usize = 3;
const LONGEST_NEXT: usize = 1400;

pub(super) struct Flow {
    /// PKCE's verifier. The state and the nonce are hashes of it, so seeing those is no help in writing this cookie.
    secret: String,
    started_at: i64,
    /// The secret of the link that is to join the identity to an account.
    pub link: Option<String>,
    pub next: String,
}

/// The start of the cookies' names, and their path. With https no other host can plant one.
fn place(origin: &str) -> (&'static str, &'static str) {
    if origin.starts_with("https://") { ("__Host-rolegate_oidc_", "/") } else { ("rolegate_oidc_", "/rbac/oidc") }
}

fn name_of(origin: &str, state: &str) -> String {
    place(origin).0.chars().chain(state.chars().filter(char::is_ascii_alphanumeric).take(8)).collect()
}

fn decode(value: &str) -> Option<Flow> {
    let text = String::from_utf8(URL_SAFE_NO_PAD.decode(value).ok()?).ok()?;
    let [secret, started_at, link, next] = text.splitn(4, ' ').collect::<Vec<_>>()[..] else { return None };
    let link = Some(link.to_owned()).filter(|link| !link.is_empty());
    Some(Flow { secret: secret.into(), started_at: started_at.parse().ok()?, link, next: next.into() })
}

impl Flow {
    /// A long `next` loses its query, or else all of it.
    pub fn new(next: &str, link: Option<String>) -> Self {
        let next =
            [next, next.split('?').next().unwrap_or_default()].into_iter().find(|next| next.len() <= LONGEST_NEXT);
        let secret = PkceCodeChallenge::new_random_sha256().1.into_secret();
        Self { secret, started_at: now().millis(), link, next: next.unwrap_or("/").into() }
    }

    fn derived(&self, purpose: &str) -> String {
        URL_SAFE_NO_PAD.encode(Sha256::digest(format!("{purpose} {}", self.secret)))
    }

    pub fn state(&self) -> String {
        self.derived("state")
    }

    pub fn nonce(&self) -> String {
        self.derived("nonce")
    }

    pub fn verifier(&self) -> PkceCodeVerifier {
        PkceCodeVerifier::new(self.secret.clone())
    }

    pub fn is_fresh(&self) -> bool {
        now().millis().saturating_sub(self.started_at) < SECONDS as i64 * 1000
    }

    /// The one that this browser started with that state.
    pub fn of(headers: &HeaderMap, origin: &str, state: &str) -> Option<Self> {
        decode(cookie(headers, &name_of(origin, state))?)
            .filter(|flow| bool::from(flow.state().as_bytes().ct_eq(state.as_bytes())) && is_local_link(&flow.next))
    }

    /// Gives it to the browser, in the place of its oldest ones.
    pub fn hand_over(&self, request: &HeaderMap, origin: &str, response: Response) -> Response {
        let lines = request.get_all(header::COOKIE).into_iter().filter_map(|line| line.to_str().ok());
        let own = lines.flat_map(|line| line.split(';')).filter_map(|pair| pair.trim().strip_prefix(place(origin).0));
        let mut earlier: Vec<Self> = own.filter_map(|pair| decode(pair.split_once('=')?.1)).collect();
        earlier.sort_by_key(|flow| std::cmp::Reverse(flow.started_at));
        let response =
            earlier.iter().skip(MOST_AT_ONCE - 1).fold(response, |response, flow| flow.take_back(origin, response));
        let Self { secret, started_at, link, next } = self;
        let value =
            URL_SAFE_NO_PAD.encode(format!("{secret} {started_at} {} {next}", link.as_deref().unwrap_or_default()));
        self.set(origin, &value, SECONDS_KEPT, response)
    }

    pub fn take_back(&self, origin: &str, response: Response) -> Response {
        self.set(origin, "", 0, response)
    }

    fn set(&self, origin: &str, value: &str, seconds: u64, response: Response) -> Response {
        (set_cookie(&name_of(origin, &self.state()), value, place(origin).1, seconds, origin), response).into_response()
    }
}
