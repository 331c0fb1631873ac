//! Roles, and a merchant's own.

mod graph;
mod matrix;
mod server;

use leptos::prelude::*;
use rolegate_core::{Kind, Scope, report::Record};
use rolegate_leptos::use_rbac;
use serde_json::{Value, json};

use super::{
    profile::scope_name,
    users::{STAFF, USERS, staff_tabs},
};
use crate::{
    editing::{Area, Column, Draft, Editing, Listing, Offer, editor, status_cell, strings},
    text::{t, tf},
    ui::{chips, link, section},
};

pub const ROLES: Area = Area { kind: Kind::Role, path: "/rbac/roles", group: "rolegate.roles" };
pub const STAFF_ROLES: Area = Area { kind: Kind::Role, path: "/rbac/staff/roles", group: "rolegate.staff" };

fn rights_cell(_: Area, record: &Record) -> AnyView {
    let [allowed, denied] = ["allow", "deny"].map(|name| strings(&record.entity, name).len().to_string());
    if denied == "0" { tf("{0} allowed", &[&allowed]) } else { tf("{0} allowed, {1} denied", &[&allowed, &denied]) }
        .into_any()
}

fn members_cell(area: Area, record: &Record) -> AnyView {
    let users = if area.is_staff() { STAFF } else { USERS };
    let label = tf("Users with {0}: {1}", &[&record.key, &record.members.to_string()]);
    view! {
        <a href=link(users.path, &[("role", &record.key)]) aria-label=label>
            {record.members}
        </a>
    }
    .into_any()
}

pub fn list(area: Area) -> AnyView {
    let columns = vec![
        Column::key(),
        Column::title(),
        Column::new(t("Inherits"), "", |_, record| chips(strings(&record.entity, "inherits"))),
        Column::new(t("Permissions"), "", rights_cell),
        Column::new(t("Users"), "members", members_cell),
        Column::new(t("Status"), "", status_cell),
    ];
    let (title, about, above) = match area.is_staff() {
        true => (t("My staff"), t("Roles of your own, made from the permissions that you hold."), staff_tabs()),
        false => (t("Roles"), t("Named sets of permissions. A role also has all that it inherits."), ().into_any()),
    };
    let advice = t("Create a role, and tick what it allows.");
    let list =
        Listing { area, title, about, add_label: t("New role"), advice, columns, above, filters: ().into_any() }.view();
    (list, graph::view(area, None)).into_any()
}

pub fn edit(area: Area) -> AnyView {
    let panels = if area.is_staff() {
        |record: &Record| vec![graph::view(STAFF_ROLES, Some(&record.key))]
    } else {
        |record: &Record| vec![graph::view(ROLES, Some(&record.key))]
    };
    editor(area, t("New role"), json!({"enabled": true, "scope": "all", "owner": area.owner()}), fields, panels)
}

fn fields(editing: &Editing) -> Vec<AnyView> {
    let (draft, owner) = (editing.draft, editing.area.owner());
    let hint = if owner.is_some() {
        t("Your username is put in front, to keep it apart from other owners' roles.")
    } else {
        ""
    };
    let grantable =
        Signal::derive(move || Offer::GrantableRoles { receiver: Kind::Role, owner: Some(draft.text("owner")) });
    let mut basics = vec![
        draft.field("key", t("Key")).hint(hint).text(),
        draft.field("title", t("Title")).text(),
        draft.field("inherits", t("Inherits")).pick_several(grantable),
    ];
    if owner.is_none() {
        let scopes = [
            ("all", Scope::All),
            ("department_tree", Scope::DepartmentTree),
            ("department", Scope::Department),
            ("own", Scope::Own),
        ];
        let hint = t("Whose rows the permissions ticked here cover. Inherited ones keep their own scope.");
        basics.push(
            draft
                .field("scope", t("Data scope"))
                .hint(hint)
                .select(&scopes.map(|(value, scope)| (value, scope_name(scope)))),
        );
    }
    basics.push(draft.field("enabled", t("Enabled")).checkbox());
    let totp = draft.field("require_totp", t("Require one-time codes at sign-in")).checkbox();
    let conditions = if owner.is_some() { vec![totp] } else { conditions(draft, totp) };
    if let Some(owner) = owner {
        editing.prepare.set_value(Some(Callback::new(move |mut role: Value| {
            let (key, prefix) = (crate::editing::text(&role, "key"), format!("{owner}:"));
            if !key.trim().to_lowercase().starts_with(&prefix.to_lowercase()) {
                role["key"] = (prefix + key.trim()).into();
            }
            (role, Vec::new())
        })));
    }
    vec![
        section(t("Role"), "", basics),
        matrix::view(draft, editing.record.as_ref().map(|record| record.key.clone())),
        section(t("Conditions"), t("What it takes to have this role, and whom its holders look after."), conditions),
    ]
}

fn conditions(draft: Draft, totp: AnyView) -> Vec<AnyView> {
    let rbac = use_rbac();
    let grantable = Offer::GrantableRoles { receiver: Kind::Role, owner: None };
    let mut fields = vec![
        draft
            .field("manages", t("Manages"))
            .hint(t("Roles that its holders may hand out without having them."))
            .pick_several(grantable),
    ];
    let limits = (
        draft
            .field("requires", t("Requires"))
            .hint(t("Roles that its holders must have too, for at least as long."))
            .pick_several(Offer::Any(Kind::Role)),
        draft
            .field("max_members", t("Most members"))
            .hint(t("Leave empty for no limit. Members by inheritance count too."))
            .number(),
    );
    fields.push(
        view! { <fieldset disabled=move || !rbac.can("rolegate.policy", "escalate")>{limits}</fieldset> }.into_any(),
    );
    if rbac.can(USERS.group, "show") {
        fields.push(
            draft
                .field("owner", t("Owner"))
                .hint(t(
                    "Only this user's sub-accounts may then hold it, and its key starts with their name and a colon.",
                ))
                .pick(Offer::Any(Kind::User)),
        );
    }
    fields.push(totp);
    fields
}
