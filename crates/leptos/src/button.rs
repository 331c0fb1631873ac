use std::sync::atomic::{AtomicU32, Ordering};

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_core::{Permit, Reason};

use crate::{
    endpoints::{Asked, PageAccess},
    erased::{or_nothing, reactive},
    page::follow_action,
    places::Places,
    reply::shared,
    state::use_rbac,
    text::t,
};

/// A button that stays in sight without its permission. It is then disabled, with the reason beside it and links to ask
/// for the roles that would give it.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_leptos::GuardedButton};
/// # rolegate_leptos::permissions!("../tests/permissions.json");
/// # fn main() {
/// let button = view! { <GuardedButton permission=orders::REFUND on_click=|| ()>"Refund"</GuardedButton> };
/// # }
/// ```
#[component]
pub fn GuardedButton(
    permission: Permit,
    /// Counts the roles on these places too.
    #[prop(optional, into)]
    on: Option<Places>,
    /// As for [`Can`](crate::Can).
    #[prop(optional)]
    outside_scope: bool,
    /// Without it, the button submits its form.
    #[prop(optional, into)]
    on_click: Option<Callback<()>>,
    /// Disables it for a reason of the application's, such as a call that is under way.
    #[prop(optional, into)]
    disabled: Signal<bool>,
    /// For the button.
    #[prop(optional, into)]
    class: String,
    children: Children,
) -> impl IntoView {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    let side = if cfg!(feature = "ssr") { "served" } else { "drawn" };
    let id: String = shared(move || format!("rg-reason-{side}-{}", COUNT.fetch_add(1, Ordering::Relaxed)));
    let location = use_location();
    let ask = move || Asked::Action {
        group: permission.group().into(),
        action: permission.action().into(),
        on: on.as_ref().map(Places::get).unwrap_or_default(),
        outside_scope,
        from: location
            .pathname
            .try_get()
            .zip(location.search.try_get())
            .map(|(path, query)| if query.is_empty() { path } else { format!("{path}?{query}") }),
    };
    let answer = follow_action(use_rbac(), Box::new(ask));
    let refusal = Memo::new(move |_| answer().filter(|answer| !answer.reason.allows()));
    let described_by = id.clone();
    view! {
        <button
            type=if on_click.is_some() { "button" } else { "submit" }
            class=class
            disabled=move || disabled.get() || !answer().is_some_and(|answer| answer.reason.allows())
            aria-describedby=move || refusal.read().as_ref().map(|_| described_by.clone())
            on:click=move |_| on_click.into_iter().for_each(|on_click| on_click.run(()))
        >
            {children()}
        </button>
        {reactive(move || or_nothing(refusal.get().map(|refusal| explain(id.clone(), refusal))))}
    }
    .into_any()
}

fn explain(id: String, PageAccess { reason, offers, .. }: PageAccess) -> AnyView {
    let cause = match reason {
        Reason::Unauthenticated => t("Sign in to do this."),
        Reason::Denied => t("One of your roles forbids this."),
        Reason::OwnerLacks => t("Your account's owner may not do this."),
        _ => t("None of your active roles allows this."),
    };
    let link = |(words, href): (String, String)| view! { " "<a href=href rel="external">{words}</a> }.into_any();
    view! { <span class="rg-reason"><span id=id>{cause}</span>{offers.into_iter().map(link).collect_view()}</span> }
        .into_any()
}
