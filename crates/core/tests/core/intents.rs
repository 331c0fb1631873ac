use rolegate_core::{
    Assignment, Entity, Kind, PolicyFile,
    internal::{Intents, apply_draft, without_credentials},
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
        "users": [{"username": "ann", "roles": [{"role": "sent", "source": "scim"}]}],
    }));
    assert!(world.reader("admin").unassign("ann", "sent").unwrap_err().to_string().contains("from the provider"));
}

#[test]
fn a_manager_takes_one_role_on_a_place_and_a_member_leaves_it_whole() {
    for (actor, left) in [("admin", vec![Assignment::from("clerk")]), ("bo", Vec::new())] {
        let member = json!({"username": "bo", "on": "shops/1", "roles": ["clerk", "viewer"]});
        let mut world = World::new(json!({"version": 2, "members": [member]}));
        let change = world.reader(actor).unassign_on("bo", "shops/1", &"viewer".into()).unwrap();
        world.submit(actor, change).unwrap();
        assert_eq!(world.0.export().members.pop().map(|member| member.roles).unwrap_or_default(), left, "{actor}");
    }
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
