use std::time::Duration;

use rolegate_core::{
    Actor, Change, Code, Kind, Language, Query, Reason, Timestamp, Visit,
    traffic::{Traffic, TrafficQuery},
};
use rolegate_store::{Author, Seen, Store, now};
use serde_json::json;

use crate::{Database, apply, author, on_both_databases, options};

on_both_databases!(
    nodes_add_up_and_names_do_not_pass_on,
    many_rows_add_up_over_saves_and_strangers,
    a_flood_costs_only_its_maker,
    old_days_go,
    a_preview_is_complete_only_without_gaps
);

async fn set_up(store: &Store, record: &str) {
    let file = json!({
        "apps": [{"key": "default", "record": record}],
        "groups": [{"key": "pages"}],
        "permissions": [{"key": "read", "group": "pages", "action": "show", "pattern": "/pages/.*"}],
        "roles": [{"key": "reader", "allow": ["read"]}],
        "users": [{"username": "ann", "roles": ["reader"]}, {"username": "bo", "roles": ["reader"]}],
    });
    apply(store, file).await;
}

fn ask(store: &Store, user: &str, target: &str, at: Timestamp) {
    let policy = store.policy().unwrap();
    let (app, subject, visit) = (policy.default_app(), policy.user(user, at), Visit::new("GET", target));
    let decision = app.decide(subject.as_ref(), visit);
    store.record(
        Seen { app, subject: subject.as_ref(), visit, reason: decision.reason(), passed: decision.passes(), at },
        || None,
    );
}

async fn traffic(store: &Store, user: &str) -> Traffic {
    let mut query = TrafficQuery::default();
    query.user = Some(user.into());
    store.traffic(&Actor::System, &query).await.unwrap()
}

fn days_ago(days: i64) -> Timestamp {
    Timestamp::from_millis(now().millis() - days * 86_400_000)
}

async fn nodes_add_up_and_names_do_not_pass_on(database: Database) {
    let first = database.open().await;
    set_up(&first, "all").await;
    let second = database.open().await;
    for (store, at) in [(&first, now()), (&second, now()), (&second, days_ago(2))] {
        ask(store, "ann", "/pages/a?secret=1", at);
    }
    ask(&second, "", "/a\0'b", days_ago(1));
    second.save_traffic().await.unwrap();
    let found = traffic(&first, "").await;
    let rows: Vec<_> = found
        .items
        .iter()
        .map(|row| (row.user.as_deref(), row.path.as_str(), row.reason.as_str(), row.count))
        .collect();
    assert_eq!(rows, [(Some("ann"), "/pages/a", "granted", 3), (None, "/a%00'b", "bad_path", 1)]);
    assert_eq!(found.days.iter().map(|day| (day.allowed, day.refused)).collect::<Vec<_>>(), [(1, 0), (0, 1), (2, 0)]);
    assert_eq!(
        first.traffic(author(&first, "ann").actor(), &TrafficQuery::default()).await.unwrap_err().code(),
        Code::Forbidden
    );

    first
        .write(&Author::system(), Change::Delete { kind: Kind::User, key: "ann".into(), etag: None }.into())
        .await
        .unwrap();
    set_up(&first, "all").await;
    assert_eq!((traffic(&first, "ann").await.total, traffic(&first, "").await.total), (0, 2));
}

/// 300 rows take statements of every size, and the addresses fall into several shards.
async fn many_rows_add_up_over_saves_and_strangers(database: Database) {
    let store = database.open().await;
    set_up(&store, "all").await;
    let (policy, late) = (store.policy().unwrap(), now());
    let early = Timestamp::from_millis(late.millis() - late.millis() % 86_400_000);
    for at in [late, early] {
        (0..299).for_each(|page| ask(&store, "ann", &format!("/pages/{page}"), at));
        for host in 1..=20 {
            let (app, visit) = (policy.default_app(), Visit::new("PUT", "/pages/$1"));
            let seen = Seen { app, subject: None, visit, reason: Reason::Unauthenticated, passed: false, at };
            store.record(seen, || Some([10, host, 0, 1].into()));
        }
        store.save_traffic().await.unwrap();
    }
    let found = traffic(&store, "").await;
    assert_eq!((found.total, found.days[0].allowed, found.days[0].refused), (300, 598, 40));
    let mut refused = TrafficQuery::default();
    refused.refused = Some(true);
    let row = &store.traffic(&Actor::System, &refused).await.unwrap().items[0];
    assert_eq!((row.method.as_str(), row.path.as_str(), row.count), ("PUT", "/pages/$1", 40));
    assert!(found.items.iter().all(|row| row.last_at == late));
}

async fn a_flood_costs_only_its_maker(database: Database) {
    let mut options = options();
    options.traffic_rows = 300;
    let store = Store::open_with(&database.url, options).await.unwrap();
    set_up(&store, "all").await;
    (0..50).for_each(|page| ask(&store, "ann", &format!("/pages/{page}"), now()));
    (0..9000).for_each(|page| ask(&store, "bo", &format!("/pages/{page}"), now()));
    (50..100).for_each(|page| ask(&store, "ann", &format!("/pages/{page}"), now()));
    ask(&store, "bo", &format!("/pages/{}", "x".repeat(2000)), now());
    let (all, quiet) = (traffic(&store, "").await, traffic(&store, "ann").await);
    assert!(all.total <= 315, "{}", all.total);
    assert_eq!((quiet.total, all.total + all.dropped), (100, 9101));
}

async fn old_days_go(database: Database) {
    let store = database.open().await;
    set_up(&store, "all").await;
    [31, 29, 0].into_iter().for_each(|days| ask(&store, "ann", &format!("/pages/{days}"), days_ago(days)));
    assert_eq!(traffic(&store, "").await.total, 2);
    let mut options = options();
    options.traffic_retention = Duration::from_secs(86_400);
    Store::open_with(&database.url, options).await.unwrap().save_traffic().await.unwrap();
    assert_eq!(traffic(&store, "").await.total, 1);
}

async fn a_preview_is_complete_only_without_gaps(database: Database) {
    let store = database.open().await;
    let rehearse = async |by: &str| {
        let change = Change::Patch { kind: Kind::Role, key: "reader".into(), patch: json!({"allow": []}), etag: None };
        let plan = store.preview(&author(&store, by), change.into()).await.unwrap();
        let replay = plan.outcome(true, &Query::default(), Language::English).unwrap().traffic;
        replay.map(|replay| (replay.newly_refused, replay.complete))
    };
    set_up(&store, "all").await;
    apply(&store, json!({"roles": [{"key": "desk", "allow": ["rolegate.roles:edit"]}], "users": [{"username": "hr", "roles": ["desk"]}]})).await;
    ask(&store, "ann", "/pages/a", now());
    assert_eq!([rehearse("admin").await, rehearse("hr").await], [Some((1, true)), None]);
    set_up(&store, "refusals").await;
    ask(&store, "bo", "/pages/a", now());
    set_up(&store, "all").await;
    assert_eq!(rehearse("admin").await, Some((1, false)));
}
