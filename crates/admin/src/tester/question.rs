use leptos::{either::Either, prelude::*};
use reactive_stores::Store;
use rolegate_core::{Kind, Question, internal::builtin};

use super::{
    decision::Decision,
    holders::HoldersOf,
    server::{Explained, Holders, explain},
    tabs::TesterTabs,
};
use crate::{
    editing::{KeyField, Offer, Workspace},
    text::{t, tf},
    ui::{Address, Empty, Form, FormState, Loaded, Page, Section, SelectField, TextField, bind, optional},
};

const METHODS: [&str; 8] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS", "WEBSOCKET"];

#[derive(Clone, PartialEq, Store)]
struct Request {
    user: String,
    method: String,
    path: String,
    app: String,
}

/// The decision on any request, why, and who else can make it. Needs `rolegate.check:show`.
#[component]
pub fn AccessTester(
    /// The path of this page. With it, there is a tab for a [`PolicyReview`](crate::PolicyReview) at `/review` below that.
    #[prop(optional, into)]
    base: Option<String>,
) -> impl IntoView {
    let (address, base) = (Address::new(), StoredValue::new(base));
    let asked = Memo::new(move |_| Request {
        user: address.get("user"),
        method: address.optional("method").unwrap_or("GET".into()),
        path: address.get("path"),
        app: address.get("app"),
    });
    let request = Store::new(asked.get_untracked());
    Effect::watch(move || asked.get(), move |asked, _, _| request.set(asked.clone()), false);
    // Goes up on each press, so that asking the same again gives today's answer.
    let presses = RwSignal::new(0);
    let on_submit = Callback::new(move |()| {
        let Request { user, method, path, app } = request.get_untracked();
        address.set(&[("user", user.trim()), ("method", &method), ("path", path.trim()), ("app", app.trim())]);
        *presses.write() += 1;
    });
    let results = move || match (asked.get(), presses.get()) {
        (request, _) if request.path.is_empty() => Either::Left(view! {
            <Empty title=t("Ask about a request") advice=t("Pick a user and enter a path. Without a user, you see who can reach it. The reference from a refusal page can stand for the path, and needs nothing else.") />
        }),
        (request, _) => Either::Right(view! { <Results request /> }),
    };
    view! {
        <Workspace group=builtin::CHECK>
            <Page title=t("Access tester") about=t("See the decision on any request, and why.")>
                {base.get_value().map(|base| view! { <TesterTabs base /> })}
                <div class="inline-form">
                    <Form form=FormState::new("tester") on_submit submit_label=t("Test")>
                        <KeyField label=t("User") value=bind!(request.user) offer=Offer::Any(Kind::User) />
                        <SelectField label=t("Method") value=bind!(request.method) options=METHODS.map(|name| (name.to_owned(), name, name)) />
                        <TextField label=t("Path or URL") value=bind!(request.path) />
                        <KeyField label=t("App") value=bind!(request.app) offer=Offer::Any(Kind::App) />
                    </Form>
                </div>
                {results}
            </Page>
        </Workspace>
    }
}

#[component]
fn Results(request: Request) -> impl IntoView {
    let mut question = Question::path(&request.user, &request.method, &request.path);
    question.app = optional(request.app);
    let show = |Explained { question, answer, is_from_reference }| {
        let Question { user, method, path, app, .. } = question.clone();
        let spelled_out = is_from_reference.then(|| {
            let words = [user, method, path, app].map(Option::unwrap_or_default);
            view! { <p class="notice">{tf("This reference is {0} asking for {1} {2} in the app {3}.", &words.each_ref().map(String::as_str))}</p> }
        });
        view! {
            {spelled_out}
            {answer.map(|answer| view! { <Decision answer /> })}
            <Section title=t("Who can reach it") wide=true><HoldersOf of=Holders::Request(Box::new(question)) /></Section>
        }
    };
    view! { <Loaded source=|| () fetch=move |()| explain(question.clone()) children=show /> }
}
