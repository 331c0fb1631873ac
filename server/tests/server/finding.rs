//! Filters that take part of a name, and files that report all of their errors.

use axum::body::to_bytes;
use serde_json::{Value, json};

use crate::site::Site;

#[tokio::test]
async fn the_log_is_searched_by_parts_in_which_nothing_is_a_wildcard() {
    let names = (0..30).map(|index| format!("filler{index}")).chain(["Anna_100%".into(), "annax1000".into()]);
    let site = Site::with(json!({"users": Vec::from_iter(names.map(|name| json!({"username": name})))})).await;
    let admin = site.token("admin").await;
    admin.api("PATCH", "/users/bo", json!({"name": "Bo"})).await;
    let keys = async |query: &str| {
        let (_, page) = admin.api("GET", &format!("/audit?action=change&{query}"), Value::Null).await;
        let edits =
            page["items"].as_array().unwrap().iter().flat_map(|entry| entry["changes"]["items"].as_array().unwrap());
        Vec::from_iter(edits.map(|edit| edit["key"].as_str().unwrap().to_owned()))
    };
    assert_eq!(keys("key_has=NNA").await, ["Anna_100%", "annax1000"]);
    assert_eq!(keys("key_has=a_100%25").await, ["Anna_100%"]);
    assert_eq!((keys("actor_has=DMI").await, keys("actor=dmi").await), (vec!["bo".to_owned()], Vec::new()));
}

#[tokio::test]
async fn traffic_is_searched_by_part_of_a_path_or_a_name() {
    let site = Site::with(json!({"users": [{"username": "bob"}]})).await;
    for name in ["bo", "bob"] {
        assert_eq!(site.token(name).await.refunds().await, 403);
    }
    let asked = [("x-forwarded-method", "GET"), ("x-forwarded-uri", "/%E5%9B%9B%20%e5%8c%ba")];
    site.token("admin").await.send("GET", "/rbac/forward-auth", &asked, Default::default()).await;
    let admin = site.token("admin").await;
    for (query, total) in [
        ("path_has=%E5%9B%9B+%E5%8C%BA", 1),
        ("path_has=FUND", 2),
        ("path_has=f_nd", 0),
        ("user_has=O", 2),
        ("user_has=ob", 1),
        ("user_has=x", 0),
        ("user=bo", 1),
    ] {
        assert_eq!(admin.api("GET", &format!("/traffic?{query}"), Value::Null).await.1["total"], total, "{query}");
    }
}

#[tokio::test]
async fn an_import_reports_every_row_that_is_wrong_and_saves_none() {
    let site = Site::with(json!({})).await;
    let sheet = "username,email,roles,enabled\ncy,,cashier,\ndi,nowhere,,\ned,,,perhaps\nfay,,pilot,\ncy,,,\na/b,,,\n";
    let (admin, revision) = (site.token("admin").await, site.store.policy().unwrap().revision());
    let response = admin.send("POST", "/rbac/api/v1/import/users", &[], sheet.into()).await;
    assert_eq!((response.status().as_u16(), site.store.policy().unwrap().revision()), (422, revision));
    let problem: Value = serde_json::from_slice(&to_bytes(response.into_body(), usize::MAX).await.unwrap()).unwrap();
    let rows = Vec::from_iter(problem["detail"].as_str().unwrap().lines().map(|line| &line[..5]));
    assert_eq!(rows, ["row 3", "row 4", "row 5", "row 6", "row 7"], "{problem}");

    // A row that only the reader objects to keeps the others out too.
    let response =
        admin.send("POST", "/rbac/api/v1/import/users", &[], "username,enabled\ncy,\ned,perhaps\n".into()).await;
    assert_eq!((response.status().as_u16(), site.store.policy().unwrap().revision()), (422, revision));
}
