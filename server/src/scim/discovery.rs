//! What the server says of itself.

use axum::{http::StatusCode, response::Response};
use rolegate_core::Result;
use serde_json::{Value, json};

use super::{
    call::respond,
    faults::no_such_resource,
    listing::{MOST_RESULTS, page},
    patch::MOST_OPERATIONS,
    schema::{Attribute, GROUP, Resource, Type, USER},
};

const CORE: &str = "urn:ietf:params:scim:schemas:core:2.0";

pub(super) fn serve(base: &str, path: &[&str]) -> Result<Response> {
    let all = |describe: fn(&str, &Resource) -> Value| vec![describe(base, &USER), describe(base, &GROUP)];
    let (found, id) = match path {
        ["ServiceProviderConfig"] => return Ok(respond(StatusCode::OK, &configuration(base))),
        ["ResourceTypes", id @ ..] => (all(resource_type), id),
        ["Schemas", id @ ..] => (all(schema), id),
        _ => return Err(no_such_resource()),
    };
    let body = match id {
        [] => page(found, 2, 0),
        id => found.into_iter().find(|document| document["id"] == id.join("/")).ok_or_else(no_such_resource)?,
    };
    Ok(respond(StatusCode::OK, &body))
}

fn configuration(base: &str) -> Value {
    json!({
        "schemas": [format!("{CORE}:ServiceProviderConfig")],
        "patch": {"supported": true},
        "filter": {"supported": true, "maxResults": MOST_RESULTS},
        // Some clients size their PATCH requests by this.
        "bulk": {"supported": false, "maxOperations": MOST_OPERATIONS, "maxPayloadSize": 0},
        "changePassword": {"supported": false},
        "sort": {"supported": false},
        "etag": {"supported": false},
        "authenticationSchemes": [{"type": "oauthbearertoken", "name": "API token", "description": "It acts as its user.", "primary": true}],
        "meta": {"resourceType": "ServiceProviderConfig", "location": format!("{base}/ServiceProviderConfig")},
    })
}

fn resource_type(base: &str, Resource { name, endpoint, schema, .. }: &Resource) -> Value {
    json!({
        "schemas": [format!("{CORE}:ResourceType")],
        "id": name,
        "name": name,
        "endpoint": endpoint,
        "schema": schema,
        "meta": {"resourceType": "ResourceType", "location": format!("{base}/ResourceTypes/{name}")},
    })
}

fn schema(base: &str, Resource { name, schema, attributes, .. }: &Resource) -> Value {
    json!({
        "schemas": [format!("{CORE}:Schema")],
        "id": schema,
        "name": name,
        "attributes": attributes.iter().map(attribute).collect::<Value>(),
        "meta": {"resourceType": "Schema", "location": format!("{base}/Schemas/{schema}")},
    })
}

fn attribute(own: &Attribute) -> Value {
    let mut described = json!({
        "name": own.name,
        "multiValued": own.is_list,
        "required": own.is_required,
        "caseExact": matches!(own.kind, Type::Exact | Type::Reference),
        "mutability": "readWrite",
        "returned": "default",
        "uniqueness": if own.name == "userName" { "server" } else { "none" },
    });
    described["type"] = match own.kind {
        Type::Text | Type::Exact => "string".into(),
        Type::Flag => "boolean".into(),
        Type::Time => "dateTime".into(),
        Type::Reference => {
            described["referenceTypes"] = json!(["User"]);
            "reference".into()
        }
        Type::Complex(parts) => {
            described["subAttributes"] = parts.iter().map(attribute).collect();
            "complex".into()
        }
    };
    described
}
