use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{Constraint, ConstraintKind, Kind, internal::ConstraintFields};
use rolegate_leptos::Failure;

use crate::{
    audit::history_tab,
    editing::{
        AnyEntity, Area, Editor, EntityForm, EntityList, Entry, KeysField, ListColumn, Offer, Workspace, is_edited,
    },
    text::t,
    ui::{Badge, Chips, Reserved, Section, SelectField, TextField, bind, whole_number},
};

/// The roles that must be kept apart. Needs `rolegate.constraints:show`.
#[component]
pub fn ConstraintList(
    /// The path of this list. It links to a [`ConstraintEditor`] at `/new` and `/edit` below that.
    #[prop(into)]
    base: String,
) -> impl IntoView {
    let area = Area::new(Kind::Constraint, &base);
    let kind = |constraint: Constraint| {
        view! { <Badge text=if constraint.kind == ConstraintKind::Dynamic { t("Dynamic") } else { t("Static") } /> }
    };
    let columns = move || {
        vec![
            ListColumn::key(area, t("Key")),
            ListColumn::of(t("Title"), |constraint: Constraint| constraint.title).sorted_by("title"),
            ListColumn::of(t("Kind"), kind),
            ListColumn::new(
                t("Roles"),
                |entry| view! { <Chips texts=entry.titles_of(entry.typed::<Constraint>().roles) /> },
            ),
            ListColumn::of(t("Most together"), |constraint: Constraint| constraint.max),
        ]
    };
    view! {
        <Workspace group=area.group()>
            <EntityList
                area
                title=t("Constraints")
                about=t("Roles that must be kept apart. Inherited roles count too.")
                add_label=t("New constraint")
                advice=t("Create a constraint to keep one person from, say, both paying and approving.")
                columns=columns()
            />
        </Workspace>
    }
}

#[derive(Clone, PartialEq, Store)]
struct ConstraintDraft {
    key: String,
    title: String,
    kind: ConstraintKind,
    roles: Vec<String>,
    max: String,
}

impl ConstraintDraft {
    fn of(Constraint { key, title, kind, roles, max, .. }: Constraint) -> Self {
        Self { key, title, kind, roles, max: max.unwrap_or(1).to_string() }
    }

    fn finish(self) -> Result<AnyEntity, Failure> {
        let Self { key, title, kind, roles, max } = self;
        Ok(AnyEntity::Constraint(ConstraintFields { key, title, kind, roles, max: whole_number(&max, "max")? }.into()))
    }
}

/// The constraint in the `key` parameter.
#[component]
pub fn ConstraintEditor(
    /// The path of the [`ConstraintList`] to go back to.
    #[prop(into)]
    base: String,
    /// Makes a new constraint instead.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    let (area, tabs) = (Area::new(Kind::Constraint, &base), vec![history_tab(Kind::Constraint)]);
    view! { <Editor area creates new_title=t("New constraint") tabs let:start><ConstraintForm start /></Editor> }
}

#[component]
fn ConstraintForm(start: Option<Entry>) -> impl IntoView {
    let constraint = Store::new(ConstraintDraft::of(start.map(|entry| entry.typed()).unwrap_or_default()));
    let options = [
        (ConstraintKind::Static, "static", t("Static: nobody may have them together")),
        (ConstraintKind::Dynamic, "dynamic", t("Dynamic: no session may have them active together")),
    ];
    view! {
        <EntityForm is_edited=is_edited(constraint) finish=Callback::new(move |()| constraint.get().finish())>
            <Section title=t("Constraint") about=t("It is refused if anyone breaks it today, and the refusal says who.")>
                <TextField label=t("Key") value=bind!(constraint.key) />
                <TextField label=t("Title") value=bind!(constraint.title) />
                <Reserved>
                    <SelectField label=t("Kind") value=bind!(constraint.kind) options />
                    <KeysField label=t("Roles") value=bind!(constraint.roles) offer=Offer::Any(Kind::Role) />
                    <TextField label=t("Most together") value=bind!(constraint.max) kind="number" />
                </Reserved>
            </Section>
        </EntityForm>
    }
}
