use std::sync::Arc;

use rolegate_core::{
    Change, ChangeSet, Kind, Timestamp,
    internal::*,
    text,
    unused::{Removal, Topic, UnusedQuery, Verdict},
};
use serde_json::{Value, json};

use crate::{World, apply, now, patch};

fn world(more: Value) -> World {
    let mut world = World::new(json!({
        "version": 2,
        "apps": [{"key": "default", "record": "all"}],
        "users": [{"username": "ann", "roles": ["clerk", "cashier"]}],
    }));
    world.submit("", apply(more)).unwrap();
    world
}

fn tallies(world: &World, requests: &[(&str, &str, &str)]) -> Vec<Tally> {
    let tally = |(user, method, path): &(&str, &str, &str)| {
        let (user_id, method, path) = (world.0.id_of(Kind::User, user), (*method).into(), (*path).into());
        Tally {
            first_at: 0,
            last_at: 0,
            app_id: 1,
            user_id,
            method,
            path,
            query: None,
            was_allowed: true,
            passed: true,
            count: 1,
        }
    };
    requests.iter().map(tally).collect()
}

/// Thirty days in which these requests passed.
fn usage(world: &World, requests: &[(&str, &str, &str)]) -> Usage {
    let mut usage =
        Usage::new(Arc::new(world.0.clone()), Timestamp::from_millis(now().millis() - 30 * 86_400_000), now());
    tallies(world, requests).iter().for_each(|tally| usage.note_requests(tally));
    usage
}

/// Such as `ann cashier`, with `?` where it is unknown. The administrator is left out.
fn found(world: &World, usage: &Usage, topic: Topic) -> Vec<String> {
    let mut query = UnusedQuery::default();
    query.topic = Some(topic);
    let items = world.reader("admin").unused(usage, &query).unwrap().items.into_iter();
    let lines = items.map(|item| {
        let Removal { user, role, on, permission, .. } = item.about;
        let doubt = (item.verdict == Verdict::Unknown).then(|| "?".to_owned());
        [user, role, on, permission, doubt].into_iter().flatten().collect::<Vec<_>>().join(" ")
    });
    lines.filter(|line| !line.starts_with("admin")).collect()
}

#[test]
fn an_inherited_permission_is_use_of_the_assignment_and_of_the_role_that_lists_it() {
    let world = world(json!({}));
    let usage = usage(&world, &[("ann", "GET", "/orders/")]);
    assert_eq!(found(&world, &usage, Topic::Assignment), ["ann cashier"]);
    assert_eq!(found(&world, &usage, Topic::Permission), ["cashier refund", "clerk edit"]);
    assert_eq!(found(&world, &usage, Topic::Account), ["bo"]);
}

#[test]
fn what_binds_is_never_unused_and_what_no_record_shows_is_unknown() {
    let world = world(json!({
        "permissions": [{"key": "print", "group": "orders", "action": "print"}],
        "roles": [
            {"key": "barred", "deny": ["edit"]}, {"key": "heir", "inherits": ["barred"], "allow": ["refund"]},
            {"key": "codes", "require_totp": true}, {"key": "senior", "requires": ["viewer"], "allow": ["refund"]},
            {"key": "boss", "allow": ["refund"], "manages": ["viewer"]}, {"key": "printer", "allow": ["print"]},
            {"key": "desk", "allow": ["rolegate.users:show"]},
        ],
        "users": [{"username": "ann", "roles": ["barred", "heir", "codes", "senior", "viewer", "boss", "printer", "desk"]}],
    }));
    let mut usage = usage(&world, &[]);
    assert_eq!(found(&world, &usage, Topic::Assignment), ["ann senior", "ann boss ?", "ann printer ?", "ann desk ?"]);
    usage.note_checked(world.0.id_of(Kind::Permission, "print").unwrap());
    assert!(found(&world, &usage, Topic::Assignment).contains(&"ann printer".into()));
    for used in
        world.0.user("ann", now()).unwrap().uses("orders", "print", Some(&[])).iter().filter(|used| used.user_id != 0)
    {
        usage.note_use(used.user_id, used.permission_id, used.member_id);
    }
    assert_eq!(found(&world, &usage, Topic::Assignment), ["ann senior", "ann boss ?", "ann desk ?"]);
}

#[test]
fn a_gap_in_the_records_makes_everything_in_that_app_unknown() {
    let recording = world(json!({}));
    let mut dropped = usage(&recording, &[]);
    dropped.note_gap(1, |_| text!("dropped"));
    let mut switched_on = usage(&recording, &[]);
    switched_on.note_change(Kind::App, 1, Some(r#"{"key": "default"}"#)).unwrap();
    let idle = world(json!({"version": 2, "apps": [{"key": "default"}]}));
    for (world, usage) in [(&recording, dropped), (&recording, switched_on), (&idle, usage(&idle, &[]))] {
        assert_eq!(found(world, &usage, Topic::Assignment), ["ann clerk ?", "ann cashier ?"]);
        assert_eq!(found(world, &usage, Topic::Account), ["bo", "ann ?"]);
    }
}

/// The same, with these changes made after the requests.
fn usage_around(world: &mut World, requests: &[(&str, &str, &str)], changes: Vec<Change>) -> Usage {
    let (tallies, plan) = (tallies(world, requests), world.plan("", ChangeSet::new(changes)).unwrap());
    world.0 = plan.policy().clone();
    let mut usage = usage(world, &[]);
    plan.rows().for_each(|(row, before, _)| usage.note_change(row.kind, row.id.into(), before.as_deref()).unwrap());
    tallies.iter().for_each(|tally| usage.note_requests(tally));
    usage
}

#[test]
fn what_is_newer_than_the_time_is_not_judged() {
    let mut world = world(
        json!({"roles": [{"key": "junior", "allow": ["refund"]}], "users": [{"username": "ann", "roles": ["clerk", "viewer"]}]}),
    );
    let changes = vec![
        patch(Kind::User, "ann", json!({"roles": ["clerk", "viewer", "cashier"]})),
        patch(Kind::Role, "clerk", json!({"allow": ["edit", "refund"], "inherits": ["junior"]})),
        patch(Kind::Permission, "show", json!({"pattern": "/all-orders"})),
        crate::create(Kind::User, json!({"username": "new", "roles": ["viewer"]})),
    ];
    let usage = usage_around(&mut world, &[], changes);
    assert_eq!(found(&world, &usage, Topic::Assignment), ["ann viewer ?"]);
    assert_eq!(found(&world, &usage, Topic::Permission), ["clerk edit", "viewer show ?"]);
    assert_eq!(found(&world, &usage, Topic::Account), ["ann", "bo"]);
}

#[test]
fn a_use_outlasts_whatever_has_changed_since() {
    let shared = json!({"users": [
        {"username": "ann", "roles": ["cashier"]}, {"username": "bo", "roles": ["cashier"]}, {"username": "sub", "owner": "ann", "roles": ["cashier"]},
    ]});
    for (user, change) in [
        ("bo", patch(Kind::User, "bo", json!({"roles": []}))),
        ("bo", crate::delete(Kind::User, "bo")),
        ("sub", crate::delete(Kind::User, "sub")),
        ("sub", patch(Kind::User, "sub", json!({"owner": null}))),
        ("ann", patch(Kind::Role, "cashier", json!({"allow": ["show"]}))),
        ("ann", patch(Kind::Public, "public", json!({"patterns": ["/refunds/.*"]}))),
    ] {
        let mut world = world(shared.clone());
        let usage = usage_around(&mut world, &[(user, "POST", "/refunds/1")], vec![change]);
        assert_eq!(found(&world, &usage, Topic::Permission), [""; 0], "{user}");
        assert_eq!(found(&world, &usage, Topic::Assignment).contains(&"ann cashier".into()), user == "bo");
    }
}

#[test]
fn staff_use_their_owners_roles_and_a_place_is_used_only_there() {
    let world = world(json!({
        "version": 2,
        "permissions": [{"key": "task", "group": "orders", "action": "task", "pattern": "/projects/{id}", "on": "projects/{id}"}],
        "roles": [{"key": "worker", "allow": ["task"]}],
        "users": [{"username": "sub", "owner": "ann", "roles": ["cashier"]}],
        "members": [{"username": "bo", "on": "projects/1", "roles": ["worker"]}, {"username": "bo", "on": "projects/2", "roles": ["worker"]}],
    }));
    let usage = usage(&world, &[("sub", "POST", "/refunds/1"), ("bo", "GET", "/projects/1")]);
    assert_eq!(found(&world, &usage, Topic::Assignment), ["ann clerk", "bo worker projects/2"]);
    assert_eq!(found(&world, &usage, Topic::Account), [""; 0]);
}

#[test]
fn a_removal_takes_only_what_was_found_and_needs_the_usual_rights() {
    let later = json!({"role": "cashier", "from": "2040-01-01T00:00:00Z"});
    let mut world = world(json!({
        "roles": [{"key": "reviewer", "allow": ["rolegate.check:show"]}],
        "users": [{"username": "ann", "roles": ["clerk", "cashier", later]}, {"username": "bo", "roles": ["reviewer"]}],
        "members": [{"username": "ann", "on": "projects/1", "roles": ["viewer"]}],
    }));
    for about in [
        json!({"user": "ann", "role": "cashier"}),
        json!({"user": "ann", "role": "viewer", "on": "projects/1"}),
        json!({"role": "clerk", "permission": "edit"}),
        json!({"user": "ann"}),
    ] {
        let changes = world.reader("bo").removal(&serde_json::from_value(about).unwrap()).unwrap();
        assert_eq!(world.verdict("bo", changes.clone()), "forbidden");
        world.submit("admin", changes).unwrap();
    }
    assert_eq!(world.get(Kind::User, "ann"), json!({"username": "ann", "enabled": false, "roles": [later, "clerk"]}));
    assert_eq!((world.get(Kind::Role, "clerk")["allow"].clone(), world.0.count(Kind::Member)), (json!([]), 0));
}
