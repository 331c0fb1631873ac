use rolegate_core::{Kind, Timestamp, internal::*};
use serde_json::json;

use crate::{World, apply, create, delete, now, patch};

#[test]
fn a_cycle_is_spelled_out() {
    let world = World::new(json!({"roles": [{"key": "lead", "inherits": ["clerk"]}]}));
    assert_eq!(
        world.refusal("", patch(Kind::Role, "viewer", json!({"inherits": ["lead"]}))),
        "this would form a cycle: lead → clerk → viewer → lead"
    );
    assert_eq!(world.verdict("", patch(Kind::Department, "sales", json!({"parent": "east"}))), "cycle");
}

#[test]
fn a_new_constraint_lists_who_breaks_it_and_how() {
    let world = World::new(json!({"users": [
        {"username": "ann", "roles": ["clerk", "cashier"]},
        {"username": "cy", "enabled": false, "roles": ["viewer", {"role": "cashier", "from": "2040-01-01T00:00:00Z"}]},
        {"username": "di", "roles": ["viewer", {"role": "cashier", "until": "2020-01-01T00:00:00Z"}]},
    ]}));
    assert_eq!(
        world.refusal("admin", create(Kind::Constraint, json!({"key": "c", "roles": ["viewer", "cashier"]}))),
        "constraint “c” allows at most 1 of its roles together, but these users would have more: ann with “viewer” (through “clerk”) and “cashier”; cy with “viewer” and “cashier”. Take one of those roles from them, or change the constraint"
    );
}

#[test]
fn a_required_role_must_last_as_long() {
    let world = World::new(json!({"roles": [{"key": "lead", "requires": ["viewer"]}]}));
    let (soon, later) = ("2031-01-01T00:00:00Z", "2032-01-01T00:00:00Z");
    for (roles, wanted) in [
        (json!(["lead", "clerk"]), "ok"),
        (json!(["lead", {"role": "viewer", "until": later}]), "prerequisite"),
        (json!(["lead", {"role": "viewer", "from": soon}]), "prerequisite"),
        (json!([{"role": "lead", "until": soon}, {"role": "viewer", "until": later}]), "ok"),
        (json!(["lead", {"role": "viewer", "until": soon}, {"role": "clerk", "from": soon}]), "ok"),
    ] {
        assert_eq!(world.verdict("", patch(Kind::User, "bo", json!({"roles": roles}))), wanted, "{roles}");
    }
}

#[test]
fn an_assignment_starts_and_ends_on_time_with_no_write() {
    let world = World::new(
        json!({"users": [{"username": "bo", "roles": [{"role": "viewer", "from": now(), "until": "2030-01-01T00:00:01Z"}]}]}),
    );
    let can_at = |offset: i64| {
        world.0.user("bo", Timestamp::from_millis(now().millis() + offset)).unwrap().can("orders", "show")
    };
    assert_eq!([-1, 0, 999, 1000].map(can_at), [false, true, true, false]);
}

#[test]
fn the_last_admin_stays_by_every_route() {
    let world = World::new(
        json!({"roles": [{"key": "less", "deny": ["rolegate.audit:show"]}], "users": [{"username": "no-password", "roles": ["rolegate.admin"]}]}),
    );
    for change in [
        json!({"enabled": false}),
        json!({"owner": "bo"}),
        json!({"roles": [{"role": "rolegate.admin", "until": "2999-01-01T00:00:00Z"}]}),
        json!({"roles": ["rolegate.admin", {"role": "less", "from": "2999-01-01T00:00:00Z"}]}),
    ] {
        assert_eq!(world.verdict("", patch(Kind::User, "admin", change.clone())), "last_admin", "{change}");
    }
    assert_eq!(world.verdict("", delete(Kind::User, "admin")), "last_admin");
    assert_eq!(world.verdict("", apply(json!({"roles": [{"key": "boss", "inherits": ["rolegate.admin"]}], "users": [{"username": "admin", "roles": ["boss"]}]}))), "ok");
}

#[test]
fn a_session_falls_back_to_the_default_when_its_choice_is_no_longer_valid() {
    let mut world = World::new(json!({"users": [{"username": "bo", "roles": ["clerk", "cashier", "viewer"]}]}));
    let chosen = world.0.user("bo", now()).unwrap().activate(&["clerk".into(), "cashier".into()]).unwrap();
    let active = |world: &World| world.0.subject(&chosen, now()).unwrap().session(Default::default()).roles.active;
    assert_eq!(active(&world), ["cashier", "clerk"]);
    world
        .submit("", create(Kind::Constraint, json!({"key": "c", "kind": "dynamic", "roles": ["clerk", "cashier"]})))
        .unwrap();
    assert_eq!(active(&world), ["viewer"]);
}

#[test]
fn repair_disables_whoever_may_have_lost_a_deny() {
    let stored = |(id, (kind, entity)): (u32, (Kind, serde_json::Value))| {
        let key = entity[kind.key_field()].as_str().unwrap().to_owned();
        Stored { kind, id, key, definition: Some(entity.to_string()), has_password: false }
    };
    let rows = [
        (Kind::Role, json!({"key": "mid", "inherits": ["gone"]})),
        (Kind::Role, json!({"key": "top", "inherits": ["mid"]})),
        (Kind::Role, json!({"key": "poorer", "allow": ["gone"]})),
        (Kind::User, json!({"username": "ann", "roles": ["top"]})),
        (Kind::User, json!({"username": "bo", "roles": ["poorer"]})),
    ];
    let mended = repair((100..).zip(rows).map(stored).collect()).unwrap();
    let users: Vec<_> =
        mended.into_iter().filter(|(row, ..)| row.kind == Kind::User).map(|(row, ..)| row.definition).collect();
    assert_eq!(users, [Some(r#"{"username":"ann","enabled":false,"roles":["top"]}"#.to_owned())]);
}
