//! Asking for roles, and deciding on that.

mod form;
mod server;
mod steady;
mod table;

use leptos::prelude::*;
use rolegate_leptos::use_rbac;

use self::{
    form::AskForm,
    table::{Requests, Shelf},
};
use crate::{
    editing::Workspace,
    text::t,
    ui::{Page, Section},
};

/// The requests that wait for the viewer's decision, each with what its asker would gain. It keeps itself current.
#[component]
pub fn RequestInbox() -> impl IntoView {
    view! { <Workspace><Requests shelf=Shelf::Waiting /></Workspace> }
}

/// A form to ask for a role, and the viewer's own requests, to withdraw or hand back.
///
/// ```no_run
/// # use {leptos::prelude::*, rolegate_admin::RequestForm};
/// let on_one_project = view! { <RequestForm on="projects/42" /> };
/// ```
#[component]
pub fn RequestForm(
    /// The place to ask for, which the viewer can otherwise type or leave out.
    #[prop(optional, into)]
    on: String,
) -> impl IntoView {
    let on = StoredValue::new(on);
    view! { <Workspace><AskForm on=on.get_value() /><Requests shelf=Shelf::Own /></Workspace> }
}

/// Both as one page. For anyone who is signed in.
#[component]
pub fn AccessRequests() -> impl IntoView {
    let rbac = use_rbac();
    // It stays once it has been shown, so that deciding the last request does not take the page from under the pointer.
    let decides = Memo::new(move |shown: Option<&bool>| shown == Some(&true) || rbac.waiting_requests() > 0);
    let inbox = move || {
        decides.get().then(
            || view! { <Section title=t("Waiting for you") wide=true><Requests shelf=Shelf::Waiting /></Section> },
        )
    };
    view! {
        <Workspace>
            <Page title=t("Access requests") about=t("Roles that people ask for, for a limited time.")>
                {inbox}
                <Section title=t("Ask for a role") about=t("The time starts when someone approves.")><AskForm on=String::new() /></Section>
                <Section title=t("My requests") wide=true><Requests shelf=Shelf::Own /></Section>
                <Requests shelf=Shelf::Decided />
            </Page>
        </Workspace>
    }
}
