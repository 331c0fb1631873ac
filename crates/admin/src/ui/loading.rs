//! Showing what a server function returns.

use std::{pin::Pin, sync::Arc};

use leptos::{either::Either, prelude::*, task::spawn_local};
use rolegate_leptos::{Code, Failure, use_rbac};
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
    T: Serialize + DeserializeOwned + 'static,
    Show: Fn(T) -> V + Send + Sync + 'static,
    V: IntoView + 'static,
{
    // The answer travels as JSON text, so that all pages share one instance of the resource and its view.
    let (source, changes) = (Memo::new(move |_| source()), StoredValue::new(0));
    let version = move || {
        // Read, not just tracked: a memo's first run counts as a change, which would load and build the page twice.
        source.try_with(|_| ())?;
        changes.try_update_value(|count| {
            *count += 1;
            *count
        })
    };
    let fetch = move || -> Fetching {
        let answer = source.try_get_untracked().map(&fetch);
        Box::pin(async move {
            let Some(answer) = answer else { return Ok(String::new()) };
            answer.await.map(|value| serde_json::to_string(&value).unwrap_or_default())
        })
    };
    let show =
        move |json: String| rolegate_leptos::reply::read(json.as_bytes()).ok().map(|value| children(value).into_any());
    transition(Box::new(version), Box::new(fetch), Arc::new(show), is_page)
}

type Fetching = Pin<Box<dyn Future<Output = Result<String, Failure>> + Send>>;

fn transition(
    version: Box<dyn Fn() -> Option<u32> + Send + Sync>,
    fetch: Box<dyn Fn() -> Fetching + Send + Sync>,
    show: Arc<dyn Fn(String) -> Option<AnyView> + Send + Sync>,
    is_page: bool,
) -> AnyView {
    let retries = RwSignal::new(0_u32);
    let resource = Resource::new(move || (version(), retries.try_get()), move |_| fetch());
    let content = move || {
        resource.get().map(|answer| match answer {
            Ok(json) => Either::Left(untrack(|| show(json))),
            Err(failure) => Either::Right(view! { <Failed failure is_page retries /> }),
        })
    };
    view! { <Transition fallback=|| view! { <p class="loading">{t("Loading…")}</p> }>{content}</Transition> }.into_any()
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
    match is_page {
        true => Either::Left(view! { <Page title about=failure.message /> }),
        false => Either::Right(view! { <Empty title advice=failure.message /> }),
    }
}

/// Calls a server function from a handler. A failure goes to `error`, and `done` runs only if its page is still there.
pub fn run<T: 'static>(
    error: RwSignal<Option<Failure>>,
    call: impl Future<Output = Result<T, Failure>> + 'static,
    done: impl FnOnce(T) + 'static,
) {
    spawn_local(async move {
        let answer = call.await;
        if error.try_set(answer.as_ref().err().cloned()).is_none()
            && let Ok(value) = answer
        {
            done(value);
        }
    });
}
