use leptos::{prelude::*, task::spawn_local};
use rolegate_core::{Permit, Session, WaysIn};

use crate::{
    endpoints::{Status, read_status},
    link::encode,
    questions::Questions,
};

/// The session as reactive state. From [`use_rbac`].
#[derive(Clone, Copy)]
pub struct Rbac {
    /// What the page is drawn from. It is `actual`, but for an ended session that [`Rbac::hold_page_while`] keeps.
    pub(crate) status: RwSignal<Status>,
    pub(crate) actual: RwSignal<Status>,
    pub(crate) questions: Questions,
    holds: StoredValue<Vec<Signal<bool>>>,
    login_page: StoredValue<String>,
    /// Counts updates, so that a slow answer does not replace a newer one.
    generation: StoredValue<u32>,
}

/// The state that [`RbacProvider`](crate::RbacProvider) provides. Outside of one, nobody is signed in.
///
/// ```no_run
/// # use leptos::prelude::*;
/// let rbac = rolegate_leptos::use_rbac();
/// let name = move || rbac.session().map(|session| session.user.username);
/// ```
pub fn use_rbac() -> Rbac {
    use_context().unwrap_or_else(|| {
        leptos::logging::error!("Rolegate's components must be inside <RbacProvider>");
        Rbac::new(Status::default(), String::new())
    })
}

impl Rbac {
    pub(crate) fn new(status: Status, login_page: String) -> Self {
        Self {
            status: RwSignal::new(status.clone()),
            actual: RwSignal::new(status),
            questions: Questions::default(),
            holds: StoredValue::default(),
            login_page: StoredValue::new(login_page),
            generation: StoredValue::new(0),
        }
    }

    /// The signed-in user with their roles, grouped permissions and menu. Reactive.
    pub fn session(self) -> Option<Session> {
        self.status.read().session.clone()
    }

    /// The signed-in user's id. Reactive.
    pub fn user_id(self) -> Option<i64> {
        self.status.read().session.as_ref().map(|session| session.user.id)
    }

    /// Whether the server still knows the session, which it may not under a page that is being held. Reactive.
    pub fn is_signed_in(self) -> bool {
        self.actual.read().session.is_some()
    }

    /// How people sign in and out here.
    pub fn ways_in(self) -> WaysIn {
        self.actual.read_untracked().ways.clone()
    }

    /// Whether the user holds this action. Reactive.
    pub fn can(self, group: &str, action: &str) -> bool {
        self.status.read().session.as_ref().is_some_and(|session| session.can(group, action))
    }

    /// The same for a constant. Reactive.
    pub fn holds(self, permission: Permit) -> bool {
        self.can(permission.group(), permission.action())
    }

    /// Changes whenever what the user holds on places may have, so that a list can load again. Reactive.
    pub fn version_of_places(self) -> u32 {
        self.status.read().places
    }

    /// How many requests for access wait for the user's decision. Reactive.
    pub fn waiting_requests(self) -> u32 {
        self.status.read().waiting
    }

    /// Changes with those, and with the user's own that wait. 0 while there are none, and nothing to ask for. Reactive.
    pub fn version_of_requests(self) -> u32 {
        self.status.read().requests
    }

    /// Reads the session again. That also happens on every navigation, and whenever the server reports a change.
    pub fn refresh(self) {
        let Some(asked_at) = self.next_generation() else { return };
        spawn_local(async move {
            if let Ok(status) = read_status().await
                && self.generation.try_get_value() == Some(asked_at)
            {
                self.set(status);
            }
        });
    }

    /// The sign-in page, set to return to a local page.
    pub fn login_link(self, next: &str) -> String {
        rolegate_core::sign_in_link(&self.login_page.get_value(), next, encode)
    }

    /// Keeps the page as it is if the session ends while something is unsaved, so that
    /// [`SignInAgain`](crate::SignInAgain) can ask for the password over it. The server refuses all the same.
    pub fn hold_page_while(self, is_unsaved: Signal<bool>) {
        self.holds.update_value(|holds| {
            holds.retain(|hold| hold.try_get_untracked().is_some());
            holds.push(is_unsaved);
        });
    }

    pub(crate) fn set(self, status: Status) {
        let is_unsaved = |holds: &Vec<Signal<bool>>| holds.iter().any(|hold| hold.try_get_untracked() == Some(true));
        let was_signed_in = self.status.try_with_untracked(|shown| shown.session.is_some()) == Some(true);
        if status.session.is_none() && was_signed_in && self.holds.try_with_value(is_unsaved) == Some(true) {
            self.next_generation();
            replace(self.actual, status);
        } else {
            self.set_at_once(status);
        }
    }

    /// Whatever is unsaved.
    pub(crate) fn set_at_once(self, status: Status) {
        self.next_generation();
        replace(self.actual, status.clone());
        replace(self.status, status);
    }

    fn next_generation(self) -> Option<u32> {
        self.generation.try_update_value(|generation| {
            *generation += 1;
            *generation
        })
    }
}

/// Notifies only of a real change, as every navigation reads the session again.
fn replace(signal: RwSignal<Status>, status: Status) {
    signal.try_maybe_update(|old| (std::mem::replace(old, status) != *old, ()));
}
