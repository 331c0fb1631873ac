use leptos::{either::Either, prelude::*};
use rolegate_core::{GroupRights, internal::builtin};
use rolegate_leptos::{MenuItem, Session, use_rbac};

use crate::{
    text::{t, term, tf},
    ui::{Chips, Empty, Link},
};

/// A card for each of the application's groups in which the viewer holds something.
#[component]
pub fn Reach() -> impl IntoView {
    let rbac = use_rbac();
    move || {
        let Session { permissions, menu, roles, .. } = rbac.session()?;
        if permissions.is_empty() && rbac.version_of_places() != 0 {
            return Some(Either::Left(view! {
                <Empty title=t("Your roles are on particular places") advice=t("They count only on those projects, tenants or records.")>
                    <Link href="/rbac/profile">{t("See my places")}</Link>
                </Empty>
            }.into_any()));
        } else if permissions.is_empty() {
            let has_dormant_roles = roles.assigned.len() > roles.active.len();
            let advice = if has_dormant_roles {
                t("Switch a role on in the header.")
            } else {
                t("Ask an administrator to give you a role.")
            };
            return Some(Either::Left(view! { <Empty title=t("You have no permissions yet") advice /> }.into_any()));
        }
        let position = |group: &str| menu.iter().position(|entry| entry.group == group);
        let mut groups: Vec<_> =
            permissions.into_iter().filter(|(group, _)| !group.starts_with(builtin::PREFIX)).collect();
        groups.sort_by_key(|(group, _)| position(group).unwrap_or(usize::MAX));
        let card = |(group, rights): (String, GroupRights)| {
            view! { <Card rights items=position(&group).map(|position| menu[position].items.clone()).unwrap_or_default() /> }
        };
        let cards = groups.into_iter().map(card).collect_view();
        Some(Either::Right(view! { <div class="cards">{cards}</div> }))
    }
}

#[component]
fn Card(rights: GroupRights, items: Vec<MenuItem>) -> impl IntoView {
    let link = |MenuItem { title, link, .. }| view! { <li><Link href=link>{tf("Open {0}", &[&title])}</Link></li> };
    view! {
        <section class="card">
            <h2>{rights.title}</h2>
            <Chips texts=rights.actions.iter().map(|action| term(action)).collect() />
            <ul>{items.into_iter().map(link).collect_view()}</ul>
        </section>
    }
}
