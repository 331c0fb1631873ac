use std::{
    collections::BTreeMap,
    hash::{DefaultHasher, Hash, Hasher},
    sync::Arc,
};

use axum::{
    extract::FromRequestParts,
    http::{StatusCode, request::Parts},
};
use easy_ext::ext;
use rolegate_core::{
    Actor, Code, Decision, Error, Grant, GuardedApp, Kind, Language, Policy, Reader, Result, Session, SessionUser,
    SignInStep, Subject, Timestamp, Visit, internal::builtin, text,
};
use rolegate_store::{Author, Client, Principal, Store};

use crate::{Guard, Problem, ProxyBlock, turned_away};

/// The caller of a request and what they may do, as of one revision of the policy.
///
/// Extracting it without a [`Guard`] in place is a 500 that says so.
///
/// ```
/// async fn orders(access: rolegate_axum::Access) -> String {
///     format!("may delete: {}", access.can("orders", "delete"))
/// }
/// # let _: axum::Router = axum::Router::new().route("/orders", axum::routing::get(orders));
/// ```
#[derive(Clone)]
pub struct Access {
    pub(crate) guard: Guard,
    pub(crate) policy: Arc<Policy>,
    pub(crate) now: Timestamp,
    pub(crate) principal: Option<Arc<Principal>>,
    pub(crate) session: Option<tower_sessions::Session>,
    /// The id that the request came with.
    pub(crate) session_id: Option<tower_sessions::session::Id>,
    pub(crate) decision: Option<Decision>,
    pub(crate) client: Client,
    pub(crate) language: Language,
    pub(crate) is_cross_origin: bool,
    pub(crate) is_on_apps_origin: bool,
}

impl Access {
    /// The caller, if they have finished signing in. They may be disabled.
    pub(crate) fn known_subject(&self) -> Option<Subject<'_>> {
        self.principal.as_ref()?.subject(&self.policy, self.now)
    }

    /// The caller, if they are signed in and enabled.
    pub fn subject(&self) -> Option<Subject<'_>> {
        self.known_subject().filter(Subject::is_enabled)
    }

    /// Whether the application's own login has signed in someone who can hold nothing here.
    pub fn is_turned_away(&self) -> bool {
        self.principal.as_ref().is_some_and(|principal| principal.is_hosted()) && self.subject().is_none()
    }

    pub(crate) fn not_signed_in(&self) -> Error {
        if self.is_turned_away() { turned_away() } else { Error::unauthenticated() }
    }

    /// Who is signed in.
    pub fn user(&self) -> Option<SessionUser> {
        self.subject().as_ref().map(Subject::user)
    }

    /// The caller's roles, grouped permissions and menu.
    pub fn session(&self) -> Option<Session> {
        self.session_in(self.app().ok()?)
    }

    /// The same with another app's menu. An app's own cookie has no session in any other.
    pub fn session_for(&self, app: &str) -> Result<Option<Session>> {
        let app = self.policy.app(app)?;
        Ok(self.session_in(app).filter(|_| self.confined_to().is_none_or(|own| own.id() == app.id())))
    }

    fn session_in(&self, app: GuardedApp<'_>) -> Option<Session> {
        let subject = self.subject()?;
        Some(match self.confined_to() {
            Some(own) => subject.session_confined_to(own, self.language),
            None => subject.session_in(app, self.language),
        })
    }

    /// The app whose own cookie the caller came with. They hold nothing outside it.
    fn confined_to(&self) -> Option<GuardedApp<'_>> {
        self.policy.app_with_id(self.principal.as_ref()?.confined_to()?)
    }

    pub(crate) fn app(&self) -> Result<GuardedApp<'_>> {
        self.confined_to().map_or_else(|| self.guard.app(&self.policy), Ok)
    }

    pub(crate) fn may_use(&self, group: &str) -> bool {
        self.confined_to().is_none_or(|app| app.has_group(group))
    }

    /// What the caller must still do to finish signing in.
    pub fn pending_step(&self) -> Option<SignInStep> {
        self.principal.as_ref()?.next_step(&self.policy, self.now)
    }

    /// The caller's actions in each group with a permission that granted this request.
    pub fn actions(&self) -> BTreeMap<String, Vec<String>> {
        self.subject()
            .zip(self.decision.as_ref())
            .map(|(subject, decision)| subject.actions(decision))
            .unwrap_or_default()
    }

    /// Whether the caller holds this action.
    pub fn can(&self, group: &str, action: &str) -> bool {
        self.count_use(group, action, Some(&[] as &[&str]));
        self.may_use(group) && self.subject().is_some_and(|subject| subject.can(group, action))
    }

    /// The rows that this action covers for the caller, or a 401 or 403.
    ///
    /// ```
    /// # async fn handler(mut access: rolegate_axum::Access) -> rolegate_core::Result<()> {
    /// let is_covered = access.require("orders", "delete")?.covers(7, None);
    /// # Ok(()) }
    /// ```
    pub fn require(&self, group: &str, action: &str) -> Result<Grant> {
        self.count_use(group, action, Some(&[] as &[&str]));
        self.subject()
            .ok_or_else(|| self.not_signed_in())?
            .grant(group, action)
            .filter(|_| self.may_use(group))
            .ok_or_else(|| Error::forbidden(group, action))
    }

    /// What the guard would decide for another request of this caller.
    pub fn decide(&self, method: &str, target: &str) -> Decision {
        match self.app() {
            Ok(app) => app.decide(self.known_subject().as_ref(), Visit::new(method, target)),
            // While its app is missing the guard lets nothing through. The empty path is never allowed.
            Err(_) => self.policy.decide(None, method, ""),
        }
    }

    /// The session or token of a caller who is signed in. An app's own cookie is neither, so it opens nothing that starts here.
    pub fn principal(&self) -> Result<&Principal> {
        self.principal
            .as_deref()
            .filter(|principal| principal.confined_to().is_none() && self.subject().is_some())
            .ok_or_else(|| self.not_signed_in())
    }

    /// The session of a caller who is signed in, or whose sign-in waits for this step.
    pub fn principal_at(&self, step: SignInStep) -> Result<&Principal> {
        self.principal.as_deref().filter(|_| self.pending_step() == Some(step)).map_or_else(|| self.principal(), Ok)
    }

    /// The caller as the author of a change.
    ///
    /// ```
    /// # async fn handler(mut access: rolegate_axum::Access) -> rolegate_core::Result<()> {
    /// access.store().end_logins(&access.author()?, "ann", None).await?;
    /// # Ok(()) }
    /// ```
    pub fn author(&self) -> Result<Author> {
        Ok(self.principal()?.author(&self.client))
    }

    /// Reads the policy with the caller's rights.
    pub fn reader(&self) -> Result<Reader<'_>> {
        self.policy.reader(&Actor::User(self.principal()?.identity().clone()), self.now, self.language)
    }

    /// The same on a blocking thread, for reads that may go through every user.
    ///
    /// ```
    /// # async fn handler(mut access: rolegate_axum::Access) -> rolegate_core::Result<()> {
    /// let findings = access.read(|reader| reader.review(None, &Default::default())).await?;
    /// # Ok(()) }
    /// ```
    pub async fn read<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Reader<'_>) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let access = self.clone();
        rolegate_store::blocking(move || read(&access.reader()?)).await
    }

    /// A proxy's settings for one app. Needs `rolegate.permissions:show`.
    pub fn proxy_block(&self, app: &str, block: ProxyBlock<'_>) -> Result<String> {
        let key = self.reader()?.get(Kind::App, app)?.key;
        block.write(self.policy.app(&key)?, self.guard.public_url())
    }

    /// The store behind the guard.
    pub fn store(&self) -> &Store {
        self.guard.store()
    }

    /// The guard that identified the caller.
    pub fn guard(&self) -> &Guard {
        &self.guard
    }

    /// Where the request comes from.
    pub fn client(&self) -> &Client {
        &self.client
    }

    /// The caller's language, from their choice in the console or else from `Accept-Language`.
    pub fn language(&self) -> Language {
        self.language
    }

    /// Looks the caller and the policy up again, after a slow upload or in a stream that stays open.
    ///
    /// ```
    /// # async fn handler(mut access: rolegate_axum::Access) -> rolegate_core::Result<()> {
    /// access.refresh().await?;
    /// access.require("orders", "add")?;
    /// # Ok(()) }
    /// ```
    pub async fn refresh(&mut self) -> Result<()> {
        let principal = match &self.principal {
            Some(principal) => self.store().reauthenticate(self.session_id, principal).await?,
            None => None,
        };
        self.become_principal(principal)
    }

    /// A number that changes whenever [`session`](Self::session) may have, and costs far less to find.
    pub fn version(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        // After a restore, another policy can have the same revision.
        let policy = (self.revision(), Arc::as_ptr(&self.policy));
        (policy, self.subject()).hash(&mut hasher);
        hasher.finish()
    }

    /// The revision of the policy that this value answers from.
    pub fn revision(&self) -> u64 {
        self.policy.revision()
    }

    pub(crate) fn refuse_other_origins(&self) -> Result<()> {
        let message = || {
            text!("this request came from another site; behind a proxy, pass the Host header on or set the public URL")
        };
        if self.is_cross_origin { Err(Code::Forbidden.because(message())) } else { Ok(()) }
    }

    pub(crate) fn become_principal(&mut self, principal: Option<Arc<Principal>>) -> Result<()> {
        (self.principal, self.policy, self.now) = (principal, self.store().policy()?, rolegate_store::now());
        Ok(())
    }

    /// The value that the guard left in a request.
    pub fn of(parts: &Parts) -> Result<Self, &'static str> {
        const MISSING: &str =
            "Rolegate's Guard layer does not cover this route; add it with Router::layer after the routes";
        parts.extensions.get().cloned().ok_or(MISSING).inspect_err(|message| tracing::error!("{message}"))
    }
}

#[ext(AccessChecks)]
impl Access {
    /// [`Access::require`] for one of Rolegate's own permissions.
    pub fn needs(&self, permission: builtin::BuiltIn) -> Result<()> {
        self.require(permission.group, permission.action).map(drop)
    }
}

impl<S: Sync> FromRequestParts<S> for Access {
    type Rejection = (StatusCode, &'static str);

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Self::Rejection> {
        Self::of(parts).map_err(|message| (StatusCode::INTERNAL_SERVER_ERROR, message))
    }
}

/// The signed-in user. Anyone else gets a 401.
///
/// ```
/// use rolegate_axum::CurrentUser;
///
/// async fn hello(CurrentUser(user): CurrentUser) -> String {
///     format!("Hello, {}", user.username)
/// }
/// # let _: axum::Router = axum::Router::new().route("/", axum::routing::get(hello));
/// ```
#[derive(Clone, Debug)]
pub struct CurrentUser(pub SessionUser);

impl<S: Sync> FromRequestParts<S> for CurrentUser {
    type Rejection = axum::response::Response;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Self::Rejection> {
        use axum::response::IntoResponse;
        let access = Access::from_request_parts(parts, state).await.map_err(IntoResponse::into_response)?;
        access.user().map(Self).ok_or_else(|| Problem::from(access.not_signed_in()).into_response())
    }
}
