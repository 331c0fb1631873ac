use leptos::{ev, html, prelude::*};
use rolegate_core::{Kind, internal::builtin};
use rolegate_leptos::{Failure, Icon, Session, link_rel, use_rbac};

use crate::{
    editing::{Area, Offer, suggest},
    text::{kind_name, t},
    ui::{Combobox, Search, Suggestion},
};

const OF_EACH_KIND: usize = 6;

/// A button, and Ctrl-K or ⌘K, that jump to any page of the menu, or to a user's or a role's page in the console.
#[component]
pub fn QuickJump(
    /// Further pages, as pairs of a title and a link.
    #[prop(optional, into)]
    pages: Signal<Vec<(String, String)>>,
) -> impl IntoView {
    let (rbac, is_open) = (use_rbac(), RwSignal::new(false));
    let (dialog, exit) = (NodeRef::<html::Dialog>::new(), NodeRef::<html::A>::new());
    let open = move || {
        is_open.set(true);
        // The box has to be there for the dialog to put the focus in it.
        request_animation_frame(move || drop(dialog.try_get_untracked().flatten().map(|dialog| dialog.show_modal())));
    };
    Effect::new(move || {
        let listener = window_event_listener(ev::keydown, move |event| {
            if (event.ctrl_key() || event.meta_key()) && event.key().eq_ignore_ascii_case("k") {
                event.prevent_default();
                open();
            }
        });
        on_cleanup(move || listener.remove());
    });
    let (to_console, to_host) = (link_rel("/rbac/"), link_rel("/"));
    // By a click on a link, so that the router and any unsaved form see it like any other.
    let on_pick = Callback::new(move |href: String| {
        let (Some(dialog), Some(exit)) = (dialog.get_untracked(), exit.get_untracked()) else { return };
        dialog.close();
        exit.set_href(&href);
        exit.set_rel(if href.starts_with("/rbac/") { to_console } else { to_host }.unwrap_or_default());
        exit.click();
    });
    // A click on the backdrop has the dialog itself as its target.
    let on_click = move |event: ev::MouseEvent| {
        dialog.get_untracked().filter(|_| event.target() == event.current_target()).inspect(|dialog| dialog.close());
    };
    let search = Callback::new(move |text| -> Search { Box::pin(find(rbac.session(), pages.get(), text)) });
    view! {
        <div class="rg-admin jump">
            <button type="button" class="quiet" aria-label=t("Jump to") aria-keyshortcuts="Control+K" on:click=move |_| open()>
                <Icon name="search" />
                <kbd aria-hidden="true">"Ctrl K"</kbd>
            </button>
            <dialog node_ref=dialog aria-label=t("Jump to") on:close=move |_: ev::Event| is_open.set(false) on:click=on_click>
                <Show when=move || is_open.get()>
                    <Combobox id="jump" search on_pick label=Some(t("Page, user or role")) />
                </Show>
            </dialog>
            <a node_ref=exit hidden></a>
        </div>
    }
    .into_any()
}

async fn find(session: Option<Session>, more: Vec<(String, String)>, text: String) -> Result<Vec<Suggestion>, Failure> {
    let Some(session) = session else { return Ok(Vec::new()) };
    let menu = session.menu.iter().flat_map(|group| &group.items).map(|item| (item.title.clone(), item.link.clone()));
    let wanted = text.trim().to_lowercase();
    let pages = menu.chain(more).filter(|(title, _)| title.to_lowercase().contains(&wanted));
    let mut found: Vec<_> = pages.map(|(title, value)| Suggestion { value, title, detail: None }).collect();
    for kind in [Kind::User, Kind::Role].into_iter().filter(|_| !wanted.is_empty()) {
        let area = match (session.can(kind.guarded_by(), builtin::SHOW), session.can(builtin::STAFF, builtin::SHOW)) {
            (true, _) => Area::console(kind),
            (_, true) => Area::staff(kind, "/rbac/staff"),
            _ => continue,
        };
        let entities = suggest(Offer::Any(kind), text.clone()).await?.into_iter().take(OF_EACH_KIND);
        found.extend(entities.map(|Suggestion { value, title, .. }| Suggestion {
            value: area.edit_link(&value),
            title,
            detail: Some(format!("{} · {value}", kind_name(kind))),
        }));
    }
    let is_exact = |suggestion: &Suggestion| {
        let key = suggestion.detail.as_ref().and_then(|detail| detail.split_once(" · "));
        [suggestion.title.as_str(), key.map_or("", |(_, key)| key)]
            .iter()
            .any(|name| !wanted.is_empty() && name.to_lowercase() == wanted)
    };
    let (exact, others): (Vec<_>, Vec<_>) = found.into_iter().partition(is_exact);
    Ok(exact.into_iter().chain(others).collect())
}
