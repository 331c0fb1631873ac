use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use leptos::prelude::*;
use leptos_axum::{LeptosRoutes, generate_route_list};
use rolegate::ClosedApp;

use crate::{permissions::PERMISSIONS, routes::App};

const SCRIPT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/shop.js"));
const MODULE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/shop_bg.wasm"));

fn document() -> impl IntoView {
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <title>"Sample shop"</title>
                <link rel="icon" href="data:," />
                <link rel="stylesheet" href="/pkg/shop.css" />
                <link rel="stylesheet" href="/rbac/admin.css" />
                <script type="module">"import init, { hydrate } from '/pkg/shop.js'; init().then(hydrate);"</script>
            </head>
            <body>
                <App />
            </body>
        </html>
    }
}

/// All that the shop serves, for `main` and for the tests.
pub fn app() -> ClosedApp {
    let leptos = LeptosOptions::builder().output_name("shop").build();
    let pages = generate_route_list(App);
    let router = Router::new()
        .leptos_routes(&leptos, pages.clone(), document)
        .route("/pkg/shop.js", get(async || ([(CONTENT_TYPE, "text/javascript")], SCRIPT)))
        .route("/pkg/shop_bg.wasm", get(async || ([(CONTENT_TYPE, "application/wasm")], MODULE)))
        .route("/pkg/shop.css", get(async || ([(CONTENT_TYPE, "text/css")], include_str!("shop.css"))))
        .with_state(leptos);
    ClosedApp::new(PERMISSIONS, router, &pages)
}
