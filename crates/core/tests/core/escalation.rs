use rolegate_core::{Change, Credentials, Kind, Query};
use serde_json::{Value, json};

use crate::{World, create, delete, patch};

fn powers(groups: &[&str]) -> Vec<String> {
    groups
        .iter()
        .flat_map(|group| ["show", "add", "edit", "delete"].map(|action| format!("rolegate.{group}:{action}")))
        .collect()
}

/// `hr` may edit everything, holds nothing of the shop's, and manages `viewer`.
fn with_help_desk(more: Value) -> World {
    let desk = json!({"key": "desk", "allow": powers(&["users", "roles", "permissions", "constraints", "departments"]), "manages": ["viewer"]});
    let mut world = World::new(json!({"roles": [desk], "users": [{"username": "hr", "roles": ["desk"]}]}));
    world.submit("", crate::apply(more)).unwrap();
    world
}

#[test]
fn no_route_rises_above_the_ceiling() {
    let world = with_help_desk(json!({
        "roles": [{"key": "off", "allow": ["refund"], "enabled": false}, {"key": "no-refund", "deny": ["refund"]}, {"key": "narrow", "allow": ["edit"], "scope": "own"}],
        "users": [
            {"username": "ended", "roles": [{"role": "cashier", "until": "2020-01-01T00:00:00Z"}]},
            {"username": "asleep", "enabled": false, "roles": ["cashier"]},
            {"username": "denied", "roles": ["no-refund"]},
            {"username": "staff", "owner": "bo", "roles": ["cashier"]},
        ],
    }));
    assert_eq!(world.verdict("hr", patch(Kind::User, "bo", json!({"roles": ["viewer"]}))), "ok");
    assert_eq!(world.verdict("hr", patch(Kind::Role, "cashier", json!({"allow": [], "title": "Less"}))), "ok");
    let reset = Change::SetCredentials { username: "asleep".into(), credentials: Credentials::default() };
    for change in [
        patch(Kind::User, "bo", json!({"roles": ["off"]})),
        patch(Kind::User, "bo", json!({"roles": [{"role": "cashier", "from": "2999-01-01T00:00:00Z"}]})),
        patch(Kind::User, "ended", json!({"roles": ["cashier"]})),
        patch(Kind::User, "asleep", json!({"enabled": true})),
        patch(Kind::User, "denied", json!({"roles": [{"role": "no-refund", "until": "2999-01-01T00:00:00Z"}]})),
        patch(Kind::User, "staff", json!({"owner": null})),
        patch(Kind::User, "hr", json!({"roles": ["desk", "viewer"]})),
        patch(Kind::Role, "viewer", json!({"inherits": ["cashier"]})),
        patch(Kind::Role, "off", json!({"enabled": true})),
        patch(Kind::Role, "no-refund", json!({"enabled": false})),
        patch(Kind::Role, "narrow", json!({"scope": "all"})),
        patch(Kind::Role, "desk", json!({"manages": ["viewer", "cashier"]})),
        patch(Kind::Role, "viewer", json!({"max_members": 5})),
        patch(Kind::Permission, "show", json!({"pattern": "/.*"})),
        patch(Kind::Group, "orders", json!({"key": "payroll"})),
        patch(Kind::Public, "public", json!({"patterns": ["/x"]})),
        create(Kind::Constraint, json!({"key": "c"})),
        delete(Kind::Role, "no-refund"),
        delete(Kind::User, "asleep"),
        reset,
    ] {
        assert_eq!(world.verdict("hr", change.clone()), "escalation", "{change:?}");
    }
    assert_eq!(
        world.refusal("hr", patch(Kind::User, "bo", json!({"roles": ["clerk"]}))),
        "user “bo”, through clerk, would gain more than you may hand out: edit"
    );
}

#[test]
fn a_token_for_someone_else_needs_the_right_to_escalate() {
    let world = with_help_desk(json!({"users": [{"username": "staff", "owner": "hr"}]}));
    let may = |(actor, user)| world.reader(actor).token_account(user).is_ok();
    assert_eq!([("hr", "hr"), ("hr", "staff"), ("hr", "bo"), ("admin", "bo")].map(may), [true, true, false, true]);
}

#[test]
fn whoever_gains_must_be_denied_what_the_actor_is() {
    let world = with_help_desk(
        json!({"roles": [{"key": "no-refund", "deny": ["refund"]}], "users": [{"username": "hr", "roles": ["desk", "no-refund"]}]}),
    );
    assert_eq!(world.verdict("hr", patch(Kind::User, "bo", json!({"roles": ["viewer"]}))), "escalation");
    assert_eq!(world.verdict("hr", patch(Kind::User, "bo", json!({"roles": ["viewer", "no-refund"]}))), "ok");
}

#[test]
fn a_department_scope_cannot_be_moved_onto_other_rows() {
    let world = with_help_desk(json!({
        "roles": [{"key": "local", "allow": ["edit"], "scope": "department_tree"}],
        "users": [{"username": "hr", "department": "east", "roles": ["desk", "local"]}, {"username": "bo", "department": "east", "roles": ["local"]}],
    }));
    assert_eq!(world.verdict("hr", patch(Kind::User, "bo", json!({"name": "Bo"}))), "ok");
    assert_eq!(world.verdict("hr", patch(Kind::User, "bo", json!({"department": "west"}))), "escalation");
    assert_eq!(world.verdict("hr", patch(Kind::User, "hr", json!({"department": "sales"}))), "escalation");
    assert_eq!(world.verdict("hr", patch(Kind::Department, "west", json!({"parent": "east"}))), "escalation");
}

#[test]
fn a_department_head_sees_and_changes_only_that_department() {
    let world = World::new(json!({
        "roles": [{"key": "head", "allow": powers(&["users"]), "scope": "department"}],
        "users": [{"username": "head", "department": "east", "roles": ["head"]}, {"username": "e", "department": "east"}, {"username": "w", "department": "west"}, {"username": "lost", "roles": ["head"]}],
    }));
    let listed = |name| {
        world
            .reader(name)
            .list(Kind::User, &Query::default())
            .unwrap()
            .items
            .into_iter()
            .map(|user| user.key)
            .collect::<Vec<_>>()
    };
    assert_eq!((listed("head"), listed("lost")), (vec!["e".to_owned(), "head".into()], vec!["lost".to_owned()]));
    assert_eq!(world.verdict("head", create(Kind::User, json!({"username": "n", "department": "east"}))), "ok");
    for change in [
        patch(Kind::User, "w", json!({"name": "x"})),
        patch(Kind::User, "e", json!({"department": "west"})),
        patch(Kind::User, "e", json!({"owner": "w"})),
        create(Kind::User, json!({"username": "n"})),
    ] {
        assert_eq!(world.verdict("head", change.clone()), "not_found", "{change:?}");
    }
}

#[test]
fn a_merchant_learns_nothing_of_another() {
    let merchants = json!([{"username": "a", "roles": ["merchant"]}, {"username": "b", "roles": ["merchant"]}, {"username": "mine", "owner": "a"}]);
    let mut world = World::new(
        json!({"roles": [{"key": "merchant", "inherits": ["viewer"], "allow": powers(&["staff"])}], "users": merchants}),
    );
    let probes = [
        patch(Kind::User, "theirs", json!({"name": "x"})),
        patch(Kind::User, "mine", json!({"roles": ["b:x", "missing"]})),
        patch(Kind::User, "mine", json!({"owner": "theirs"})),
        delete(Kind::Role, "b:x"),
        create(Kind::Role, json!({"key": "b:x", "owner": "a"})),
        create(Kind::Role, json!({"key": "b:x", "owner": "b"})),
        create(Kind::Role, json!({"key": "b:x"})),
        create(Kind::Role, json!({"key": "a:y", "owner": "a", "inherits": ["b:x"]})),
    ];
    let observe = |world: &World| {
        let reader = world.reader("a");
        let lists = [Kind::User, Kind::Role].map(|kind| {
            (
                reader.list(kind, &Query::default()),
                reader.pick(kind, ""),
                reader.pick_grantable_roles(kind, Some("b"), ""),
            )
        });
        let matrix = reader.matrix(Some("b:x"), &["b:x".into()], &Query::default());
        format!(
            "{:?} {lists:?} {matrix:?} {:?}",
            probes.clone().map(|probe| world.refusal("a", probe)),
            reader.hierarchy(None)
        )
    };
    let before = observe(&world);
    world.submit("b", create(Kind::Role, json!({"key": "b:z", "owner": "b"}))).unwrap();
    world
        .submit("b", create(Kind::Role, json!({"key": "B:X", "owner": "b", "allow": ["show"], "inherits": ["b:z"]})))
        .unwrap();
    world.submit("b", create(Kind::User, json!({"username": "theirs", "owner": "b", "roles": ["b:x"]}))).unwrap();
    assert_eq!(observe(&world), before);
    assert_eq!(world.verdict("a", patch(Kind::User, "mine", json!({"owner": null}))), "forbidden");
    assert_eq!(world.verdict("a", patch(Kind::User, "mine", json!({"roles": ["cashier"]}))), "escalation");
}

#[test]
fn swapping_keys_under_an_unchanged_row_is_judged_like_any_change() {
    let world = with_help_desk(json!({}));
    let swap = |kind, a: &str, b: &str| vec![patch(kind, a, json!({"key": b})), patch(kind, b, json!({"key": a}))];
    let steps = [swap(Kind::Permission, "show", "refund"), vec![patch(Kind::Role, "viewer", json!({}))]].concat();
    assert_eq!(world.verdict("hr", rolegate_core::ChangeSet::new(steps)), "escalation");
}

#[test]
fn managing_a_role_gives_no_more_than_the_role_does() {
    let world = with_help_desk(json!({
        "roles": [
            {"key": "junior", "inherits": ["cashier"], "deny": ["refund"]},
            {"key": "local", "allow": ["edit"], "scope": "department"},
            {"key": "lead", "manages": ["junior"], "inherits": ["desk", "local"]},
        ],
        "users": [{"username": "hr", "department": "east", "roles": ["lead"]}],
    }));
    assert_eq!(world.verdict("hr", patch(Kind::User, "bo", json!({"roles": ["cashier"]}))), "escalation");
    assert_eq!(world.verdict("hr", patch(Kind::Role, "lead", json!({"manages": ["junior", "local"]}))), "escalation");
}

#[test]
fn a_planted_sub_account_does_not_reach_a_stronger_owners_rows() {
    let world = with_help_desk(json!({
        "roles": [{"key": "mine", "allow": ["edit"], "scope": "own"}],
        "users": [{"username": "hr", "roles": ["desk", "mine"]}, {"username": "shop", "roles": ["clerk", "cashier"]}],
    }));
    let plant =
        |role| world.verdict("hr", create(Kind::User, json!({"username": "x", "owner": "shop", "roles": [role]})));
    assert_eq!([plant("mine"), plant("viewer")], ["escalation", "ok"]);
}

#[test]
fn a_refusal_does_not_name_a_user_whom_the_actor_may_not_see() {
    let world = World::new(json!({
        "roles": [{"key": "editor", "allow": powers(&["roles"])}, {"key": "a"}, {"key": "b"}, {"key": "x"}],
        "constraints": [{"key": "c", "roles": ["a", "b"]}],
        "users": [{"username": "bo", "roles": ["editor"]}, {"username": "hidden", "roles": ["a", "x"]}],
    }));
    let error = world.plan("bo", patch(Kind::Role, "x", json!({"inherits": ["b"]}))).err().unwrap();
    assert!(error.code().as_str() == "separation_of_duty" && !format!("{error:?}").contains("hidden"), "{error:?}");
}
