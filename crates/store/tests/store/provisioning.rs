//! What a sender of SCIM with few rights can and cannot bring about.

use std::{collections::BTreeSet, sync::Arc};

use rolegate_core::{Change, Code, Kind, OutsideIdentity, Result};
use rolegate_store::{
    Author, Client, Store,
    internal::{Members, People, Person, ProviderSignIn, TeamChange, Teams, Vouched},
    now,
};
use serde_json::json;
use tower_sessions::Session;

use crate::{Database, apply, author};

async fn with_sender() -> (Database, Store, Author) {
    let database = Database::sqlite().await;
    let store = database.open().await;
    let file = json!({
        "groups": [{"key": "till"}],
        "permissions": [{"key": "refund", "group": "till", "action": "refund"}],
        "roles": [
            {"key": "cashier", "allow": ["refund"], "external_groups": ["Till"]},
            {"key": "sync", "allow": ["rolegate.users:show", "rolegate.users:add", "rolegate.users:edit"]},
        ],
        "users": [{"username": "sync", "roles": ["sync"]}],
    });
    apply(&store, file).await;
    let sender = author(&store, "sync");
    (database, store, sender)
}

async fn sign_in(store: &Store, subject: &str, username: &str, groups: &[&str]) -> Result<i64> {
    let vouched = Vouched {
        identity: OutsideIdentity::new("https://id.example.com", subject),
        username: Some(username.into()),
        may_be_created: true,
        external_id: Some(subject.into()),
        groups: groups.iter().map(|group| (*group).to_owned()).collect(),
        ..Vouched::default()
    };
    let session = Session::new(None, Arc::new(store.sessions()), None);
    Ok(store.sign_in_vouched(&session, vouched, &Client::new("test", None, "")).await?.0.identity().user_id())
}

fn refunds(store: &Store, username: &str) -> bool {
    store.policy().unwrap().user(username, now()).unwrap().can("till", "refund")
}

fn group(name: &str, members: impl IntoIterator<Item = i64>) -> TeamChange {
    let members = Members::Exactly(BTreeSet::from_iter(members));
    TeamChange { name: Some(name.into()), external_id: None, members, is_whole: true }
}

#[tokio::test]
async fn a_removal_takes_a_claimed_role_that_the_sender_does_not_manage_only_if_that_is_a_mere_loss() {
    let stops = || json!({"key": "sync", "allow": ["rolegate.users:disable"]});
    let resting_on_it = json!({"key": "careful", "inherits": ["rolegate.admin"], "requires": ["cashier"]});
    for (more, is_taken) in [
        (json!({}), false),
        (json!({"roles": [{"key": "sync", "manages": ["cashier"]}, {"key": "cashier", "max_members": 1}]}), true),
        (json!({"roles": [stops()]}), true),
        (json!({"roles": [{"key": "sync", "allow": ["refund"]}]}), true),
        (
            json!({"roles": [{"key": "sync", "allow": ["refund"]}, resting_on_it], "users": [{"username": "ann", "roles": ["careful"]}]}),
            false,
        ),
        (json!({"roles": [stops(), {"key": "cashier", "max_members": 1}]}), false),
        (
            json!({"roles": [stops(), {"key": "rival"}], "constraints": [{"key": "apart", "roles": ["cashier", "rival"]}]}),
            false,
        ),
        (json!({"roles": [stops(), resting_on_it], "users": [{"username": "ann", "roles": ["careful"]}]}), false),
    ] {
        let (_database, store, sender) = with_sender().await;
        let ann = sign_in(&store, "id-1", "ann", &["Till"]).await.unwrap();
        let mut file = more.clone();
        file["merge"] = true.into();
        apply(&store, file).await;
        let team = store.write_team(&sender, None, group("Till", [ann])).await.unwrap();
        store.write_team(&sender, Some(team.id), group("Till", [])).await.unwrap();
        assert_eq!(refunds(&store, "ann"), !is_taken, "{more}");
    }
}

#[tokio::test]
async fn giving_a_claimed_role_again_is_no_right_to_take_it() {
    let beyond_scope = json!({
        "roles": [{"key": "sync", "allow": ["rolegate.users:show", "refund"], "inherits": ["near"]}, {"key": "near", "allow": ["rolegate.users:edit"], "scope": "own"}],
    });
    let with_a_seat =
        json!({"merge": true, "roles": [{"key": "sync", "allow": ["refund"]}, {"key": "cashier", "max_members": 1}]});
    for more in [with_a_seat, beyond_scope] {
        let (_database, store, sender) = with_sender().await;
        let ann = sign_in(&store, "id-1", "ann", &["Till"]).await.unwrap();
        apply(&store, more.clone()).await;
        let team = store.write_team(&sender, None, group("Till", [ann])).await.unwrap();
        store.write_team(&sender, Some(team.id), group("Till", [])).await.unwrap();
        assert!(refunds(&store, "ann"), "{more}");
    }
}

#[tokio::test]
async fn whoever_may_not_reset_an_awaited_account_may_not_rename_it() {
    let (_database, store, sender) = with_sender().await;
    apply(&store, json!({"merge": true, "roles": [{"key": "sync", "manages": ["cashier"], "deny": ["refund"]}]})).await;
    let new = Person { username: "ann".into(), external_id: Some("id-1".into()), is_active: true, ..Person::default() };
    store.create_person(&sender, new).await.unwrap();
    apply(&store, json!({"users": [{"username": "ann", "roles": ["cashier"]}]})).await;
    let change = |patch| Change::Patch { kind: Kind::User, key: "ann".into(), patch, etag: None }.into();
    store.write(&sender, change(json!({"name": "Ann"}))).await.unwrap();
    let refusal = store.write(&sender, change(json!({"username": "someone-else"}))).await.err().unwrap();
    assert_eq!(refusal.code(), Code::Escalation);
}

#[tokio::test]
async fn a_promoted_new_account_opens_only_for_the_person_with_its_name() {
    let (_database, store, sender) = with_sender().await;
    let new = Person { username: "ann".into(), external_id: Some("id-1".into()), is_active: true, ..Person::default() };
    let ann = store.create_person(&sender, new).await.unwrap().id;
    apply(&store, json!({"users": [{"username": "ann", "roles": ["cashier"]}]})).await;
    assert_eq!(sign_in(&store, "id-1", "someone-else", &[]).await.unwrap_err().code(), Code::Forbidden);
    assert_eq!(sign_in(&store, "id-1", "Ann", &[]).await.unwrap(), ann);
}

#[tokio::test]
async fn a_role_follows_the_groups_that_a_user_has_it_list() {
    let (_database, store, _) = with_sender().await;
    let admin = author(&store, "admin");
    let ann = sign_in(&store, "id-1", "ann", &[]).await.unwrap();
    store.write_team(&admin, None, group("Desk", [ann])).await.unwrap();
    for (listed, is_held) in [("Desk", true), ("Till", false)] {
        let patch = json!({"external_groups": [listed]});
        let change = Change::Patch { kind: Kind::Role, key: "cashier".into(), patch, etag: None };
        store.write(&admin, change.into()).await.unwrap();
        assert_eq!(refunds(&store, "ann"), is_held);
    }
}
