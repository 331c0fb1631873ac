use leptos::prelude::*;

#[component]
pub(super) fn Heading(#[prop(into)] title: Signal<String>, about: &'static str) -> impl IntoView {
    view! { <div class="page-head"><div><h1>{title}</h1><p>{about}</p></div></div> }.into_any()
}
