//! An application in which nothing is open by omission, over HTTP and as its author tests it.
#![allow(clippy::unwrap_used)]

use axum::{
    Extension, Router,
    body::{Body, to_bytes},
    http::{Method, Request, header},
    routing::{get, post},
};
use leptos::{prelude::*, server_fn::ServerFn};
use leptos_axum::{AxumRouteListing, handle_server_fns};
use rolegate::{
    ClosedApp, Code, Grant, Guard, Need, Options, Require, Store,
    testing::{TestApp, TestUser},
};
use rolegate_leptos::{Failure, require};
use serde_json::{Value, json};

rolegate::permissions!("permissions.json");

#[require(reports::PUBLISH)]
#[server]
async fn publish() -> Result<i64, Failure> {
    Ok(grant.owner_id)
}

#[require(reports::PUBLISH, on = [format!("reports/{id}")])]
#[server(name = PublishingOne, endpoint = "one")]
async fn publish_one(id: i64) -> Result<Vec<String>, Failure> {
    Ok(grant.on)
}

#[require(signed_in)]
#[server]
async fn greet() -> Result<String, ServerFnError> {
    Ok(use_context().unwrap_or_default())
}

#[require(anyone)]
#[server]
async fn ping() -> Result<(), Failure> {
    Ok(())
}

/// As another crate would have it.
#[server]
async fn upload() -> Result<(), ServerFnError> {
    Ok(())
}

fn with_pages(pages: &[&str]) -> ClosedApp {
    let page = |path: &&str| AxumRouteListing::new((*path).into(), Default::default(), [], Vec::new());
    let owner = async |Extension(grant): Extension<Grant>| grant.owner_id.to_string();
    let listed = pages.iter().filter(|page| **page != "/");
    let router = listed
        .fold(Router::new(), |router, page| router.route(page, get(async || "page")))
        .nest_service("/nested", Router::new().route("/{id}", get(async || "nested")))
        .route("/api/{*name}", post(handle_server_fns).get(async || "not a function"))
        .route("/export/{id}", get(owner).delete(async || "deleted"))
        .route("/", get(owner).route_layer(Require::new(reports::PUBLISH)));
    ClosedApp::new(PERMISSIONS, router, &Vec::from_iter(pages.iter().map(page)))
}

fn closed() -> ClosedApp {
    let app = with_pages(&["/reports"]).with_function::<Upload>(reports::SHOW);
    app.with_route(Method::GET, "/export/{id}", reports::SHOW)
}

async fn status(user: &TestUser, method: Method, path: &str) -> u16 {
    user.send(Request::builder().method(method).uri(path).body(Body::empty()).unwrap()).await.status().as_u16()
}

async fn refusal(app: ClosedApp) -> String {
    let mut options = Options::default();
    options.admin_password = Some("a long sample passphrase 7".into());
    let store = Store::open_with("sqlite::memory:", options).await.unwrap();
    let error = app.mount(Guard::new(store.clone())).await.unwrap_err();
    assert_eq!(store.policy().unwrap().revision(), 1, "an app that does not start changes nothing");
    error.to_string()
}

#[tokio::test]
async fn a_function_that_says_nothing_is_named_at_the_start() {
    let said = refusal(with_pages(&[])).await;
    assert!(said.contains("the server function `upload` at /api/upload") && said.lines().count() == 2, "{said}");
}

#[tokio::test]
async fn each_page_without_a_pattern_is_named_at_the_start() {
    let pages = [
        "/",
        "/reports/",
        "/reports/add",
        "/reports/{id}",
        "/send/{id}",
        "/drafts",
        "/old/secret",
        "/old/{id}/notes",
        "/{slug}/x/y",
    ];
    let said = refusal(with_pages(&pages).with_function::<Upload>(Need::ANYONE)).await;
    let named =
        Vec::from_iter(said.lines().filter_map(|line| line.strip_prefix("- the page ")?.split_once(" would be a 404")));
    assert_eq!(
        Vec::from_iter(named.iter().map(|(page, _)| *page)),
        ["/drafts", "/old/secret", "/reports/{id}", "/send/{id}"]
    );
    assert!(said.contains("the page /{slug}/x/y is also opened by the pattern /pkg/.*, as /pkg/x/y"), "{said}");
}

#[tokio::test]
async fn a_declared_route_that_the_guard_would_not_see_stops_the_start() {
    for route in ["/export/{number}", "/export/{id}/", "/nested/{id}", "/nested/{*rest}", "/nothing", "/reports"] {
        let said = refusal(closed().with_route(Method::GET, route, reports::SHOW)).await;
        assert!(said.contains("`with_route` names") && said.contains(route), "{said}");
    }
}

#[tokio::test]
async fn functions_and_routes_answer_as_they_say_and_nothing_beside_them_does() {
    let app = TestApp::new(closed()).await;
    let callers = [app.stranger(), app.with_roles([]), app.holding([reports::SHOW]), app.holding([reports::PUBLISH])];
    for (method, path, expected) in [
        (Method::POST, Ping::PATH, [200, 200, 200, 200]),
        (Method::POST, Publish::PATH, [401, 403, 403, 200]),
        (Method::POST, Upload::PATH, [401, 403, 200, 403]),
        (Method::GET, "/export/7", [401, 403, 200, 403]),
        (Method::GET, "/export/..", [400; 4]),
        (Method::GET, "/export/a%2Fb", [400; 4]),
        (Method::HEAD, "/export/7", [401, 403, 200, 403]),
        (Method::GET, "/", [401, 403, 403, 200]),
        (Method::GET, Ping::PATH, [401, 404, 404, 404]),
        (Method::DELETE, "/export/7", [401, 404, 404, 404]),
        (Method::POST, "/api/unknown", [401, 404, 404, 404]),
    ] {
        for (caller, expected) in callers.iter().zip(expected) {
            assert_eq!(status(caller, method.clone(), path).await, expected, "{method} {path}");
        }
    }
    let body = to_bytes(callers[2].get("/export/7").await.into_body(), 100).await.unwrap();
    assert_eq!(body, callers[2].id().await.to_string());
    let page = Request::get("/export/7").header(header::ACCEPT, "text/html").body(Body::empty()).unwrap();
    assert_eq!(callers[0].send(page).await.headers()[header::LOCATION], "/rbac/login?next=%2Fexport%2F7");
}

#[tokio::test]
async fn the_check_holds_for_a_call_on_the_server() {
    let app = TestApp::new(closed()).await.with_context(|| provide_context("Hello".to_owned()));
    let (editor, user) = (app.with_roles(["editor"]), app.with_roles([]));
    assert_eq!(editor.call(publish()).await, Ok(editor.id().await));
    assert_eq!(user.call(publish()).await.unwrap_err().code, Code::Forbidden);
    assert_eq!(user.call(greet()).await.unwrap(), "Hello");
    assert!(app.stranger().call(greet()).await.unwrap_err().to_string().contains("Sign in first"));

    let member = json!({"username": user.username().await, "on": "reports/7", "roles": ["author"]});
    app.apply(&json!({"roles": [{"key": "author", "allow": ["reports:publish"]}], "members": [member]}).to_string())
        .await;
    assert_eq!(user.call(publish_one(7)).await.unwrap(), ["reports/7"]);
    assert_eq!(user.call(publish_one(8)).await.unwrap_err().code, Code::Forbidden);
}

const TABLE: &str = "\
GET /export/{id} [reports:show] => editor, reader
GET /reports => editor, reader
closed::Upload [reports:show] => editor, reader
closed::greet => ANY USER
closed::ping => ANYONE
closed::publish [reports:publish] => editor
closed::publish_one [reports:publish] => editor
";

#[tokio::test]
async fn the_table_has_every_function_page_and_route_also_for_a_role_that_is_full() {
    let app = TestApp::new(closed()).await;
    assert_eq!(app.access_table().await, TABLE);
    app.with_roles(["editor"]).id().await;
    assert_eq!(app.access_table().await, TABLE);
}

#[tokio::test]
#[should_panic(expected = "- GET /reports => editor, reader\n+ GET /reports => ANYONE\n")]
async fn a_change_that_opens_something_fails_the_comparison() {
    let (app, file) = (TestApp::new(closed()).await, tempfile::NamedTempFile::new().unwrap());
    std::fs::write(&file, TABLE).unwrap();
    app.apply(r#"{"public": ["/reports"]}"#).await;
    app.assert_access(&file).await;
}

async fn answer(user: &TestUser, request: Request<Body>) -> Value {
    serde_json::from_slice(&to_bytes(user.send(request).await.into_body(), 1 << 20).await.unwrap()).unwrap()
}

#[tokio::test]
async fn the_api_says_what_each_permission_guards() {
    let app = TestApp::new(closed()).await;
    let request = || Request::get("/rbac/api/v1/declared-permissions?offset=1&limit=1").body(Body::empty()).unwrap();
    let publish = json!({
        "permission": "reports:publish", "declared_in": "rolegate/permissions.json", "retired": false,
        "guards": ["closed::publish", "closed::publish_one"],
    });
    assert_eq!(answer(&app.with_roles(["rolegate.admin"]), request()).await, json!({"items": [publish], "total": 5}));
    assert_eq!(answer(&app.with_roles(["reader"]), request()).await["code"], "forbidden");
}

#[tokio::test]
async fn a_refused_button_learns_why_and_what_to_ask_for() {
    let app = TestApp::new(closed()).await;
    let loan = json!({"max_duration": "1h"});
    let roles = json!([
        {"key": "author", "allow": ["reports:publish"], "scope": "own", "requestable": loan},
        {"key": "barred", "deny": ["reports:publish"]},
    ]);
    app.apply(&json!({"roles": roles}).to_string()).await;
    let ask = async |user: TestUser, on: &[&str], outside_scope: bool| {
        let asked =
            json!({"group": "reports", "action": "publish", "on": on, "outside_scope": outside_scope, "from": "/"});
        let request = Request::post("/rbac/fn/check_pages").body(json!({"paths": [asked]}).to_string().into()).unwrap();
        let found = answer(&user, request).await[0].take();
        json!([found["reason"], Vec::from_iter(found["offers"].as_array().unwrap().iter().map(|offer| &offer[0]))])
    };
    let (here, everywhere) = ("Ask for author on reports/7", "Ask for author");
    assert_eq!(ask(app.stranger(), &[], false).await, json!(["unauthenticated", []]));
    assert_eq!(ask(app.with_roles([]), &["reports/7"], false).await, json!(["not_granted", [here, everywhere]]));
    assert_eq!(ask(app.with_roles([]), &["reports/7"], true).await, json!(["not_granted", [here]]));
    assert_eq!(ask(app.with_roles(["barred"]), &["reports/7"], false).await, json!(["denied", []]));
    assert_eq!(ask(app.with_roles(["author"]), &[], false).await, json!(["granted", []]));
}
