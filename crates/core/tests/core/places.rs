use fastrand::Rng;
use rolegate_core::{Change, ChangeSet, Entity, Kind, Language, Query, Question, Reason, report::Verdict};
use serde_json::{Value, json};

use crate::{
    World, apply, delete, now, patch,
    properties::random_world,
    support::{
        generate::{PLACES, pick},
        model::Model,
    },
};

fn put(username: &str, on: &str, roles: Value) -> Change {
    Change::Put(Entity::from_value(Kind::Member, json!({"username": username, "on": on, "roles": roles})).unwrap())
}

/// `ann` keeps the members of `orders/1`, where she is a clerk.
fn shared_order() -> World {
    World::new(json!({
        "permissions": [{"key": "edit", "group": "orders", "action": "edit", "pattern": "/orders/{id}", "methods": ["POST"], "on": "orders/{id}"}],
        "roles": [{"key": "keeper", "allow": ["rolegate.members:show", "rolegate.members:edit"]}],
        "users": [{"username": "ann"}, {"username": "shop", "roles": ["cashier"]}, {"username": "till", "owner": "shop"}],
        "members": [{"username": "ann", "on": "orders/1", "roles": ["keeper", "clerk"]}],
    }))
}

#[test]
fn of_several_places_the_older_permission_is_named_first_whatever_its_pattern() {
    for patterns in [["/{kind}/{id}/edit", "/p/{id}/edit"], ["/p/{id}/edit", "/{kind}/{id}/edit"]] {
        let permission = |key: &str, pattern: &str| json!({"key": key, "group": "orders", "action": key, "pattern": pattern, "on": format!("{key}/{{id}}")});
        let world = World::new(json!({
            "permissions": [permission("a", patterns[0]), permission("b", patterns[1])],
            "roles": [{"key": "both", "allow": ["a", "b"]}],
            "users": [{"username": "ann"}],
            "members": [{"username": "ann", "on": "b/1", "roles": ["both"]}, {"username": "ann", "on": "a/1", "roles": ["both"]}],
        }));
        let mut question = Question::path("ann", "GET", "/p/1/edit");
        question.explain = true;
        let chains = world.reader("").check(&question).unwrap().explanation.unwrap().chains;
        assert_eq!(Vec::from_iter(chains.iter().map(|chain| chain.on.as_deref())), [Some("a/1"), Some("b/1")]);
        let holders = world.reader("").who_can(&question, &Query::default()).unwrap().items;
        assert_eq!(Vec::from_iter(holders.iter().map(|holder| holder.on.as_deref())), [Some("a/1")]);
    }
}

#[test]
fn answers_on_places_agree_with_the_naive_model() {
    let mut granted_by_place = 0;
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let mut world = random_world(random);
        for index in 0..40 {
            let fields = json!({"pattern": format!("/p{index}/{{id}}"), "except": null, "query": null, "public": null, "methods": [], "on": "things/{id}"});
            world.submit("", patch(Kind::Permission, &format!("p{index}"), fields)).unwrap();
        }
        let (model, reader) = (Model::new(world.0.export(), now().millis()), world.reader(""));
        for _ in 0..500 {
            let (user, place) = (pick(random, &model.file.users), pick(random, &PLACES));
            let permission = pick(random, &model.file.permissions[..40]);
            let alike = model
                .file
                .permissions
                .iter()
                .filter(|it| (&it.group, &it.action) == (&permission.group, &permission.action));
            let grants = |place: &&str| alike.clone().any(|it| model.held_on(&user, place).contains(&it.key));
            let everywhere = alike.clone().any(|it| model.held(&user).contains_key(&it.key));

            let mut question = Question::action(&user.username, &permission.group, &permission.action);
            assert_eq!(reader.check(&question).unwrap().allowed, everywhere);
            assert_eq!(reader.filter(&question).unwrap().on, Vec::from_iter(PLACES.into_iter().filter(grants)));
            (question.on, question.explain) = (Some(vec![place.into()]), true);
            let answer = reader.check(&question).unwrap();
            assert_eq!(
                (answer.allowed, answer.on.is_some()),
                (everywhere || grants(&place), grants(&place)),
                "{question:?}"
            );
            let chains = answer.explanation.unwrap().chains;
            assert_eq!(chains.iter().any(|chain| chain.verdict == Verdict::Granted), answer.allowed, "{question:?}");
            granted_by_place += usize::from(answer.allowed && !everywhere);

            let mut question =
                Question::path(&user.username, "GET", &place.replace("things", &format!("/{}", permission.key)));
            question.app = (permission.group == "g2").then(|| "wiki".into());
            let is_held = model.held(&user).contains_key(&permission.key)
                || model.held_on(&user, place).contains(&permission.key);
            assert_eq!(reader.check(&question).unwrap().allowed, is_held, "{question:?}");
        }
    }
    assert!(granted_by_place > 100, "places are hardly tried: {granted_by_place}");
}

#[test]
fn a_keeper_manages_one_place_within_what_they_hold_there() {
    let mut world = shared_order();
    for (change, verdict) in [
        (put("bo", "orders/1", json!(["clerk"])), "ok"),
        (put("bo", "orders/2", json!(["clerk"])), "forbidden"),
        (put("bo", "orders/1", json!(["cashier"])), "escalation"),
        (put("ann", "orders/1", json!([])), "ok"),
        (put("till", "orders/1", json!(["clerk"])), "not_found"),
        (put("nobody", "orders/1", json!(["clerk"])), "not_found"),
        (put("bo", "orders", json!(["clerk"])), "invalid"),
        (patch(Kind::User, "bo", json!({"roles": ["viewer"]})), "forbidden"),
    ] {
        assert_eq!(world.verdict("ann", change.clone()), verdict, "{change:?}");
    }
    world.submit("", put("bo", "orders/1", json!(["cashier"]))).unwrap();
    assert_eq!(world.verdict("ann", put("bo", "orders/1", json!([]))), "escalation");
    assert_eq!(world.verdict("ann", delete(Kind::Member, "orders/1")), "escalation");
    assert_eq!(world.verdict("bo", put("bo", "orders/1", json!([]))), "ok");
}

#[test]
fn a_keeper_binds_nobody_by_a_strangers_role_and_sheds_codes_only_by_leaving() {
    let mut world = shared_order();
    let roles =
        json!([{"key": "coded", "inherits": ["viewer"], "require_totp": true}, {"key": "badge", "max_members": 1}]);
    world.submit("", apply(json!({"roles": roles}))).unwrap();
    for role in ["coded", "badge"] {
        assert_eq!(world.verdict("ann", put("admin", "orders/1", json!([role]))), "escalation", "{role}");
    }
    world.submit("", put("ann", "orders/1", json!(["keeper", "coded"]))).unwrap();
    assert_eq!(world.verdict("ann", put("bo", "orders/1", json!(["coded"]))), "ok");
    assert_eq!(world.verdict("ann", put("ann", "orders/1", json!(["keeper", "viewer"]))), "escalation");
    assert_eq!(world.verdict("ann", put("ann", "orders/1", json!([]))), "ok");
}

#[test]
fn a_keepers_preview_names_what_they_hold_there() {
    let plan = shared_order().plan("ann", put("bo", "orders/1", json!(["viewer"]))).unwrap();
    let effects = plan.outcome(true, &Query::default(), Language::English).unwrap().impact.effects.items;
    let named = effects.into_iter().map(|count| (count.effect.permission, count.effect.on));
    assert_eq!(Vec::from_iter(named), [("show".to_owned(), Some("orders/1".to_owned()))]);
}

#[test]
fn memberships_count_towards_an_owners_caps() {
    let mut world = shared_order();
    let dated = json!([{"role": "viewer", "until": "2040-01-01T00:00:00Z"}]);
    let members: Vec<_> =
        (2..5002).map(|id| json!({"username": "till", "on": format!("orders/{id}"), "roles": dated})).collect();
    world.submit("", apply(json!({"members": members}))).unwrap();
    world.submit("", put("shop", "orders/1", json!(["keeper", "clerk"]))).unwrap();
    assert_eq!(world.verdict("shop", put("till", "orders/1", json!(["viewer"]))), "ok");
    assert_eq!(world.verdict("shop", put("till", "orders/1", dated)), "too_large");
}

#[test]
fn a_path_is_on_the_place_that_its_placeholder_names() {
    let world = shared_order();
    let reason = |path| world.reader("").check(&Question::path("ann", "POST", path)).unwrap().reason;
    assert_eq!(["/orders/1", "/orders/1/", "/orders/%31"].map(reason), [Reason::Granted; 3]);
    assert_eq!(["/orders/2", "/orders/01", "/orders/10"].map(reason), [Reason::NotGranted; 3]);
}

#[test]
fn a_template_that_cannot_be_read_from_every_path_says_why() {
    let world = shared_order();
    for (pattern, on, cause) in [
        ("/orders/{id}", "orders/{key}", "has no placeholder {key}"),
        ("/orders/{id}", "orders/1", "names no placeholder"),
        ("/orders/{id}", "{id}", "is not a place"),
        ("/orders/{id}", "orders/x{id}", "must be a whole part"),
        ("/.*/{id}", "orders/{id}", "at the same segment"),
        ("/orders/{id}/x|/other", "orders/{id}", "at the same segment"),
    ] {
        let refusal = world.refusal("", patch(Kind::Permission, "edit", json!({"pattern": pattern, "on": on})));
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_file_of_version_1_prunes_no_membership_and_deleting_a_user_can_be_undone() {
    let mut world = shared_order();
    let (whole, mut older) = (world.0.export(), world.0.export());
    (older.version, older.members) = (Some(1), Vec::new());
    older.permissions.iter_mut().for_each(|permission| permission.on = None);
    assert!(world.plan("", ChangeSet::apply(older).pruning(true)).unwrap().is_empty());

    let plan = world.plan("", delete(Kind::User, "ann")).unwrap();
    let edits = plan.outcome(false, &Query::default(), Language::English).unwrap().changes.items;
    world.0 = plan.policy().clone();
    assert_eq!(world.0.count(Kind::Member), 0);
    world.submit("", ChangeSet::undo(edits).unwrap()).unwrap();
    assert_eq!(world.0.export(), whole);
}

#[test]
fn a_role_on_a_place_can_require_a_code_and_shows_in_the_access_review() {
    let mut world = shared_order();
    world.submit("", apply(json!({"roles": [{"key": "keeper", "require_totp": true}]}))).unwrap();
    assert!(world.0.user("ann", now()).unwrap().needs_totp());
    let reader = world.reader("");
    let held: Vec<_> = reader.access_review_of_places().unwrap().map(|it| (it.permission, it.on.unwrap())).collect();
    assert_eq!(held, ["edit", "show"].map(|key| (key.to_owned(), "orders/1".to_owned())));
}
