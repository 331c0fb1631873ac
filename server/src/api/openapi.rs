//! The OpenAPI 3.1 document, made from the table of operations.

use std::sync::OnceLock;

use axum::http::Method;
use rolegate_core::{Code, Kind, report::Outcome};
use schemars::{JsonSchema, SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{
    call,
    operation::{BASE, Content, Operation},
};

/// An RFC 9457 problem.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes what `rolegate_axum::Problem` writes")]
struct Problem {
    title: String,
    status: u16,
    code: Code,
    /// The cause, in the language of `Accept-Language`.
    detail: String,
    field: Option<String>,
    entity: Option<ProblemEntity>,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "as for `Problem`")]
struct ProblemEntity {
    kind: Kind,
    key: String,
}

/// The route of the document, which describes all of `operations`.
pub(super) fn operation(operations: fn() -> Vec<Operation>) -> Operation {
    static DOCUMENT: OnceLock<Value> = OnceLock::new();
    let read = move |_| async move { call::json(DOCUMENT.get_or_init(|| document(operations()))) };
    Operation::new(Method::GET, "/openapi.json", "Read this document", read).public().gives::<Map<String, Value>>()
}

fn document(operations: Vec<Operation>) -> Value {
    let mut generator = SchemaSettings::draft2020_12()
        .with(|settings| settings.definitions_path = "/components/schemas".into())
        .into_generator();
    let mut paths = json!({});
    for operation in operations {
        paths[&operation.path][operation.method.as_str().to_lowercase()] = describe(&operation, &mut generator);
    }
    json!({
        "openapi": "3.1.0",
        "info": {"title": "Rolegate", "version": env!("CARGO_PKG_VERSION"), "license": {"name": "MIT OR Apache-2.0", "identifier": env!("CARGO_PKG_LICENSE")}},
        "servers": [{"url": BASE}],
        "security": [{"token": []}, {"session": []}],
        "paths": paths,
        "components": {
            "schemas": generator.take_definitions(true),
            "securitySchemes": {
                "token": {"type": "http", "scheme": "bearer"},
                "session": {"type": "apiKey", "in": "cookie", "name": "rolegate_session"},
            },
        },
    })
}

fn content(content: Content, generator: &mut SchemaGenerator) -> Option<Value> {
    match content {
        Content::Nothing => None,
        Content::Json(schema) => Some(json!({"application/json": {"schema": schema(generator)}})),
        Content::JsonOrToml(schema) => Some(
            json!({"application/json": {"schema": schema(generator)}, "application/toml": {"schema": {"type": "string"}}}),
        ),
        Content::File(media_type) => Some(json!({media_type: {"schema": {"type": "string", "format": "binary"}}})),
    }
}

fn parameters(operation: &Operation, generator: &mut SchemaGenerator) -> Vec<Value> {
    let names = operation.path.split('/').filter_map(|segment| segment.strip_prefix('{')?.strip_suffix('}'));
    let in_path = |name| json!({"name": name, "in": "path", "required": true, "schema": {"type": if name == "id" { "integer" } else { "string" }}});
    let mut parameters: Vec<Value> = names.map(in_path).collect();
    for fields in operation.parameters.iter().map(|schema| schema(generator).to_value()) {
        for (name, schema) in fields["properties"].as_object().into_iter().flatten() {
            let is_required = fields["required"].as_array().is_some_and(|required| required.contains(&json!(name)));
            parameters.push(json!({"name": name, "in": "query", "required": is_required, "schema": schema}));
        }
    }
    parameters
}

fn describe(operation: &Operation, generator: &mut SchemaGenerator) -> Value {
    let mut parameters = parameters(operation, generator);
    let has_dry_run = parameters.iter().any(|parameter| parameter["name"] == "dry_run");
    if has_dry_run && matches!(operation.method, Method::PATCH | Method::DELETE) {
        parameters.push(json!({"name": "If-Match", "in": "header", "description": "The ETag that was read.", "schema": {"type": "string"}}));
    }
    let words = operation.path.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let mut described = json!({
        "operationId": words.fold(operation.method.as_str().to_lowercase(), |id, word| format!("{id}_{word}")),
        "summary": operation.summary,
        "tags": [operation.path.split(['/', '.']).nth(1)],
        "parameters": parameters,
        "responses": {
            operation.status.to_string(): {"description": "Done."},
            "default": {"description": "Refused.", "content": {"application/problem+json": {"schema": generator.subschema_for::<Problem>()}}},
        },
    });
    if let Some(content) = content(operation.response, generator) {
        described["responses"][operation.status.to_string()]["content"] = content;
    }
    if has_dry_run && operation.status != 200 {
        let outcome = content(Content::Json(SchemaGenerator::subschema_for::<Outcome>), generator);
        described["responses"]["200"] = json!({"description": "What a dry run would do.", "content": outcome});
    }
    if let Some(content) = content(operation.request, generator) {
        described["requestBody"] = json!({"required": true, "content": content});
    }
    if operation.is_public {
        described["security"] = json!([]);
    }
    described
}
