//! A preview hides nothing.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use rolegate_core::{
    Change, ConstraintKind, Kind, Language, Mode, Policy, Query, User,
    internal::Sentences,
    report::{EffectKind, Outcome, UserImpact},
    text,
};
use serde_json::{Value, json};

use crate::{
    World, apply, create, delete, now, patch,
    properties::random_world,
    support::{
        generate::{self, MOMENTS, PLACES, pick, some},
        model::{Keys, Model},
    },
};

fn preview(world: &World, change: Change) -> Option<Outcome> {
    let mut all = Query::default();
    all.limit = Some(1000);
    world.plan("", change).ok()?.outcome(true, &all, Language::English).ok()
}

/// All that a user can do, as facts that name entities by id. Each starts with what it is about.
fn power(policy: &Policy, model: &Model, user: &User) -> BTreeSet<String> {
    let id = |kind, key: &String| policy.id_of(kind, key).unwrap();
    let (running, mut facts) = (model.running(user, model.now), BTreeSet::new());
    facts.extend(model.denied(user).iter().map(|key| format!("deny {}", id(Kind::Permission, key))));
    if !model.is_enabled(user) {
        return facts;
    }
    // The smallest sets of roles that cannot be active together.
    let roles = Vec::from_iter(running.iter().cloned());
    let subset =
        |bits: u32| Vec::from_iter((0..roles.len()).filter(|at| bits >> at & 1 == 1).map(|at| roles[at].clone()));
    let clashes = |bits: u32| {
        let reach = model.reach(subset(bits), false);
        let mut dynamic = model.file.constraints.iter().filter(|it| it.kind == ConstraintKind::Dynamic);
        dynamic.any(|it| it.roles.iter().filter(|role| reach.contains(*role)).count() > it.max.unwrap_or(1) as usize)
    };
    for bits in (0..1 << roles.len()).filter(|bits| clashes(*bits)) {
        if (0..roles.len()).all(|at| bits >> at & 1 == 0 || !clashes(bits ^ 1 << at)) {
            facts
                .insert(format!("apart {:?}", BTreeSet::from_iter(subset(bits).iter().map(|key| id(Kind::Role, key)))));
        }
    }
    let mut bound_by = model.reach(running.clone(), false);
    for (session, active) in [("default", model.active(user)), ("all", running)] {
        for (key, scope) in model.held_with(user, active.clone()) {
            facts.insert(format!("hold {} {scope:?} {session}", id(Kind::Permission, &key)));
        }
        let managed = model.listed(active.clone(), |role| &role.manages);
        for role in managed.iter().filter(|_| user.owner.is_none()) {
            facts.insert(format!("manage {} {session}", id(Kind::Role, role)));
            let given = &model.listed([role.clone()].into(), |role| &role.allow)
                - &model.listed([role.clone()].into(), |role| &role.deny);
            facts.extend(given.iter().map(|key| format!("give {} {session}", id(Kind::Permission, key))));
        }
        let passed_on = model.owner(user).map(|owner| model.reach(model.active(owner), false));
        let reached: Keys = model
            .reach(active, false)
            .into_iter()
            .filter(|key| passed_on.as_ref().is_none_or(|it| it.contains(key)))
            .collect();
        for app in &model.file.apps {
            let observers = app.observers.iter().flatten().map(|role| (app.mode == Some(Mode::Observe), role));
            let listed = observers.map(|(passes, role)| (format!("observe {passes}"), role));
            let listed = listed.chain(app.send_roles.iter().flatten().map(|role| ("send".into(), role)));
            let own = listed.filter(|(_, role)| reached.contains(*role));
            facts.extend(own.map(|(list, role)| format!("app {list} {} {session}", id(Kind::Role, role))));
        }
    }
    for place in PLACES {
        let there = model.running(&model.there(user, place), model.now);
        facts.extend(
            model.held_on(user, place).iter().map(|key| format!("place {place} {}", id(Kind::Permission, key))),
        );
        let managed = model.listed(there.clone(), |role| &role.manages).into_iter().filter(|_| user.owner.is_none());
        facts.extend(managed.map(|role| format!("manage {} {place}", id(Kind::Role, &role))));
        bound_by.extend(model.reach(there, false));
    }
    facts.extend(bound_by.iter().any(|role| model.role(role).require_totp).then(|| "code".into()));
    facts
}

fn powers(policy: &Policy) -> BTreeSet<(i64, i64, String)> {
    let mut all = BTreeSet::new();
    for time in MOMENTS.map(|offset| now().millis() + offset) {
        let model = Model::new(policy.export(), time);
        for user in &model.file.users {
            let id = policy.id_of(Kind::User, &user.username).unwrap();
            all.extend(power(policy, &model, user).into_iter().map(|fact| (id, time, fact)));
        }
    }
    all
}

/// Half of the changes are to what no permission shows.
fn attempt(random: &mut Rng, world: &World) -> Change {
    let file = world.0.export();
    let roles = Vec::from_iter(file.roles.iter().filter(|role| role.owner.is_none()).map(|role| role.key.clone()));
    match random.u8(..10) {
        0 => patch(Kind::Role, &pick(random, &roles), json!({"require_totp": random.bool()})),
        1 => patch(Kind::Role, &pick(random, &roles), json!({"manages": some(random, &roles, 2)})),
        2 => patch(Kind::App, "wiki", json!({pick(random, &["observers", "send_roles"]): some(random, &roles, 2)})),
        3 => patch(Kind::App, "wiki", json!({"mode": pick(random, &["observe", "enforce"])})),
        4 => patch(Kind::Constraint, "c", json!({"max": random.u8(1..3), "roles": some(random, &roles, 5)})),
        _ => generate::attempt(random, &file, now().millis()).1,
    }
}

#[test]
fn whoever_is_not_in_a_preview_can_do_just_what_they_could() {
    let (mut causes, mut empty) = (BTreeMap::<String, u32>::new(), 0);
    for seed in 0..20 {
        let random = &mut Rng::with_seed(seed);
        let mut world = random_world(random);
        let mut old = powers(&world.0);
        for _ in 0..60 {
            let change = attempt(random, &world);
            let Some(outcome) = preview(&world, change.clone()) else { continue };
            let before = world.0.clone();
            world.submit("", change.clone()).unwrap();
            let id = |name: &str| world.0.id_of(Kind::User, name).or(before.id_of(Kind::User, name)).unwrap();
            let listed = BTreeSet::from_iter(outcome.impact.users.items.iter().map(|user| id(&user.username)));
            assert_eq!(listed.len() as u64, outcome.impact.people);
            let new = powers(&world.0);
            // The need for a code means nothing to someone who can no longer sign in.
            let can_sign_in = |policy: &Policy, id| {
                policy
                    .key_of(Kind::User, id)
                    .and_then(|name| policy.user(name, now()))
                    .is_some_and(|user| user.is_enabled())
            };
            for (user, _, fact) in old.symmetric_difference(&new) {
                let is_moot = fact == "code" && !(can_sign_in(&before, *user) && can_sign_in(&world.0, *user));
                assert!(is_moot || listed.contains(user), "seed {seed}: {change:?} hides “{fact}” of user {user}");
                *causes.entry(fact.split(' ').next().unwrap().into()).or_default() += 1;
            }
            (old, empty) = (new, empty + u32::from(listed.is_empty() && outcome.changes.total > 0));
        }
    }
    assert!(
        causes.len() == 8 && causes.values().all(|count| *count > 20) && empty > 50,
        "too narrow: {causes:?}, {empty}"
    );
}

fn world() -> World {
    World::new(json!({
        "version": 2,
        "roles": [{"key": "boss", "manages": ["rolegate.admin"]}, {"key": "staff", "title": "Staff"}, {"key": "approver", "manages": ["cashier"]}],
        "apps": [{"key": "wiki", "mode": "observe", "observers": ["staff"], "origins": ["https://wiki.example.com"]}],
        "users": [{"username": "ann", "roles": ["clerk", "approver"]}, {"username": "cy", "enabled": false}],
    }))
}

#[test]
fn what_no_permission_shows_is_put_into_words() {
    let roles = |name, roles: Value| patch(Kind::User, name, json!({"roles": roles}));
    for (change, kind, label) in [
        (roles("bo", json!(["boss"])), EffectKind::Manage, "the right to hand out the role Administrator"),
        (roles("ann", json!(["clerk"])), EffectKind::Unmanage, "the right to hand out the role cashier"),
        (roles("bo", json!(["staff"])), EffectKind::GainAppRole, "what an app gives to the role Staff"),
        (roles("cy", json!(["viewer"])), EffectKind::Dormant, "Orders: show, once it is enabled or the owner holds it"),
        (
            patch(Kind::Role, "viewer", json!({"require_totp": true})),
            EffectKind::NeedCode,
            "the need for a one-time code",
        ),
        (
            patch(Kind::Role, "cashier", json!({"allow": ["refund", "edit"]})),
            EffectKind::HandOut,
            "the right to hand out Orders: edit",
        ),
    ] {
        let effects = preview(&world(), change).unwrap().impact.effects.items;
        assert_eq!(
            Vec::from_iter(effects.iter().map(|it| (it.effect.kind, it.effect.label.as_str(), it.people))),
            [(kind, label, 1)]
        );
    }
}

#[test]
fn it_lists_those_who_can_switch_more_on_at_once() {
    let three = json!(["viewer", "cashier", "staff"]);
    let mut world = world();
    let constraint = json!({"key": "c", "kind": "dynamic", "roles": three});
    world
        .submit("", apply(json!({"constraints": [constraint], "users": [{"username": "bo", "roles": three}]})))
        .unwrap();
    let users = preview(&world, patch(Kind::Constraint, "c", json!({"max": 2}))).unwrap().impact.users.items;
    let kinds = |user: &UserImpact| Vec::from_iter(user.effects.items.iter().map(|effect| effect.kind));
    assert_eq!(
        Vec::from_iter(users.iter().map(|user| (user.username.as_str(), kinds(user)))),
        [("bo", vec![EffectKind::ActiveTogether; 3])]
    );
}

#[test]
fn a_new_key_for_a_role_that_an_app_is_told_of_is_another_role_there() {
    let mut world = world();
    world.submit("", patch(Kind::App, "wiki", json!({"send_roles": ["viewer"]}))).unwrap();
    let outcome = preview(&world, patch(Kind::Role, "viewer", json!({"key": "admins"}))).unwrap();
    assert_eq!((outcome.impact.people, outcome.impact.users.items[0].username.as_str()), (1, "ann"));
    assert!(outcome.warnings.iter().any(|it| it.ends_with("for other roles: admins")), "{:?}", outcome.warnings);
}

#[test]
fn it_warns_of_what_would_break_or_do_nothing() {
    let past = json!([{"role": "viewer", "until": "2020-01-01T00:00:00Z"}]);
    for (change, warning) in [
        (patch(Kind::App, "wiki", json!({"key": "handbook"})), "app “handbook” is down until"),
        (patch(Kind::App, "wiki", json!({"origins": []})), "nobody can sign in to app “wiki”"),
        (delete(Kind::App, "wiki"), "a proxy that still names app “wiki”"),
        (delete(Kind::User, "bo"), "without their password"),
        (patch(Kind::User, "bo", json!({"username": "bob"})), "for someone else: bob"),
        (patch(Kind::User, "bo", json!({"roles": past})), "gives nothing to: bo"),
        (create(Kind::Member, json!({"username": "bo", "on": "shops/1", "roles": past})), "gives nothing to: bo"),
        (create(Kind::Constraint, json!({"key": "c", "roles": ["cashier", "boss"], "max": 2})), "can never apply"),
    ] {
        let warnings = preview(&world(), change).unwrap().warnings;
        assert!(warnings.len() == 1 && warnings[0].contains(warning), "{warnings:?}");
    }
    let mut world = world();
    world.submit("", patch(Kind::User, "bo", json!({"roles": past}))).unwrap();
    for harmless in [patch(Kind::App, "wiki", json!({"title": "Wiki"})), patch(Kind::User, "bo", json!({"name": "Bo"}))]
    {
        assert_eq!(preview(&world, harmless).unwrap().warnings, [""; 0]);
    }
}

#[test]
fn a_refusal_uses_titles_and_says_what_to_do() {
    let world = World::new(json!({
        "roles": [{"key": "trainee", "title": "Trainee", "inherits": ["clerk"]}, {"key": "viewer", "title": "Viewer"}],
        "constraints": [{"key": "apart", "title": "Look or pay", "roles": ["viewer", "cashier"]}],
    }));
    assert_eq!(
        world.refusal("admin", apply(json!({"users": [{"username": "bo", "roles": ["trainee", "cashier"]}]}))),
        "constraint “Look or pay” allows at most 1 of its roles together, but these users would have more: \
         bo with “Viewer” (through “Trainee”) and “cashier”. Take one of those roles from them, or change the constraint"
    );
}

#[test]
fn a_sentence_never_capitalises_what_someone_typed() {
    let sentences = [
        text!("sign in first"),
        text!("{0} wrote:", "ann"),
        text!("{0}: {1}").with(text!("{0}", "ann")).with(text!("sign in first")),
        text!("{0} does not exist").with(Kind::User.called("ann")),
        text!("“{0}” is not an id", "x"),
    ];
    assert_eq!(
        sentences.map(|it| it.sentence(Language::English)),
        ["Sign in first", "ann wrote:", "ann: sign in first", "User “ann” does not exist", "“x” is not an id"]
    );
}
