//! Keeping the application's own login.

use std::{fmt::Display, pin::Pin, sync::Arc};

use axum::http::request::Parts;
use rolegate_core::{Code, Error, Result, text};

pub(crate) type Answer = Pin<Box<dyn Future<Output = Result<Option<HostUser>, String>> + Send>>;

/// Who the application says is signed in. A plain username turns into one.
pub struct HostUser {
    pub(crate) username: String,
    pub(crate) has_second_factor: bool,
}

impl HostUser {
    /// Says whether the application has asked for a second factor. Without one, a user holds nothing while they have a
    /// role with `require_totp`.
    #[must_use]
    pub fn with_second_factor(self, has_second_factor: bool) -> Self {
        Self { has_second_factor, ..self }
    }
}

impl From<String> for HostUser {
    fn from(username: String) -> Self {
        Self { username, has_second_factor: false }
    }
}

/// The application's own login, for [`Guard::with_host_login`](crate::Guard::with_host_login). Rolegate's passwords and sign-in page are then unused.
///
/// A name must be spelt exactly as its account's is, since to the application `Ann` may be someone other than `ann`.
/// Anyone else holds nothing, as does a disabled user, and gets a 403.
///
/// ```
/// # fn configure(guard: rolegate_axum::Guard) {
/// #[derive(Clone)]
/// struct SignedIn(String);
///
/// let login = rolegate_axum::HostLogin::new("/login", |request| async move {
///     Ok::<_, std::io::Error>(request.extensions.get::<SignedIn>().map(|user| user.0.clone()))
/// });
/// let guard = guard.with_host_login(login.creating_users_with("member"));
/// # }
/// ```
#[derive(Clone)]
pub struct HostLogin {
    pub(crate) identify: Arc<dyn Fn(Parts) -> Answer + Send + Sync>,
    pub(crate) login_page: String,
    pub(crate) logout_page: Option<String>,
    pub(crate) role: Option<String>,
    pub(crate) includes_first_admin: bool,
}

impl HostLogin {
    /// `identify` is asked at every request that has no API token, and an error from it is a 503. Whatever layer it
    /// relies on must lie outside the guard. Visitors are sent to `login_page`, with the page they asked for in `next`.
    pub fn new<F, U, E>(login_page: &str, identify: impl Fn(Parts) -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<Option<U>, E>> + Send + 'static,
        U: Into<HostUser>,
        E: Display,
    {
        let identify = move |parts| -> Answer {
            let answer = identify(parts);
            Box::pin(async move { answer.await.map(|user| user.map(Into::into)).map_err(|error| error.to_string()) })
        };
        Self {
            identify: Arc::new(identify),
            login_page: login_page.into(),
            logout_page: None,
            role: None,
            includes_first_admin: false,
        }
    }

    /// Where "Sign out" leads. Without it there is no such button.
    #[must_use]
    pub fn with_logout_page(self, path: &str) -> Self {
        Self { logout_page: Some(path.into()), ..self }
    }

    /// Makes an account with this role for each new name. The role must have no `rolegate.` permission.
    #[must_use]
    pub fn creating_users_with(self, role: &str) -> Self {
        Self { role: Some(role.into()), ..self }
    }

    /// Lets the application's user `admin` be the administrator that every new database has under that name. Only for
    /// an application where nobody else could take the name.
    #[must_use]
    pub fn including_first_admin(self) -> Self {
        Self { includes_first_admin: true, ..self }
    }
}

/// The refusal for someone whom the application has signed in, and who holds nothing. Sending them to sign in again
/// would go round in circles.
pub fn turned_away() -> Error {
    Code::Forbidden
        .because(text!("you are signed in, but your account here is missing, is disabled or needs a second factor"))
}
