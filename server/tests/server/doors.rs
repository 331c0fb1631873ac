//! Every server function and API route, tried by a stranger and by a user with no rights.

use std::collections::BTreeSet;

use axum::{
    Router,
    body::{Body, to_bytes},
    http::Request,
    response::Response,
};
use rolegate::{Author, ChangeSet, Guard, Options, PolicyFile, Store};
use rolegate_core::{Identity, Kind, Language, requests::Ask};
use rolegate_store::{Client, Requester};
use serde_json::{Value, json};
use tower::ServiceExt;

const PASSWORD: &str = "a long sample passphrase 7";

const PUBLIC: [&str; 10] = [
    "POST /session",
    "POST /password-reset",
    "PUT /password-reset",
    "GET /openapi.json",
    "status",
    "check_pages",
    "sign_in",
    "sign_out",
    "can_register",
    "register",
];
/// These act only on the caller. Routes that take a username are tried on someone else's.
const SELF_SERVICE: [&str; 6] =
    ["GET /session", "DELETE /session", "PUT /session/roles", "activate_roles", "offer_totp", "enable_totp"];
/// These list what the caller may see, which for a user without rights is nothing.
const EMPTY_LISTS: [&str; 4] = ["GET /places", "list_places", "GET /requests", "list_requests"];
/// Anyone who is signed in may ask for a role, with an app's cookie too.
const ASKING: [&str; 4] = ["GET /requestable", "POST /requests", "list_requestable", "ask_for_role"];

/// These are tried on someone else's request, which to a user without rights is not there.
fn is_about_a_request(name: &str) -> bool {
    name.contains("/requests/{id}") || name == "rule_on_request"
}

struct App(Router, Store);

impl App {
    async fn new() -> Self {
        let mut options = Options::default();
        options.admin_password = Some(PASSWORD.into());
        let store = Store::open_with("sqlite::memory:", options).await.unwrap();
        let file = json!({
            "public": ["/.*"], "groups": [{"key": "x"}], "permissions": [{"key": "x", "group": "x", "action": "x", "pattern": "/.*"}],
            "roles": [{"key": "x", "allow": ["x"], "requestable": {"max_duration": "1h"}}], "departments": [{"key": "x"}], "constraints": [{"key": "x"}],
            "users": [{"username": "x"}, {"username": "plain", "roles": ["x"]}],
            "members": [{"username": "x", "on": "x/1", "roles": ["x"]}],
        });
        store.write(&Author::system(), ChangeSet::apply(PolicyFile::from_value(&file).unwrap())).await.unwrap();
        let asker = Identity::new(store.policy().unwrap().id_of(Kind::User, "x").unwrap());
        let asker = Requester::of(asker, Client::new("test", None, ""), Language::English);
        store.ask(&asker, &Ask::new("x", "x", "1h")).await.unwrap();
        store.set_password(&Author::system(), "plain", PASSWORD, false).await.unwrap();
        Self(rolegate::mount(Router::new(), Guard::new(store.clone()).with_public_url("http://auth.test")), store)
    }

    async fn send(&self, method: &str, path: &str, body: &Value, cookie: &str) -> Response {
        let request = Request::builder()
            .method(method)
            .uri(path)
            .header("cookie", cookie)
            .header("content-type", "application/json");
        self.0.clone().oneshot(request.body(Body::from(body.to_string())).unwrap()).await.unwrap()
    }

    async fn sign_in(&self, username: &str) -> String {
        let response =
            self.send("POST", "/rbac/api/v1/session", &json!({"username": username, "password": PASSWORD}), "").await;
        response.headers()["set-cookie"].to_str().unwrap().split(';').next().unwrap().to_owned()
    }

    /// Each door's name, method, path and bodies.
    async fn doors(&self) -> Vec<(String, String, String, Vec<Value>)> {
        let document =
            to_bytes(self.send("GET", "/rbac/api/v1/openapi.json", &Value::Null, "").await.into_body(), usize::MAX)
                .await
                .unwrap();
        let mut doors = Vec::new();
        for (path, methods) in serde_json::from_slice::<Value>(&document).unwrap()["paths"].as_object().unwrap() {
            let filled = ["{key}", "{username}", "{session}"]
                .iter()
                .fold(path.replace("{id}", "1"), |path, name| path.replace(name, "x"));
            let question = json!({"user": "x", "path": "/"});
            let body = match path.as_str() {
                "/check/batch" => json!({"checks": [question]}),
                "/check/filter" => json!({"user": "x", "group": "x", "action": "x"}),
                "/members/{username}" => json!({"roles": []}),
                _ => question,
            };
            let filled = if path.starts_with("/members") { filled + "?on=x/1" } else { filled };
            for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
                doors.push((format!("{method} {path}"), method, format!("/rbac/api/v1{filled}"), vec![body.clone()]));
            }
        }
        // Only `--demo` serves the sample shop's.
        for (path, method) in
            leptos::server_fn::axum::server_fn_paths().filter(|(path, _)| !path.starts_with("/rbac/demo/"))
        {
            let name = path.strip_prefix("/rbac/fn/").unwrap_or_else(|| panic!("{path} has no fixed endpoint"));
            doors.push((name.to_owned(), method.to_string(), path.to_owned(), arguments(name)));
        }
        doors
    }
}

/// A function whose arguments are not here answers 400, which fails the test until they are added.
fn arguments(function: &str) -> Vec<Value> {
    let common = json!({
        "kind": "user", "key": "x", "query": {}, "username": "x", "text": "", "inherits": [], "patterns": ["/"], "sample": "/", "roles": [], "code": "",
        "question": {"user": "plain", "path": "/"}, "filter": {"offset": 0}, "dry_run": false, "offset": 0,
        "first": "x", "second": "x", "kinds": ["user"], "app": "default",
        "base": {"role": {"key": "x"}}, "mine": {"role": {"key": "x"}}, "whom": {"Chosen": {"Keys": ["x"]}}, "mail_in": "", "days": "",
        "id": 1, "own": false, "role": "x", "on": "", "reason": "x", "duration": "1h",
        "wanted": {"app": "default", "proxy": "nginx", "upstream": "a:1", "rolegate": "b:1"},
    });
    let kinds = || ["user", "role", "permission", "group", "department", "constraint", "app"].into_iter();
    let steps = |kind: &str| {
        let entity = if kind == "user" {
            json!({"username": "y"})
        } else if kind == "permission" {
            json!({"key": "y", "group": "x", "action": "y"})
        } else {
            json!({"key": "y"})
        };
        let fields = json!({
            "kind": kind, "key": "x", "entity": {kind: entity}, "etag": "", "enabled": false, "username": "x", "role": "x", "held": true,
            "on": "x/1", "assignment": "x",
        });
        ["Create", "Update", "SetEnabled", "SetRole", "SetRoleOn", "Leave", "Delete"]
            .map(|step| json!({"Steps": [{step: fields}]}))
    };
    let (name, values): (_, Vec<Value>) = match function {
        "list_entities" | "read_entity" => ("kind", kinds().chain(["public"]).map(Value::from).collect()),
        "pick" => (
            "offer",
            kinds()
                .flat_map(|kind| [json!({"Any": kind}), json!({"GrantableRoles": {"receiver": kind}})])
                .chain([json!({"RolesOn": "x/1"}), json!({"ReceiversOf": "x"})])
                .collect(),
        ),
        "submit" => ("submission", {
            let others = [
                json!({"Undo": 1}),
                json!({"TakeBack": {"user": "x"}}),
                json!({"Draft": {"roles": [{"key": "y"}]}}),
                json!({"Bulk": {"kind": "user", "chosen": {"Keys": ["x"]}, "deed": "Delete"}}),
                json!({"Bulk": {"kind": "user", "chosen": {"Matching": {}}, "deed": {"SetRole": {"role": "x", "held": false}}}}),
            ];
            kinds().flat_map(steps).chain(others).collect()
        }),
        "rule_on_request" => {
            ("deed", vec![json!({"Approve": []}), json!({"Decline": ""}), json!("Withdraw"), json!("HandBack")])
        }
        "list_unused" => ("topic", vec![json!("")]),
        "list_memberships" => ("whose", vec![json!({"Place": "x/1"}), json!({"User": "x"})]),
        "list_holders" => ("of", vec![json!({"Permission": "x"}), json!({"Request": {"path": "/"}})]),
        "change_account" => {
            let fields = json!({"current": "", "password": PASSWORD, "name": "x", "email": "x"});
            let changes = ["Password", "DisableTotp", "RenewRecoveryCodes", "CreateToken", "ConfirmAddress"]
                .map(|change| json!({change: fields}));
            (
                "change",
                changes
                    .into_iter()
                    .chain([
                        json!({"EndSessions": null}),
                        json!({"RevokeToken": 1}),
                        json!("Unlink"),
                        json!("WithdrawInvitation"),
                    ])
                    .collect(),
            )
        }
        _ => ("unused", vec![Value::Null]),
    };
    let with = |value| {
        let mut body = common.clone();
        body[name] = value;
        body
    };
    values.into_iter().map(with).collect()
}

#[tokio::test]
async fn only_the_listed_doors_serve_strangers_and_users_without_rights() {
    let app = App::new().await;
    let (doors, cookie, revision) = (app.doors().await, app.sign_in("plain").await, app.1.policy().unwrap().revision());
    let names: BTreeSet<&str> = doors.iter().map(|(name, ..)| name.as_str()).collect();
    assert!(
        PUBLIC
            .iter()
            .chain(&SELF_SERVICE)
            .chain(&["submit", "DELETE /users/{username}"])
            .all(|name| names.contains(name)),
        "{names:?}"
    );

    for (name, method, path, bodies) in doors.iter().filter(|(name, ..)| !PUBLIC.contains(&name.as_str())) {
        for body in bodies {
            assert_eq!(app.send(method, path, body, "").await.status(), 401, "a stranger at {name} with {body}");
            if EMPTY_LISTS.contains(&name.as_str()) {
                let list = to_bytes(app.send(method, path, body, &cookie).await.into_body(), usize::MAX).await.unwrap();
                assert_eq!(list, r#"{"items":[],"total":0}"#, "{name}");
            } else if !SELF_SERVICE.contains(&name.as_str()) && !ASKING.contains(&name.as_str()) {
                assert_eq!(
                    app.send(method, path, body, &cookie).await.status(),
                    if is_about_a_request(name) { 404 } else { 403 },
                    "a user without rights at {name} with {body}"
                );
            }
        }
    }
    assert_eq!(app.1.policy().unwrap().revision(), revision);
}

#[tokio::test]
async fn a_function_for_administrators_refuses_others_before_it_parses() {
    let app = App::new().await;
    let (plain, admin) = (app.sign_in("plain").await, app.sign_in("admin").await);
    for name in ["list_entities", "compare_roles", "learn", "invite", "try_patterns"] {
        let status = async |cookie| app.send("POST", &format!("/rbac/fn/{name}"), &json!(0), cookie).await.status();
        assert_eq!([status(&plain).await, status(&admin).await], [403, 400], "{name}");
    }
}

#[tokio::test]
async fn an_apps_cookie_opens_only_its_session_and_asking_even_for_an_administrator() {
    let app = App::new().await;
    let file = PolicyFile::from_value(&json!({"apps": [{"key": "wiki", "origins": ["http://wiki.test"]}]})).unwrap();
    app.1.write(&Author::system(), ChangeSet::apply(file)).await.unwrap();
    let (main, state) = (app.sign_in("admin").await, rolegate_store::Challenge::or_new(None).unwrap());
    let to_code = app
        .send(
            "GET",
            &format!("/rbac/authorize?app=2&origin=http://wiki.test&state={}", state.state()),
            &Value::Null,
            &main,
        )
        .await;
    let entered = app
        .send(
            "GET",
            to_code.headers()["location"].to_str().unwrap(),
            &Value::Null,
            &format!("rolegate_challenge={}", state.secret()),
        )
        .await;
    // On a shared host the main cookie comes along.
    let both = format!("{main}; {}", entered.headers()["set-cookie"].to_str().unwrap().split(';').next().unwrap());

    for (name, method, path, bodies) in
        app.doors().await.iter().filter(|(name, ..)| !PUBLIC.contains(&name.as_str()) && name != "DELETE /session")
    {
        for body in bodies {
            let response = app.send(method, &format!("http://wiki.test{path}"), body, &both).await;
            let (status, answer) =
                (response.status().as_u16(), to_bytes(response.into_body(), usize::MAX).await.unwrap());
            // The one requestable role gives nothing in this app, and the one request is another's.
            let is_right = match name.as_str() {
                "GET /session" => status == 200,
                "GET /requests" | "GET /requestable" | "list_requests" => answer == r#"{"items":[],"total":0}"#,
                "list_requestable" => answer == "[]",
                "POST /requests" | "ask_for_role" => status == 422,
                name if is_about_a_request(name) => matches!(status, 401 | 404),
                _ => matches!(status, 401 | 403),
            };
            assert!(is_right, "{status} at {name} with {body}");
        }
    }
}

#[tokio::test]
async fn pages_have_true_statuses() {
    let app = App::new().await;
    let (plain, admin) = (app.sign_in("plain").await, app.sign_in("admin").await);
    for (path, wanted) in [
        ("/rbac/", [303, 200, 200]),
        ("/rbac/login", [200, 200, 200]),
        ("/rbac/register", [404, 404, 404]),
        ("/rbac/requests", [303, 200, 200]),
        ("/rbac/ask-for-access", [303, 200, 200]),
        ("/rbac/check/unused", [303, 403, 200]),
        ("/rbac/users", [303, 403, 200]),
        ("/rbac/members", [303, 403, 200]),
        ("/rbac/roles/edit?key=x", [303, 403, 200]),
        ("/rbac/users/edit?key=nobody", [303, 403, 404]),
        ("/rbac/nothing", [303, 404, 404]),
    ] {
        for (cookie, wanted) in ["", &plain, &admin].into_iter().zip(wanted) {
            assert_eq!(app.send("GET", path, &Value::Null, cookie).await.status(), wanted, "{path}");
        }
    }
}

#[tokio::test]
async fn a_form_cannot_bring_its_own_password_hash() {
    let app = App::new().await;
    let (admin, revision) = (app.sign_in("admin").await, app.1.policy().unwrap().revision());
    let entity = json!({"user": {"username": "x", "credentials": {"totp_secret": ""}}});
    for step in ["Create", "Update"] {
        let body = json!({"submission": {"Steps": [{step: {"key": "x", "etag": "", "entity": entity}}]}, "dry_run": false, "offset": 0});
        assert_eq!(app.send("POST", "/rbac/fn/submit", &body, &admin).await.status(), 422, "{step}");
    }
    assert_eq!(app.1.policy().unwrap().revision(), revision);
}
