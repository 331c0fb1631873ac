use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{
    Kind, Permission,
    internal::{PermissionFields, builtin},
};

use rolegate_leptos::Failure;

use super::{
    in_code::InCode,
    query::{query_lines, read_query},
    trial::Trial,
};
use crate::{
    audit::history_tab,
    editing::{AnyEntity, Area, Editor, EntityForm, Entry, KeyField, Offer, Opened, Tab, is_edited},
    tester::{Holders, HoldersOf},
    text::t,
    ui::{Address, CheckField, LinesField, Reserved, Section, TextField, bind, lines, optional},
};

#[derive(Clone, Default, PartialEq, Store)]
struct PermissionDraft {
    key: String,
    title: String,
    group: String,
    action: String,
    pattern: String,
    /// One to a line.
    except: String,
    /// With commas or spaces between them.
    methods: String,
    link: String,
    on: String,
    /// One `name = pattern` to a line.
    query: String,
    public: bool,
}

impl PermissionDraft {
    fn of(
        Permission { key, title, group, action, pattern, except, methods, link, on, query, public, .. }: Permission,
    ) -> Self {
        let (pattern, link) = (pattern.unwrap_or_default(), link.unwrap_or_default());
        Self {
            key,
            title,
            group,
            action,
            pattern,
            except: except.unwrap_or_default().join("\n"),
            methods: methods.join(", "),
            link,
            on: on.unwrap_or_default(),
            query: query_lines(&query.unwrap_or_default()).join("\n"),
            public: public.unwrap_or_default(),
        }
    }

    fn finish(self) -> Result<AnyEntity, Failure> {
        let permission = PermissionFields {
            key: optional(self.key).unwrap_or_else(|| format!("{}:{}", self.group.trim(), self.action.trim())),
            title: self.title,
            group: self.group,
            action: self.action,
            pattern: optional(self.pattern),
            except: Some(lines(&self.except)),
            on: optional(self.on),
            methods: self.methods.split([',', '，', ' ']).filter(|word| !word.is_empty()).map(Into::into).collect(),
            query: Some(read_query(&self.query)?),
            public: Some(self.public),
            link: optional(self.link),
        };
        Ok(AnyEntity::Permission(permission.into()))
    }
}

/// The permission in the `key` parameter, and who holds it.
#[component]
pub fn PermissionEditor(
    /// The path of the [`PermissionList`](crate::PermissionList) to go back to.
    #[prop(into)]
    base: String,
    /// Makes a new permission instead, in the group in the `group` parameter if there is one.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    let holders = |opened: Opened| view! { <Section title=t("Who holds it") wide=true><HoldersOf of=Holders::Permission(opened.key) /></Section> };
    let tabs =
        vec![Tab::new("holders", t("Who holds it"), holders).needing(builtin::CHECK), history_tab(Kind::Permission)];
    let area = Area::new(Kind::Permission, &base);
    view! { <Editor area creates new_title=t("New permission") tabs let:start><PermissionForm start /></Editor> }
}

#[component]
fn PermissionForm(start: Option<Entry>) -> impl IntoView {
    let (exists, declared) = (start.is_some(), start.as_ref().and_then(|entry| entry.in_code.clone()));
    let blank = || PermissionDraft { group: Address::new().get("group"), ..Default::default() };
    let permission = Store::new(start.map_or_else(blank, |entry| PermissionDraft::of(entry.typed())));
    view! {
        <EntityForm is_edited=is_edited(permission) finish=Callback::new(move |()| permission.get().finish())>
            {declared.map(|declared| view! { <InCode declared /> })}
            <Section title=t("Permission")>
                <Reserved is_so=exists>
                    <KeyField label=t("Group") value=bind!(permission.group) offer=Offer::Any(Kind::Group) />
                    <TextField
                        label=t("Action")
                        value=bind!(permission.action)
                        hint=t("Such as show, add, edit or delete. The actions show and list make menu items.")
                    />
                </Reserved>
                <TextField label=t("Title") value=bind!(permission.title) />
                <TextField label=t("Key") value=bind!(permission.key) hint=t("Leave empty for group:action.") />
            </Section>
            <Section title=t("Paths") about=t("Without a pattern, it guards only buttons and functions.")>
                <Reserved is_so=exists>
                    <TextField
                        label=t("Pattern")
                        value=bind!(permission.pattern)
                        hint=t("A regular expression for the whole path. {id} stands for one segment, and {*rest} for all that follows.")
                    />
                </Reserved>
                <Trial patterns=permission.pattern().into() except=permission.except().into() query=permission.query().into() />
                <Reserved>
                    <LinesField label=t("Except") value=bind!(permission.except) hint=t("Paths that it does not match after all, one expression to a line.") />
                </Reserved>
                <Reserved is_so=exists>
                    <TextField label=t("Methods") value=bind!(permission.methods) hint=t("Such as GET, POST. Leave empty for all.") />
                </Reserved>
                <Reserved>
                    <LinesField
                        label=t("Query")
                        value=bind!(permission.query)
                        hint=t("One parameter to a line, such as do = edit|save. With nothing after =, it must be absent. An allow by query is safer than a deny, and neither binds a form's body.")
                    />
                    <CheckField label=t("Public: anyone may make these requests, also without signing in") value=bind!(permission.public) />
                    <TextField label=t("Place") value=bind!(permission.on) hint=t("Such as projects/{id}, with a placeholder of the pattern. Roles on that place then open the path.") />
                </Reserved>
                <TextField label=t("Menu link") value=bind!(permission.link) hint=t("Needed only where the pattern is not a plain path.") />
            </Section>
        </EntityForm>
    }
}
