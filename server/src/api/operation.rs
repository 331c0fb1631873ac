use std::sync::Arc;

use axum::{
    Router,
    extract::{RawPathParams, Request, rejection::RawPathParamsRejection},
    http::Method,
    response::Response,
    routing::{MethodFilter, on},
};
use futures::future::BoxFuture;
use rolegate_axum::{Access, Guard, Problem};
use rolegate_core::{Code, Result, text};
use schemars::{JsonSchema, Schema, SchemaGenerator};

use super::call::Call;

pub(super) const BASE: &str = "/rbac/api/v1";

pub(super) type SchemaOf = fn(&mut SchemaGenerator) -> Schema;
type Handler = Arc<dyn Fn(Call) -> BoxFuture<'static, Result<Response>> + Send + Sync>;

#[derive(Clone, Copy)]
pub(super) enum Content {
    Nothing,
    Json(SchemaOf),
    JsonOrToml(SchemaOf),
    /// A media type.
    File(&'static str),
}

/// One method on one path, with all that the OpenAPI document says about it.
pub(super) struct Operation {
    pub method: Method,
    pub path: String,
    pub summary: String,
    pub is_public: bool,
    /// Whether an app's own cookie opens it too.
    is_for_apps: bool,
    /// Types whose fields are its query parameters.
    pub parameters: Vec<SchemaOf>,
    pub request: Content,
    pub response: Content,
    pub status: u16,
    handler: Handler,
}

impl Operation {
    pub fn new<F>(
        method: Method,
        path: impl Into<String>,
        summary: impl Into<String>,
        handler: impl Fn(Call) -> F + Send + Sync + 'static,
    ) -> Self
    where
        F: Future<Output = Result<Response>> + Send + 'static,
    {
        Self {
            method,
            path: path.into(),
            summary: summary.into(),
            is_public: false,
            is_for_apps: false,
            parameters: Vec::new(),
            request: Content::Nothing,
            response: Content::Nothing,
            status: 204,
            handler: Arc::new(move |call| Box::pin(handler(call))),
        }
    }

    pub fn public(self) -> Self {
        Self { is_public: true, ..self }
    }

    pub fn also_for_apps(self) -> Self {
        Self { is_for_apps: true, ..self }
    }

    pub fn query<T: JsonSchema>(mut self) -> Self {
        self.parameters.push(T::json_schema);
        self
    }

    pub fn takes<T: JsonSchema>(self) -> Self {
        self.reads(Content::Json(SchemaGenerator::subschema_for::<T>))
    }

    pub fn gives<T: JsonSchema>(self) -> Self {
        self.answers(200, Content::Json(SchemaGenerator::subschema_for::<T>))
    }

    pub fn reads(self, request: Content) -> Self {
        Self { request, ..self }
    }

    pub fn answers(self, status: u16, response: Content) -> Self {
        Self { status, response, ..self }
    }

    pub fn add_to(self, router: Router<Guard>) -> Router<Guard> {
        let Self { method, path, is_public, is_for_apps, handler, .. } = self;
        let serve =
            async move |access: Access, segments: Result<RawPathParams, RawPathParamsRejection>, request: Request| {
                if !(is_public || (is_for_apps && access.subject().is_some())) {
                    access.principal()?;
                }
                let segments = segments.map_err(|_| Code::BadRequest.because(text!("this path is not valid UTF-8")))?;
                let segments = segments.iter().map(|(_, value)| value.to_owned()).collect();
                handler(Call::new(access, segments, request)).await.map_err(Problem::from)
            };
        router.route(&format!("{BASE}{path}"), on(MethodFilter::try_from(method).unwrap_or(MethodFilter::GET), serve))
    }
}
