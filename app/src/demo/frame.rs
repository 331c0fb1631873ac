use leptos::prelude::*;
use leptos_meta::Title;
use leptos_router::{
    components::{Route, Router, Routes},
    hooks::{use_location, use_query_map},
    path,
};
use rolegate_leptos::{Layout, RbacProvider, RouteGuard, internal::page_actions, use_rbac};

use super::{accounts::ACCOUNTS, heading::Heading, page::OrdersPage, permissions::orders};
use crate::{preferences::Preferences, text::t};

#[component]
pub fn Shop() -> impl IntoView {
    leptos_meta::provide_meta_context();
    Effect::new(|| _ = document().body().map(|body| body.set_attribute("data-hydrated", "")));
    view! { <Router><RbacProvider><Frame /></RbacProvider></Router> }
}

#[component]
fn Frame() -> impl IntoView {
    let brand = || view! { <div class="sidebar-top open"><a class="brand" href="/demo/">{t("Sample shop")}</a></div> };
    let header =
        || view! { <a class="button quiet" href="/rbac/" rel="external">{t("Back to the console")}</a><Preferences /> };
    view! {
        <Title text=t("Sample shop") />
        <div class="demo">
            <Layout brand header>
                <Accounts />
                <Routes fallback=|| ()>
                    <Route path=path!("demo") view=Entrance />
                    <Route path=path!("orders") view=|| view! { <RouteGuard><OrdersPage /></RouteGuard> } />
                    <Route path=path!("*rest") view=|| view! { <RouteGuard><OtherPage /></RouteGuard> } />
                </Routes>
            </Layout>
        </div>
    }
}

#[component]
fn Accounts() -> impl IntoView {
    let rbac = use_rbac();
    let account = move |(name, _): (&'static str, _)| {
        let is_picked = move || rbac.session().is_some_and(|session| session.user.username == name).to_string();
        view! { <button class="quiet" name="username" value=name aria-pressed=is_picked>{name}</button> }
    };
    view! { <form class="accounts" method="post" action="/demo/" aria-label=t("Sample accounts")>{ACCOUNTS.map(account)}</form> }
}

/// The orders, or else why there are none to show.
#[component]
fn Entrance() -> impl IntoView {
    let (rbac, query) = (use_rbac(), use_query_map());
    let obstacle = Memo::new(move |_| match query.read().get_str("error") {
        Some("unauthenticated") => Some(t("That account can no longer be picked")),
        Some(_) => Some(t("That account cannot be picked just now")),
        None if rbac.user_id().is_none() => Some(t("Sample shop")),
        None => (!rbac.holds(orders::SHOW)).then(|| t("This account may not see orders")),
    });
    move || match obstacle.get() {
        Some(title) => view! { <Heading title about=t("Pick an account above.") /> }.into_any(),
        None => OrdersPage().into_any(),
    }
}

#[component]
fn OtherPage() -> impl IntoView {
    let actions = page_actions();
    let chips =
        move || actions.get().into_iter().map(|action| view! { <span class="chip">{action}</span> }).collect_view();
    view! {
        <Heading
            title=use_location().pathname
            about=t("Your application would serve this page. The guard let you in, and passed on your actions here:")
        />
        <p class="chips">{chips}</p>
    }
}
