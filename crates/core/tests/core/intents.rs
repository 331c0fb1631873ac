use rolegate_core::{
    Assignment, Entity, Kind, PolicyFile,
    internal::{Intents, apply_draft, rebased, without_credentials},
};
use serde_json::{Value, json};

use crate::World;

fn roles_after(had: Value, is_given: bool) -> Value {
    let mut world = World::new(json!({"users": [{"username": "ann", "roles": had}]}));
    let reader = world.reader("admin");
    let change = if is_given { reader.assign("ann", "Clerk") } else { reader.unassign("ann", "Clerk") }.unwrap();
    drop(reader);
    world.submit("admin", change).unwrap();
    world.get(Kind::User, "ann")["roles"].clone()
}

#[test]
fn assigning_keeps_a_running_assignment_and_replaces_any_other() {
    let running = json!([{"role": "clerk", "until": "2031-01-01T00:00:00Z"}]);
    assert_eq!(roles_after(running.clone(), true), running);
    assert_eq!(roles_after(json!([{"role": "clerk", "until": "2029-01-01T00:00:00Z"}]), true), json!(["clerk"]));
    assert_eq!(roles_after(json!([{"role": "clerk", "from": "2031-01-01T00:00:00Z"}]), true), json!(["clerk"]));
    assert_eq!(roles_after(json!(["viewer"]), true), json!(["clerk", "viewer"]));
}

#[test]
fn unassigning_takes_every_date_but_leaves_the_providers_roles_to_it() {
    let had = json!(["clerk", {"role": "clerk", "from": "2031-01-01T00:00:00Z"}, "viewer"]);
    assert_eq!(roles_after(had, false), json!(["viewer"]));
    let world = World::new(json!({
        "roles": [{"key": "sent", "external_groups": ["g"]}],
        "users": [
            {"username": "ann", "roles": [{"role": "sent", "source": "scim"}]},
            {"username": "cy", "roles": ["sent", {"role": "sent", "source": "scim"}]},
        ],
    }));
    assert!(world.reader("admin").unassign("ann", "sent").unwrap_err().to_string().contains("from the provider"));
    let plan = world.plan("admin", world.reader("admin").unassign("cy", "sent").unwrap()).unwrap();
    assert_eq!(
        World(plan.policy().clone()).get(Kind::User, "cy")["roles"],
        json!([{"role": "sent", "source": "scim"}])
    );
    assert!(
        plan.outcome(true, &Default::default(), Default::default()).unwrap().warnings[0].contains("still comes from")
    );
}

#[test]
fn taking_a_role_that_does_not_exist_is_an_error() {
    let refusal = World::new(json!({})).reader("admin").unassign("bo", "Order clerk").unwrap_err();
    assert!(refusal.to_string().contains("does not exist"), "{refusal}");
    let to_a_stranger = |role| World::new(json!({})).reader("bo").unassign("bo", role).unwrap_err();
    assert_eq!(to_a_stranger("clerk"), to_a_stranger("pilot"));
}

#[test]
fn taking_one_role_on_a_place_never_takes_the_others() {
    let member = json!({"username": "bo", "on": "shops/1", "roles": ["clerk", "viewer"]});
    let world = World::new(json!({"version": 2, "members": [member]}));
    let left =
        |actor, change| world.plan(actor, change).map(|plan| plan.policy().export().members.pop().map(|it| it.roles));
    let one = |actor| world.reader(actor).unassign_on("bo", "shops/1", &"viewer".into()).unwrap();
    assert_eq!(left("admin", one("admin")), Ok(Some(vec![Assignment::from("clerk")])));
    assert_eq!(world.verdict("bo", one("bo")), "forbidden");
    assert_eq!(left("bo", world.reader("bo").leave("bo", "shops/1").unwrap()), Ok(None));
}

#[test]
fn an_edit_is_carried_over_to_what_someone_else_has_saved() {
    let role = |fields| Entity::from_value(Kind::Role, fields).unwrap();
    let base = role(json!({"key": "a", "title": "A", "allow": ["x", "y"], "max_members": 3}));
    let mine = role(json!({"key": "a", "title": "Mine", "allow": ["y", "z"]}));
    let theirs =
        role(json!({"key": "a", "title": "Theirs", "allow": ["w", "x", "y"], "max_members": 3, "scope": "own"}));
    let both = role(json!({"key": "a", "title": "Mine", "allow": ["w", "y", "z"], "scope": "own"}));
    assert_eq!(rebased(&base, &mine, &theirs), Ok(both));
    assert_eq!(rebased(&base, &base, &theirs), Ok(theirs));
}

#[test]
fn a_role_that_was_taken_or_shortened_stays_so_whatever_dates_the_other_gave_it() {
    let user = |roles| Entity::from_value(Kind::User, json!({"username": "bo", "roles": roles})).unwrap();
    let until = |year| json!({"role": "clerk", "until": format!("{year}-01-01T00:00:00Z")});
    let (base, theirs) = (user(json!([until(2030)])), user(json!([until(2035), "viewer"])));
    assert_eq!(rebased(&base, &user(json!([])), &theirs), Ok(user(json!(["viewer"]))));
    assert_eq!(rebased(&base, &user(json!([until(2029)])), &theirs), Ok(user(json!(["viewer", until(2029)]))));
}

#[test]
fn a_draft_only_adds_and_no_form_brings_credentials() {
    let mut world = World::new(json!({}));
    let file = |value| PolicyFile::from_value(&value).unwrap();
    world
        .submit("admin", apply_draft(file(json!({"roles": [{"key": "viewer", "allow": ["edit"]}]}))).unwrap())
        .unwrap();
    assert_eq!(world.get(Kind::Role, "viewer")["allow"], json!(["edit", "show"]));

    let with_hash = file(json!({"users": [{"username": "bo", "credentials": {"password_hash": "x"}}]}));
    assert!(without_credentials(Entity::User(with_hash.users[0].clone())).is_err());
    assert!(apply_draft(with_hash).is_err());
}
