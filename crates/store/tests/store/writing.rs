use rolegate_core::{Actor, Change, ChangeSet, Code, Kind, PolicyFile, Query};
use rolegate_store::{AuditQuery, Author, Store, now};
use sea_orm::ConnectionTrait;
use serde_json::json;

use crate::{
    Database, PASSWORD, apply, author, on_both_databases,
    support::{generate, invariants::check_step},
};

on_both_databases!(
    random_changes_from_random_actors_keep_every_rule_and_every_node_in_step,
    concurrent_writers_cannot_together_break_a_rule,
    names_order_and_search_do_not_depend_on_the_database,
    a_deleted_id_stays_taken_after_a_restart,
    the_audit_log_follows_an_entity_and_undoes_it,
    declaring_leaves_what_administrators_did,
    secrets_survive_an_export_and_apply_changes_nothing_twice,
    a_failed_write_leaves_nothing_behind,
);

fn patch(key: &str, patch: serde_json::Value) -> ChangeSet {
    Change::Patch { kind: Kind::User, key: key.into(), patch, etag: None }.into()
}

/// All that a node would answer from.
fn state(store: &Store) -> impl PartialEq + std::fmt::Debug + use<> {
    let policy = store.policy().unwrap();
    let file = policy.export();
    let sessions: Vec<_> =
        file.users.iter().map(|user| policy.user(&user.username, now()).unwrap().session(Default::default())).collect();
    (policy.revision(), file, sessions)
}

async fn random_changes_from_random_actors_keep_every_rule_and_every_node_in_step(database: Database) {
    let (random, started) = (&mut fastrand::Rng::with_seed(3), now().millis());
    let (writer, follower) = tokio::join!(database.open(), database.open());
    writer.write(&Author::system(), ChangeSet::apply(generate::policy(random, started))).await.unwrap();
    let mut saved = 0;
    for _ in 0..120 {
        let (before, as_it_was) = (writer.policy().unwrap(), state(&writer));
        let (actor, change) = generate::attempt(random, &before.export(), started);
        match writer.write(&author(&writer, &actor), change.into()).await {
            Ok(plan) => {
                check_step(&before, &actor, &plan, started);
                saved += 1;
            }
            Err(error) => {
                assert_eq!((error.code() == Code::Unavailable, state(&writer)), (false, as_it_was), "{error}")
            }
        }
        follower.sync().await.unwrap();
        assert_eq!(state(&follower), state(&writer));
        assert_eq!(state(&database.open().await), state(&writer));
    }
    assert!((30..100).contains(&saved), "{saved} of 120 changes were saved");
}

async fn concurrent_writers_cannot_together_break_a_rule(database: Database) {
    let (one, two) = (database.open().await, database.open().await);
    let file = json!({
        "roles": [{"key": "a"}, {"key": "b"}, {"key": "x"}, {"key": "y"}], "constraints": [{"key": "c", "roles": ["a", "b"]}],
        "users": [{"username": "admin", "roles": ["rolegate.admin"]}, {"username": "other", "roles": ["rolegate.admin"]}, {"username": "bo", "roles": ["x", "y"]}],
    });
    apply(&one, file.clone()).await;
    one.set_password(&Author::system(), "other", PASSWORD, false).await.unwrap();
    for _ in 0..10 {
        apply(&one, file.clone()).await;
        two.sync().await.unwrap();
        let (admin, other, system) = (author(&one, "admin"), author(&two, "other"), Author::system());
        let demotions = tokio::join!(
            one.write(&admin, patch("other", json!({"roles": []}))),
            two.write(&other, patch("admin", json!({"roles": []})))
        );
        assert!(demotions.0.is_ok() != demotions.1.is_ok());
        let half = |key: &str, junior| {
            Change::Patch { kind: Kind::Role, key: key.into(), patch: json!({"inherits": [junior]}), etag: None }.into()
        };
        let halves = tokio::join!(one.write(&system, half("x", "a")), two.write(&system, half("y", "b")));
        assert_eq!(halves.0.err().xor(halves.1.err()).map(|error| error.code()), Some(Code::SeparationOfDuty));
    }
}

async fn names_order_and_search_do_not_depend_on_the_database(database: Database) {
    let names = ["Zoë", "张三", "ärger", "100%", "a_b", "O'Brien\"; --", "😀"];
    apply(&database.open().await, json!({"users": names.map(|name| json!({"username": name}))})).await;
    let store = database.open().await;
    let policy = store.policy().unwrap();
    let listed = policy
        .reader(&Actor::System, now(), Default::default())
        .unwrap()
        .list(Kind::User, &Query::default())
        .unwrap()
        .items;
    assert_eq!(
        listed.iter().map(|user| user.key.as_str()).collect::<Vec<_>>(),
        ["100%", "a_b", "admin", "O'Brien\"; --", "Zoë", "ärger", "张三", "😀"]
    );
    for (key, entries) in [("ZOË", 1), ("%", 0), ("o'brien\"; --", 1), ("a\0b", 0)] {
        let mut query = AuditQuery::default();
        query.key = Some(key.into());
        assert_eq!(store.audit(&Actor::System, &query).await.unwrap().total, entries, "{key}");
    }
}

async fn a_deleted_id_stays_taken_after_a_restart(database: Database) {
    let store = database.open().await;
    apply(&store, json!({"users": [{"username": "bo"}]})).await;
    store
        .write(&Author::system(), Change::Delete { kind: Kind::User, key: "bo".into(), etag: None }.into())
        .await
        .unwrap();
    let restarted = database.open().await;
    apply(&restarted, json!({"users": [{"username": "bo"}]})).await;
    assert_eq!(restarted.policy().unwrap().id_of(Kind::User, "bo"), Some(3));
}

async fn the_audit_log_follows_an_entity_and_undoes_it(database: Database) {
    let store = database.open().await;
    let admin = author(&store, "admin");
    apply(&store, json!({"roles": [{"key": "r"}], "users": [{"username": "bo", "roles": ["r"]}]})).await;
    store.set_password(&admin, "bo", PASSWORD, false).await.unwrap();
    let earlier = store.policy().unwrap().export();
    store.write(&admin, patch("bo", json!({"username": "cy", "roles": []}))).await.unwrap();

    let mut query = AuditQuery::default();
    (query.kind, query.key) = (Some(Kind::User), Some("cy".into()));
    let history = store.audit(admin.actor(), &query).await.unwrap().items;
    assert_eq!(
        history.iter().map(|entry| entry.actor.as_deref()).collect::<Vec<_>>(),
        [Some("admin"), Some("admin"), None]
    );
    assert!(history[1].changes.items[0].credentials && !json!(history).to_string().contains("argon2"));
    assert_eq!(store.audit(author(&store, "cy").actor(), &query).await.unwrap_err().code(), Code::Forbidden);

    let inverse = store.inverse(admin.actor(), history[0].id).await.unwrap();
    store.write(&admin, inverse.clone()).await.unwrap();
    assert_eq!(store.policy().unwrap().export(), earlier);
    assert!(store.write(&admin, inverse).await.is_err());
}

async fn declaring_leaves_what_administrators_did(database: Database) {
    let store = database.open().await;
    let declared = |more: &str| {
        PolicyFile::from_value(
            &json!({"public": ["/", "/docs", more], "groups": [{"key": "a", "title": "Ours"}, {"key": &more[1..]}]}),
        )
        .unwrap()
    };
    store.declare(declared("/b")).await.unwrap();
    apply(&store, json!({"public": ["/", "/b"], "groups": [{"key": "a", "title": "Theirs"}]})).await;
    store.declare(declared("/c")).await.unwrap();
    let file = json!(store.policy().unwrap().export());
    assert_eq!(
        (&file["public"], &file["groups"]),
        (&json!(["/", "/b", "/c"]), &json!([{"key": "a", "title": "Theirs"}, {"key": "b"}, {"key": "c"}]))
    );
}

async fn secrets_survive_an_export_and_apply_changes_nothing_twice(database: Database) {
    let source = Store::open_with("sqlite::memory:", crate::options()).await.unwrap();
    apply(&source, json!({"users": [{"username": "bo", "credentials": {"totp_secret": "JBSWY3DPEHPK3PXP"}}]})).await;
    let (file, target) = (source.export_with_secrets().await.unwrap(), database.open().await);
    assert!(!target.write(&Author::system(), ChangeSet::apply(file.clone())).await.unwrap().is_empty());
    assert_eq!(target.export_with_secrets().await.unwrap(), file);
    assert!(target.write(&Author::system(), ChangeSet::apply(file)).await.unwrap().is_empty());
}

async fn a_failed_write_leaves_nothing_behind(database: Database) {
    let store = database.open().await;
    apply(&store, json!({"users": [{"username": "bo"}]})).await;
    let host_table =
        "CREATE TABLE employee (user_id BIGINT REFERENCES rolegate_user (id)); INSERT INTO employee VALUES (2)";
    store.connection().execute_unprepared(host_table).await.unwrap();
    let (before, file) = (
        state(&store),
        json!({"groups": [{"key": "g"}], "users": [{"username": "admin", "roles": ["rolegate.admin"]}]}),
    );
    let refused =
        store.write(&Author::system(), ChangeSet::apply(PolicyFile::from_value(&file).unwrap()).pruning(true)).await;
    assert_eq!(refused.err().map(|error| error.code()), Some(Code::InUse));
    assert_eq!(state(&database.open().await), before);
    assert_eq!(store.audit(&Actor::System, &AuditQuery::default()).await.unwrap().total, 2);
}
