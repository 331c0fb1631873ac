use leptos::prelude::*;
use rolegate_core::{Kind, report::Record};
use serde_json::json;

use super::users::USERS;
use crate::{
    editing::{Area, Column, Editing, Listing, Offer, editor, text},
    text::{t, tf},
    ui::{link, section, trail},
};

pub const DEPARTMENTS: Area = Area { kind: Kind::Department, path: "/rbac/departments", group: "rolegate.departments" };

fn members_cell(_: Area, record: &Record) -> AnyView {
    let label = tf("Users in {0}: {1}", &[&record.key, &record.members.to_string()]);
    view! {
        <a href=link(USERS.path, &[("department", &record.key)]) aria-label=label>
            {record.members}
        </a>
    }
    .into_any()
}

pub fn list(area: Area) -> AnyView {
    let place =
        |_, record: &Record| trail(record.ancestors.iter().cloned().chain([text(&record.entity, "key")]).collect());
    let columns = vec![
        Column::key(),
        Column::title(),
        Column::new(t("Place in the tree"), "tree", place),
        Column::new(t("Users"), "members", members_cell),
    ];
    let (about, advice) = (t("A tree that data scopes refer to."), t("Create a department, and then put users in it."));
    Listing {
        area,
        title: t("Departments"),
        about,
        add_label: t("New department"),
        advice,
        columns,
        above: ().into_any(),
        filters: ().into_any(),
    }
    .view()
}

pub fn edit(area: Area) -> AnyView {
    let fields = |Editing { draft, .. }: &Editing| {
        let parent = draft
            .field("parent", t("Parent"))
            .hint(t("Leave empty for the top of the tree."))
            .pick(Offer::Any(Kind::Department));
        vec![section(
            t("Department"),
            "",
            vec![draft.field("key", t("Key")).text(), draft.field("title", t("Title")).text(), parent],
        )]
    };
    editor(area, t("New department"), json!({}), fields, |_| Vec::new())
}
