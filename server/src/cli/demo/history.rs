//! What has happened in the sample shop, so that every page of the console has something to show.

use std::time::Duration;

use rolegate_app::demo::permissions::PERMISSIONS;
use rolegate_core::{Actor, Change, ChangeSet, Kind, Result, Timestamp, Visit, requests::Ask};
use rolegate_leptos::internal::server_functions;
use rolegate_store::{Author, Seen, Store, internal::Declarations, now};
use sea_orm::ConnectionTrait;
use serde_json::json;

use super::accounts::{client, identity, requester};
use crate::cli::failure::failed;

const DAY: i64 = 24 * 3600 * 1000;
/// More than the review of unused access looks back by default.
const DAYS: i64 = 35;
pub(super) const RETENTION: Duration = Duration::from_hours(24 * 60);

/// The app, the user, the method, the path with `#` for a number, and how many times a day.
const VISITS: [(&str, &str, &str, &str, i64); 21] = [
    ("default", "shop-a", "GET", "/orders/", 24),
    ("default", "shop-a", "POST", "/orders/#/ship", 6),
    ("default", "shop-a", "GET", "/products/", 9),
    ("default", "shop-a", "POST", "/orders/#/refund", 1),
    ("default", "shop-b", "GET", "/orders/", 17),
    ("default", "shop-b", "POST", "/orders/add", 4),
    ("default", "packer-a", "GET", "/orders/", 31),
    ("default", "packer-a", "POST", "/orders/#/ship", 12),
    ("default", "chat-b", "GET", "/chat/", 20),
    ("default", "east-trainee", "POST", "/orders/delete/#", 2),
    ("default", "west-clerk", "GET", "/reports/quarter", 3),
    ("default", "west-clerk", "GET", "/invoices/#", 1),
    ("default", "张三", "GET", "/reports", 5),
    ("default", "", "GET", "/orders/", 2),
    ("handbook", "east-head", "GET", "/pages/", 4),
    ("handbook", "east-head", "GET", "/pages/#", 7),
    ("handbook", "east-head", "POST", "/pages/#/edit", 3),
    ("handbook", "east-trainee", "GET", "/pages/", 5),
    ("handbook", "east-trainee", "GET", "/pages/#", 11),
    ("handbook", "west-clerk", "GET", "/pages/", 2),
    ("handbook", "west-clerk", "GET", "/pages/#", 4),
];

pub(super) async fn add(store: &Store) -> Result<()> {
    let functions = server_functions().into_iter().filter(|function| function.path.starts_with("/rbac/demo/"));
    let guards = functions.filter_map(|function| Some((function.demands.first()?.permit()?, function.name?.into())));
    store.follow_with_guards(PERMISSIONS, guards.collect()).await?;
    make_changes(store).await?;
    let ask = Ask::new("analyst", "I am checking last month's refunds.", "2h");
    store.ask(&requester(store, "east-trainee")?, &ask).await?;
    record_traffic(store).await
}

async fn make_changes(store: &Store) -> Result<()> {
    let patch = |kind, key: &str, patch| ChangeSet::from(Change::Patch { kind, key: key.into(), patch, etag: None });
    let more = ChangeSet::apply(rolegate_import::read_policy(include_str!("history.toml"))?);
    for (username, changes) in [
        ("admin", more),
        ("admin", patch(Kind::App, "default", json!({"record": "all"}))),
        ("admin", patch(Kind::Role, "clerk", json!({"requestable": {"max_duration": "8h"}}))),
        ("east-head", patch(Kind::User, "east-trainee", json!({"email": "trainee@example.com"}))),
        ("helpdesk", patch(Kind::User, "张三", json!({"email": "zhang@example.com"}))),
        ("shop-a", patch(Kind::Role, "shop-a:packing", json!({"title": "Packing and shipping"}))),
    ] {
        store.write(&Author::new(Actor::User(identity(store, username)?), client()), changes).await?;
        // Days pass between one change and the next.
        backdate(store, "rolegate_audit", "at", 9).await?;
    }
    Ok(())
}

async fn record_traffic(store: &Store) -> Result<()> {
    let policy = store.policy()?;
    // These are no requests of anyone's, so their refusals stay out of the log.
    let quiet = tracing::subscriber::set_default(tracing::subscriber::NoSubscriber::default());
    for (app, username, method, path, times) in VISITS {
        let (app, subject) = (policy.app(app)?, policy.user(username, now()));
        for (day, number) in (0..DAYS).flat_map(|day| (0..times + day % 3).map(move |number| (day, number))) {
            let path = path.replace('#', &(1 + (day + number) % 7).to_string());
            let (subject, visit, at) = (subject.as_ref(), Visit::new(method, &path), now().millis() - day * DAY);
            let decision = app.decide(subject, visit);
            let (reason, passed, at) = (decision.reason(), decision.passes(), Timestamp::from_millis(at));
            store.record(Seen { app, subject, visit, reason, passed, at }, || None);
        }
    }
    drop(quiet);
    store.save_traffic().await?;
    backdate(store, "rolegate_use", "first_at", DAYS).await
}

async fn backdate(store: &Store, table: &str, column: &str, days: i64) -> Result<()> {
    let statement = format!("UPDATE {table} SET {column} = {column} - {}", days * DAY);
    store.connection().execute_unprepared(&statement).await.map(drop).map_err(failed)
}
