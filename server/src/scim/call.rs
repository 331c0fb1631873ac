use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use rolegate_axum::Access;
use rolegate_core::Timestamp;
use rolegate_store::Author;
use serde_json::{Value, json};

use super::{listing::Search, schema::Resource};

/// One request, from a caller with a token.
pub(super) struct Call {
    pub access: Access,
    pub author: Author,
    /// Where the resources are, for their `location`.
    pub base: String,
    pub search: Search,
    pub body: Value,
}

pub(super) fn respond(status: StatusCode, body: &Value) -> Response {
    (status, [(header::CONTENT_TYPE, "application/scim+json")], body.to_string()).into_response()
}

pub(super) fn no_content((): ()) -> Response {
    StatusCode::NO_CONTENT.into_response()
}

impl Call {
    /// Adds what every resource has.
    pub fn document(
        &self,
        resource: &Resource,
        id: i64,
        written: Option<(Timestamp, Timestamp)>,
        attributes: impl serde::Serialize,
    ) -> Value {
        let (mut document, id) = (json!(attributes), resource.id(id));
        (document["schemas"], document["id"]) = (json!([resource.schema]), id.as_str().into());
        document["meta"] =
            json!({"resourceType": resource.name, "location": format!("{}{}/{id}", self.base, resource.endpoint)});
        if let Some((created, modified)) = written {
            (document["meta"]["created"], document["meta"]["lastModified"]) = (json!(created), json!(modified));
        }
        document
    }

    pub fn answer(&self, status: StatusCode, resource: &Resource, document: Value) -> Response {
        let location = document["meta"]["location"].as_str().and_then(|location| location.parse().ok());
        let mut response = respond(status, &self.search.narrow(resource, document));
        response
            .headers_mut()
            .extend(location.filter(|_| status == StatusCode::CREATED).map(|value| (header::LOCATION, value)));
        response
    }
}
