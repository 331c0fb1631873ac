use leptos::prelude::*;
use rolegate_core::{Kind, report::Record};
use serde_json::{Value, json};

use super::{PERMISSIONS, permission_tabs};
use crate::{
    editing::{Area, Column, Editing, Listing, Step, editor, text},
    text::{t, tf},
    ui::{code, heading, link, section, table},
};

pub const GROUPS: Area = Area { kind: Kind::Group, path: "/rbac/permissions/groups", group: "rolegate.permissions" };

fn permissions_cell(_: Area, record: &Record) -> AnyView {
    let label = tf("Permissions in {0}: {1}", &[&record.key, &record.members.to_string()]);
    view! {
        <a href=link(PERMISSIONS.path, &[("group", &record.key)]) aria-label=label>
            {record.members}
        </a>
    }
    .into_any()
}

pub fn list_groups(area: Area) -> AnyView {
    let columns = vec![
        Column::key(),
        Column::title(),
        Column::new(t("Menu order"), "", |_, record| text(&record.entity, "order").into_any()),
        Column::new(t("Permissions"), "members", permissions_cell),
    ];
    let (about, advice) = (
        t("A group is one section of the menu, and one row of the role matrix."),
        t("Create a group for each part of your application."),
    );
    Listing {
        area,
        title: t("Permissions"),
        about,
        add_label: t("New group"),
        advice,
        columns,
        above: permission_tabs(),
        filters: ().into_any(),
    }
    .view()
}

pub fn edit_group(area: Area) -> AnyView {
    editor(area, t("New group"), json!({}), fields, |_| Vec::new())
}

/// The four usual actions and their patterns below a base path.
fn usual_patterns(base: &str) -> Vec<(&'static str, String)> {
    let segments = base.trim().split('/').filter(|segment| !segment.is_empty());
    let escape = |c: char| if r"\.+*?()|[]{}^$".contains(c) { format!("\\{c}") } else { c.to_string() };
    let base: String =
        segments.map(|segment| format!("/{}", segment.chars().map(escape).collect::<String>())).collect();
    let tails = [("show", "/"), ("add", "/add"), ("edit", "/edit/{id}"), ("delete", "/delete/{id}")];
    tails.into_iter().filter(|_| !base.is_empty()).map(|(action, tail)| (action, format!("{base}{tail}"))).collect()
}

fn with_permissions(mut group: Value) -> (Value, Vec<Step>) {
    let (key, title, base) = (text(&group, "key").trim().to_owned(), text(&group, "title"), text(&group, "base"));
    group.as_object_mut().map(|fields| fields.remove("base"));
    let permission = |(action, pattern): (&str, String)| {
        let mut entity = json!({"key": format!("{key}:{action}"), "group": key, "action": action, "pattern": pattern});
        if action == "show" {
            (entity["title"], entity["methods"]) =
                (if title.is_empty() { key.as_str() } else { title.as_str() }.into(), json!(["GET"]));
        }
        Step::Create { kind: Kind::Permission, entity, password: None }
    };
    (group, usual_patterns(&base).into_iter().map(permission).collect())
}

fn fields(editing: &Editing) -> Vec<AnyView> {
    let draft = editing.draft;
    let basics = vec![
        draft.field("key", t("Key")).hint(t("What the application's code calls it, such as orders.")).text(),
        draft.field("title", t("Title")).text(),
        draft.field("order", t("Menu order")).hint(t("Lowest first. Groups with the same number go by key.")).number(),
    ];
    let mut sections = vec![section(t("Group"), "", basics)];
    if editing.record.is_none() {
        editing.prepare.set_value(Some(Callback::new(with_permissions)));
        let planned = move || {
            let rows: Vec<_> = usual_patterns(&draft.text("base"))
                .into_iter()
                .map(|(action, pattern)| vec![action.into_any(), code(&pattern)])
                .collect();
            (!rows.is_empty())
                .then(|| table(t("Permissions to create"), vec![heading(t("Action")), heading(t("Pattern"))], rows))
        };
        let base = draft
            .field("base", t("Base path"))
            .hint(t("Such as /orders. Leave empty to add permissions yourself."))
            .text();
        sections.push(section(
            t("Permissions"),
            t("Makes show, add, edit and delete from one path."),
            vec![base, planned.into_any()],
        ));
    }
    sections
}
