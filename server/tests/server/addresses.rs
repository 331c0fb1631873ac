//! A reset goes only to an address that its account's holder, or someone who may reset it, stands behind.

use rolegate::Author;
use rolegate_core::Language;
use rolegate_store::{Client, Invitees, internal::Letters};
use serde_json::{Value, json};

use crate::site::{PASSWORD, Site};

#[tokio::test]
async fn an_address_given_from_a_session_alone_waits_for_the_password() {
    let site = Site::with(json!({})).await;
    let (admin, email) = (site.session("admin").await, "thief@example.com");
    let unconfirmed =
        async || admin.api("GET", "/users/admin/account", Value::Null).await.1["unconfirmed_email"].take();
    let confirm = async |name: &str, email: &str, current: &str| {
        admin.api("POST", &format!("/users/{name}/email/confirm"), json!({"email": email, "current": current})).await.0
    };
    assert_eq!(admin.api("PATCH", "/users/admin", json!({"email": email})).await.0, 200);
    assert_eq!(unconfirmed().await, email);
    let refused = [
        confirm("admin", email, "wrong").await,
        confirm("admin", "old@example.com", PASSWORD).await,
        confirm("bo", email, PASSWORD).await,
    ];
    assert_eq!((refused, unconfirmed().await), ([403, 409, 403], email.into()));
    assert_eq!((confirm("admin", email, PASSWORD).await, unconfirmed().await), (204, Value::Null));
    assert_eq!(site.audited("address_confirmed").await, [("admin".into(), email.into())]);
}

#[tokio::test]
async fn a_former_help_desks_address_counts_only_if_its_reader_chose_the_password() {
    let desk = json!({"key": "desk", "allow": ["rolegate.users:show", "rolegate.users:add", "rolegate.users:edit"]});
    let site = Site::with(json!({"roles": [desk], "users": [{"username": "hr", "roles": ["desk"]}]})).await;
    let (store, hr, admin, names) =
        (&site.store, site.token("hr").await, site.token("admin").await, ["cy", "di", "ed"]);
    for name in names {
        assert_eq!(
            hr.api("POST", "/users", json!({"username": name, "email": format!("{name}@example.com")})).await.0,
            201
        );
    }
    for name in &names[1..] {
        store.invite(&Author::system(), Invitees::Named(vec![(*name).into()]), Some(Language::English)).await.unwrap();
        let letter = store.take_letter().await.unwrap().unwrap();
        store.use_link(&letter.secret, PASSWORD, false, &Client::new("test", None, "")).await.unwrap();
    }
    store.set_password(&Author::system(), "ed", PASSWORD, true).await.unwrap();
    site.apply(json!({"users": [{"username": "hr", "enabled": false}]})).await;
    for (name, is_trusted) in names.into_iter().zip([false, true, false]) {
        let (_, account) = admin.api("GET", &format!("/users/{name}/account"), Value::Null).await;
        assert_eq!(account["unconfirmed_email"].is_null(), is_trusted, "{name}");
    }
}

#[tokio::test]
async fn an_undo_vouches_for_no_address() {
    let site = Site::with(json!({"users": [{"username": "bo", "email": "old@example.com"}]})).await;
    let admin = site.token("admin").await;
    admin.api("PATCH", "/users/bo", json!({"email": "new@example.com"})).await;
    let entry = admin.api("GET", "/audit?action=change", Value::Null).await.1["items"][0]["id"].take();
    assert_eq!(admin.api("POST", &format!("/audit/{entry}/undo"), Value::Null).await.0, 200);
    assert_eq!(admin.api("GET", "/users/bo/account", Value::Null).await.1["unconfirmed_email"], "old@example.com");
}

#[tokio::test]
async fn an_invitation_to_an_address_that_lost_its_backing_is_not_shown_as_working() {
    let desk = json!({"key": "desk", "allow": ["rolegate.users:show", "rolegate.users:edit"]});
    let site = Site::with(json!({"roles": [desk], "users": [{"username": "hr", "roles": ["desk"]}]})).await;
    let (store, hr, admin) = (&site.store, site.token("hr").await, site.token("admin").await);
    assert_eq!(hr.api("PATCH", "/users/bo", json!({"email": "bo@example.com"})).await.0, 200);
    store.invite(&Author::system(), Invitees::Named(vec!["bo".into()]), Some(Language::English)).await.unwrap();
    let secret = store.take_letter().await.unwrap().unwrap().secret;
    let is_shown_and_works = async || {
        let (_, account) = admin.api("GET", "/users/bo/account", Value::Null).await;
        (!account["invitation"].is_null(), store.open_link(&secret).await.is_ok())
    };
    assert_eq!(is_shown_and_works().await, (true, true));
    assert_eq!(admin.api("PATCH", "/users/bo", json!({"roles": ["cashier"]})).await.0, 200);
    assert_eq!(is_shown_and_works().await, (false, false));
}
