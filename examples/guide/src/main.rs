use std::net::SocketAddr;

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use guide::{App, PERMISSIONS};
use leptos::prelude::*;
use leptos_axum::{LeptosRoutes, generate_route_list};
use rolegate::{ClosedApp, Guard, Store};

const SCRIPT: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/guide.js"));
const MODULE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/guide_bg.wasm"));

fn document(options: LeptosOptions) -> impl IntoView {
    view! {
        <!DOCTYPE html>
        <html lang="en">
            <head>
                <meta charset="utf-8" />
                <title>"Guide"</title>
                <script type="module">"import init, { hydrate } from '/pkg/guide.js'; init().then(hydrate);"</script>
                <AutoReload options />
            </head>
            <body><App /></body>
        </html>
    }
}

fn app() -> ClosedApp {
    let (options, pages) = (LeptosOptions::builder().output_name("guide").build(), generate_route_list(App));
    let for_pages = options.clone();
    let router = Router::new()
        .leptos_routes(&options, pages.clone(), move || document(for_pages.clone()))
        .route("/pkg/guide.js", get(async || ([(CONTENT_TYPE, "text/javascript")], SCRIPT)))
        .route("/pkg/guide_bg.wasm", get(async || ([(CONTENT_TYPE, "application/wasm")], MODULE)))
        .with_state(options);
    ClosedApp::new(PERMISSIONS, router, &pages)
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let store = Store::open("sqlite://app.db").await?;
    let app = app().mount(Guard::new(store)).await?;

    let listener =
        tokio::net::TcpListener::bind(std::env::var("LISTEN").as_deref().unwrap_or("127.0.0.1:3000")).await?;
    println!("The app is at http://{}/", listener.local_addr()?);
    axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()).await?;
    Ok(())
}

#[tokio::test]
async fn access_is_as_reviewed() {
    rolegate::testing::TestApp::new(app()).await.assert_access("access.txt").await;
}
