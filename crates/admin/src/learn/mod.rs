//! Drafting a policy from what people did, and editing the draft before it is applied.

mod cells;
mod draft;
mod permissions;
mod public;
mod review;
mod roles;

use leptos::{html::Input, prelude::*, server_fn::codec::Json, task::spawn_local};
use reactive_stores::Store;
use rolegate_core::{
    DEFAULT_APP, Kind,
    internal::builtin,
    traffic::{Learned, Mend},
};
use rolegate_leptos::{Code, Failure, internal::ADMINISTERING, internal::BuiltIns, require, use_rbac};

use self::review::{Relearn, Review};
use crate::{
    editing::{Area, KeyField, Offer, Workspace},
    text::t,
    ui::{
        Address, Field, Form, FormState, Link, Page, Section, SelectField, TextField, bind, link, optional, to_upload,
        upload,
    },
};

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Traffic,
    Log,
    OpenApi,
}

#[derive(Clone, Store)]
struct Lesson {
    app: String,
    source: Source,
    host: String,
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "learn", input = Json, output = crate::ui::Reply)]
async fn learn_from_traffic(app: String, #[server(default)] mends: String) -> Result<Learned, Failure> {
    let access = rolegate_leptos::access()?;
    Ok(access.store().learn_mended(access.author()?.actor(), &app, Mend::list(&mends)?, access.language()).await?)
}

/// Drafts permissions, roles and assignments from recorded traffic, an access log or an OpenAPI document. Needs
/// `rolegate.policy:show`, for traffic also `rolegate.audit:show`, and to apply the draft `rolegate.policy:edit`.
#[component]
pub fn PolicyLearner() -> impl IntoView {
    view! {
        <Workspace group=builtin::POLICY>
            <Page title=t("Learn") about=t("Draft a policy from what people did. Nothing is saved until you have seen what it does.")><Steps /></Page>
        </Workspace>
    }
}

#[component]
fn Steps() -> impl IntoView {
    let reads_traffic = untrack(|| use_rbac().has(builtin::AUDIT_SHOW));
    let lesson = Store::new(Lesson {
        app: untrack(|| Address::new().optional("app")).unwrap_or(DEFAULT_APP.into()),
        source: if reads_traffic { Source::Traffic } else { Source::Log },
        host: String::new(),
    });
    let (form, file, progress) = (FormState::new("learn"), NodeRef::<Input>::new(), RwSignal::new(None::<f64>));
    let (learned, applied) = (RwSignal::new(None::<Learned>), RwSignal::new(false));
    let app = move || optional(lesson.app().get_untracked()).unwrap_or(DEFAULT_APP.into());
    let learn: Relearn = Callback::new(move |(mends, done): (Vec<Mend>, Callback<_>)| {
        let (mends, done) =
            (Vec::from_iter(mends.iter().map(Mend::to_string)).join(","), move |answer| _ = done.try_run(answer));
        let route = match lesson.source().get_untracked() {
            Source::Traffic => {
                let call = learn_from_traffic(app(), mends);
                progress.set(Some(1.0));
                return spawn_local(async move {
                    let answer = call.await;
                    progress.try_set(None);
                    done(answer);
                });
            }
            Source::Log => "/rbac/api/v1/learn/log",
            Source::OpenApi => "/rbac/api/v1/learn/openapi",
        };
        match to_upload(file) {
            Ok(file) => drop(upload(
                &link(route, &[("app", &app()), ("mends", &mends), ("host", &lesson.host().get_untracked())]),
                &file,
                progress,
                done,
            )),
            Err(why) => done(Err(Failure::new(Code::Invalid, why))),
        }
    });
    let show = Callback::new(move |answer: Result<Learned, Failure>| {
        form.error.set(answer.as_ref().err().cloned());
        learned.set(answer.ok());
    });
    let on_submit = Callback::new(move |()| {
        applied.set(false);
        if progress.get_untracked().is_none() {
            learn.run((Vec::new(), show));
        }
    });
    let sources = [
        (Source::Traffic, "traffic", t("Recorded traffic")),
        (Source::Log, "log", t("An access log (combined or JSON, also in gzip)")),
        (Source::OpenApi, "openapi", t("An OpenAPI 3 or Swagger 2 document")),
    ];
    let sources = sources[usize::from(!reads_traffic)..].to_vec();
    let working = move || {
        progress
            .get()
            .map(|sent| view! { <progress aria-label=t("Working…") value=(sent < 1.0).then_some(sent)></progress> })
    };
    let on_end = Callback::new(move |is_applied| {
        learned.set(None);
        applied.set(is_applied);
    });
    let next = move || {
        let href = Area::console(Kind::App).edit_link(&app());
        view! { <p class="notice" role="status">{t("Applied. If the app is observed, enforce it next: the preview says what that would refuse.")}" "<Link href>{t("Open the app")}</Link></p> }
    };
    view! {
        {move || applied.get().then(next)}
        <div hidden=move || learned.read().is_some()>
            <Section title=t("Source") about=t("Requests that the policy grants already are left out.")>
                <Form form on_submit submit_label=t("Make a draft") buttons=move || working>
                    <KeyField label=t("App") value=bind!(lesson.app) offer=Offer::Any(Kind::App) />
                    <SelectField label=t("Learn from") value=bind!(lesson.source) options=sources />
                    <div hidden=move || lesson.source().get() == Source::Traffic>
                        <Field name="file" label=t("File") let:id><input id=id type="file" node_ref=file /></Field>
                    </div>
                    <div hidden=move || lesson.source().get() != Source::Log>
                        <TextField label=t("Only this host") value=bind!(lesson.host) hint=t("For a log that several sites share.") />
                    </div>
                </Form>
            </Section>
        </div>
        {move || learned.get().map(|learned| untrack(|| view! { <Review app=app() learned relearn=learn on_end /> }))}
    }
}
