//! A policy so small that random changes by a delegated administrator often come close to a way past the ceiling.

use fastrand::Rng;
use rolegate_core::{
    Actor, Change, ChangeSet, Credentials, Entity, Kind, OutsideIdentity, Policy, PolicyFile, Source, Timestamp,
    internal::*,
};
use serde_json::{Value, json};

use crate::support::generate::{MOMENTS, PLACES, SCOPES, assignments, members, pick, some};

pub const REGISTRATION_ROLE: &str = "customer";

const SORTS: u8 = 45;

fn strings<const N: usize>(names: [&str; N]) -> Vec<String> {
    names.map(str::to_owned).into()
}

/// `hr` is the delegated administrator. Each policy leans towards one kind of limit on them.
pub fn policy(random: &mut Rng, now: i64) -> PolicyFile {
    let (keys, shared) = (strings(["p0", "p1", "p2"]), strings(["r0", "r1", "r2", "r3"]));
    let departments = strings(["top", "d0", "d1", "d2", "d3"]);
    let leaning = pick(random, &["departments", "owners", "denies", "sessions", "apps", "any"]);
    let scope = |random: &mut Rng| match leaning {
        "departments" => pick(random, &["department_tree", "department_tree", "department"]),
        "owners" => pick(random, &["own", "own", "own", "department"]),
        "any" => pick(random, &SCOPES),
        _ => "all",
    };
    let mut roles: Vec<Value> = (shared.iter().enumerate())
        .map(|(index, key)| {
            let (allow, inherits) = ([&keys[index % 3]], some(random, &shared[..index.min(1)], usize::from(index == 3)));
            let scope = scope(random);
            let listed = some(random, &departments, if scope == "all" { 0 } else { 2 });
            let groups = (index != 3 && random.u8(..3) == 0).then(|| [format!("g{}", index % 2)]);
            json!({"key": key, "allow": allow, "inherits": inherits, "scope": scope, "departments": listed, "external_groups": groups, "enabled": random.u8(..12) > 0})
        })
        .collect();
    let actions = |group: &str| ["show", "add", "edit", "delete"].map(|action| format!("rolegate.{group}:{action}"));
    let mut powers: Vec<String> =
        ["users", "roles", "departments", "permissions", "staff"].into_iter().flat_map(actions).collect();
    powers.retain(|_| random.u8(..16) > 0);
    powers.extend((random.u8(..3) == 0).then(|| "rolegate.policy:edit".to_owned()));
    powers.extend(random.bool().then(|| "rolegate.members:edit".to_owned()));
    powers.extend(random.bool().then(|| "rolegate.users:disable".to_owned()));
    let desk_scope = pick(random, &["all", "all", "all", "all", "all", "department_tree"]);
    let most = if leaning == "apps" { 2 } else { usize::from(random.u8(..3) == 0) };
    let manages = some(random, &shared, most);
    roles.extend([
        json!({"key": "desk", "allow": powers, "scope": desk_scope, "manages": manages}),
        json!({"key": "merchant", "allow": actions("staff"), "scope": "own"}),
        json!({"key": "keeper", "allow": ["rolegate.members:edit"], "manages": some(random, &shared, 1)}),
        json!({"key": "guest", "allow": some(random, &keys, 2), "deny": some(random, &keys, 1), "scope": "own"}),
        json!({"key": "barred", "deny": ["p2"]}),
        json!({"key": "codes", "require_totp": true}),
        json!({"key": "careful", "inherits": ["codes"]}),
        json!({"key": REGISTRATION_ROLE}),
        json!({"key": "u0:own", "owner": "u0", "allow": some(random, &keys, 2)}),
    ]);

    for role in roles.iter_mut().filter(|role| role["key"] != "desk" && random.u8(..4) > 0) {
        role["requestable"] = json!({"max_duration": "3650d"});
    }

    let mut own = strings(["desk", "r0"]);
    own.extend(some(random, &shared, 1));
    own.extend((leaning == "denies" || random.u8(..8) == 0).then(|| "barred".to_owned()));
    own.extend((random.u8(..8) == 0).then(|| "codes".to_owned()));
    own.extend(strings(["r1", "r2"]).into_iter().filter(|_| leaning == "sessions"));
    let mut users = vec![json!({"username": "hr", "roles": own, "department": pick(random, &["d0", "d0", "d1"])})];
    let extras = strings(["barred", "codes", "careful", "merchant"]);
    for index in 0..5 {
        let given = [some(random, &shared[..1], 1), some(random, &shared, 1), some(random, &extras, 1)].concat();
        let (owner, department) =
            ((index >= 3).then(|| format!("u{}", index - 3)), some(random, &departments, 4).pop());
        let (roles, enabled) = (assignments(random, &given, now), random.u8(..10) > 0);
        users.push(json!({"username": format!("u{index}"), "roles": roles, "owner": owner, "department": department, "enabled": enabled}));
    }
    let [observers, send_roles] = [(); 2].map(|()| some(random, &shared, if leaning == "apps" { 2 } else { 0 }));
    let mut members = members(random, &users[1..], &strings(["r0", "r3", "guest", "keeper", "codes"]), 2, now);
    let there = [strings(["keeper"]), some(random, &strings(["guest", "r3", "codes"]), 2)].concat();
    members.push(json!({"username": "hr", "on": PLACES[0], "roles": there}));
    let file = json!({
        "members": members,
        "apps": [{"key": "wiki", "observers": observers, "send_roles": send_roles}],
        "groups": [{"key": "g"}], "roles": roles, "users": users,
        "permissions": keys.iter().map(|key| json!({"key": key, "group": "g", "action": key, "pattern": "/{id}/.*", "except": ["/x"]})).collect::<Vec<_>>(),
        "departments": [{"key": "top"}, {"key": "d0", "parent": "top"}, {"key": "d1", "parent": "d0"}, {"key": "d2", "parent": "d0"}, {"key": "d3", "parent": "top"}],
        "constraints": [{"key": "c", "kind": "dynamic", "roles": ["r1", "r2"]}],
    });
    PolicyFile::from_value(&file).unwrap()
}

/// One to three changes, often to entities of one kind.
pub fn changes(random: &mut Rng, file: &PolicyFile, now: i64) -> Vec<Change> {
    let (first, count) = (random.u8(..SORTS), pick(random, &[1, 1, 1, 2, 2, 3]));
    (0..count)
        .map(|_| if random.bool() { first } else { random.u8(..SORTS) })
        .collect::<Vec<_>>()
        .into_iter()
        .map(|sort| change(random, sort, file, now))
        .collect()
}

fn change(random: &mut Rng, sort: u8, file: &PolicyFile, now: i64) -> Change {
    let users: Vec<String> = file.users.iter().map(|user| user.username.clone()).collect();
    let roles: Vec<String> = file.roles.iter().map(|role| role.key.clone()).collect();
    let departments: Vec<String> = file.departments.iter().map(|department| department.key.clone()).collect();
    let keys: Vec<String> = file.permissions.iter().map(|permission| permission.key.clone()).collect();
    // Mostly not what they act with, or most walks would end with them locked out.
    let mut careful = || (pick(random, &file.users), pick(random, &file.roles), random.u8(..4) == 0);
    let (user, role, _) = std::iter::repeat_with(&mut careful)
        .find(|(user, role, dares)| {
            (*dares || user.username != "hr") && (role.key != "desk" || (17..20).contains(&sort))
        })
        .unwrap();
    let (name, department) = (user.username.as_str(), some(random, &departments, 4).pop());
    let own = file.users.iter().filter(|user| user.username == "hr").flat_map(|user| &user.roles);
    let likely: Vec<String> = own.map(|assignment| assignment.role.clone()).chain([pick(random, &roles)]).collect();
    let (other, fresh) = (pick(random, &likely), format!("n{}", random.u8(..4)));
    let patch = |kind, key: &str, patch| Change::Patch { kind, key: key.into(), patch, etag: None };
    let toggled = |list: &[String], key: String| match list.contains(&key) {
        true => list.iter().filter(|listed| **listed != key).cloned().collect(),
        false => [list, &[key]].concat(),
    };
    let mut credentials = Credentials::default();
    credentials.password_hash = Some("known to the actor".into());
    credentials.identity =
        (random.u8(..16) == 0).then(|| OutsideIdentity::new("https://id.example", "someone important"));
    match sort {
        0..5 => Change::SetCredentials { username: name.into(), credentials },
        5..9 => {
            let added = assignments(random, &[other], now)[0].clone();
            let all = user.roles.iter().map(|assignment| json!(assignment)).chain([added]);
            patch(Kind::User, name, json!({"roles": all.collect::<Vec<_>>()}))
        }
        9 => patch(
            Kind::User,
            name,
            json!({"roles": user.roles.iter().filter(|kept| kept.role == "desk" || random.bool()).collect::<Vec<_>>()}),
        ),
        10 => patch(Kind::User, name, json!({"enabled": user.enabled == Some(false)})),
        11 => patch(Kind::User, name, json!({"department": department})),
        12 => patch(Kind::User, name, json!({"owner": some(random, &users, 2).pop()})),
        13 => patch(Kind::User, name, json!({"username": if random.bool() { fresh } else { pick(random, &users) }})),
        14 | 15 => {
            let fields = json!({"username": fresh, "roles": some(random, &likely, 2), "department": department, "owner": some(random, &users, 1).pop()});
            let Ok(Entity::User(mut user)) = Entity::from_value(Kind::User, fields) else { panic!() };
            user.credentials = Some(Box::new(credentials));
            Change::Create(Entity::User(user))
        }
        16 => Change::Delete { kind: Kind::User, key: name.into(), etag: None },
        17..20 => patch(Kind::Role, &role.key, json!({"allow": toggled(&role.allow, pick(random, &keys))})),
        20 => patch(Kind::Role, &role.key, json!({"deny": toggled(&role.deny, pick(random, &keys))})),
        21 => patch(
            Kind::Role,
            &role.key,
            json!({"inherits": if random.bool() { toggled(&role.inherits, other) } else { vec![] }}),
        ),
        22 => patch(Kind::Role, &role.key, json!({"enabled": role.enabled == Some(false)})),
        23 => {
            let fields = [
                json!({"scope": pick(random, &SCOPES)}),
                json!({"manages": toggled(&role.manages, other)}),
                json!({"require_totp": !role.require_totp}),
            ];
            match random.u8(..5) {
                0 => patch(Kind::App, "wiki", json!({pick(random, &["observers", "send_roles"]): [role.key]})),
                _ => patch(Kind::Role, &role.key, pick(random, &fields)),
            }
        }
        24 | 25 => {
            let (key, new) =
                pick(random, &[(REGISTRATION_ROLE, &*fresh), (&role.key, REGISTRATION_ROLE), (&role.key, &other)]);
            patch(Kind::Role, key, json!({"key": new}))
        }
        26 => Change::Delete { kind: Kind::Role, key: role.key, etag: None },
        27 => {
            let owner = random.bool().then_some(name);
            let key = owner.map_or(fresh.clone(), |owner| format!("{owner}:{fresh}"));
            let fields =
                json!({"key": key, "owner": owner, "allow": some(random, &keys, 2), "scope": pick(random, &SCOPES)});
            Change::Create(Entity::from_value(Kind::Role, fields).unwrap())
        }
        28 => {
            Change::Create(Entity::from_value(Kind::Department, json!({"key": fresh, "parent": department})).unwrap())
        }
        32 | 33 => {
            let listed = toggled(role.departments.as_deref().unwrap_or_default(), pick(random, &departments));
            patch(Kind::Role, &role.key, json!({"departments": listed}))
        }
        34 | 35 => patch(Kind::User, name, json!({"email": format!("{fresh}@the-actors.example")})),
        36 if random.u8(..3) == 0 => patch(Kind::Role, &role.key, json!({"requestable": {"max_duration": "1h"}})),
        36 if random.bool() => {
            patch(Kind::Role, &role.key, json!({"external_groups": [format!("g{}", random.u8(..2))]}))
        }
        36 if random.bool() => patch(
            Kind::Permission,
            &pick(random, &keys),
            pick(random, &[json!({"query": {"do": "show"}}), json!({"public": true})]),
        ),
        36 => patch(Kind::Permission, &pick(random, &keys), json!({"except": [pick(random, &["/x", "/y"])]})),
        38..44 => {
            let (place, given) = (pick(random, &PLACES), some(random, &[other, "guest".into(), "keeper".into()], 2));
            let old = file.members.iter().filter(|member| member.username == name && member.on == place);
            let mut roles: Vec<Value> =
                old.flat_map(|member| &member.roles).filter(|_| random.bool()).map(|kept| json!(kept)).collect();
            roles.extend(assignments(random, &given, now).as_array().unwrap().clone());
            Change::Put(
                Entity::from_value(Kind::Member, json!({"username": name, "on": place, "roles": roles})).unwrap(),
            )
        }
        44 if random.bool() => Change::Delete { kind: Kind::Member, key: pick(random, &PLACES).into(), etag: None },
        44 => patch(Kind::Permission, &pick(random, &keys), json!({"on": "things/{id}"})),
        37 => patch(Kind::User, name, json!({"roles": [{"role": other, "source": "scim"}]})),
        _ => {
            patch(Kind::Department, &pick(random, &departments), json!({"parent": some(random, &departments, 2).pop()}))
        }
    }
}

/// The groups that the actor says, by SCIM, that someone else is in.
pub fn claim(random: &mut Rng, user_id: i64, actor: &Actor) -> Claimed {
    let groups = some(random, &strings(["g0", "g1"]), 2).into_iter().map(|name| (name, Some(actor.clone())));
    let groups: Vec<_> = groups.collect();
    let left = strings(["g0", "g1"]).into_iter().filter(|name| groups.iter().all(|(kept, _)| kept != name));
    Claimed {
        user_id,
        source: Source::Scim,
        left: left.map(|name| (name, actor.clone())).collect(),
        may_be_edited: true,
        groups,
        may_be_stopped: user_id % 2 == 0,
        only: None,
    }
}

/// The actor approves what anyone at all has asked for, or hands back a role of their own.
pub fn lending(random: &mut Rng, policy: &Policy, actor: i64, now: Timestamp) -> ChangeSet {
    let file = policy.export();
    let id = |kind, key: &str| policy.id_of(kind, key).unwrap();
    let (user_id, role_id) =
        (id(Kind::User, &pick(random, &file.users).username), id(Kind::Role, &pick(random, &file.roles).key));
    let on = (random.u8(..3) == 0).then(|| pick(random, &PLACES).to_owned());
    let loan = Loan { user_id, role_id, on, millis: pick(random, &MOMENTS[1..]) };
    let own = file.users.iter().filter(|user| id(Kind::User, &user.username) == actor).flat_map(|user| &user.roles);
    match own.filter_map(|it| Some((id(Kind::Role, &it.role), it.until?))).next().filter(|_| random.bool()) {
        Some((role_id, until)) => ChangeSet::handing_back(Loan { user_id: actor, role_id, on: None, ..loan }, until),
        None => ChangeSet::approval(loan, now),
    }
}
