use leptos::prelude::*;
use rolegate_core::Kind;
use serde_json::json;

use crate::{
    editing::{Area, Column, Editing, Listing, Offer, editor, strings, text},
    text::t,
    ui::{badge, chips, section},
};

pub const CONSTRAINTS: Area = Area { kind: Kind::Constraint, path: "/rbac/constraints", group: "rolegate.constraints" };

pub fn list(area: Area) -> AnyView {
    let columns = vec![
        Column::key(),
        Column::title(),
        Column::new(t("Kind"), "", |_, record| {
            badge("", if record.entity["kind"] == "dynamic" { t("Dynamic") } else { t("Static") })
        }),
        Column::new(t("Roles"), "", |_, record| chips(strings(&record.entity, "roles"))),
        Column::new(t("Most together"), "", |_, record| text(&record.entity, "max").into_any()),
    ];
    let (about, advice) = (
        t("Roles that must be kept apart. Inherited roles count too."),
        t("Create a constraint to keep one person from, say, both paying and approving."),
    );
    Listing {
        area,
        title: t("Constraints"),
        about,
        add_label: t("New constraint"),
        advice,
        columns,
        above: ().into_any(),
        filters: ().into_any(),
    }
    .view()
}

pub fn edit(area: Area) -> AnyView {
    let fields = |Editing { draft, .. }: &Editing| {
        let kinds = [
            ("static", t("Static: nobody may have them together")),
            ("dynamic", t("Dynamic: no session may have them active together")),
        ];
        let fields = vec![
            draft.field("key", t("Key")).text(),
            draft.field("title", t("Title")).text(),
            draft.field("kind", t("Kind")).select(&kinds),
            draft.field("roles", t("Roles")).pick_several(Offer::Any(Kind::Role)),
            draft.field("max", t("Most together")).number(),
        ];
        vec![section(t("Constraint"), t("It is refused if anyone breaks it today, and the refusal says who."), fields)]
    };
    editor(area, t("New constraint"), json!({"kind": "static", "max": 1}), fields, |_| Vec::new())
}
