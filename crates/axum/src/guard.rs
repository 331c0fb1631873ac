use std::{
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

use easy_ext::ext;
use ipnet::IpNet;
use rolegate_core::{Code, GuardedApp, Policy, Result, WaysIn, sign_in_link};
use rolegate_store::Store;

use crate::{HostLogin, doors::Doors};

pub(crate) const COOKIE: &str = "rolegate_session";

/// The layer that decides every request by its method and path, and refuses cookie writes from other origins.
///
/// It sees the path as the client sent it, also in a nested router. Add it after the routes that it is to cover, and
/// serve with `into_make_service_with_connect_info::<SocketAddr>()` so that throttling can tell clients apart.
///
/// ```
/// # #[tokio::main] async fn main() -> rolegate_core::Result<()> {
/// # let store = rolegate_axum::Store::open("sqlite::memory:").await?;
/// let guard = rolegate_axum::Guard::new(store).with_login_page("/login");
/// let app: axum::Router = axum::Router::new().layer(guard);
/// # Ok(()) }
/// ```
#[derive(Clone)]
pub struct Guard(pub(crate) Arc<Settings>);

#[derive(Clone)]
pub(crate) struct Settings {
    store: Store,
    pub decides: bool,
    pub doors: Doors,
    has_demo: bool,
    login_page: String,
    public_url: Option<String>,
    /// `None` for `default`.
    app: Option<String>,
    pub has_account_pages: bool,
    pub host_sessions: bool,
    pub host_login: Option<HostLogin>,
    pub proxies: Vec<IpNet>,
    /// Stands in for the public URL in links.
    loopback_url: Option<String>,
    listens_at: Option<SocketAddr>,
    provider: Option<String>,
    sends_mail: bool,
}

impl Guard {
    /// A guard with its own sessions, kept in the store.
    pub fn new(store: Store) -> Self {
        let login_page = "/rbac/login".into();
        Self(Arc::new(Settings {
            store,
            decides: true,
            doors: Doors::default(),
            has_demo: false,
            login_page,
            public_url: None,
            app: None,
            has_account_pages: false,
            host_sessions: false,
            host_login: None,
            proxies: Vec::new(),
            loopback_url: None,
            listens_at: None,
            provider: None,
            sends_mail: false,
        }))
    }

    fn with(mut self, change: impl FnOnce(&mut Settings)) -> Self {
        change(Arc::make_mut(&mut self.0));
        self
    }

    /// Uses the application's own `SessionManagerLayer`, which must lie outside the guard.
    ///
    /// ```
    /// # fn configure(guard: rolegate_axum::Guard, store: rolegate_axum::Store) -> Result<(), ipnet::AddrParseError> {
    /// let sessions = tower_sessions::SessionManagerLayer::new(store.sessions());
    /// let app: axum::Router = axum::Router::new().layer(guard.with_host_sessions()).layer(sessions);
    /// # Ok(()) }
    /// ```
    #[must_use]
    pub fn with_host_sessions(self) -> Self {
        self.with(|settings| settings.host_sessions = true)
    }

    /// Leaves signing in to the application. It also sets the login page.
    #[must_use]
    pub fn with_host_login(self, login: HostLogin) -> Self {
        self.with(|settings| (settings.login_page, settings.host_login) = (login.login_page.clone(), Some(login)))
    }

    /// The origin that invitations and the provider lead to.
    pub fn own_url(&self) -> Option<&str> {
        self.public_url().or(self.0.loopback_url.as_deref())
    }

    /// Whether invitations and resets are mailed.
    pub fn sends_mail(&self) -> bool {
        self.0.sends_mail
    }

    /// How people sign in and out here.
    pub fn ways_in(&self) -> WaysIn {
        let (host, mut ways) = (self.0.host_login.as_ref(), WaysIn::default());
        (ways.provider, ways.mail) = (self.0.provider.clone(), self.0.sends_mail);
        ways.without_passwords = host.is_some() || !self.store().options().passwords;
        (ways.host_login, ways.host_logout) =
            (host.map(|host| host.login_page.clone()), host.and_then(|host| host.logout_page.clone()));
        ways
    }

    /// Where page requests are sent to sign in, with the page asked for in `next`. By default `/rbac/login`.
    #[must_use]
    pub fn with_login_page(self, path: &str) -> Self {
        self.with(|settings| settings.login_page = path.into())
    }

    /// The origin that browsers use, such as `https://shop.example`, where a proxy hides it.
    #[must_use]
    pub fn with_public_url(self, origin: &str) -> Self {
        self.with(|settings| settings.public_url = Some(origin.trim_end_matches('/').to_ascii_lowercase()))
    }

    /// Decides by the patterns, public paths and settings of this app, rather than `default`. While the policy has no
    /// such app, every request gets a 503. If the app has origins, the public URL is where people sign in.
    #[must_use]
    pub fn with_app(self, key: &str) -> Self {
        self.with(|settings| settings.app = Some(key.into()))
    }

    /// Lets refusal pages link to `/rbac/logout` and `/rbac/switch-roles`. `rolegate::mount` serves them, and sets this.
    #[must_use]
    pub fn with_account_pages(self) -> Self {
        self.with(|settings| settings.has_account_pages = true)
    }

    /// The proxies whose `X-Forwarded-For` is believed. By default none.
    #[must_use]
    pub fn with_trusted_proxies(self, proxies: impl IntoIterator<Item = IpNet>) -> Self {
        self.with(|settings| settings.proxies = proxies.into_iter().collect())
    }

    /// Identifies callers but lets every path pass, for routes that all call [`Access::require`](crate::Access::require) themselves.
    #[must_use]
    pub fn without_path_checks(self) -> Self {
        self.with(|settings| settings.decides = false)
    }

    /// The store that it reads.
    pub fn store(&self) -> &Store {
        &self.0.store
    }

    /// The origin given to [`with_public_url`](Self::with_public_url).
    pub fn public_url(&self) -> Option<&str> {
        self.0.public_url.as_deref()
    }

    /// The sign-in page, set to return to `next`. A link too long for a proxy leaves out the query, or else all of `next`.
    ///
    /// ```
    /// # #[tokio::main] async fn main() -> rolegate_core::Result<()> {
    /// # let guard = rolegate_axum::Guard::new(rolegate_axum::Store::open("sqlite::memory:").await?);
    /// assert_eq!(guard.login_link("/orders"), "/rbac/login?next=%2Forders");
    /// # Ok(()) }
    /// ```
    pub fn login_link(&self, next: &str) -> String {
        sign_in_link(&self.0.login_page, next, |next| form_urlencoded::byte_serialize(next.as_bytes()).collect())
    }

    /// The app that it guards.
    pub(crate) fn app<'a>(&self, policy: &'a Policy) -> Result<GuardedApp<'a>> {
        let named = self.0.app.as_deref().map_or(Ok(policy.default_app()), |key| policy.app(key));
        named.map_err(|error| Code::Unavailable.because(error.message().clone()))
    }
}

#[ext(Offering)]
impl Guard {
    /// For the `rolegate` package: the provider's name if it serves one, and whether it sends mail.
    pub fn offering(self, provider: Option<String>, sends_mail: bool) -> Self {
        self.with(|settings| (settings.provider, settings.sends_mail) = (provider, sends_mail))
    }

    pub fn with_doors(self, doors: Doors) -> Self {
        self.with(|settings| settings.doors = doors)
    }

    pub fn app_key(&self) -> &str {
        self.0.app.as_deref().unwrap_or(rolegate_core::DEFAULT_APP)
    }

    /// Has the console link to the sample shop.
    pub fn with_demo(self) -> Self {
        self.with(|settings| settings.has_demo = true)
    }

    pub fn has_demo(&self) -> bool {
        self.0.has_demo
    }

    /// For the standalone server.
    pub fn listening_at(self, address: SocketAddr) -> Self {
        let loopback_url = address.ip().is_loopback().then(|| format!("http://{address}"));
        self.with(|settings| (settings.listens_at, settings.loopback_url) = (Some(address), loopback_url))
    }

    /// Where a proxy on the same machine reaches Rolegate. An application that embeds it does not say.
    pub fn address_for_proxy(&self) -> String {
        let mut address = self.0.listens_at.unwrap_or((Ipv4Addr::LOCALHOST, 3000).into());
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        address.to_string()
    }
}
