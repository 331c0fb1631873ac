//! A save says what it did, and a bulk action does all that its author may.

use serde_json::{Value, json};

use crate::site::{Caller, Site};

async fn site() -> Site {
    let clerks = (0..32).map(|index| json!({"username": format!("clerk{index:02}"), "roles": ["clerk"]}));
    let others = [json!({"username": "hr", "roles": ["desk"]}), json!({"username": "auditor", "roles": ["reader"]})];
    let rights = ["users:show", "users:edit", "users:delete", "audit:show"].map(|it| format!("rolegate.{it}"));
    Site::with(json!({
        "roles": [
            {"key": "clerk", "title": "Order clerk"},
            {"key": "desk", "allow": rights, "manages": ["clerk"]},
            {"key": "reader", "allow": ["rolegate.audit:show"]},
        ],
        "users": Vec::from_iter(clerks.chain(others)),
    }))
    .await
}

async fn bulk(caller: &Caller, chosen: Value, deed: Value) -> (u16, Value) {
    let submission = json!({"Bulk": {"kind": "user", "chosen": chosen, "deed": deed}});
    caller.json("POST", "/rbac/fn/submit", json!({"submission": submission, "dry_run": false, "offset": 0})).await
}

fn take(role: &str) -> Value {
    json!({"SetRole": {"role": role, "held": false}})
}

#[tokio::test]
async fn all_that_match_are_one_change_with_one_undo() {
    let site = site().await;
    let (admin, all) = (site.token("admin").await, json!({"Matching": {"q": "clerk", "limit": 25}}));
    assert_eq!(bulk(&admin, all.clone(), take("Order clerk")).await.0, 422);
    assert_eq!(bulk(&admin, all.clone(), take("clerk")).await.1["summary"], "Took Order clerk from 32 people");
    assert_eq!(bulk(&admin, all, take("clerk")).await.1["summary"], "Nothing changed: none of them has Order clerk");

    let newest = async || admin.api("GET", "/audit?action=change", Value::Null).await.1["items"][0].take();
    let taking = newest().await;
    assert_eq!((&taking["changes"]["total"], &taking["undoes"]), (&json!(32), &Value::Null));
    assert_eq!(admin.api("POST", &format!("/audit/{}/undo", taking["id"]), Value::Null).await.0, 200);
    assert_eq!(newest().await["undoes"], taking["id"]);
    assert_eq!(admin.api("GET", "/users?role=clerk", Value::Null).await.1["total"], 32);
}

#[tokio::test]
async fn someone_out_of_reach_is_left_out_and_named() {
    let site = site().await;
    let (hr, disable) = (site.token("hr").await, json!({"SetEnabled": false}));
    let (_, done) = bulk(&hr, json!({"Keys": ["ann", "bo"]}), disable.clone()).await;
    assert_eq!(done["summary"], "Disabled bo");
    assert!(done["outcome"]["warnings"][0].as_str().unwrap().starts_with("“ann” is left out: "), "{done}");
    assert_eq!(bulk(&hr, json!({"Keys": ["ann"]}), disable).await.0, 403);
}

#[tokio::test]
async fn undo_is_offered_to_those_who_may() {
    let site = site().await;
    let admin = site.token("admin").await;
    for name in ["ann", "bo"] {
        assert_eq!(admin.api("PATCH", &format!("/users/{name}"), json!({"name": "Other"})).await.0, 200);
    }
    for (viewer, wanted) in [("admin", [true, true]), ("hr", [true, false]), ("auditor", [false, false])] {
        let (caller, filter) = (site.token(viewer).await, json!({"filter": {"action": "change", "offset": 0}}));
        let (_, log) = caller.json("POST", "/rbac/fn/list_audit", filter).await;
        for (entry, is_offered) in log["items"].as_array().unwrap().iter().zip(wanted) {
            let (status, _) =
                caller.api("POST", &format!("/audit/{}/undo?dry_run=true", entry["id"]), Value::Null).await;
            assert_eq!((entry["barred"].is_null(), status == 200), (is_offered, is_offered), "{viewer}: {entry}");
        }
    }
}
