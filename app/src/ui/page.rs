//! Headings, sections and small labels.

use leptos::prelude::*;
use leptos_meta::Title;
use leptos_router::hooks::use_location;
use rolegate_leptos::Failure;

use crate::text::t;

pub fn window_title(title: &str) -> AnyView {
    // On the server, leptos_meta puts the title into the page as it is.
    let title = if cfg!(feature = "ssr") { title.replace('&', "&amp;").replace('<', "&lt;") } else { title.to_owned() };
    view! { <Title text=format!("{title} · Rolegate") /> }.into_any()
}

pub fn page(title: &str, about: &str, actions: AnyView, content: Vec<AnyView>) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <p>{about.to_owned()}</p> });
    view! {
        {window_title(title)}
        <div class="page-head">
            <div>
                <h1>{title.to_owned()}</h1>
                {about}
            </div>
            <div class="actions">{actions}</div>
        </div>
        {content}
    }
    .into_any()
}

pub fn section(title: &'static str, about: &'static str, content: Vec<AnyView>) -> AnyView {
    let about = (!about.is_empty()).then(|| view! { <p>{about}</p> });
    view! {
        <section class="section" aria-label=title>
            <div class="section-head">
                <h2>{title}</h2>
                {about}
            </div>
            <div class="section-body">{content}</div>
        </section>
    }
    .into_any()
}

pub fn tabs(pages: &[(&'static str, &'static str)]) -> AnyView {
    let here = use_location().pathname.get_untracked();
    let tab = |&(title, path): &(&'static str, &'static str)| {
        view! {
            <a href=path aria-current=(here == path).then_some("page")>
                {title}
            </a>
        }
    };
    view! {
        <nav class="tabs" aria-label=t("Sections")>
            {pages.iter().map(tab).collect_view()}
        </nav>
    }
    .into_any()
}

pub fn empty(title: &'static str, advice: &str) -> AnyView {
    view! {
        <div class="empty">
            <strong>{title}</strong>
            <p>{advice.to_owned()}</p>
        </div>
    }
    .into_any()
}

pub fn alert(error: Signal<Option<Failure>>) -> AnyView {
    (move || {
        error.get().map(|failure| {
            view! {
                <p class="rg-error" role="alert">
                    {failure.message}
                </p>
            }
        })
    })
    .into_any()
}

/// `tone` is `good`, `bad`, `warn` or empty.
pub fn badge(tone: &'static str, text: &str) -> AnyView {
    view! { <span class=format!("badge {tone}")>{text.to_owned()}</span> }.into_any()
}

pub fn code(text: &str) -> AnyView {
    (!text.is_empty()).then(|| view! { <code>{text.to_owned()}</code> }).into_any()
}

/// The first few, and a count of the rest.
pub fn chips(mut texts: Vec<String>) -> AnyView {
    const SHOWN: usize = 6;
    if texts.len() > SHOWN {
        let rest = texts.split_off(SHOWN - 1).len();
        texts.push(format!("+{rest}"));
    }
    view! {
        <span class="chips">
            {texts.into_iter().map(|text| view! { <span class="chip">{text}</span> }).collect_view()}
        </span>
    }
    .into_any()
}

/// Steps with arrows between them.
pub fn trail(steps: Vec<String>) -> AnyView {
    view! {
        <ol class="trail">
            {steps
                .into_iter()
                .map(|step| {
                    view! {
                        <li>
                            <span class="chip">{step}</span>
                        </li>
                    }
                })
                .collect_view()}
        </ol>
    }
    .into_any()
}

pub fn button(class: &'static str, label: &'static str, on_click: impl Fn() + Send + Sync + 'static) -> AnyView {
    fn boxed(class: &'static str, label: &'static str, on_click: Box<dyn Fn() + Send + Sync>) -> AnyView {
        view! {
            <button type="button" class=class on:click=move |_| on_click()>
                {label}
            </button>
        }
        .into_any()
    }
    boxed(class, label, Box::new(on_click))
}

/// The status of a page that the server renders.
#[cfg_attr(not(feature = "ssr"), expect(unused_variables))]
pub fn set_status(status: u16) {
    #[cfg(feature = "ssr")]
    if let (Some(response), Ok(status)) = (use_context::<leptos_axum::ResponseOptions>(), status.try_into()) {
        response.set_status(status);
    }
}
