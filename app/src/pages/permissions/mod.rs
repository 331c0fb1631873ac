//! Permissions, their groups, and public paths.

mod groups;
mod public;
mod trial;

use leptos::prelude::*;
use rolegate_core::{Kind, report::Record};
use rolegate_leptos::Can;
use serde_json::json;

pub use groups::{GROUPS, edit_group, list_groups};
pub use public::public;

use super::tester::{Holders, holders};
use crate::{
    editing::{Area, Column, Editing, Listing, Offer, editor, strings, text},
    text::t,
    ui::{Address, badge, code, section, tabs},
};

pub const PERMISSIONS: Area = Area { kind: Kind::Permission, path: "/rbac/permissions", group: "rolegate.permissions" };

fn permission_tabs() -> AnyView {
    tabs(&[(t("Permissions"), PERMISSIONS.path), (t("Groups"), GROUPS.path), (t("Public paths"), public::PATH)])
}

fn pattern_cell(_: Area, record: &Record) -> AnyView {
    let warning =
        record.warning.clone().map(|warning| view! { <span title=warning>{badge("warn", t("Check this"))}</span> });
    view! {
        {code(&text(&record.entity, "pattern"))}
        " "
        <small>{strings(&record.entity, "methods").join(", ")}</small>
        " "
        {warning}
    }
    .into_any()
}

pub fn list(area: Area) -> AnyView {
    let columns = vec![
        Column::key(),
        Column::title(),
        Column::new(t("Group"), "group", |_, record| text(&record.entity, "group").into_any()),
        Column::new(t("Action"), "", |_, record| text(&record.entity, "action").into_any()),
        Column::new(t("Pattern"), "", pattern_cell),
    ];
    let (about, advice) = (
        t("An action in a group, and the paths that it opens."),
        t("Start with a new group, which can make its permissions for you."),
    );
    Listing {
        area,
        title: t("Permissions"),
        about,
        add_label: t("New permission"),
        advice,
        columns,
        above: permission_tabs(),
        filters: ().into_any(),
    }
    .view()
}

pub fn edit(area: Area) -> AnyView {
    let panels = |record: &Record| {
        let key = StoredValue::new(record.key.clone());
        let holders = move || section(t("Who holds it"), "", vec![holders(Holders::Permission(key.get_value()))]);
        vec![view! { <Can group="rolegate.check" action="show">{holders()}</Can> }.into_any()]
    };
    editor(area, t("New permission"), json!({"group": Address::new().get("group"), "action": ""}), fields, panels)
}

fn fields(editing: &Editing) -> Vec<AnyView> {
    let draft = editing.draft;
    editing.prepare.set_value(Some(Callback::new(|mut permission: serde_json::Value| {
        let [key, group, action] = ["key", "group", "action"].map(|name| text(&permission, name));
        if key.trim().is_empty() {
            permission["key"] = format!("{}:{}", group.trim(), action.trim()).into();
        }
        permission["group"] = group.into();
        (permission, Vec::new())
    })));
    let basics = vec![
        draft.field("group", t("Group")).pick(Offer::Any(Kind::Group)),
        draft
            .field("action", t("Action"))
            .hint(t("Such as show, add, edit or delete. The actions show and list make menu items."))
            .text(),
        draft.field("title", t("Title")).text(),
        draft.field("key", t("Key")).hint(t("Leave empty for group:action.")).text(),
    ];
    let paths = vec![
        draft.field("pattern", t("Pattern")).hint(t("A regular expression for the whole path. {id} stands for one segment, and {*rest} for all that follows.")).text(),
        trial::view(Signal::derive(move || vec![draft.text("pattern")])),
        draft.field("methods", t("Methods")).hint(t("Such as GET, POST. Leave empty for all.")).words(),
        draft.field("link", t("Menu link")).hint(t("Needed only where the pattern is not a plain path.")).text(),
    ];
    vec![
        section(t("Permission"), "", basics),
        section(t("Paths"), t("Without a pattern, it guards only buttons and functions."), paths),
    ]
}
