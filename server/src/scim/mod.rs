//! SCIM 2.0 (RFC 7643 and 7644), for a provider that sends its users and groups. It acts as its token's user.

mod call;
mod discovery;
mod faults;
mod filter;
#[cfg(test)]
mod fuzz;
mod groups;
mod listing;
mod members;
mod patch;
mod route;
mod schema;
mod users;

use axum::{
    Router,
    extract::Request,
    http::{Method, StatusCode, header},
    response::Response,
    routing::any,
};
use rolegate_axum::{Access, Guard, Problem};
use rolegate_core::{Code, Error, Result, parse_json, text};
use rolegate_store::internal::{Leaving, Teams};
use serde_json::json;

use self::{
    call::{Call, no_content, respond},
    faults::FAULTS,
    listing::{Listing, Search},
    route::Route,
    schema::Resource,
};
use crate::body::{self, Limit};

const BASE: &str = "/rbac/scim/v2";

pub(crate) fn router() -> Router<Guard> {
    ["", "/", "/{*rest}"].iter().fold(Router::new(), |router, rest| router.route(&format!("{BASE}{rest}"), any(serve)))
}

fn refusal(error: Error) -> Response {
    let problem = Problem::from(error);
    let (error, mut usual) = (problem.error(), problem.respond(Default::default()));
    let (status, kind) = match error.code() {
        Code::Invalid | Code::BadRequest => {
            (StatusCode::BAD_REQUEST, error.field().filter(|field| FAULTS.contains(field)).or(Some("invalidValue")))
        }
        Code::Conflict => (StatusCode::CONFLICT, Some("uniqueness")),
        _ => (usual.status(), None),
    };
    let mut response = failure(status, kind, &error.to_string());
    usual.headers_mut().remove(header::CONTENT_TYPE);
    response.headers_mut().extend(std::mem::take(usual.headers_mut()));
    response
}

fn failure(status: StatusCode, kind: Option<&str>, detail: &str) -> Response {
    let mut body = json!({"schemas": ["urn:ietf:params:scim:api:messages:2.0:Error"], "status": status.as_str(), "detail": detail});
    kind.into_iter().for_each(|kind| body["scimType"] = kind.into());
    respond(status, &body)
}

async fn serve(access: Access, request: Request) -> Response {
    route(access, request).await.unwrap_or_else(refusal)
}

async fn route(mut access: Access, request: Request) -> Result<Response> {
    if !access.principal().is_ok_and(|principal| principal.is_token()) {
        return Err(Code::Unauthenticated.because(text!("SCIM needs a valid API token, sent as a bearer token")));
    }
    let (parts, body) = request.into_parts();
    let path = percent_encoding::percent_decode_str(parts.uri.path()).decode_utf8_lossy();
    let path: Vec<&str> =
        path.strip_prefix(BASE).unwrap_or_default().split('/').filter(|part| !part.is_empty()).collect();
    let base = format!("{}{BASE}", access.guard().own_url().unwrap_or_default());
    let route = match (&parts.method, &path[..]) {
        (_, ["Bulk" | "Me"]) => {
            return Ok(failure(StatusCode::NOT_IMPLEMENTED, None, "this part of SCIM is not supported"));
        }
        (&Method::GET, ["ServiceProviderConfig" | "ResourceTypes" | "Schemas", ..]) => {
            return discovery::serve(&base, &path);
        }
        (method, path) => Route::of(method, path)?,
    };
    route.admit(&access).await?;
    let mut bytes = Vec::new();
    if [Method::POST, Method::PUT, Method::PATCH].contains(&parts.method) {
        bytes = body::read(&parts.headers, body, Limit::Ordinary).await?;
        access.refresh().await?;
        route.admit(&access).await?;
    }
    let body =
        parse_json(if bytes.is_empty() { b"null" } else { &bytes }).map_err(|error| error.at("invalidSyntax"))?;
    let search = match route {
        Route::List(_) if parts.method == Method::POST => Search::of_body(&body)?,
        _ => Search::of_query(parts.uri.query().unwrap_or_default())?,
    };
    let call = &Call { author: access.author()?, access, base, search, body };
    match route {
        Route::List(resources) => call.list(resources).await,
        Route::CreateUser => users::create(call).await,
        Route::ReadUser(id) => users::read(call, id).await,
        Route::ChangeUser { id, is_patch } => users::change(call, id, is_patch).await,
        Route::DeleteUser(id) => call.access.store().delete_person(&call.author, id).await.map(no_content),
        Route::ReadGroup(id) => groups::read(call, id).await,
        Route::WriteGroup(id) => groups::write(call, id).await,
        Route::PatchGroup(id) => groups::patch(call, id).await,
        Route::DeleteGroup(id) => call.access.store().delete_team(&call.author, id).await.map(no_content),
    }
}

impl Call {
    async fn list(&self, resources: &[&'static Resource]) -> Result<Response> {
        let mut listing = Listing::new(&self.search, resources)?;
        for resource in resources {
            match resource.name {
                "User" => users::list(self, &mut listing).await?,
                _ => groups::list(self, &mut listing).await?,
            }
        }
        Ok(respond(StatusCode::OK, &listing.finish()))
    }
}
