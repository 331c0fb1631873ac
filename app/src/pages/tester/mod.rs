//! The access tester: why a request is allowed or refused, and who else can make it.

mod review;
mod server;

use leptos::prelude::*;
use rolegate_core::{
    Kind, Page, Question, Reason,
    report::{Answer, Chain, Holding, Verdict},
};
use serde_json::json;

pub use review::review;
pub use server::Holders;
use server::{explain, list_holders};

use super::{profile::holdings_table, roles::ROLES};
use crate::{
    editing::{Draft, Offer},
    text::t,
    ui::{Address, badge, chips, empty, loaded, page, tabs, trail, window_at},
};

fn tester_tabs() -> AnyView {
    tabs(&[(t("Tester"), "/rbac/check"), (t("Review"), "/rbac/check/review")])
}

pub fn view() -> AnyView {
    let address = Address::new();
    let draft = Draft::new(
        "tester",
        json!({"user": address.get("user"), "method": address.optional("method").unwrap_or("GET".into()), "path": address.get("path")}),
    );
    // Goes up on each press, so that asking the same again gives today's answer.
    let presses = RwSignal::new(0);
    let submit = Callback::new(move |()| {
        let [user, method, path] = ["user", "method", "path"].map(|name| draft.typed(name));
        address.set(&[("user", user.trim()), ("method", &method), ("path", path.trim())]);
        *presses.write() += 1;
    });
    let fields = vec![
        draft.field("user", t("User")).pick(Offer::Any(Kind::User)),
        draft
            .field("method", t("Method"))
            .select(&["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"].map(|method| (method, method))),
        draft.field("path", t("Path or URL")).text(),
    ];
    let results = move || {
        presses.track();
        let Some(path) = address.optional("path") else {
            return empty(
                t("Ask about a request"),
                t("Pick a user and enter a path. Without a user, you see who can reach it."),
            );
        };
        let question = Question::path(&address.get("user"), &address.optional("method").unwrap_or("GET".into()), &path)
            .from_pasted_url();
        let (asked, has_user) = (question.clone(), address.optional("user").is_some());
        let decision = has_user.then(|| loaded(|| (), move |()| explain(asked.clone()), decision));
        view! {
            {decision}
            <section class="section wide" aria-label=t("Who can reach it")>
                <h2>{t("Who can reach it")}</h2>
                {holders(Holders::Request(question))}
            </section>
        }
        .into_any()
    };
    let form = view! { <div class="inline-form">{draft.form(fields, t("Test"), ().into_any(), submit)}</div> };
    page(
        t("Access tester"),
        t("See the decision on any request, and why."),
        ().into_any(),
        vec![tester_tabs(), form.into_any(), results.into_any()],
    )
}

fn chain(chain: Chain) -> AnyView {
    let tone = match chain.verdict {
        Verdict::Granted => "good",
        Verdict::Denied => "bad",
        _ => "warn",
    };
    let user = (!chain.roles.is_empty()).then_some(chain.user);
    let steps = user.into_iter().chain(chain.roles).chain([chain.permission]).chain(chain.pattern).collect();
    view! { <li class=tone>{trail(steps)}<p>{chain.note}</p></li> }.into_any()
}

fn decision(answer: Answer) -> AnyView {
    let Some(explanation) = answer.explanation else { return ().into_any() };
    let verdict = match (answer.allowed, answer.reason) {
        (true, Reason::Public) => badge("good", t("Public")),
        (true, _) => badge("good", t("Allowed")),
        (false, _) => badge("bad", t("Refused")),
    };
    let actions = answer.actions.map(|groups| {
        let held = groups.into_iter().map(
            |(group, actions)| view! { <p class="chips">{t("Actions on this page")}" ("{group}")"{chips(actions)}</p> },
        );
        held.collect_view()
    });
    let role = |key: String| {
        view! {
            <a class="chip" href=ROLES.edit_link(&key)>
                {key.clone()}
            </a>
        }
    };
    let granting = (!explanation.granting_roles.is_empty()).then(|| {
        view! {
            <p class="chips">
                {t("Roles that would grant it")}{explanation.granting_roles.into_iter().map(role).collect_view()}
            </p>
        }
    });
    view! {
        <section class="card decision" aria-label=t("Decision")>
            <h2>{verdict}" "{explanation.summary}" "<code>{answer.reason.as_str()}</code></h2>
            <ul class="chains">{explanation.chains.into_iter().map(chain).collect_view()}</ul>
            {actions}
            {granting}
        </section>
    }
    .into_any()
}

pub fn holders(of: Holders) -> AnyView {
    let offset = RwSignal::new(0);
    let show = move |found: Page<Holding>| {
        if found.total == 0 {
            empty(t("Nobody"), t("No user is granted this through a role."))
        } else {
            holdings_table(found, true, offset)
        }
    };
    loaded(move || offset.get(), move |offset| list_holders(of.clone(), window_at(offset)), show)
}
