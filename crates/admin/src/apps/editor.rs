use leptos::prelude::*;
use reactive_stores::Store;
use rolegate_core::{Accept, App, DEFAULT_APP, Kind, Mode, Recording, WebSockets, internal::AppFields};

use super::proxy::ProxySettings;
use crate::{
    audit::history_tab,
    editing::{AnyEntity, Area, Editor, EntityForm, Entry, KeysField, Offer, Opened, Tab, is_edited},
    text::t,
    ui::{CheckField, LinesField, Link, Section, SelectField, TextField, Toggle, bind, lines},
};

#[derive(Clone, PartialEq, Store)]
struct AppDraft {
    key: String,
    title: String,
    /// This and `public` have one to a line.
    origins: String,
    public: String,
    mode: Mode,
    observers: Vec<String>,
    send_roles: Vec<String>,
    record: Recording,
    record_query: bool,
    accept: Vec<Accept>,
    websocket: WebSockets,
}

impl AppDraft {
    fn of(app: App) -> Self {
        Self {
            key: app.key,
            title: app.title,
            origins: app.origins.unwrap_or_default().join("\n"),
            public: app.public.unwrap_or_default().join("\n"),
            mode: app.mode.unwrap_or_default(),
            observers: app.observers.unwrap_or_default(),
            send_roles: app.send_roles.unwrap_or_default(),
            record: app.record.unwrap_or_default(),
            record_query: app.record_query.unwrap_or_default(),
            accept: app.accept.unwrap_or_default(),
            websocket: app.websocket.unwrap_or_default(),
        }
    }

    fn finish(self) -> AnyEntity {
        let app = AppFields {
            key: self.key,
            title: self.title,
            origins: Some(lines(&self.origins)),
            public: Some(lines(&self.public)),
            mode: Some(self.mode),
            observers: Some(self.observers),
            send_roles: Some(self.send_roles),
            record: Some(self.record),
            record_query: Some(self.record_query),
            accept: Some(self.accept),
            websocket: Some(self.websocket),
        };
        AnyEntity::App(app.into())
    }
}

/// The app in the `key` parameter, and the settings for a proxy in front of it.
#[component]
pub fn AppEditor(
    /// The path of the [`AppList`](crate::AppList) to go back to.
    #[prop(into)]
    base: String,
    /// Makes a new app instead.
    #[prop(optional)]
    creates: bool,
) -> impl IntoView {
    let proxy = Tab::new("proxy", t("Proxy"), |opened: Opened| view! { <ProxySettings app=opened.key /> });
    let (area, tabs) = (Area::new(Kind::App, &base), vec![proxy, history_tab(Kind::App)]);
    view! { <Editor area creates new_title=t("New app") tabs let:start><AppForm start /></Editor> }
}

#[component]
fn AppForm(start: Option<Entry>) -> impl IntoView {
    let app = Store::new(AppDraft::of(start.map(|entry| entry.typed()).unwrap_or_default()));
    let is_default = app.key().get_untracked() == DEFAULT_APP;
    let modes = [
        (Mode::Enforce, "enforce", t("Enforce: refuse what no permission grants")),
        (Mode::Observe, "observe", t("Observe: let observers through, and record everything")),
    ];
    let recordings = [
        (Recording::Refusals, "refusals", t("Refusals")),
        (Recording::All, "all", t("Everything")),
        (Recording::None, "none", t("Nothing")),
    ];
    let websockets = [
        (WebSockets::Separate, "separate", t("Need the method WEBSOCKET too")),
        (WebSockets::Get, "get", t("Are open to whoever may GET the path")),
    ];
    let public = move || {
        match is_default {
        true => view! { <p><Link href=Area::console(Kind::Public).path()>{t("Public paths")}</Link></p> }.into_any(),
        false => view! { <LinesField label=t("Public paths") value=bind!(app.public) hint=t("One to a line, such as /static/.* for everything below /static.") /> }.into_any(),
    }
    };
    view! {
        <EntityForm is_edited=is_edited(app) finish=Callback::new(move |()| Ok(app.get().finish()))>
            <Section title=t("App")>
                <TextField label=t("Key") value=bind!(app.key) hint=t("The proxy's settings name it, so change them too if you rename it.") />
                <TextField label=t("Title") value=bind!(app.title) />
                <LinesField
                    label=t("Origins")
                    value=bind!(app.origins)
                    hint=t("One to a line, such as https://wiki.example.com. Leave empty if it shares this console's.")
                />
                {public()}
            </Section>
            <Section title=t("Guarding") about=t("Start by observing, learn a policy from what people do, and then enforce it.")>
                <SelectField label=t("Mode") value=bind!(app.mode) options=modes />
                <KeysField label=t("Observers") value=bind!(app.observers) offer=Offer::Any(Kind::Role) hint=t("While it is observed, these roles may do anything that is not denied.") />
                <KeysField label=t("Roles to send") value=bind!(app.send_roles) offer=Offer::Any(Kind::Role) hint=t("The application is told which of these a user has, in Remote-Groups.") />
                <SelectField label=t("Record") value=bind!(app.record) options=recordings hint=t("With everything recorded, a preview shows all that a change would have refused.") />
                <CheckField label=t("Record queries too: their names, and values that read like a word") value=bind!(app.record_query) />
            </Section>
            <Section title=t("Its server") about=t("Servers disagree on these forms, so each is refused unless you say how this one reads it.")>
                <AcceptedForms accept=app.accept().into() />
                <SelectField label=t("WebSockets") value=bind!(app.websocket) options=websockets />
            </Section>
        </EntityForm>
    }
}

#[component]
fn AcceptedForms(accept: reactive_stores::Field<Vec<Accept>>) -> impl IntoView {
    let forms = [
        (Accept::EncodedSlash, t("%2F is part of its segment")),
        (Accept::EncodedPercent, t("A %XX left after one decoding is plain text")),
        (Accept::EncodedSemicolon, t("%3B is plain text")),
        (Accept::PathParameters, t("A ; and the rest of its segment are dropped")),
        (Accept::EmptySegment, t("A doubled slash inside a path is one slash")),
        (Accept::Preflight, t("It answers CORS preflights itself, so they need no sign-in")),
    ];
    let toggle = move |(form, label): (Accept, &'static str)| {
        let on_change = Callback::new(move |is_on: bool| {
            let is_accepted =
                |other: &Accept| if *other == form { is_on } else { accept.read_untracked().contains(other) };
            accept.set(forms.into_iter().map(|(other, _)| other).filter(is_accepted).collect());
        });
        view! { <Toggle label is_on=Signal::derive(move || accept.read().contains(&form)) on_change /> }
    };
    forms.into_iter().map(toggle).collect_view()
}
