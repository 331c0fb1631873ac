//! What a page may offer: all that will work, and nothing that is refused for want of rights.

use fastrand::Rng;
use rolegate_core::{
    Actor, Change, Kind, Language, Query, Question,
    internal::{Fix, Fixes, Obstacles, Receivers, switch},
};
use serde_json::json;

use crate::{World, delete, now, patch, properties::random_world};

#[test]
fn an_action_has_an_obstacle_just_when_the_plan_refuses_it_for_want_of_rights() {
    let mut seen = [0; 2];
    for seed in 0..6 {
        let world = random_world(&mut Rng::with_seed(seed));
        let kinds =
            [Kind::User, Kind::Role, Kind::Permission, Kind::Group, Kind::Department, Kind::Constraint, Kind::App];
        for (actor, kind) in ["u0", "u1", "u2", "u5"].into_iter().flat_map(|actor| kinds.map(|kind| (actor, kind))) {
            let Ok(reader) = world.0.reader(&world.actor(actor), now(), Language::English) else { continue };
            for record in world.reader("").list(kind, &Query::default()).unwrap().items.iter().filter(|it| !it.builtin)
            {
                let (key, is_on) = (record.key.as_str(), record.entity["enabled"] == true);
                let retitled = patch(kind, key, json!({if kind == Kind::User { "name" } else { "title" }: "Other"}));
                let mut actions: Vec<(Change, _)> = vec![
                    (retitled, reader.obstacle_to_editing(kind, key)),
                    (delete(kind, key), reader.obstacle_to_deleting(kind, key)),
                ];
                if matches!(kind, Kind::User | Kind::Role) {
                    actions.push((switch(kind, key, !is_on), reader.obstacle_to_switching(kind, key, !is_on)));
                }
                for (change, obstacle) in actions {
                    let is_refused = match world.verdict(actor, change.clone()) {
                        "ok" => false,
                        "forbidden" | "escalation" | "not_found" => true,
                        _ => continue,
                    };
                    assert_eq!(obstacle.is_some(), is_refused, "seed {seed}: {actor} tries {change:?}: {obstacle:?}");
                    seen[usize::from(is_refused)] += 1;
                }
            }
        }
    }
    assert!(seen.iter().all(|count| *count > 300), "{seen:?}");
}

fn desk() -> World {
    let rights = ["users:show", "users:edit", "roles:show", "check:show"].map(|it| format!("rolegate.{it}"));
    World::new(json!({
        "version": 2,
        "permissions": [
            {"key": "open", "group": "orders", "action": "open", "pattern": "/projects/{id}", "on": "projects/{id}"},
            {"key": "close", "group": "orders", "action": "close"},
        ],
        "roles": [
            {"key": "desk", "allow": rights, "manages": ["clerk", "wide"]},
            {"key": "narrow", "allow": ["open", "close"]},
            {"key": "wide", "allow": ["open", "close", "show"]},
        ],
        "users": [{"username": "hr", "roles": ["desk"]}, {"username": "cy", "roles": ["cashier"]}],
    }))
}

#[test]
fn a_role_is_offered_only_to_those_who_can_be_given_it() {
    let world = desk();
    let offered = world.reader("hr").pick_receivers("clerk", "").unwrap();
    assert_eq!(Vec::from_iter(offered.iter().map(|it| it.key.as_str())), ["bo"]);
    assert!(world.reader("hr").pick_receivers("cashier", "").is_err());
}

#[test]
fn the_fixes_for_a_request_come_narrowest_first_and_all_work() {
    let world = desk();
    let fixes = |actor: &str| {
        let name = |fix| match fix {
            Fix::Role { key, on, permissions, .. } => {
                format!("{key} {} {permissions}", on.unwrap_or("everywhere".into()))
            }
            Fix::Draft(draft) => format!("new {}", draft.roles[0].allow.join(" ")),
        };
        Vec::from_iter(
            world.reader(actor).fixes(&Question::path("bo", "GET", "/projects/7")).unwrap().into_iter().map(name),
        )
    };
    let all = fixes("admin");
    assert_eq!(all[..2], ["narrow projects/7 2", "wide projects/7 3"]);
    assert!(all[2].starts_with("new "), "{all:?}");
    assert_eq!(all[3..], ["narrow everywhere 2", "wide everywhere 3"]);
    assert_eq!(fixes("hr"), ["narrow everywhere 2", "wide everywhere 3"]);
}

#[test]
fn ones_own_holdings_follow_the_roles_that_are_switched_on() {
    let world = World::new(json!({"users": [{"username": "bo", "roles": ["viewer", "cashier"]}]}));
    let switched = Actor::User(world.0.user("bo", now()).unwrap().activate(&["cashier".into()]).unwrap());
    let held = |actor: &Actor| {
        let page = world.0.reader(actor, now(), Language::English).unwrap().holdings("bo", &Query::default()).unwrap();
        Vec::from_iter(page.items.into_iter().map(|it| it.permission))
    };
    assert_eq!(
        (held(&switched), held(&world.actor("admin"))),
        (vec!["refund".into()], vec!["refund".into(), "show".into()])
    );
}

#[test]
fn a_fix_that_a_constraint_leaves_switched_off_says_so() {
    let world = World::new(json!({
        "constraints": [{"key": "four-eyes", "kind": "dynamic", "roles": ["viewer", "cashier"]}],
        "users": [{"username": "bo", "roles": []}, {"username": "di", "roles": ["viewer"]}],
    }));
    let needs_switch = |name| {
        let fixes = world.reader("admin").fixes(&Question::path(name, "GET", "/refunds/1")).unwrap();
        fixes.into_iter().find_map(|fix| match fix {
            Fix::Role { key, needs_switch, .. } => (key == "cashier").then_some(needs_switch),
            Fix::Draft(_) => None,
        })
    };
    assert_eq!(["bo", "di"].map(needs_switch), [Some(false), Some(true)]);
}
