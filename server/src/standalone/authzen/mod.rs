//! OpenID AuthZEN Authorization API 1.0: evaluation, evaluations and discovery.

mod request;
mod search;

use std::sync::Arc;

use axum::{
    Json, Router,
    extract::{Request, State},
    http::HeaderMap,
    middleware::from_fn,
    routing::{get, post},
};
use rolegate_axum::{Access, Guard, Problem};
use rolegate_core::{Code, Error, Reason, Result, parse_json, text};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use self::{
    request::{Party, Settings, body_of, malformed},
    search::Sought,
};
use crate::{api::MOST_CHECKS, sharing};

pub(crate) fn router(guard: &Guard, more_user_types: &[String], has_places: bool) -> Router {
    let more = more_user_types.iter().map(|kind| kind.trim()).filter(|kind| !kind.is_empty());
    let user_types = ["user", "identity"].into_iter().chain(more).map(str::to_owned).collect();
    let route = |is_batch| {
        post(async move |State(settings), access, request| answer(settings, access, request, is_batch).await)
    };
    let search = |sought| {
        post(async move |State(settings), access, request| search::answer(settings, access, request, sought).await)
    };
    Router::new()
        .route("/access/v1/evaluation", route(false))
        .route("/access/v1/evaluations", route(true))
        .route("/access/v1/search/subject", search(Sought::Subjects))
        .route("/access/v1/search/resource", search(Sought::Resources))
        .route("/access/v1/search/action", search(Sought::Actions))
        .layer((guard.clone().without_path_checks(), from_fn(sharing::take_turn)))
        .with_state(Arc::new(Settings { user_types, has_places }))
        .route("/.well-known/authzen-configuration", get(configuration))
        .with_state(guard.clone())
}

/// Names the origin that was asked, which is known to reach these routes. The public one may pass on only `/rbac/`.
async fn configuration(State(guard): State<Guard>, headers: HeaderMap) -> Json<Value> {
    let value = |name: &str| headers.get(name).and_then(|value| value.to_str().ok());
    let host = value("host").unwrap_or("localhost");
    let is_public_https = guard
        .public_url()
        .and_then(|url| url.strip_prefix("https://"))
        .is_some_and(|public| public.eq_ignore_ascii_case(host));
    let scheme = if is_public_https || value("x-forwarded-proto") == Some("https") { "https" } else { "http" };
    let origin = format!("{scheme}://{host}");
    Json(json!({
        "policy_decision_point": origin,
        "access_evaluation_endpoint": format!("{origin}/access/v1/evaluation"),
        "access_evaluations_endpoint": format!("{origin}/access/v1/evaluations"),
        "search_subject_endpoint": format!("{origin}/access/v1/search/subject"),
        "search_resource_endpoint": format!("{origin}/access/v1/search/resource"),
        "search_action_endpoint": format!("{origin}/access/v1/search/action"),
    }))
}

#[derive(Deserialize)]
struct Action<'a> {
    name: &'a str,
}

#[derive(Default, Deserialize)]
struct Batch {
    evaluations: Option<Vec<Map<String, Value>>>,
    options: Option<BatchOptions>,
}

#[derive(Deserialize)]
struct BatchOptions {
    evaluations_semantic: Option<Semantic>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Semantic {
    #[default]
    ExecuteAll,
    DenyOnFirstDeny,
    PermitOnFirstPermit,
}

async fn answer(
    settings: Arc<Settings>,
    access: Access,
    request: Request,
    is_batch: bool,
) -> Result<Json<Value>, Problem> {
    let bytes = body_of(&access, request).await?;
    let defaults: Map<String, Value> = parse_json(&bytes).map_err(malformed)?;
    let batch: Batch = if is_batch { parse_json(&bytes).map_err(malformed)? } else { Batch::default() };
    let semantic = batch.options.and_then(|options| options.evaluations_semantic).unwrap_or_default();
    let (items, evaluator) = (batch.evaluations.unwrap_or_default(), Evaluator { defaults, settings });
    if items.is_empty() {
        return Ok(Json(evaluator.evaluate(&access, &Map::new()).map_err(malformed)?));
    } else if items.len() > MOST_CHECKS {
        return Err(Code::TooLarge.because(text!("a batch has at most 10,000 checks")).into());
    }
    Ok(Json(rolegate_store::blocking(move || Ok(evaluator.evaluate_all(&access, &items, semantic))).await?))
}

struct Evaluator {
    defaults: Map<String, Value>,
    settings: Arc<Settings>,
}

impl Evaluator {
    /// An item that cannot be evaluated is a refusal with its error, and does not fail the others.
    fn evaluate_all(&self, access: &Access, items: &[Map<String, Value>], semantic: Semantic) -> Value {
        let mut results = Vec::new();
        for item in items {
            let failed = |error: Error| json!({"decision": false, "context": {"error": {"status": 400, "message": error.to_string()}}});
            let result = self.evaluate(access, item).unwrap_or_else(failed);
            let is_permitted = result["decision"] == true;
            results.push(result);
            if matches!(
                (semantic, is_permitted),
                (Semantic::DenyOnFirstDeny, false) | (Semantic::PermitOnFirstPermit, true)
            ) {
                break;
            }
        }
        json!({"evaluations": results})
    }

    fn evaluate(&self, access: &Access, item: &Map<String, Value>) -> Result<Value> {
        fn part<'a, T: Deserialize<'a>>(name: &str, [item, defaults]: [&'a Map<String, Value>; 2]) -> Result<T> {
            let value = item.get(name).filter(|value| !value.is_null()).or_else(|| defaults.get(name));
            let value = value.filter(|value| value.is_object());
            let value = value.ok_or_else(|| Error::invalid(text!("“{0}” must be an object", name)))?;
            T::deserialize(value).map_err(|error| Error::invalid(text!("{0}: {1}", name, error)))
        }
        let sources = [item, &self.defaults];
        let (subject, action, resource): (Party, Action, Party) =
            (part("subject", sources)?, part("action", sources)?, part("resource", sources)?);
        // A default is used by every item of a batch, so its size is multiplied.
        if [subject.id, action.name, resource.kind, resource.id].iter().any(|text| text.len() > 16 * 1024) {
            return Err(Error::invalid(text!("a type, an id or a name has at most 16 KiB")));
        }
        if !self.settings.is_user(subject.kind) {
            return Ok(json!({"decision": false, "context": {"reason": Reason::Unauthenticated}}));
        }
        let answer = access.check(&self.settings.question(subject.id, action.name, &resource))?;
        let mut context = json!(answer);
        context.as_object_mut().map(|fields| fields.remove("allowed"));
        Ok(json!({"decision": answer.allowed, "context": context}))
    }
}
