//! Whether a path may be opened. Patterns are matched on the server, which keeps the regex engine out of the browser.

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_core::Reason;

use crate::{
    endpoints::{Asked, PageAccess},
    erased::{effect, or_nothing, reactive},
    link::link_rel,
    questions::Answer,
    reply::shared,
    state::{Rbac, use_rbac},
    text::t,
};

#[derive(Clone, Copy)]
pub(crate) struct CurrentPage(pub Answer);

/// The viewer's actions in the groups that opened the page, inside a [`RouteGuard`].
pub fn page_actions() -> Signal<Vec<String>> {
    let page = use_context::<CurrentPage>();
    let actions = move || Some(page?.0.try_get()??.actions.into_values().flatten().collect());
    Signal::derive(move || actions().unwrap_or_default())
}

fn watch(rbac: Rbac, path: Signal<String>) -> Answer {
    follow(rbac, Signal::derive(move || Asked::Path(path.try_get().unwrap_or_default())))
}

/// The server's answer, renewed whenever the question or the session changes.
pub(crate) fn follow(rbac: Rbac, asked: Signal<Asked>) -> Answer {
    let answer = RwSignal::new(shared(move || on_server(asked.get_untracked())));
    effect(move |is_first| {
        asked.with(|_| ());
        rbac.status.track();
        if !is_first || answer.read_untracked().is_none() {
            rbac.questions.ask(asked, answer);
        }
    });
    answer
}

/// The same for an action. There is none while the last answer was about other places.
pub(crate) fn follow_action(
    rbac: Rbac,
    ask: Box<dyn Fn() -> Asked + Send + Sync>,
) -> impl Fn() -> Option<PageAccess> + Copy {
    let asked = Signal::derive(ask);
    let answer = follow(rbac, asked);
    move || {
        let Asked::Action { on, .. } = asked.try_get()? else { return None };
        answer.try_get()?.filter(|answer| answer.path == on.join(" "))
    }
}

#[cfg(feature = "ssr")]
fn on_server(asked: Asked) -> Option<PageAccess> {
    crate::server::access().ok().map(|access| PageAccess::of(&access, asked))
}

#[cfg(not(feature = "ssr"))]
fn on_server(_: Asked) -> Option<PageAccess> {
    None
}

fn reason(answer: Answer, path: Signal<String>) -> Memo<Option<Reason>> {
    Memo::new(move |_| answer.read().as_ref().filter(|page| page.path == *path.read()).map(|page| page.reason))
}

/// Shows its children only on paths that the user may open, after in-app navigation too, and sends anyone who is
/// not signed in to do so.
///
/// ```no_run
/// # use {leptos::prelude::*, leptos_router::components::Outlet, rolegate_leptos::RouteGuard};
/// // The view of a `ParentRoute`.
/// let guarded = || view! { <RouteGuard><Outlet /></RouteGuard> };
/// ```
#[component]
pub fn RouteGuard(
    /// What to show on a path that is refused.
    #[prop(optional, into)]
    fallback: Option<ViewFn>,
    children: ChildrenFn,
) -> impl IntoView {
    let (rbac, location) = (use_rbac(), use_location());
    let path = Signal::from(location.pathname);
    let opened = move || Asked::Page {
        path: path.try_get().unwrap_or_default(),
        query: location.search.try_get().unwrap_or_default(),
    };
    let answer = follow(rbac, Signal::derive(opened));
    let reason = reason(answer, path);
    provide_context(CurrentPage(answer));
    effect(move |_| {
        if reason.get().is_some_and(|reason| reason.status() == 401) {
            let address = window().location();
            let link = rbac.login_link(&(path.get_untracked() + &address.search().unwrap_or_default()));
            drop(address.assign(&(link + &address.hash().unwrap_or_default())));
        }
    });
    reactive(move || match (reason.get(), &fallback) {
        (None, _) => ().into_any(),
        (Some(reason), _) if reason.allows() => children(),
        (_, Some(fallback)) => fallback.run(),
        (Some(reason), None) => {
            let message = if reason == Reason::UnknownPath {
                t("There is no such page.")
            } else {
                t("You do not have access to this page.")
            };
            view! {
                <p class="rg-refused" role="alert">
                    {message}
                </p>
                <AccessOffers />
            }
            .into_any()
        }
    })
}

fn offer((words, href): (String, String)) -> AnyView {
    view! { <p class="rg-offer"><a href=href rel="external">{words}</a></p> }.into_any()
}

/// Links to ask for the roles that would open the refused page. [`RouteGuard`] shows them, unless it has a `fallback`.
#[component]
pub fn AccessOffers() -> impl IntoView {
    let page = use_context::<CurrentPage>();
    let links = move || Some(page?.0.read().as_ref()?.offers.iter().cloned().map(offer).collect_view().into_any());
    reactive(move || or_nothing(links()))
}

/// A link that is there only while the user may follow it.
#[component]
pub fn GuardedLink(
    /// A local path.
    #[prop(into)]
    href: Signal<String>,
    #[prop(optional, into)] class: String,
    /// What to show otherwise.
    #[prop(optional, into)]
    fallback: ViewFn,
    children: ChildrenFn,
) -> impl IntoView {
    let reason = reason(watch(use_rbac(), href), href);
    reactive(move || match reason.get() {
        Some(reason) if reason.allows() => {
            let href = href.get();
            view! {
                <a rel=link_rel(&href) href=href class=class.clone()>
                    {children()}
                </a>
            }
            .into_any()
        }
        _ => fallback.run(),
    })
}
