use rolegate_core::{Kind, Language, internal::*};
use serde_json::json;

use crate::{World, apply, delete, now, patch};

fn nested() -> World {
    World::new(json!({
        "groups": [{"key": "shop", "icon": "cart"}, {"key": "sales", "parent": "shop"}, {"key": "orders", "parent": "sales"}, {"key": "idle"}],
        "users": [{"username": "bo", "roles": ["viewer"]}],
    }))
}

#[test]
fn a_section_brings_those_above_it() {
    let menu = nested().0.user("bo", now()).unwrap().session(Language::English).menu;
    let shape: Vec<_> = menu
        .iter()
        .map(|entry| (entry.group.as_str(), entry.parent.as_deref(), entry.icon.as_deref(), entry.items.len()))
        .collect();
    assert_eq!(
        shape,
        [("orders", Some("sales"), None, 1), ("sales", Some("shop"), None, 0), ("shop", None, Some("cart"), 0)]
    );
}

#[test]
fn only_a_file_of_version_2_resets_what_it_leaves_out() {
    let mut world = nested();
    assert_eq!((World::new(json!({})).0.export().version, world.0.export().version), (Some(1), Some(2)));
    let groups = json!([{"key": "shop"}, {"key": "sales"}, {"key": "orders"}]);
    assert!(world.plan("", apply(json!({"version": 1, "groups": groups}))).unwrap().is_empty());
    world.submit("", apply(json!({"version": 2, "groups": groups}))).unwrap();
    assert_eq!(world.0.export().version, Some(1));
}

#[test]
fn an_older_file_can_prune_a_parent() {
    let mut world = nested();
    let mut file = world.0.export();
    file.groups.retain(|group| group.key == "orders");
    (file.version, file.groups[0].parent) = (Some(1), None);
    world.submit("", rolegate_core::ChangeSet::apply(file).pruning(true)).unwrap();
    assert_eq!(world.get(Kind::Group, "orders"), json!({"key": "orders"}));
}

#[test]
fn nesting_follows_a_rename_survives_a_deletion_and_forms_no_cycle() {
    let mut world = nested();
    let nest_under = |parent| patch(Kind::Group, "shop", json!({"parent": parent}));
    let verdicts = ["orders", "shop", "rolegate.users", "nothing"].map(|parent| world.verdict("", nest_under(parent)));
    assert_eq!(verdicts, ["cycle", "cycle", "invalid", "invalid"]);
    let rewritten =
        |world: &World, change| world.plan("", change).unwrap().rows().map(|(row, ..)| row.key).collect::<Vec<_>>();
    assert_eq!(rewritten(&world, patch(Kind::Group, "sales", json!({"key": "selling"}))), ["orders", "selling"]);
    world.submit("", delete(Kind::Group, "sales")).unwrap();
    assert_eq!(world.get(Kind::Group, "orders"), json!({"key": "orders"}));
}
