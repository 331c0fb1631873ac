use leptos::prelude::*;
use rolegate_core::{Kind, Role};

use super::graph::RoleGraph;
use crate::{
    editing::{Area, EntityList, ListColumn, StaffTabs, Workspace},
    text::{t, tf},
    ui::{Chips, Link, link},
};

/// The roles, and a drawing of how they inherit. Needs `rolegate.roles:show`.
#[component]
pub fn RoleList(
    /// The path of this list. It links to a [`RoleEditor`](crate::RoleEditor) at `/new` and `/edit` below that, and to
    /// a [`RoleComparison`](crate::RoleComparison) at `/compare`.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    view! { <Roles area=Area::new(Kind::Role, &base) /> }
}

#[component]
pub fn Roles(area: Area) -> impl IntoView {
    let (title, about) = match area.is_staff {
        true => (t("My staff"), t("Roles of your own, made from the permissions that you hold.")),
        false => (t("Roles"), t("Named sets of permissions. A role also has all that it inherits.")),
    };
    view! {
        <Workspace group=area.group()>
            <EntityList
                area
                title
                about
                add_label=t("New role")
                advice=t("Create a role, and tick what it allows.")
                columns=columns(area)
                above=move || view! { <StaffTabs area /> }
                filters=move || view! { <Link class="button" href=area.path() + "/compare">{t("Compare two roles")}</Link> }
            />
            <RoleGraph area />
        </Workspace>
    }
}

fn columns(area: Area) -> Vec<ListColumn> {
    let rights = |role: Role| match [role.allow.len().to_string(), role.deny.len().to_string()] {
        [allowed, _] if role.deny.is_empty() => tf("{0} allowed", &[&allowed]),
        [allowed, denied] => tf("{0} allowed, {1} denied", &[&allowed, &denied]),
    };
    let users = area.of(Kind::User).path();
    vec![
        ListColumn::key(area, t("Key")),
        ListColumn::of(t("Title"), |role: Role| role.title).sorted_by("title"),
        ListColumn::new(
            t("Inherits"),
            |entry| view! { <Chips texts=entry.titles_of(entry.typed::<Role>().inherits) /> },
        ),
        ListColumn::of(t("Permissions"), rights),
        ListColumn::members(
            t("Users"),
            |words| tf("Users with {0}: {1}", words),
            move |key| link(&users, &[("role", key)]),
        ),
        ListColumn::status(),
    ]
}
