use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{
    Assignment, Kind, User,
    internal::{UserFields, builtin},
};

use super::assignments::Assignments;
use crate::{
    account::{Holdings, Security},
    audit::history_tab,
    editing::{AnyEntity, Area, Editor, EntityForm, Entry, KeyField, Offer, Step, Tab, is_edited},
    members::PlacesOf,
    text::t,
    ui::{CheckField, May, Section, TextField, bind, optional},
};

#[derive(Clone, PartialEq, Store)]
struct UserDraft {
    username: String,
    name: String,
    email: String,
    /// Only for a new user.
    password: String,
    department: String,
    owner: String,
    enabled: bool,
    roles: Vec<Assignment>,
}

impl UserDraft {
    fn of(user: User) -> Self {
        Self {
            username: user.username,
            name: user.name,
            email: user.email,
            password: String::new(),
            department: user.department.unwrap_or_default(),
            owner: user.owner.unwrap_or_default(),
            enabled: user.enabled.unwrap_or(true),
            roles: user.roles,
        }
    }

    fn finish(self) -> AnyEntity {
        let Self { username, name, email, roles, department, owner, enabled, password: _ } = self;
        let (department, owner, enabled) = (optional(department), optional(owner), Some(enabled));
        AnyEntity::User(
            UserFields { username, name, email, enabled, owner, department, roles, credentials: None }.into(),
        )
    }
}

/// The user in the `key` parameter: their account and roles, what they hold, their sign-ins and their history.
#[component]
pub fn UserEditor(
    /// The path of the [`UserList`](crate::UserList) to go back to.
    #[prop(into)]
    base: String,
    /// Makes a new user instead.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    view! { <UserPage area=Area::new(Kind::User, &base) creates /> }
}

#[component]
pub fn UserPage(area: Area, creates: bool) -> impl IntoView {
    let new_title = if area.is_staff { t("New staff account") } else { t("New user") };
    let tabs = vec![
        Tab::new(
            "access",
            t("Access"),
            |opened| view! { <Holdings username=opened.key.clone() /><PlacesOf username=opened.key /> },
        ),
        Tab::new("security", t("Security"), |opened| view! { <Security username=opened.key /> }),
        history_tab(Kind::User),
    ];
    view! { <Editor area creates new_title tabs let:start><UserForm area creates start /></Editor> }
}

#[component]
fn UserForm(area: Area, creates: bool, start: Option<Entry>) -> impl IntoView {
    let blank = || UserDraft { owner: area.owner().unwrap_or_default(), ..UserDraft::of(User::default()) };
    let user = Store::new(start.map_or_else(blank, |entry| UserDraft::of(entry.typed())));
    let create = Callback::new(move |entity| {
        vec![Step::Create { entity, password: Some(user.password().get()).filter(|password| !password.is_empty()) }]
    });
    view! {
        <EntityForm is_edited=is_edited(user) finish=Callback::new(move |()| Ok(user.get().finish())) create>
            <Section title=t("Account")>
                <TextField label=t("Username") value=bind!(user.username) />
                <TextField label=t("Name") value=bind!(user.name) />
                <TextField label=t("Email") value=bind!(user.email) />
                <Show when=move || creates>
                    <TextField
                        label=t("First password")
                        value=bind!(user.password)
                        hint=t("At least 12 characters. They choose their own at the first sign-in. Or leave it empty, and invite them.")
                        kind="password"
                        autocomplete="new-password"
                    />
                </Show>
                <Show when=move || !area.is_staff>
                    <KeyField label=t("Department") value=bind!(user.department) offer=Offer::Any(Kind::Department) />
                    <May permission=builtin::USERS_SHOW>
                        <KeyField
                            label=t("Owner")
                            value=bind!(user.owner)
                            offer=Offer::Any(Kind::User)
                            hint=t("Makes this a sub-account, which keeps only what its owner holds.")
                        />
                    </May>
                </Show>
                <CheckField label=t("Enabled") value=bind!(user.enabled) />
            </Section>
            <Section title=t("Roles") about=t("A role can start and end by itself. Times are in your time zone.")>
                <Assignments value=bind!(user.roles) owner=user.owner().into() />
            </Section>
        </EntityForm>
    }
}
