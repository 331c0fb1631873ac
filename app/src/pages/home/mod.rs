//! What I can reach.

use leptos::prelude::*;
use rolegate_leptos::{MenuItem, Session, use_rbac};

use crate::{
    text::{t, term, tf},
    ui::{chips, empty, page},
};

pub fn view() -> AnyView {
    let rbac = use_rbac();
    let render = move || {
        let session = rbac.session()?;
        let name = if session.user.name.is_empty() { &session.user.username } else { &session.user.name };
        let about = session.user.owner.as_ref().map_or_else(
            || t("This is what your roles let you reach.").to_owned(),
            |owner| tf("You work for {0}. This is what you can reach.", &[owner]),
        );
        Some(page(&tf("Welcome, {0}", &[name]), &about, ().into_any(), vec![cards(&session)]))
    };
    render.into_any()
}

fn cards(session: &Session) -> AnyView {
    if session.permissions.is_empty() {
        let has_dormant_roles = session.roles.assigned.len() > session.roles.active.len();
        let advice = if has_dormant_roles {
            t("Switch a role on in the header.")
        } else {
            t("Ask an administrator to give you a role.")
        };
        return empty(t("You have no permissions yet"), advice);
    }
    let in_menu = |group: &str| session.menu.iter().position(|entry| entry.group == group);
    let mut groups: Vec<_> = session.permissions.iter().collect();
    groups.sort_by_key(|(group, _)| (group.starts_with("rolegate."), in_menu(group).unwrap_or(usize::MAX)));
    let link = |item: &MenuItem| {
        let rel = (!item.link.starts_with("/rbac/")).then_some("external");
        view! {
            <li>
                <a href=item.link.clone() rel=rel>
                    {tf("Open {0}", &[&item.title])}
                </a>
            </li>
        }
    };
    let cards = groups.into_iter().map(|(group, rights)| {
        let links =
            in_menu(group).into_iter().flat_map(|position| &session.menu[position].items).map(link).collect_view();
        view! {
            <section class="card">
                <h2>{rights.title.clone()}</h2>
                {chips(rights.actions.iter().map(|action| term(action)).collect())}
                <ul>{links}</ul>
            </section>
        }
    });
    view! { <div class="cards">{cards.collect_view()}</div> }.into_any()
}
