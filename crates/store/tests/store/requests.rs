use std::time::Duration;

use rolegate_core::{
    Actor, Change, Code, Identity, Kind, Language, Visit,
    internal::UsesOfGrant,
    requests::{Ask, RequestQuery, RequestStatus},
    unused::{Topic, UnusedQuery, Verdict},
};
use rolegate_store::{AuditQuery, Author, Requester, Ruling, Seen, Store, internal::*, now};
use sea_orm::ConnectionTrait;
use serde_json::json;

use crate::{Database, apply, client, on_both_databases};

on_both_databases!(
    two_approvers_on_two_nodes_make_one_decision,
    requests_are_capped_and_lapse,
    a_request_ends_with_its_user_or_role,
    unused_is_said_only_of_a_time_that_was_recorded,
);

async fn prepare(store: &Store) {
    let lent = json!({"max_duration": "8h"});
    let file = json!({
        "version": 2,
        "apps": [{"key": "default", "record": "all"}],
        "groups": [{"key": "g"}],
        "permissions": [{"key": "page", "group": "g", "action": "show", "pattern": "/page"}, {"key": "print", "group": "g", "action": "print"}],
        "roles": [
            {"key": "reader", "allow": ["page"], "requestable": lent}, {"key": "printer", "allow": ["print"], "requestable": lent},
            {"key": "boss", "manages": ["reader", "printer"]},
        ],
        "users": [{"username": "ann"}, {"username": "bo"}, {"username": "cy", "roles": ["boss"]}, {"username": "di", "roles": ["boss"]}],
    });
    apply(store, file).await;
}

fn by(store: &Store, name: &str) -> Requester {
    Requester::of(Identity::new(store.policy().unwrap().id_of(Kind::User, name).unwrap()), client(), Language::English)
}

async fn ask(store: &Store, name: &str, role: &str) -> i64 {
    store.ask(&by(store, name), &Ask::new(role, "month\nend", "1h")).await.unwrap().id
}

async fn logged(store: &Store, action: &str) -> Vec<String> {
    let mut query = AuditQuery::default();
    query.action = Some(action.into());
    store.audit(&Actor::System, &query).await.unwrap().items.into_iter().map(|entry| entry.detail).collect()
}

async fn two_approvers_on_two_nodes_make_one_decision(database: Database) {
    let first = database.open().await;
    prepare(&first).await;
    let second = database.open().await;
    let (ann, cy, di) = (by(&first, "ann"), by(&first, "cy"), by(&first, "di"));
    for round in 0..10 {
        let (id, other) =
            (ask(&first, "ann", "reader").await, if round % 2 == 0 { Ruling::Decline } else { Ruling::Approve });
        let (one, two) =
            tokio::join!(first.rule(&cy, id, Ruling::Approve, "", None), second.rule(&di, id, other, "", None));
        let ((Ok(made), Err(error)) | (Err(error), Ok(made))) = (one, two) else { panic!("not one decision") };
        assert_eq!(error.code(), Code::Conflict);
        for node in [&first, &second] {
            assert_eq!(node.request(&ann, id).await.unwrap().may_hand_back, made.status == RequestStatus::Approved);
            assert_eq!(node.pending_of(node.policy().unwrap().id_of(Kind::User, "ann").unwrap()).len(), 0);
        }
        if made.status == RequestStatus::Approved {
            second.rule(&ann, id, Ruling::HandBack, "", None).await.unwrap();
        }
    }
    assert_eq!(logged(&first, "request_approved").await.len() + logged(&first, "request_declined").await.len(), 10);
    assert_eq!(logged(&first, "request_made").await.last().unwrap(), "#1 reader, 1h: month end");
}

async fn requests_are_capped_and_lapse(database: Database) {
    let store = database.open().await;
    prepare(&store).await;
    let on = |place: usize| {
        let mut ask = Ask::new("reader", "why not", "1h");
        ask.on = Some(format!("projects/{place}"));
        ask
    };
    for place in 0..20 {
        store.ask(&by(&store, "ann"), &on(place)).await.unwrap();
    }
    let restarted = database.open_with(|options| options.request_lifetime = Duration::from_millis(1)).await.unwrap();
    for (place, code) in [(0, Code::Conflict), (20, Code::TooLarge)] {
        assert_eq!(restarted.ask(&by(&store, "ann"), &on(place)).await.unwrap_err().code(), code);
    }
    let id = ask(&restarted, "bo", "reader").await;
    tokio::time::sleep(Duration::from_millis(5)).await;
    assert_eq!(store.rule(&by(&store, "cy"), id, Ruling::Approve, "", None).await.unwrap_err().code(), Code::Conflict);
    let mut query = RequestQuery::default();
    query.status = Some(RequestStatus::Expired);
    assert_eq!(store.requests(&by(&store, "cy"), &query).await.unwrap().total, 1);
    ask(&store, "bo", "reader").await;
}

async fn a_request_ends_with_its_user_or_role(database: Database) {
    let store = database.open().await;
    let patch = |kind, key: &str, patch| Change::Patch { kind, key: key.into(), patch, etag: None };
    let delete = |kind, key: &str| Change::Delete { kind, key: key.into(), etag: None };
    let changes = [
        (patch(Kind::User, "ann", json!({"enabled": false})), Ok(RequestStatus::Ended)),
        (patch(Kind::User, "ann", json!({"owner": "bo"})), Ok(RequestStatus::Ended)),
        (patch(Kind::Role, "reader", json!({"requestable": {"max_duration": "5m"}})), Ok(RequestStatus::Ended)),
        (delete(Kind::User, "ann"), Err(Code::NotFound)),
        (delete(Kind::Role, "reader"), Err(Code::NotFound)),
        (patch(Kind::User, "ann", json!({"username": "anne"})), Ok(RequestStatus::Pending)),
    ];
    for (change, wanted) in changes {
        prepare(&store).await;
        let id = ask(&store, "ann", "reader").await;
        store.write(&Author::system(), change.into()).await.unwrap();
        // Whatever gets the names back does not get the request.
        prepare(&store).await;
        assert_eq!(
            store.request(&by(&store, "cy"), id).await.map(|it| it.status).map_err(|error| error.code()),
            wanted
        );
    }
    assert_eq!(logged(&store, "request_ended").await.len(), 5);
}

async fn unused_is_said_only_of_a_time_that_was_recorded(database: Database) {
    let store = database.open().await;
    prepare(&store).await;
    let both = ["reader", "printer"];
    apply(&store, json!({"users": [{"username": "ann", "roles": both}, {"username": "bo", "roles": both}]})).await;
    store.create_token(&Author::system(), "bo", "old", None).await.unwrap();
    let work = async |name| {
        let (policy, visit, at) = (store.policy().unwrap(), Visit::new("GET", "/page"), now());
        let (app, user) = (policy.default_app(), policy.user(name, at).unwrap());
        store.record(
            Seen {
                app,
                subject: Some(&user),
                visit,
                reason: app.decide(Some(&user), visit).reason(),
                passed: true,
                at,
            },
            || None,
        );
        store.record_uses(user.uses("g", "print", Some(&[])), at);
        store.save_traffic().await.unwrap();
    };
    let found = async |days: &str, topic| {
        let mut query = UnusedQuery::default();
        (query.days, query.topic) = (Some(days.into()), Some(topic));
        let items = store.unused(&Actor::System, &query, Language::English).await.unwrap().items.into_iter();
        Vec::from_iter(
            items
                .filter(|it| matches!(it.about.user.as_deref(), Some("ann" | "bo")))
                .map(|it| (it.about.user.unwrap(), it.verdict)),
        )
    };
    let run = async |sql: &str| assert!(store.connection().execute_unprepared(sql).await.unwrap().rows_affected() > 0);
    let bos = |verdict, count| vec![("bo".to_owned(), verdict); count];
    work("bo").await;
    assert_eq!(found("7", Topic::Assignment).await, [], "they are newer than that");

    let (day, long) = (86_400_000_i64, 100 * 86_400_000_i64);
    run(&format!("UPDATE rolegate_audit SET at = at - {long}")).await;
    run(&format!("UPDATE rolegate_token SET created_at = created_at - {long}")).await;
    run(&format!("UPDATE rolegate_traffic SET last_at = last_at - {}, day = day - 10", 10 * day)).await;
    run(&format!("UPDATE rolegate_use SET first_at = first_at - {0}, last_at = last_at - {0}", 10 * day)).await;
    assert_eq!(
        found("7", Topic::Assignment).await.iter().filter(|it| it.1 == Verdict::Unknown).count(),
        4,
        "the app went silent"
    );
    work("ann").await;
    assert_eq!(found("7", Topic::Assignment).await, bos(Verdict::Unused, 2));
    assert_eq!(found("7", Topic::Account).await, bos(Verdict::Unused, 1));
    assert_eq!(found("7", Topic::Token).await, bos(Verdict::Unused, 1));
    assert_eq!(found("11", Topic::Assignment).await, []);

    run(&format!(
        "INSERT INTO rolegate_traffic_gap (app_id, day, dropped) VALUES (1, {}, 1)",
        now().millis() / day - 3
    ))
    .await;
    assert_eq!(found("7", Topic::Assignment).await, bos(Verdict::Unknown, 2));
    assert_eq!(found("2", Topic::Assignment).await, bos(Verdict::Unused, 2));

    let forgetful = database.open_with(|options| options.traffic_retention = Duration::from_secs(1)).await.unwrap();
    forgetful.save_traffic().await.unwrap();
    assert_eq!(found("2", Topic::Assignment).await, bos(Verdict::Unknown, 2), "another node has deleted those days");
}
