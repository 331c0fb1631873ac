//! The same five routes for every kind of entity.

use axum::{
    Json,
    http::{Method, StatusCode, header},
    response::{IntoResponse, Response},
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use rolegate_axum::{Proxy, ProxyBlock, internal::Offering};
use rolegate_core::internal::builtin::{ADD, EDIT};
use rolegate_core::{
    App, Change, Constraint, Department, Entity, Group, Kind, Page, Permission, Public, Query, Result, Role, User,
};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    Operation,
    call::{Call, Paging, Submitted, WriteOptions, json, no_content},
    operation::Content,
};

#[derive(Default, Deserialize, JsonSchema)]
#[serde(default)]
struct ProxyOptions {
    #[schemars(with = "String", extend("enum" = ["nginx", "caddy", "traefik"]))]
    proxy: Proxy,
    /// The application's host and port. Absent means 127.0.0.1:8000.
    upstream: Option<String>,
    /// Rolegate's host and port. Absent means where it listens, or 127.0.0.1:3000 if it is embedded.
    rolegate: Option<String>,
}

pub(super) fn operations() -> Vec<Operation> {
    let mut operations = vec![
        Operation::new(Method::GET, "/public", "Read the public patterns", |call| read(call, Kind::Public))
            .gives::<Public>(),
        writing(Operation::new(Method::PATCH, "/public", "Replace the public patterns", |call| {
            patch(call, Kind::Public)
        }))
        .reads(Content::Json(merge_patch::<Public>))
        .answers(200, Content::Json(saved::<Public>)),
    ];
    operations.extend(routes::<User>(Kind::User));
    operations.extend(routes::<Role>(Kind::Role));
    operations.extend(routes::<Permission>(Kind::Permission));
    operations.extend(routes::<Group>(Kind::Group));
    operations.extend(routes::<Constraint>(Kind::Constraint));
    operations.extend(routes::<Department>(Kind::Department));
    operations.extend(routes::<App>(Kind::App));
    operations.push(
        Operation::new(Method::GET, "/apps/{key}/proxy", "Print a reverse proxy's settings for an app", proxy)
            .query::<ProxyOptions>()
            .answers(200, Content::File("text/plain")),
    );
    operations
}

fn writing(operation: Operation) -> Operation {
    operation.query::<WriteOptions>().query::<Paging>()
}

fn routes<T: JsonSchema>(kind: Kind) -> [Operation; 5] {
    let name = if kind == Kind::App { "guarded app" } else { kind.as_str() };
    let all = format!("/{}", kind.plural());
    let one = format!("{all}/{{{}}}", kind.key_field());
    [
        Operation::new(Method::GET, &all, format!("List {}", kind.plural()), move |call| list(call, kind))
            .query::<Query>()
            .answers(200, Content::Json(listed::<T>)),
        writing(Operation::new(Method::POST, &all, format!("Create a {name}"), move |call| create(call, kind)))
            .reads(Content::Json(writable::<T>))
            .answers(201, Content::Json(shown::<T>)),
        Operation::new(Method::GET, &one, format!("Read a {name}"), move |call| read(call, kind))
            .answers(200, Content::Json(shown::<T>)),
        writing(Operation::new(
            Method::PATCH,
            &one,
            format!("Change or rename a {name}, by a JSON merge patch"),
            move |call| patch(call, kind),
        ))
        .reads(Content::Json(merge_patch::<T>))
        .answers(200, Content::Json(saved::<T>)),
        writing(Operation::new(Method::DELETE, &one, format!("Delete a {name}"), move |call| delete(call, kind))),
    ]
}

fn writable<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = T::json_schema(generator);
    schema.get_mut("properties").and_then(Value::as_object_mut).map(|fields| fields.remove("credentials"));
    schema
}

fn shown<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = writable::<T>(generator);
    if let Some(fields) = schema.get_mut("properties") {
        fields["id"] =
            json!({"type": "integer", "readOnly": true, "description": "Never changes and is never reused."});
    }
    schema
}

fn merge_patch<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let mut schema = writable::<T>(generator);
    let required = schema.remove("required").unwrap_or_default();
    let is_required = |name: &String| required.as_array().is_some_and(|names| names.contains(&json!(name)));
    // In a merge patch, `null` clears a field.
    let fields = schema.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten();
    for (_, field) in fields.filter(|(name, _)| !is_required(name)) {
        *field = json!({"anyOf": [field.take(), {"type": "null"}]});
    }
    schema
}

fn saved<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    schemars::json_schema!({"anyOf": [shown::<T>(generator), generator.subschema_for::<rolegate_core::report::Outcome>()]})
}

fn listed<T: JsonSchema>(generator: &mut SchemaGenerator) -> Schema {
    let fields = json!({"items": {"type": "array", "items": shown::<T>(generator)}, "total": {"type": "integer"}});
    schemars::json_schema!({"type": "object", "required": ["items", "total"], "properties": fields})
}

fn key(call: &Call, kind: Kind) -> String {
    if kind == Kind::Public { "public".into() } else { call.segment(0) }
}

/// Users and departments show their id, which applications keep in their own tables.
fn with_id(kind: Kind, mut entity: Value, id: i64) -> Value {
    if matches!(kind, Kind::User | Kind::Department) {
        entity["id"] = id.into();
    }
    entity
}

fn tagged(etag: &str, entity: Value) -> Response {
    ([(header::ETAG, format!("\"{etag}\""))], Json(entity)).into_response()
}

async fn list(call: Call, kind: Kind) -> Result<Response> {
    let query = call.query()?;
    let page = call.access.read(move |reader| reader.list(kind, &query)).await?;
    json(Page::new(page.items.into_iter().map(|record| with_id(kind, record.entity, record.id)).collect(), page.total))
}

async fn read(call: Call, kind: Kind) -> Result<Response> {
    let record = call.access.reader()?.get(kind, &key(&call, kind))?;
    Ok(tagged(&record.etag, with_id(kind, record.entity, record.id)))
}

async fn create(mut call: Call, kind: Kind) -> Result<Response> {
    call.access.reader()?.require_for(kind, ADD)?;
    let entity = Entity::from_value(kind, call.json().await?)?;
    let key = entity.key().to_owned();
    let submitted = call.submit(Change::Create(entity).into()).await?;
    if submitted.dry_run {
        return json(submitted.outcome().await?);
    }
    let location = format!("/rbac/api/v1/{}/{}", kind.plural(), utf8_percent_encode(key.trim(), NON_ALPHANUMERIC));
    Ok((StatusCode::CREATED, [(header::LOCATION, location)], result(submitted, kind, &key).await?).into_response())
}

async fn patch(mut call: Call, kind: Kind) -> Result<Response> {
    call.access.reader()?.require_for(kind, EDIT)?;
    let (key, patch): (String, Value) = (key(&call, kind), call.json().await?);
    let new_key = patch[kind.key_field()].as_str().unwrap_or(&key).to_owned();
    let change = Change::Patch { kind, key, patch, etag: call.etag() };
    result(call.submit(change.into()).await?, kind, &new_key).await
}

async fn delete(call: Call, kind: Kind) -> Result<Response> {
    let change = Change::Delete { kind, key: key(&call, kind), etag: call.etag() };
    let submitted = call.submit(change.into()).await?;
    if submitted.dry_run { json(submitted.outcome().await?) } else { Ok(no_content(())) }
}

/// The entity as it was saved. A dry run, and a caller who may not read it, get the outcome instead.
async fn result(submitted: Submitted, kind: Kind, key: &str) -> Result<Response> {
    match submitted.plan.entity(kind, key).filter(|_| !submitted.dry_run) {
        Some((id, entity)) => Ok(tagged(&entity.etag(), with_id(kind, entity.to_value(), id))),
        None => json(submitted.outcome().await?),
    }
}

async fn proxy(call: Call) -> Result<Response> {
    let ProxyOptions { proxy, upstream, rolegate } = call.query()?;
    let rolegate = &rolegate.unwrap_or_else(|| call.access.guard().address_for_proxy());
    let upstream = upstream.as_deref().unwrap_or("127.0.0.1:8000");
    Ok(call.access.proxy_block(&call.segment(0), ProxyBlock { proxy, rolegate, upstream })?.into_response())
}
