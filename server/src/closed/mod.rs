//! An application in which nothing is open by omission.

mod entrance;
mod error;
mod pages;
mod routing;

use std::{any::type_name, collections::BTreeSet};

use axum::{Router, http::Method};
use leptos::server_fn::ServerFn;
use leptos_axum::AxumRouteListing;
use rolegate_axum::{
    Guard,
    internal::{Doors, Offering},
};
use rolegate_core::{
    Declaration, Need, PolicyFile,
    internal::{Compiled, Demand},
};
use rolegate_leptos::internal::{ServerFunction, server_functions};
use rolegate_store::internal::Declarations;

pub use self::error::StartError;
pub(crate) use self::{
    entrance::Entrance,
    routing::{filled, reflect, without_handlers},
};
use self::{entrance::guards, routing::Routing};
use crate::Mount;

/// An application that starts only if each server function says what it needs, and each page has a permission or is
/// public. Its server functions then need no public pattern, and its permissions follow the code.
///
/// ```
/// use axum::{Router, http::Method, routing::get};
/// use rolegate::{ClosedApp, Guard, Store};
///
/// rolegate::permissions!("../../tests/permissions.json");
///
/// # #[tokio::main] async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let pages = Vec::new();
/// let router = Router::new().route("/reports.csv", get(async || "Only for those who may"));
/// let app = ClosedApp::new(PERMISSIONS, router, &pages).with_route(Method::GET, "/reports.csv", reports::SHOW);
/// let router = app.mount(Guard::new(Store::open("sqlite::memory:").await?)).await?;
/// # Ok(()) }
/// ```
#[derive(Clone)]
#[must_use]
pub struct ClosedApp {
    declaration: Declaration,
    pub(crate) router: Router,
    pages: BTreeSet<String>,
    /// What was said from outside, by path.
    functions: Vec<(&'static str, &'static str, Need)>,
    routes: Vec<(Method, String, Need)>,
}

/// Only the server functions, with no routes.
impl From<Declaration> for ClosedApp {
    fn from(declaration: Declaration) -> Self {
        Self::new(declaration, Router::new(), &[])
    }
}

impl ClosedApp {
    /// `declaration` is the `PERMISSIONS` of `permissions!`, and `pages` what `generate_route_list` gave the router.
    pub fn new(declaration: Declaration, router: Router, pages: &[AxumRouteListing]) -> Self {
        let pages = pages.iter().map(|page| page.path().to_owned()).collect();
        Self { declaration, router, pages, functions: Vec::new(), routes: Vec::new() }
    }

    /// Says what another crate's server function needs. That holds for its calls over HTTP, and not for a call from
    /// your own code on the server, such as while a page is rendered.
    pub fn with_function<F: ServerFn>(mut self, need: impl Into<Need>) -> Self {
        self.functions.retain(|(path, ..)| *path != F::PATH);
        self.functions.push((F::PATH, type_name::<F>(), need.into()));
        self
    }

    /// Says what one of the router's plain routes needs, in place of a pattern. `route` is written as for the router.
    /// For a permission, its handler can extract `Extension<Grant>`.
    pub fn with_route(mut self, method: Method, route: &str, need: impl Into<Need>) -> Self {
        self.routes.retain(|(other, path, _)| (other, path.as_str()) != (&method, route));
        self.routes.push((method, route.into(), need.into()));
        self
    }

    /// Checks the application, brings the database into step with its declaration, and then does as
    /// [`mount`](crate::mount) does. It takes a [`Guard`] or a [`Mount`].
    pub async fn mount(self, mount: impl Into<Mount>) -> Result<Router, StartError> {
        let mut mount = mount.into();
        (mount.guard, _) = self.start(mount.guard).await?;
        Ok(mount.around(self.router))
    }

    pub(crate) async fn start(&self, guard: Guard) -> Result<(Guard, Vec<Entrance>), StartError> {
        let (mut entrances, mut faults) = (Vec::new(), Vec::new());
        // Those under /rbac/ are Rolegate's own, and never reach the application's router.
        let functions = server_functions().into_iter().filter(|function| !function.path.starts_with("/rbac/"));
        let mut found =
            Vec::from_iter(functions.map(|function| self.entrance_of(function).map(|entrance| vec![entrance])));
        let (Compiled { name, json, .. }, routing) = (Compiled::of(self.declaration), Routing::of(&self.router));
        for (method, route, need) in &self.routes {
            found.push(self.entrance_at(method, route, *need, &routing).await.map(|entrance| vec![entrance]));
        }
        let openings = pages::openings(PolicyFile::from_json(json)?, guard.app_key());
        for page in &self.pages {
            found.push(pages::entrances(page, &openings, &routing, name).await);
        }
        for found in found {
            found.map_or_else(|fault| faults.push(fault), |some| entrances.extend(some));
        }
        if !faults.is_empty() {
            return Err(StartError(format!("the application does not start, because:\n- {}", faults.join("\n- "))));
        }
        guard.store().follow_with_guards(self.declaration, guards(&entrances)).await?;
        let mut doors = Doors::default();
        for Entrance { method, path, at_door, .. } in &entrances {
            at_door.iter().for_each(|demand| doors.add(method.clone(), path, *demand));
        }
        Ok((guard.with_doors(doors), entrances))
    }

    async fn entrance_at(
        &self,
        method: &Method,
        route: &str,
        need: Need,
        routing: &Routing,
    ) -> Result<Entrance, String> {
        if method == Method::GET && self.pages.contains(route) {
            return Err(format!(
                "`with_route` names the page {route}. Give it a pattern instead, as the browser goes by those."
            ));
        } else if !routing.has(route).await {
            return Err(format!(
                "`with_route` names {route}, which the router does not have. Spell it as the router does. For a route inside \
                 `nest_service`, use a pattern and the layer `Require`."
            ));
        }
        let (name, at_door) = (format!("{method} {route}"), Some(need.into()));
        Ok(Entrance { name, method: method.clone(), path: route.into(), at_door, in_body: Vec::new() })
    }

    fn entrance_of(&self, function: ServerFunction) -> Result<Entrance, String> {
        let ServerFunction { method, path, name, demands, is_ambiguous } = function;
        let outside = self.functions.iter().find(|(other, ..)| *other == path);
        match name.or(outside.map(|(_, name, _)| *name)) {
            _ if is_ambiguous => {
                Err(format!("several server functions have the path {path}. Give each its own `endpoint`."))
            }
            Some(name) => {
                let at_door = Some(outside.map_or(Demand::Anyone, |(.., need)| (*need).into()));
                Ok(Entrance { name: name.into(), method, path: path.into(), at_door, in_body: demands })
            }
            None => {
                // Leptos ends a default path in a hash.
                let name = path.rsplit('/').next().unwrap_or(path).trim_end_matches(|c: char| c.is_ascii_digit());
                Err(format!(
                    "the server function `{name}` at {path} does not say what it needs. Put `#[require(…)]` above its \
                     `#[server]`. If it is another crate's, use `ClosedApp::with_function`."
                ))
            }
        }
    }
}
