//! OpenID AuthZEN Authorization API 1.0: evaluation, evaluations and discovery.

use axum::{
    Json, Router,
    extract::{Request, State},
    http::{HeaderMap, header},
    routing::{get, post},
};
use rolegate_axum::{Access, Guard, Problem};
use rolegate_core::{Code, Error, Question, Reader, Result, parse_json, text};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use crate::{api::MOST_CHECKS, body};

pub(crate) fn router(guard: &Guard) -> Router {
    Router::new()
        .route("/access/v1/evaluation", post(async |access, request| answer(access, request, false).await))
        .route("/access/v1/evaluations", post(async |access, request| answer(access, request, true).await))
        .layer(guard.clone().without_path_checks())
        .route("/.well-known/authzen-configuration", get(configuration))
        .with_state(guard.clone())
}

async fn configuration(State(guard): State<Guard>, headers: HeaderMap) -> Json<Value> {
    let value = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let scheme = if value("x-forwarded-proto") == Some("https") { "https" } else { "http" };
    let origin = guard
        .public_url()
        .map_or_else(|| format!("{scheme}://{}", value("host").unwrap_or("localhost")), str::to_owned);
    Json(json!({
        "policy_decision_point": origin,
        "access_evaluation_endpoint": format!("{origin}/access/v1/evaluation"),
        "access_evaluations_endpoint": format!("{origin}/access/v1/evaluations"),
    }))
}

#[derive(Deserialize)]
struct Party<'a> {
    #[serde(rename = "type")]
    kind: &'a str,
    id: &'a str,
}

#[derive(Deserialize)]
struct Action<'a> {
    name: &'a str,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Batch {
    evaluations: Vec<Map<String, Value>>,
    options: BatchOptions,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct BatchOptions {
    evaluations_semantic: Semantic,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

fn malformed(error: Error) -> Error {
    if error.code() == Code::Invalid { Code::BadRequest.because(error.message().clone()) } else { error }
}

async fn answer(access: Access, request: Request, is_batch: bool) -> Result<Json<Value>, Problem> {
    if !access.principal()?.is_token() {
        return Err(Error::unauthenticated().into());
    }
    access.require("rolegate.check", "show")?;
    let (parts, body) = request.into_parts();
    if !parts
        .headers
        .get(header::CONTENT_TYPE)
        .is_some_and(|kind| kind.as_bytes().to_ascii_lowercase().starts_with(b"application/json"))
    {
        return Err(Code::BadRequest.because(text!("the Content-Type must be application/json")).into());
    }
    let bytes = body::read(&parts.headers, body, body::Limit::Ordinary).await?;
    let defaults: Map<String, Value> = parse_json(&bytes).map_err(malformed)?;
    let batch: Batch = if is_batch { parse_json(&bytes).map_err(malformed)? } else { Batch::default() };
    if batch.evaluations.is_empty() {
        return Ok(Json(evaluate(&access.reader()?, &Map::new(), &defaults).map_err(malformed)?));
    } else if batch.evaluations.len() > MOST_CHECKS {
        return Err(Code::TooLarge.because(text!("a batch has at most 10,000 checks")).into());
    }
    Ok(Json(access.read(move |reader| Ok(evaluate_all(reader, &batch, &defaults))).await?))
}

/// An item that cannot be evaluated is a refusal with its error, and does not fail the others.
fn evaluate_all(reader: &Reader<'_>, batch: &Batch, defaults: &Map<String, Value>) -> Value {
    let mut results = Vec::new();
    for item in &batch.evaluations {
        let failed = |error: Error| json!({"decision": false, "context": {"error": {"status": 400, "message": error.to_string()}}});
        let result = evaluate(reader, item, defaults).unwrap_or_else(failed);
        let is_permitted = result["decision"] == true;
        results.push(result);
        if matches!(
            (batch.options.evaluations_semantic, is_permitted),
            (Semantic::DenyOnFirstDeny, false) | (Semantic::PermitOnFirstPermit, true)
        ) {
            break;
        }
    }
    json!({"evaluations": results})
}

fn evaluate(reader: &Reader<'_>, item: &Map<String, Value>, defaults: &Map<String, Value>) -> Result<Value> {
    fn part<'a, T: Deserialize<'a>>(name: &str, [item, defaults]: [&'a Map<String, Value>; 2]) -> Result<T> {
        let value = item.get(name).or_else(|| defaults.get(name)).filter(|value| value.is_object());
        let value = value.ok_or_else(|| Error::invalid(text!("“{0}” must be an object", name)))?;
        T::deserialize(value).map_err(|error| Error::invalid(text!("{0}: {1}", name, error)))
    }
    let sources = [item, defaults];
    let (subject, action, resource): (Party, Action, Party) =
        (part("subject", sources)?, part("action", sources)?, part("resource", sources)?);
    // A default is used by every item of a batch, so its size is multiplied.
    if [subject.id, action.name, resource.kind, resource.id].iter().any(|text| text.len() > 16 * 1024) {
        return Err(Error::invalid(text!("a type, an id or a name has at most 16 KiB")));
    }
    let question = match resource.kind {
        "route" => Question::path(subject.id, action.name, resource.id),
        group => Question::action(subject.id, group, action.name),
    };
    let answer = reader.check(&question)?;
    let mut context = json!(answer);
    context.as_object_mut().map(|fields| fields.remove("allowed"));
    Ok(json!({"decision": answer.allowed, "context": context}))
}
