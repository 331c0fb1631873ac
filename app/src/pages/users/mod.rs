//! Users, and a merchant's own staff.

mod assignments;

use leptos::prelude::*;
use rolegate_core::{Kind, report::Record};
use rolegate_leptos::use_rbac;
use serde_json::{Value, json};

use super::profile::{account_panels, holdings};
use crate::{
    editing::{Area, Column, Editing, Listing, Offer, editor, name_cell, status_cell, text},
    text::{t, tf},
    ui::{Address, dates, section, tabs},
};

pub const USERS: Area = Area { kind: Kind::User, path: "/rbac/users", group: "rolegate.users" };
pub const STAFF: Area = Area { kind: Kind::User, path: "/rbac/staff", group: "rolegate.staff" };

pub fn staff_tabs() -> AnyView {
    tabs(&[(t("Accounts"), STAFF.path), (t("Staff roles"), super::roles::STAFF_ROLES.path)])
}

fn roles_cell(_: Area, record: &Record) -> AnyView {
    let chip = |assignment: &Value| {
        let until = view! { <small>{dates(&text(assignment, "from"), &text(assignment, "until"))}</small> };
        view! { <span class="chip">{assignment.as_str().map_or_else(|| text(assignment, "role"), str::to_owned)}{until}</span> }
    };
    view! { <span class="chips">{record.entity["roles"].as_array().into_iter().flatten().map(chip).collect_view()}</span> }.into_any()
}

fn person_cell(_: Area, record: &Record) -> AnyView {
    view! {
        {text(&record.entity, "name")}
        <small class="line">{text(&record.entity, "email")}</small>
    }
    .into_any()
}

fn place_cell(_: Area, record: &Record) -> AnyView {
    let owner = record.entity["owner"].as_str().map(|owner| tf("staff of {0}", &[owner]));
    view! {
        {text(&record.entity, "department")}
        <small class="line">{owner}</small>
    }
    .into_any()
}

pub fn list(area: Area) -> AnyView {
    let address = Address::new();
    let toggle = move |event| address.set(&[("ending", if event_target_checked(&event) { "30" } else { "" })]);
    let ending = view! {
        <label class="check">
            <input type="checkbox" checked=address.optional("ending").is_some() on:change=toggle />
            {t("Ending within 30 days")}
        </label>
    };
    let mut columns = vec![
        Column::new(t("Username"), "key", name_cell),
        Column::new(t("Name"), "name", person_cell),
        Column::new(t("Roles"), "", roles_cell),
    ];
    columns.extend((!area.is_staff()).then(|| Column::new(t("Department"), "department", place_cell)));
    columns.push(Column::new(t("Status"), "", status_cell));
    let (title, about, add_label, above) = match area.is_staff() {
        true => (
            t("My staff"),
            t("Accounts that work for you. They can never do more than you can."),
            t("New staff account"),
            staff_tabs(),
        ),
        false => (t("Users"), t("People and services, and the roles that they have."), t("New user"), ().into_any()),
    };
    Listing {
        area,
        title,
        about,
        add_label,
        advice: t("Create an account, and give it a role."),
        columns,
        above,
        filters: ending.into_any(),
    }
    .view()
}

pub fn edit(area: Area) -> AnyView {
    let title = if area.is_staff() { t("New staff account") } else { t("New user") };
    editor(area, title, json!({"enabled": true, "owner": area.owner()}), fields, |record| {
        vec![holdings(&record.key), account_panels(&record.key)]
    })
}

fn fields(editing: &Editing) -> Vec<AnyView> {
    let draft = editing.draft;
    let mut account = vec![
        draft.field("username", t("Username")).text(),
        draft.field("name", t("Name")).text(),
        draft.field("email", t("Email")).text(),
    ];
    if editing.record.is_none() {
        let hint =
            t("At least 12 characters. They choose their own at the first sign-in. Without one they cannot sign in.");
        account.push(draft.field("password", t("First password")).hint(hint).password("new-password"));
    }
    if !editing.area.is_staff() {
        account.push(draft.field("department", t("Department")).pick(Offer::Any(Kind::Department)));
        if use_rbac().can(USERS.group, "show") {
            account.push(
                draft
                    .field("owner", t("Owner"))
                    .hint(t("Makes this a sub-account, which keeps only what its owner holds."))
                    .pick(Offer::Any(Kind::User)),
            );
        }
    }
    account.push(draft.field("enabled", t("Enabled")).checkbox());
    vec![
        section(t("Account"), "", account),
        section(
            t("Roles"),
            t("A role can start and end by itself. Times are in your time zone."),
            vec![assignments::view(draft)],
        ),
    ]
}
