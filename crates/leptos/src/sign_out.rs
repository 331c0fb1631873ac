use leptos::{prelude::*, task::spawn_local};

use crate::{endpoints::sign_out, erased::or_nothing, form::Alert, state::use_rbac, text::t};

/// Signs the user out, also before the WebAssembly has arrived. Under a host's own login it leads to that
/// one's page for signing out.
#[component]
pub fn SignOutButton(
    /// Added to `rg-sign-out`.
    #[prop(optional, into)]
    class: String,
    /// Replaces the label.
    #[prop(optional)]
    children: Option<Children>,
) -> impl IntoView {
    let (rbac, error) = (use_rbac(), RwSignal::new(None));
    let label = children.map_or_else(|| t("Sign out").into_any(), |children| children());
    let ways = rbac.ways_in();
    if ways.host_login.is_some() {
        let link = |page| view! { <a class=format!("rg-sign-out {class}") href=page rel="external">{label}</a> };
        return or_nothing(ways.host_logout.map(|page: String| link(page).into_any()));
    }
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        spawn_local(async move {
            match sign_out().await {
                Ok(status) => rbac.set_at_once(status),
                Err(failure) => drop(error.try_set(Some(failure.message))),
            }
        });
    };
    view! {
        <form class=format!("rg-sign-out {class}") method="post" action="/rbac/fn/sign_out" on:submit=submit>
            <button type="submit">{label}</button>
            <Alert error />
        </form>
    }
    .into_any()
}
