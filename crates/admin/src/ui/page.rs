//! Headings and sections.

use leptos::prelude::*;
use leptos_router::hooks::use_location;
use rolegate_leptos::{Icon, link_rel};

use crate::text::t;

#[derive(Clone, Copy)]
struct WindowTitle(fn(&str) -> AnyView);

/// Lets the pages below title the window, which they otherwise leave to the host. `render` gets each page's heading,
/// which may be a user's text, and returns something like `leptos_meta`'s `<Title>`.
pub fn provide_window_title(render: fn(&str) -> AnyView) {
    provide_context(WindowTitle(render));
}

#[component]
pub fn Page(
    #[prop(into)] title: String,
    #[prop(optional, into)] about: String,
    /// Beside the heading.
    #[prop(optional, into)]
    actions: ViewFn,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! {
        {use_context().map(|WindowTitle(render)| render(&title))}
        <div class="page-head">
            <div>
                <h1>{title}</h1>
                {(!about.is_empty()).then(|| view! { <p>{about}</p> })}
            </div>
            <div class="actions">{actions.run()}</div>
        </div>
        {children.map(|children| children())}
    }
    .into_any()
}

#[component]
pub fn Section(
    title: &'static str,
    #[prop(optional)] about: Option<&'static str>,
    /// With its heading above rather than beside it.
    #[prop(optional)]
    wide: bool,
    children: Children,
) -> impl IntoView {
    view! {
        <section class="section" class:wide=wide aria-label=title>
            <div class="section-head">
                <h2>{title}</h2>
                {about.map(|about| view! { <p>{about}</p> })}
            </div>
            <div class="section-body">{children()}</div>
        </section>
    }
    .into_any()
}

/// Pairs of a title and a link.
#[component]
pub fn Tabs(
    links: Vec<(&'static str, String)>,
    /// The position of the current one, where the path alone does not tell.
    #[prop(optional, into)]
    current: Option<Signal<usize>>,
) -> impl IntoView {
    let here = use_location().pathname.get_untracked();
    let by_path = links.iter().position(|(_, href)| *href == here.trim_end_matches('/'));
    let tab = |(position, (title, href)): (usize, (&'static str, String))| {
        let is_current = move || (current.get().or(by_path) == Some(position)).then_some("page");
        let rel = link_rel(&href);
        view! { <a href=href rel=rel aria-current=is_current data-noscroll="">{title}</a> }
    };
    view! { <nav class="tabs" aria-label=t("Sections")>{links.into_iter().enumerate().map(tab).collect_view()}</nav> }
        .into_any()
}

#[component]
pub fn Empty(
    title: &'static str,
    #[prop(optional, into)] advice: String,
    #[prop(optional)] children: Option<Children>,
) -> impl IntoView {
    view! { <div class="empty"><strong>{title}</strong><p>{advice}</p>{children.map(|children| children())}</div> }
        .into_any()
}

#[component]
pub fn Download(
    #[prop(into)] href: Signal<String>,
    label: &'static str,
    #[prop(default = "".into(), into)] file_name: Signal<&'static str>,
) -> impl IntoView {
    view! { <a class="button" href=href download=file_name><Icon name="download" />{label}</a> }.into_any()
}
