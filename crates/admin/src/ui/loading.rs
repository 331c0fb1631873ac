//! Showing what a server function returns.

use leptos::{either::Either, prelude::*};
use rolegate_leptos::{Code, Failure, internal::LeanJson, use_rbac};
use serde::{Serialize, de::DeserializeOwned};

use super::page::{Empty, Page};
use crate::text::t;

/// Loads on the server for the first page, and again in the browser whenever `source` changes. What is there stays
/// until the new answer has come.
#[component]
pub fn Loaded<Source, S, Fetch, F, T, Show, V>(
    source: Source,
    fetch: Fetch,
    /// Whether it is a whole page, whose failure then has a heading.
    #[prop(optional)]
    is_page: bool,
    children: Show,
) -> impl IntoView
where
    Source: Fn() -> S + Send + Sync + 'static,
    S: Clone + PartialEq + Send + Sync + 'static,
    Fetch: Fn(S) -> F + Send + Sync + 'static,
    F: Future<Output = Result<T, Failure>> + Send + 'static,
    T: Clone + Serialize + DeserializeOwned + Send + Sync + 'static,
    Show: Fn(T) -> V + Send + Sync + 'static,
    V: IntoView + 'static,
{
    // A resource may ask once more after its page has gone, and then finds no source.
    let (source, retries) = (Memo::new(move |_| source()), RwSignal::new(0_u32));
    let load = move |(source, _): (Option<S>, _)| {
        let answer = source.map(&fetch);
        async move { Some(answer?.await) }
    };
    let resource =
        Resource::<_, LeanJson>::new_with_options(move || (source.try_get(), retries.try_get()), load, false);
    transition(Box::new(move || {
        Some(match resource.get()?? {
            Ok(value) => untrack(|| children(value).into_any()),
            Err(failure) => view! { <Failed failure is_page retries /> }.into_any(),
        })
    }))
}

/// Not generic, so that all pages share one instance of it.
fn transition(content: Box<dyn Fn() -> Option<AnyView> + Send + Sync>) -> AnyView {
    view! { <Transition fallback=|| view! { <p class="loading">{t("Loading…")}</p> }>{move || content()}</Transition> }
        .into_any()
}

#[component]
fn Failed(failure: Failure, is_page: bool, retries: RwSignal<u32>) -> impl IntoView {
    if failure.code == Code::Unauthenticated {
        let rbac = use_rbac();
        Effect::new(move || rbac.refresh());
        Effect::watch(
            move || rbac.is_signed_in(),
            move |is_back, _, _| _ = is_back.then(|| retries.try_update(|count| *count += 1)),
            false,
        );
    }
    let title = match failure.code {
        Code::NotFound => t("Not found"),
        Code::Forbidden | Code::Unauthenticated => t("No access"),
        _ => t("This could not be loaded"),
    };
    let may_pass = failure.code.status() >= 500 || failure.code == Code::RateLimited;
    let retry = may_pass
        .then(|| view! { <button type="button" on:click=move |_| *retries.write() += 1>{t("Try again")}</button> });
    match is_page {
        true => Either::Left(view! { <Page title about=failure.message>{retry}</Page> }),
        false => Either::Right(view! { <Empty title advice=failure.message>{retry}</Empty> }),
    }
}
