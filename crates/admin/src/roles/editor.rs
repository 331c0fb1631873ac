use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{
    Kind, Requestable, Role, Scope,
    internal::{RoleFields, builtin},
};
use rolegate_leptos::{Can, Failure};

use super::{graph::RoleGraph, matrix::Matrix, members::Members, ticks::Ticks};
use crate::{
    audit::history_tab,
    editing::{AnyEntity, Area, Editor, EntityForm, Entry, KeyField, KeysField, Offer, Tab, copy_of, is_edited},
    text::{scope_name, t, tf},
    ui::{
        Action, CheckField, LinesField, Link, May, Reserved, Section, SelectField, TextField, bind, lines, link,
        optional, whole_number,
    },
};

#[derive(Clone, PartialEq, Store)]
struct RoleDraft {
    key: String,
    title: String,
    enabled: bool,
    owner: String,
    inherits: Vec<String>,
    allow: Vec<String>,
    deny: Vec<String>,
    scope: Scope,
    departments: Vec<String>,
    requires: Vec<String>,
    max_members: String,
    manages: Vec<String>,
    require_totp: bool,
    external_groups: String,
    requestable: String,
}

impl RoleDraft {
    fn of(role: Role) -> Self {
        Self {
            key: role.key,
            title: role.title,
            enabled: role.enabled.unwrap_or(true),
            owner: role.owner.unwrap_or_default(),
            inherits: role.inherits,
            allow: role.allow,
            deny: role.deny,
            scope: role.scope,
            departments: role.departments.unwrap_or_default(),
            external_groups: role.external_groups.unwrap_or_default().join("\n"),
            requestable: role.requestable.map(|terms| terms.max_duration).unwrap_or_default(),
            requires: role.requires,
            max_members: role.max_members.map(|most| most.to_string()).unwrap_or_default(),
            manages: role.manages,
            require_totp: role.require_totp,
        }
    }

    fn copy_of(role: Role) -> Self {
        let title = optional(role.title.clone()).map(|title| tf("Copy of {0}", &[&title])).unwrap_or_default();
        Self { title, ..Self::of(copy_of(role)) }
    }

    /// A merchant need not type their own name in front of the key.
    fn finish(self, adds_owner: bool) -> Result<AnyEntity, Failure> {
        let prefix = format!("{}:", self.owner);
        let lacks_prefix = adds_owner && !self.key.trim().to_lowercase().starts_with(&prefix.to_lowercase());
        let role = RoleFields {
            key: if lacks_prefix { prefix + self.key.trim() } else { self.key },
            title: self.title,
            enabled: Some(self.enabled),
            owner: optional(self.owner),
            inherits: self.inherits,
            allow: self.allow,
            deny: self.deny,
            scope: self.scope,
            departments: Some(self.departments).filter(|_| self.scope != Scope::All),
            requires: self.requires,
            max_members: whole_number(&self.max_members, "max_members")?,
            manages: self.manages,
            require_totp: self.require_totp,
            external_groups: Some(lines(&self.external_groups)),
            requestable: optional(self.requestable).map(|longest| Requestable::new(&longest)),
        };
        Ok(AnyEntity::Role(role.into()))
    }
}

/// The role in the `key` parameter: its matrix of permissions, its members, its place in the hierarchy and its history.
#[component]
pub fn RoleEditor(
    /// The path of the [`RoleList`](crate::RoleList) to go back to.
    #[prop(into)]
    base: String,
    /// Makes a new role instead, starting from the one in the `copy` parameter if there is one.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    view! { <RolePage area=Area::new(Kind::Role, &base) creates /> }
}

#[component]
pub fn RolePage(area: Area, creates: bool) -> impl IntoView {
    let users = area.of(Kind::User);
    let tabs = vec![
        Tab::new("members", t("Members"), move |opened| view! { <Members users role=opened.key /> })
            .needing(users.group()),
        Tab::new("hierarchy", t("Hierarchy"), move |opened| view! { <RoleGraph area focus=opened.key /> }),
        history_tab(Kind::Role),
    ];
    let actions = Callback::new(move |Entry { key, barred, .. }| {
        let key = StoredValue::new(key);
        let duplicate = move || {
            match barred.copy.clone() {
                None => view! { <Link class="button" href=area.new_link(&[("copy", &key.read_value())])>{t("Duplicate")}</Link> }.into_any(),
                obstacle => view! { <Action class="" label=t("Duplicate") obstacle on_click=Callback::new(|()| ()) /> }.into_any(),
            }
        };
        view! {
            <Link class="button" href=link(&(area.path() + "/compare"), &[("first", &key.read_value())])>{t("Compare")}</Link>
            <Can group=area.group() action=builtin::ADD>{duplicate()}</Can>
        }
        .into_any()
    });
    view! { <Editor area creates new_title=t("New role") tabs actions let:start><RoleForm area creates start /></Editor> }
}

#[component]
fn RoleForm(area: Area, creates: bool, start: Option<Entry>) -> impl IntoView {
    let source = start.as_ref().map(|entry| entry.key.clone());
    let role = Store::new(match start {
        Some(entry) if creates => RoleDraft::copy_of(entry.typed()),
        Some(entry) => RoleDraft::of(entry.typed()),
        None => RoleDraft { owner: area.owner().unwrap_or_default(), ..RoleDraft::of(Role::default()) },
    });
    let hint =
        if area.is_staff { t("Your username is put in front, to keep it apart from other owners' roles.") } else { "" };
    let inheritable =
        Signal::derive(move || Offer::GrantableRoles { receiver: Kind::Role, owner: Some(role.owner().get()) });
    let scopes = [
        (Scope::All, "all"),
        (Scope::DepartmentTree, "department_tree"),
        (Scope::Department, "department"),
        (Scope::Own, "own"),
    ];
    view! {
        <EntityForm is_edited=is_edited(role) finish=Callback::new(move |()| role.get().finish(area.is_staff))>
            <Section title=t("Role")>
                <TextField label=t("Key") value=bind!(role.key) hint />
                <TextField label=t("Title") value=bind!(role.title) />
                <KeysField label=t("Inherits") value=bind!(role.inherits) offer=inheritable />
                <Show when=move || !area.is_staff>
                    <SelectField
                        label=t("Data scope")
                        value=bind!(role.scope)
                        options=scopes.map(|(scope, name)| (scope, name, scope_name(scope)))
                        hint=t("Whose rows the permissions ticked here cover. Inherited ones keep their own scope.")
                    />
                    <div hidden=move || role.scope().get() == Scope::All>
                        <KeysField
                            label=t("Further departments")
                            value=bind!(role.departments)
                            offer=Offer::Any(Kind::Department)
                            hint=t("Their rows are covered too, but not those of the departments below them.")
                        />
                    </div>
                </Show>
                <CheckField label=t("Enabled") value=bind!(role.enabled) />
            </Section>
            <Matrix
                role=source
                ticks=Ticks { allow: role.allow().into(), deny: role.deny().into() }
                inherits=role.inherits().into()
                owner=role.owner().into()
            />
            <Section title=t("Conditions") about=t("What it takes to have this role, and whom its holders look after.")>
                <Show when=move || !area.is_staff><SharedRoleFields role /></Show>
                <CheckField label=t("Require one-time codes at sign-in") value=bind!(role.require_totp) />
            </Section>
        </EntityForm>
    }
}

/// What a merchant's own role has no use for.
#[component]
fn SharedRoleFields(role: Store<RoleDraft>) -> impl IntoView {
    view! {
        <KeysField
            label=t("Manages")
            value=bind!(role.manages)
            offer=Offer::GrantableRoles { receiver: Kind::Role, owner: None }
            hint=t("Roles that its holders may hand out without having them.")
        />
        <Reserved>
            <KeysField
                label=t("Requires")
                value=bind!(role.requires)
                offer=Offer::Any(Kind::Role)
                hint=t("Roles that its holders must have too, for at least as long.")
            />
            <TextField
                label=t("Most members")
                value=bind!(role.max_members)
                kind="number"
                hint=t("Leave empty for no limit. Members by inheritance count too.")
            />
            <TextField
                label=t("Can be asked for, for at most")
                value=bind!(role.requestable)
                hint=t("Such as 8h or 7d. Everyone who is signed in then sees its name. Leave empty if nobody may ask.")
            />
            <LinesField
                label=t("Groups at the provider")
                value=bind!(role.external_groups)
                hint=t("One to a line, spelt exactly. Their members get this role, by single sign-on or SCIM.")
            />
        </Reserved>
        <May permission=builtin::USERS_SHOW>
            <KeyField
                label=t("Owner")
                value=bind!(role.owner)
                offer=Offer::Any(Kind::User)
                hint=t("Only this user's sub-accounts may then hold it, and its key starts with their name and a colon.")
            />
        </May>
    }
}
