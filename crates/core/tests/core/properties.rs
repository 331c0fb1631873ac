use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use regex::Regex;
use rolegate_core::{
    Change, ChangeSet, Entity, Kind, Language, Permission, Policy, PolicyFile, Query, Question, Reason, Scope, User,
    report::Verdict,
};

use crate::{
    World, now,
    support::{
        generate::{self, WORDS, pick},
        invariants::check_step,
        model::{Keys, Model},
    },
};

pub fn random_world(random: &mut Rng) -> World {
    let mut world = World(Policy::new());
    world.submit("", ChangeSet::apply(generate::policy(random, now().millis()))).unwrap();
    world
}

fn whole(pattern: &str) -> Regex {
    let expanded = pattern.replace("{id}", "[^/]+").replace("{tenant}", "[^/]+").replace("{*rest}", ".+");
    Regex::new(&format!("^(?:{expanded})$")).unwrap()
}

/// The decision on a path that needs no decoding, and for a grant the actions.
fn naive_decision(
    model: &Model,
    patterns: &[(Regex, Vec<Regex>)],
    app: Option<&str>,
    user: Option<&User>,
    method: &str,
    path: &str,
) -> (Reason, Option<BTreeMap<String, Vec<String>>>) {
    let (path, query) = path.split_once('?').unwrap_or((path, ""));
    let bare = path.trim_end_matches('/');
    let matches =
        |pattern: &Regex| pattern.is_match(&format!("{bare}/")) || (!bare.is_empty() && pattern.is_match(bare));
    let on_path: Vec<_> = model
        .file
        .permissions
        .iter()
        .zip(patterns)
        .filter(|(_, (pattern, except))| matches(pattern) && !except.iter().any(matches))
        .filter(|(permission, _)| {
            model.file.groups.iter().any(|group| group.key == permission.group && group.app.as_deref() == app)
        })
        .map(|(permission, _)| permission)
        .collect();
    let covers = |listed: &String| listed.eq_ignore_ascii_case(method) || (listed == "GET" && method == "HEAD");
    let values = Keys::from_iter(query.split('&').filter_map(|pair| pair.strip_prefix("do=")).map(str::to_owned));
    let is_unclear = values.len() > 1 || query.contains("DO=");
    let value = values.first().map_or("", String::as_str);
    let truth = |p: &Permission| {
        p.query.as_ref().map_or(Some(true), |query| (!is_unclear).then(|| whole(&query["do"]).is_match(value)))
    };
    let with_method = || on_path.iter().filter(|p| p.methods.is_empty() || p.methods.iter().any(covers));
    let matching: Keys = with_method().filter(|p| truth(p) == Some(true)).map(|p| p.key.clone()).collect();
    let perhaps: Keys = with_method().filter(|p| truth(p) != Some(false)).map(|p| p.key.clone()).collect();
    let user = match user {
        _ if with_method().any(|p| p.public == Some(true) && matching.contains(&p.key)) => {
            return (Reason::Public, None);
        }
        _ if app.map_or(["", "/docs/x"].contains(&bare), |_| bare == "/docs/7") => return (Reason::Public, None),
        None => return (Reason::Unauthenticated, None),
        Some(user) if !model.is_enabled(user) => return (Reason::Disabled, None),
        Some(_) if on_path.is_empty() => return (Reason::UnknownPath, None),
        Some(user) if !perhaps.is_disjoint(&model.denied(user)) => return (Reason::Denied, None),
        Some(user) => user,
    };
    let held = model.held(user);
    let held = || model.file.permissions.iter().filter(|permission| held.contains_key(&permission.key));
    let actions_in = |group: &String| {
        held().filter(|p| p.group == *group).map(|p| p.action.clone()).collect::<Keys>().into_iter().collect()
    };
    let actions: BTreeMap<_, _> =
        held().filter(|p| matching.contains(&p.key)).map(|p| (p.group.clone(), actions_in(&p.group))).collect();
    match actions.is_empty() {
        false => (Reason::Granted, Some(actions)),
        true if matching.is_disjoint(&model.listed(model.active(user), |role| &role.allow)) => {
            (Reason::NotGranted, None)
        }
        true => (Reason::OwnerLacks, None),
    }
}

#[test]
fn decisions_and_explanations_agree_with_the_naive_model() {
    let mut seen = BTreeSet::new();
    for seed in 0..12 {
        let random = &mut Rng::with_seed(seed);
        let world = random_world(random);
        let (model, reader) = (Model::new(world.0.export(), now().millis()), world.reader(""));
        let compiled = |permission: &Permission| {
            Some((
                whole(permission.pattern.as_ref()?),
                permission.except.iter().flatten().map(|except| whole(except)).collect(),
            ))
        };
        let patterns: Vec<_> = model.file.permissions.iter().filter_map(compiled).collect();
        for _ in 0..1000 {
            let (name, method) = (format!("u{}", random.u8(..17)), pick(random, &["GET", "HEAD", "post", "PUT"]));
            let word = if random.u8(..5) == 0 {
                pick(random, &["ORDERS", "other", "\u{212a}io\u{17f}ks"])
            } else {
                pick(random, &WORDS)
            };
            let ending = pick(
                random,
                &[
                    "",
                    "/",
                    "/add",
                    "/edit/12/",
                    "/edit/１２",
                    "/edit/x",
                    "/7",
                    "/7/items",
                    "/a.json",
                    "/aXjson",
                    "s/list",
                    "/x",
                    "/x/y/z",
                ],
            );
            let query = pick(random, &["", "", "?do=show", "?x=1&do=edit", "?do=show&do=edit", "?DO=show"]);
            let path = format!("{}{word}{ending}{query}", pick(random, &["/", "/", "/", "/api/", "/a/b/"]));
            let mut question = Question::path(&name.to_uppercase(), method, &path);
            (question.explain, question.app) = (true, (random.u8(..3) == 0).then(|| "wiki".into()));
            let answer = reader.check(&question).unwrap();
            assert_eq!(
                (answer.reason, answer.actions),
                naive_decision(&model, &patterns, question.app.as_deref(), model.user(&name), method, &path),
                "seed {seed}: {question:?}"
            );
            seen.insert(answer.reason.as_str());

            let verdicts: Vec<Verdict> = answer.explanation.unwrap().chains.iter().map(|chain| chain.verdict).collect();
            let explained = [
                (Verdict::Denied, Reason::Denied),
                (Verdict::Granted, Reason::Granted),
                (Verdict::OwnerLacks, Reason::OwnerLacks),
            ];
            let explained =
                explained.into_iter().find(|(verdict, _)| verdicts.contains(verdict)).map(|(_, reason)| reason);
            assert_eq!(
                explained,
                Some(answer.reason)
                    .filter(|reason| matches!(reason, Reason::Denied | Reason::Granted | Reason::OwnerLacks)),
                "{question:?}"
            );
        }
        for (user, permission) in model
            .file
            .users
            .iter()
            .flat_map(|user| model.file.permissions.iter().step_by(3).map(move |permission| (user, permission)))
        {
            let held = model.held(user);
            let alike = model
                .file
                .permissions
                .iter()
                .filter(|other| (&other.group, &other.action) == (&permission.group, &permission.action));
            let answer =
                reader.check(&Question::action(&user.username, &permission.group, &permission.action)).unwrap();
            assert_eq!(answer.scope, alike.clone().filter_map(|other| held.get(&other.key)).max().copied());
            let narrow = alike.filter(|other| held.contains_key(&other.key) && answer.scope != Some(Scope::All));
            let departments: Keys = narrow.flat_map(|other| model.departments(user, &other.key)).collect();
            assert_eq!(Keys::from_iter(answer.departments.unwrap_or_default()), departments);
        }
    }
    assert_eq!(seen.len(), 8, "every reason but bad_path should come up: {seen:?}");
}

#[test]
fn random_changes_keep_every_rule_preview_truly_and_can_be_undone() {
    let (mut codes, mut delegated) = (BTreeSet::new(), 0);
    for seed in 0..25 {
        let random = &mut Rng::with_seed(seed);
        let mut world = random_world(random);
        for _ in 0..80 {
            let file = world.0.export();
            let (actor, change) = generate::attempt(random, &file, now().millis());
            println!("seed {seed}: {actor:?} tries {change:?}");
            match world.plan(&actor, change.clone()) {
                Err(error) => {
                    codes.insert(error.code().as_str());
                    check_refusal(&world, &file, &change, error.code().as_str());
                }
                Ok(plan) => {
                    check_step(&world.0, &actor, &plan, now().millis());
                    delegated += usize::from(!actor.is_empty() && !plan.is_empty());
                    if actor.is_empty() {
                        let mut all = Query::default();
                        all.limit = Some(1000);
                        let inverse =
                            ChangeSet::undo(plan.outcome(false, &all, Language::English).unwrap().changes.items)
                                .unwrap();
                        assert_eq!(World(plan.policy().clone()).plan("", inverse).unwrap().policy().export(), file);
                    }
                    world.0 = plan.policy().clone();
                }
            }
        }
    }
    let expected = [
        "cycle",
        "escalation",
        "forbidden",
        "in_use",
        "invalid",
        "max_members",
        "not_found",
        "prerequisite",
        "separation_of_duty",
    ];
    assert!(
        expected.iter().all(|code| codes.contains(code)) && delegated > 100,
        "the walk is too narrow: {codes:?}, {delegated}"
    );
}

/// A rule refuses only what really would break it.
fn check_refusal(world: &World, file: &PolicyFile, change: &Change, code: &str) {
    if !["cycle", "separation_of_duty", "max_members", "prerequisite"].contains(&code) {
        return;
    }
    let entity = match change {
        Change::Create(entity) | Change::Put(entity) => entity.clone(),
        Change::Patch { kind, key, patch, .. } => {
            let mut value = world.get(*kind, key);
            json_patch::merge(&mut value, patch);
            Entity::from_value(*kind, value).unwrap()
        }
        // Deleting a role can cut the line along which a required role was inherited.
        Change::Delete { kind: Kind::Role, .. } => return assert_eq!(code, "prerequisite"),
        other => panic!("{other:?} cannot break {code}"),
    };
    let mut result = PolicyFile::default();
    file.clone()
        .into_entities()
        .filter(|other| match (other, &entity) {
            (Entity::Member(other), Entity::Member(new)) => (&other.username, &other.on) != (&new.username, &new.on),
            _ => (other.kind(), other.key()) != (entity.kind(), entity.key()),
        })
        .for_each(|other| result.push(other));
    result.push(entity);
    assert!(Model::new(result, now().millis()).broken_rules().contains(code), "{code} refused a change that keeps it");
}
