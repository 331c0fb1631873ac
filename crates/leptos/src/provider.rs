use leptos::prelude::*;
use leptos_router::hooks::use_location;

use crate::{endpoints::Status, erased::effect, reply::shared, state::Rbac};

/// Gives the session to every component inside it, and keeps it current. It goes inside `<Router>`.
#[component]
pub fn RbacProvider(
    /// Where the route guard sends people to sign in.
    #[prop(into, default = "/rbac/login".into())]
    login_page: String,
    children: Children,
) -> impl IntoView {
    let status = shared(initial_status);
    #[cfg(not(feature = "ssr"))]
    crate::text::OF_PAGE.get_or_init(|| status.language);
    let rbac = Rbac::new(status, login_page);
    provide_context(rbac);
    let location = use_location();
    effect(move |is_first| {
        location.pathname.with(|_| ());
        location.search.with(|_| ());
        if !is_first {
            rbac.refresh();
        }
    });
    crate::live::follow(rbac);
    children()
}

fn initial_status() -> Status {
    #[cfg(feature = "ssr")]
    if let Ok(access) = crate::server::access() {
        return Status::of(&access);
    }
    Status::default()
}
