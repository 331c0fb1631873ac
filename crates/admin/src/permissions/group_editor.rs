use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{Group, Kind, Permission, internal::GroupFields};
use rolegate_leptos::{Failure, Icon, icon_names};

use crate::{
    audit::history_tab,
    editing::{AnyEntity, Area, Editor, EntityForm, Entry, KeyField, Offer, Step, is_edited},
    text::t,
    ui::{Column, Reserved, Section, Table, TextField, bind, optional, whole_number},
};

#[derive(Clone, PartialEq, Store)]
struct GroupDraft {
    key: String,
    title: String,
    order: String,
    parent: String,
    icon: String,
    app: String,
    /// Only for a new group: the path to make its usual permissions from.
    base: String,
}

impl GroupDraft {
    fn of(Group { key, title, order, parent, icon, app, .. }: Group) -> Self {
        let (parent, icon) = (parent.unwrap_or_default(), icon.unwrap_or_default());
        Self { key, title, order: order.to_string(), parent, icon, app: app.unwrap_or_default(), base: String::new() }
    }

    fn finish(self) -> Result<AnyEntity, Failure> {
        let order = whole_number(&self.order, "order")?.unwrap_or(0);
        let (parent, icon, app) = (optional(self.parent), optional(self.icon), optional(self.app));
        Ok(AnyEntity::Group(GroupFields { key: self.key, title: self.title, order, parent, icon, app }.into()))
    }

    fn usual_permissions(&self) -> Vec<AnyEntity> {
        let key = self.key.trim();
        let permission = |(action, pattern): (&str, String)| {
            let mut permission = Permission::default();
            (permission.key, permission.group) = (format!("{key}:{action}"), key.into());
            (permission.action, permission.pattern) = (action.into(), Some(pattern));
            if action == "show" {
                (permission.title, permission.methods) =
                    (optional(self.title.clone()).unwrap_or(key.into()), vec!["GET".into()]);
            }
            AnyEntity::Permission(permission)
        };
        usual_patterns(&self.base).into_iter().map(permission).collect()
    }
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

/// The group in the `key` parameter, with its place and icon in the menu.
#[component]
pub fn GroupEditor(
    /// The path of the [`PermissionList`](crate::PermissionList), as for the [`GroupList`](crate::GroupList).
    #[prop(into)]
    base: String,
    /// Makes a new group instead, and perhaps its usual permissions.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    let (area, tabs) = (Area::new(Kind::Group, &base), vec![history_tab(Kind::Group)]);
    view! { <Editor area creates new_title=t("New group") tabs let:start><GroupForm creates start /></Editor> }
}

#[component]
fn GroupForm(creates: bool, start: Option<Entry>) -> impl IntoView {
    let has_permissions = start.as_ref().is_some_and(|entry| entry.members > 0);
    let group = Store::new(GroupDraft::of(start.map(|entry| entry.typed()).unwrap_or_default()));
    let create = Callback::new(move |entity| {
        let entities = [entity].into_iter().chain(group.read().usual_permissions());
        entities.map(|entity| Step::Create { entity, password: None }).collect()
    });
    let planned = move || {
        let rows = usual_patterns(&group.base().read());
        let columns = vec![
            Column::new(t("Action"), |(action, _): &(&'static str, String)| *action),
            Column::new(t("Pattern"), |(_, pattern): &(&str, String)| view! { <code>{pattern.clone()}</code> }),
        ];
        (!rows.is_empty()).then(|| view! { <Table label=t("Permissions to create") columns rows /> })
    };
    view! {
        <EntityForm is_edited=is_edited(group) finish=Callback::new(move |()| group.get().finish()) create>
            <Section title=t("Group")>
                <Reserved is_so=has_permissions>
                    <TextField label=t("Key") value=bind!(group.key) hint=t("What the application's code calls it, such as orders.") />
                </Reserved>
                <TextField label=t("Title") value=bind!(group.title) />
                <Reserved>
                    <KeyField label=t("App") value=bind!(group.app) offer=Offer::Any(Kind::App) hint=t("Its paths and menu items exist only there. Leave empty for default.") />
                </Reserved>
            </Section>
            <Show when=move || creates>
                <Section title=t("Permissions") about=t("Makes show, add, edit and delete from one path.")>
                    <TextField label=t("Base path") value=bind!(group.base) hint=t("Such as /orders. Leave empty to add permissions yourself.") />
                    {planned}
                </Section>
            </Show>
            <Section title=t("In the menu")>
                <KeyField label=t("Parent") value=bind!(group.parent) offer=Offer::Any(Kind::Group) hint=t("Leave empty for the top of the tree.") />
                <TextField
                    label=t("Menu order")
                    value=bind!(group.order)
                    kind="number"
                    hint=t("Lowest first. Groups with the same number go by key.")
                />
                <TextField label=t("Icon") value=bind!(group.icon) hint=t("Pick one below, or name one that your application draws itself.") />
                <IconChoice icon=group.icon().into() />
            </Section>
        </EntityForm>
    }
}

#[component]
fn IconChoice(icon: reactive_stores::Field<String>) -> impl IntoView {
    let button = move |name: &'static str| {
        let is_chosen = move || *icon.read() == name;
        let toggle = move |_| icon.set(if untrack(is_chosen) { "" } else { name }.into());
        view! {
            <button type="button" class="quiet" aria-label=name title=name aria-pressed=move || is_chosen().to_string() on:click=toggle>
                <Icon name />
            </button>
        }
    };
    view! { <div class="icons" role="group" aria-label=t("Icons")>{icon_names().map(button).collect_view()}</div> }
}
