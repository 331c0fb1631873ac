//! Questions about access.

use axum::{http::Method, response::Response};
use rolegate_axum::internal::{AccessChecks, CountingAnswers};
use rolegate_core::internal::builtin::SHOW;
use rolegate_core::{
    Code, Kind, Message, Page, Query, Question, Result, Scope, Session,
    internal::builtin,
    report::{Answer, Difference, Finding, Holding, RowFilter, Topic},
    text,
};
use rolegate_store::internal::{Queue, Turns};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    call::{Call, Paging, json},
    operation::{Content, Operation},
    spreadsheet::{self, Sheet},
};
use crate::sharing::caller_of;

pub(crate) const MOST_CHECKS: usize = 10_000;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Checks {
    checks: Vec<Question>,
}

#[derive(Serialize, JsonSchema)]
struct Results {
    results: Vec<Answer>,
    /// All results come from this one revision.
    revision: u64,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct ReviewOptions {
    topic: Option<Topic>,
}

#[derive(Deserialize, JsonSchema)]
struct OtherRole {
    /// The key of the second role.
    from: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Someone {
    user: String,
    /// Whose menu. Absent means `default`.
    app: Option<String>,
}

pub(super) fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::POST, "/check", "Decide a request or an action", check)
            .takes::<Question>()
            .gives::<Answer>(),
        Operation::new(Method::POST, "/check/batch", "Decide up to 10,000 at once", batch)
            .takes::<Checks>()
            .gives::<Results>(),
        Operation::new(Method::POST, "/check/filter", "Say which rows to list for an action", filter)
            .takes::<Question>()
            .gives::<RowFilter>(),
        Operation::new(Method::POST, "/check/session", "Read an enabled user's permissions and menu", session)
            .takes::<Someone>()
            .gives::<Session>(),
        Operation::new(Method::POST, "/check/who", "List the users who are granted a request or an action", who_can)
            .query::<Paging>()
            .takes::<Question>()
            .gives::<Page<Holding>>(),
        Operation::new(Method::GET, "/permissions/{key}/holders", "List the users who hold a permission", holders)
            .query::<Paging>()
            .gives::<Page<Holding>>(),
        Operation::new(
            Method::GET,
            "/users/{username}/permissions",
            "List what a user holds, with its source",
            holdings,
        )
        .query::<Paging>()
        .gives::<Page<Holding>>(),
        Operation::new(
            Method::GET,
            "/roles/{key}/differences",
            "List the permissions on which two roles differ",
            differences,
        )
        .query::<OtherRole>()
        .query::<Paging>()
        .gives::<Page<Difference>>(),
        Operation::new(Method::GET, "/review", "List what looks unused, redundant or mistaken", review)
            .query::<ReviewOptions>()
            .query::<Paging>()
            .gives::<Page<Finding>>(),
        Operation::new(Method::GET, "/review/access.csv", "Download every user's permissions", access_review)
            .answers(200, Content::File("text/csv")),
    ]
}

async fn differences(call: Call) -> Result<Response> {
    call.access.reader()?.require_for(Kind::Role, SHOW)?;
    let (first, OtherRole { from }, query): (_, _, Query) = (call.segment(0), call.query()?, call.query()?);
    json(call.access.read(move |reader| reader.compare_roles(&first, &from, &query)).await?)
}

async fn check(mut call: Call) -> Result<Response> {
    let (question, access): (Question, _) = (call.json().await?, call.access);
    if !question.explain {
        return json(access.check(&question)?);
    }
    // An explanation grows with the policy.
    let store = access.store().clone();
    store.in_turn(caller_of(&access), Queue::Usual, async move { json(access.check(&question)?) }).await?
}

async fn filter(mut call: Call) -> Result<Response> {
    let question = call.json().await?;
    json(rolegate_store::blocking(move || call.access.filter(&question)).await?)
}

async fn session(mut call: Call) -> Result<Response> {
    call.access.needs(builtin::CHECK_SHOW)?;
    let Someone { user, app } = call.json().await?;
    json(call.access.session_of(&user, app.as_deref())?)
}

async fn batch(mut call: Call) -> Result<Response> {
    let Checks { checks } = call.json().await?;
    if checks.len() > MOST_CHECKS {
        return Err(Code::TooLarge.because(text!("a batch has at most 10,000 checks")));
    }
    let access = call.access.clone();
    let results = call.access.read(move |reader| {
        let check =
            |(index, question)| reader.check(question).map_err(|error| error.within(text!("checks[{0}]", index)));
        let answers = checks.iter().enumerate().map(check).collect::<Result<Vec<_>>>()?;
        // Only now, as a batch that is refused has counted for nothing.
        checks.iter().zip(&answers).try_for_each(|(question, answer)| access.count_answer(question, answer))?;
        Ok(answers)
    });
    json(Results { results: results.await?, revision: call.access.revision() })
}

async fn who_can(mut call: Call) -> Result<Response> {
    call.access.needs(builtin::CHECK_SHOW)?;
    let (question, query): (Question, Query) = (call.json().await?, call.paging()?);
    json(call.access.read(move |reader| reader.who_can(&question, &query)).await?)
}

async fn holders(call: Call) -> Result<Response> {
    let (key, query) = (call.segment(0), call.paging()?);
    json(call.access.read(move |reader| reader.who_holds(&key, &query)).await?)
}

async fn holdings(call: Call) -> Result<Response> {
    let (username, query) = (call.segment(0), call.paging()?);
    json(call.access.read(move |reader| reader.holdings(&username, &query)).await?)
}

async fn review(call: Call) -> Result<Response> {
    let (ReviewOptions { topic }, query) = (call.query()?, call.paging()?);
    json(call.access.read(move |reader| reader.review(topic, &query)).await?)
}

fn scope_name(scope: Scope) -> Message {
    match scope {
        Scope::Own => text!("Own rows"),
        Scope::Department => text!("Department"),
        Scope::DepartmentTree => text!("Department and below"),
        _ => text!("All rows"),
    }
}

async fn access_review(call: Call) -> Result<Response> {
    call.access.needs(builtin::CHECK_SHOW)?;
    let (language, access) = (call.access.language(), call.access);
    let headings =
        [text!("User"), text!("Permission"), text!("Group and action"), text!("Data scope"), text!("Through roles")];
    let (mut sheet, body) = Sheet::new(&headings, &access)?;
    tokio::task::spawn_blocking(move || {
        let written = access.reader().and_then(|reader| {
            for held in reader.access_review()?.chain(reader.access_review_of_places()?) {
                let added = held.departments.iter().map(|key| format!(" + {key}"));
                let scope =
                    held.on.as_ref().map_or_else(|| scope_name(held.scope), |place| text!("Only on {0}", place));
                // So that no reader takes it for the permission everywhere.
                let permission = held.on.iter().fold(held.permission, |key, place| format!("{key} @ {place}"));
                sheet.row([
                    &held.username,
                    &permission,
                    &held.label,
                    &[scope.render(language)].into_iter().chain(added).collect::<String>(),
                    &held.roles.join(" → "),
                ]);
                if sheet.is_full() && !futures::executor::block_on(sheet.send()) {
                    break;
                }
            }
            Ok(())
        });
        futures::executor::block_on(sheet.finish(written));
    });
    Ok(spreadsheet::download("access-review.csv", body))
}
