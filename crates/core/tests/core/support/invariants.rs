//! What must be true after any change that was let through.

use std::collections::{BTreeMap, BTreeSet};

use rolegate_core::{Actor, Kind, Language, Plan, Policy, Query, Question, Scope, Timestamp, report::EffectKind};

use super::{
    generate::{MOMENTS, PLACES},
    model::Model,
};

/// Permission ids with their scopes, by user id, since names may change.
type Rights = BTreeMap<i64, BTreeMap<i64, Scope>>;

fn rights(policy: &Policy, model: &Model) -> Rights {
    let by_id = |held: BTreeMap<String, Scope>| {
        held.into_iter().map(|(key, scope)| (policy.id_of(Kind::Permission, &key).unwrap(), scope)).collect()
    };
    model
        .file
        .users
        .iter()
        .map(|user| (policy.id_of(Kind::User, &user.username).unwrap(), by_id(model.held(user))))
        .collect()
}

/// A user's id, what happens to them, the permission's id, and the place if it is only there.
type Difference = (i64, EffectKind, i64, Option<String>);

/// Users' and permissions' ids, with every role switched on.
fn usable_rights(policy: &Policy, model: &Model) -> BTreeSet<(i64, i64)> {
    let mut rights = BTreeSet::new();
    for user in &model.file.users {
        let keys = model.held_with(user, model.running(user, model.now)).into_keys();
        let ids = keys.map(|key| policy.id_of(Kind::Permission, &key).unwrap());
        rights.extend(ids.map(|id| (policy.id_of(Kind::User, &user.username).unwrap(), id)));
    }
    rights
}

fn placed_rights(policy: &Policy, model: &Model) -> BTreeSet<(i64, i64, &'static str)> {
    let mut rights = BTreeSet::new();
    for member in &model.file.members {
        let (user, place) =
            (model.user(&member.username).unwrap(), PLACES.into_iter().find(|place| *place == member.on).unwrap());
        let ids = model.held_on(user, place).into_iter().map(|key| policy.id_of(Kind::Permission, &key).unwrap());
        rights.extend(ids.map(|id| (policy.id_of(Kind::User, &user.username).unwrap(), id, place)));
    }
    rights
}

pub fn check_step(before: &Policy, actor: &str, plan: &Plan, now: i64) {
    let after = plan.policy();
    let (mut old, mut new) = (Model::new(before.export(), now), Model::new(after.export(), now));
    assert_eq!(new.broken_rules(), [].into());
    let ceiling = ceiling(before, &old, actor);
    let mut differences = Vec::new();
    for time in MOMENTS.map(|offset| now + offset) {
        (old.now, new.now) = (time, time);
        let (had, has, none) = (rights(before, &old), rights(after, &new), BTreeMap::new());
        for (user, held) in &has {
            let earlier = had.get(user).unwrap_or(&none);
            differences.extend(
                held.keys().filter(|id| !earlier.contains_key(id)).map(|id| (*user, EffectKind::Gain, *id, None)),
            );
            for (id, scope) in held.iter().filter(|(id, scope)| earlier.get(id) < Some(scope)) {
                // A role that was assigned but switched off by default is no gain when it comes on.
                let name = before.key_of(Kind::User, *user).unwrap_or_default();
                let could_have = old
                    .user(name)
                    .is_some_and(|user| is_dormant(&old, user, before.key_of(Kind::Permission, *id).unwrap()));
                let is_within = |ceiling: &BTreeMap<i64, Scope>| name != actor && ceiling.get(id) >= Some(scope);
                assert!(
                    could_have || ceiling.as_ref().is_none_or(is_within),
                    "{actor} raised user {user} to {id} at {scope:?}"
                );
            }
        }
        let (could, can) = (usable_rights(before, &old), usable_rights(after, &new));
        for (kind, rights) in [(EffectKind::Gain, &can - &could), (EffectKind::Lose, &could - &can)] {
            differences.extend(rights.into_iter().map(|(user, id)| (user, kind, id, None)));
        }
        let (had_there, has_there) = (placed_rights(before, &old), placed_rights(after, &new));
        for (kind, rights) in [(EffectKind::Gain, &has_there - &had_there), (EffectKind::Lose, &had_there - &has_there)]
        {
            differences.extend(rights.into_iter().map(|(user, id, place)| (user, kind, id, Some(place.to_owned()))));
        }
        for (user, earlier) in &had {
            differences.extend(
                earlier
                    .keys()
                    .filter(|id| !has.get(user).unwrap_or(&none).contains_key(id))
                    .map(|id| (*user, EffectKind::Lose, *id, None)),
            );
        }
    }
    if actor.is_empty() {
        check_preview(before, plan, differences);
    }
    check_sub_accounts(after, &new.file, now);
}

fn is_dormant(model: &Model, user: &rolegate_core::User, permission: &str) -> bool {
    let has_inactive_roles = |user| model.running(user, model.now) != model.active(user);
    let is_allowed = |user| model.listed(model.running(user, model.now), |role| &role.allow).contains(permission);
    let accounts = || [Some(user), model.owner(user)].into_iter().flatten();
    model.is_enabled(user)
        && !model.denied(user).contains(permission)
        && accounts().all(is_allowed)
        && accounts().any(has_inactive_roles)
}

/// `None` for those who may escalate.
fn ceiling(policy: &Policy, model: &Model, actor: &str) -> Option<BTreeMap<i64, Scope>> {
    let user = model.user(actor)?;
    let mut ceiling = Some(model.held(user)).filter(|held| !held.contains_key("rolegate.policy:escalate"))?;
    for role in
        model.reach(model.listed(model.active(user), |role| &role.manages), false).iter().map(|key| model.role(key))
    {
        for key in &role.allow {
            ceiling.insert(key.clone(), ceiling.get(key).map_or(role.scope, |scope| role.scope.max(*scope)));
        }
    }
    Some(ceiling.into_iter().map(|(key, scope)| (policy.id_of(Kind::Permission, &key).unwrap(), scope)).collect())
}

fn check_preview(before: &Policy, plan: &Plan, mut real: Vec<Difference>) {
    let id = |kind, key: &str| plan.policy().id_of(kind, key).or(before.id_of(kind, key)).unwrap();
    let mut everyone = Query::default();
    everyone.limit = Some(1000);
    let impact = plan.outcome(true, &everyone, Language::English).unwrap().impact;
    let effects = impact.users.items.iter().flat_map(|user| {
        let held =
            user.effects.items.iter().filter(|effect| matches!(effect.kind, EffectKind::Gain | EffectKind::Lose));
        held.map(|effect| {
            (id(Kind::User, &user.username), effect.kind, id(Kind::Permission, &effect.permission), effect.on.clone())
        })
    });
    let mut previewed: Vec<_> = effects.collect();
    previewed.sort();
    real.sort();
    real.dedup();
    assert_eq!(previewed, real);
    for count in
        impact.effects.items.iter().filter(|count| matches!(count.effect.kind, EffectKind::Gain | EffectKind::Lose))
    {
        let what = (count.effect.kind, id(Kind::Permission, &count.effect.permission), count.effect.on.is_some());
        let people = real.iter().filter(|(_, kind, permission, on)| (*kind, *permission, on.is_some()) == what);
        assert_eq!(count.people as usize, people.map(|(user, ..)| user).collect::<BTreeSet<_>>().len());
    }
}

fn check_sub_accounts(policy: &Policy, file: &rolegate_core::PolicyFile, now: i64) {
    let reader = policy.reader(&Actor::System, Timestamp::from_millis(now), Language::English).unwrap();
    for (user, owner) in file.users.iter().filter_map(|user| Some((&user.username, user.owner.as_ref()?))) {
        let actions =
            file.permissions.iter().map(|permission| Question::action(user, &permission.group, &permission.action));
        let paths = super::generate::WORDS
            .iter()
            .flat_map(|word| ["", "/add", "/7"].map(|end| Question::path(user, "GET", &format!("/{word}{end}"))));
        for mut question in actions.chain(paths).filter(|question| reader.check(question).unwrap().allowed) {
            question.user = Some(owner.clone());
            assert!(reader.check(&question).unwrap().allowed, "{user} may do what {owner} may not: {question:?}");
        }
    }
}
