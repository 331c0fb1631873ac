use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::internal::builtin;
use rolegate_core::{Department, Kind, internal::DepartmentFields};
use rolegate_leptos::Can;

use crate::{
    audit::history_tab,
    editing::{
        AnyEntity, Area, Editor, EntityForm, EntityList, Entry, KeyField, ListColumn, Offer, TreeName, Workspace,
        is_edited,
    },
    text::{t, tf},
    ui::{Address, Link, Section, TextField, bind, link, optional},
};

/// The departments, each under its parent. Needs `rolegate.departments:show`.
#[component]
pub fn DepartmentTree(
    /// The path of this list. It links to a [`DepartmentEditor`] at `/new` and `/edit` below that.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    let area = Area::new(Kind::Department, &base);
    let columns = move || {
        let users = area.of(Kind::User).path();
        vec![
            ListColumn::new(t("Key"), move |entry| view! { <TreeName area entry=entry.clone() /> }).sorted_by("key"),
            ListColumn::of(t("Title"), |department: Department| department.title).sorted_by("title"),
            ListColumn::members(
                t("Users"),
                |words| tf("Users in {0}: {1}", words),
                move |key| link(&users, &[("department", key)]),
            ),
        ]
    };
    let row_actions = Callback::new(move |key: String| {
        view! {
            <Can group=area.group() action=builtin::ADD>
                <Link class="button quiet" href=area.new_link(&[("parent", &key)])>{t("Add below")}</Link>
            </Can>
        }
        .into_any()
    });
    view! {
        <Workspace group=area.group()>
            <EntityList
                area
                title=t("Departments")
                about=t("A tree that data scopes refer to.")
                add_label=t("New department")
                advice=t("Create a department, and then put users in it.")
                columns=columns()
                default_sort="tree"
                row_actions
            />
        </Workspace>
    }
}

#[derive(Clone, Default, PartialEq, Store)]
struct DepartmentDraft {
    key: String,
    title: String,
    parent: String,
}

impl DepartmentDraft {
    fn of(Department { key, title, parent, .. }: Department) -> Self {
        Self { key, title, parent: parent.unwrap_or_default() }
    }

    fn finish(self) -> AnyEntity {
        let Self { key, title, parent } = self;
        AnyEntity::Department(DepartmentFields { key, title, parent: optional(parent) }.into())
    }
}

/// The department in the `key` parameter.
#[component]
pub fn DepartmentEditor(
    /// The path of the [`DepartmentTree`] to go back to.
    #[prop(into)]
    base: String,
    /// Makes a new department instead, below the one in the `parent` parameter if there is one.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    let (area, tabs) = (Area::new(Kind::Department, &base), vec![history_tab(Kind::Department)]);
    view! { <Editor area creates new_title=t("New department") tabs let:start><DepartmentForm start /></Editor> }
}

#[component]
fn DepartmentForm(start: Option<Entry>) -> impl IntoView {
    let blank = || DepartmentDraft { parent: Address::new().get("parent"), ..Default::default() };
    let department = Store::new(start.map_or_else(blank, |entry| DepartmentDraft::of(entry.typed())));
    view! {
        <EntityForm is_edited=is_edited(department) finish=Callback::new(move |()| Ok(department.get().finish()))>
            <Section title=t("Department")>
                <TextField label=t("Key") value=bind!(department.key) />
                <TextField label=t("Title") value=bind!(department.title) />
                <KeyField
                    label=t("Parent")
                    value=bind!(department.parent)
                    offer=Offer::Any(Kind::Department)
                    hint=t("Leave empty for the top of the tree.")
                />
            </Section>
        </EntityForm>
    }
}
