//! Every server function in the program, with what `#[require]` says of it.

use std::sync::LazyLock;

use axum::{
    body::Body,
    http::{Method, Request, Response},
};
use leptos::server_fn::{ServerFnTraitObj, axum::server_fn_paths};
use rolegate_core::internal::Demand;

pub struct Registered {
    pub path: &'static str,
    pub name: &'static str,
    pub demand: fn() -> Demand,
}

inventory::collect!(Registered);

pub struct ServerFunction {
    pub method: Method,
    pub path: &'static str,
    /// With its module, if it has the attribute.
    pub name: Option<&'static str>,
    pub demands: Vec<Demand>,
    /// Whether another has the same path, so that what is said of one could pass for the other.
    pub is_ambiguous: bool,
}

/// By path.
pub fn server_functions() -> Vec<ServerFunction> {
    static COMPILED: LazyLock<Vec<&str>> = LazyLock::new(|| {
        let all = inventory::iter::<ServerFnTraitObj<Request<Body>, Response<Body>>>.into_iter();
        all.map(|function| function.path()).collect()
    });
    let describe = |(path, method): (&'static str, Method)| {
        let said = || inventory::iter::<Registered>.into_iter().filter(move |registered| registered.path == path);
        ServerFunction {
            is_ambiguous: COMPILED.iter().filter(|other| **other == path).count() > 1,
            name: said().next().map(|registered| registered.name),
            demands: said().map(|registered| (registered.demand)()).collect(),
            method,
            path,
        }
    };
    let mut functions: Vec<_> = server_fn_paths().map(describe).collect();
    functions.sort_by_key(|function| function.path);
    functions
}
