use fastrand::Rng;
use rolegate_core::{Change, Kind, PolicyFile, Timestamp};
use serde_json::{Value, json};

const YEAR: i64 = 365 * 24 * 3600 * 1000;
/// A time in each stretch between the dates that assignments get, as offsets from now.
pub const MOMENTS: [i64; 3] = [0, 3 * YEAR / 2, 3 * YEAR];
pub const PLACES: [&str; 2] = ["things/7", "things/x"];
pub const WORDS: [&str; 5] = ["orders", "order", "kiosks", "docs", "订单"];

pub fn pick<T: Clone>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())].clone()
}

pub fn some(random: &mut Rng, items: &[String], most: usize) -> Vec<String> {
    (0..random.usize(..=most)).filter(|_| !items.is_empty()).map(|_| pick(random, items)).collect()
}

pub fn pattern(random: &mut Rng) -> String {
    let heads = ["/", "/", "/", "^/", "/[a-z]+/", "(?i)/", "/{tenant}/", ".*/", "/(api|v2)/", r"/\b"];
    let tails = [
        "",
        "/",
        "/add/",
        r"/edit/(\d+)",
        "/{id}",
        "/{id}/items",
        "/{*rest}",
        "/.*",
        "s?/list",
        r"/(a|b)\.json$",
        "/x|/other",
        r"/\w+",
    ];
    format!("{}{}{}", pick(random, &heads), pick(random, &WORDS), pick(random, &tails))
}

pub fn assignments(random: &mut Rng, roles: &[String], now: i64) -> Value {
    let year = |years: i64| Timestamp::from_millis(now + years * YEAR);
    let dated = |role: String| match random.u8(..12) {
        0 => json!({"role": role, "until": year(-1)}),
        1 => json!({"role": role, "from": year(1)}),
        2 => json!({"role": role, "until": year(1)}),
        3 => json!({"role": role, "from": year(1), "until": year(2)}),
        _ => json!(role),
    };
    roles.iter().cloned().map(dated).collect()
}

/// Each user is a member of each place one time in `odds`.
pub fn members(random: &mut Rng, users: &[Value], roles: &[String], odds: u8, now: i64) -> Vec<Value> {
    let mut members = Vec::new();
    for (user, place) in users.iter().flat_map(|user| PLACES.map(|place| (user, place))) {
        let most = if random.u8(..odds) == 0 { 2 } else { 0 };
        let given = some(random, roles, most);
        members.push(json!({"username": user["username"], "on": place, "roles": assignments(random, &given, now)}));
    }
    members
}

pub const SCOPES: [&str; 5] = ["own", "department", "department_tree", "all", "all"];

/// A valid policy with every feature, and users who may each change some of it.
pub fn policy(random: &mut Rng, now: i64) -> PolicyFile {
    let numbered = |prefix: &str, count: usize| (0..count).map(|index| format!("{prefix}{index}")).collect::<Vec<_>>();
    let (keys, role_keys, departments) = (numbered("p", 40), numbered("r", 10), numbered("d", 4));
    let permissions: Vec<Value> = (keys.iter())
        .map(|key| {
            let methods = pick(random, &[json!([]), json!([]), json!(["get"]), json!(["POST", "DELETE"])]);
            json!({"key": key, "group": format!("g{}", random.u8(..3)), "action": pick(random, &["show", "add", "edit"]), "pattern": pattern(random), "methods": methods,
                "except": (random.u8(..4) == 0).then(|| [pattern(random), r".*/\d+".into()]),
                "query": (key.ends_with(['3', '7'])).then(|| json!({"do": if key.len() == 2 { "|show" } else { "edit|save" }})), "public": key == "p39" || key == "p37"})
        })
        .collect();
    let mut roles: Vec<Value> = (0..10)
        .map(|index| {
            // The last three have no seniors, so no single role breaks the constraint.
            let (inherits, deny) = (some(random, &role_keys[..index.min(7)], 2), some(random, &keys, usize::from(index % 3 == 0)));
            let scope = pick(random, &SCOPES);
            json!({"key": role_keys[index], "inherits": inherits, "allow": some(random, &keys, 9), "deny": deny,
                "scope": scope, "departments": some(random, &departments, if scope == "all" { 0 } else { 2 }), "enabled": random.u8(..9) > 0})
        })
        .collect();
    let powers = |groups: &[&str]| {
        groups
            .iter()
            .flat_map(|group| ["show", "add", "edit", "delete"].map(|action| format!("rolegate.{group}:{action}")))
            .collect::<Vec<_>>()
    };
    roles.extend([
        json!({"key": "desk", "allow": powers(&["users", "roles", "departments", "permissions", "constraints"]).into_iter().chain(["rolegate.members:edit".into()]).collect::<Vec<_>>(), "manages": some(random, &role_keys, 4)}),
        json!({"key": "head", "allow": powers(&["users"]), "scope": "department_tree", "inherits": ["r1"]}),
        json!({"key": "merchant", "allow": powers(&["staff"]), "inherits": ["r0"]}),
        json!({"key": "u2:own", "owner": "u2", "allow": some(random, &keys, 20)}),
        json!({"key": "u3:own", "owner": "u3", "allow": some(random, &keys, 20)}),
    ]);
    let users: Vec<Value> = (0..16)
        .map(|index| {
            let (mut given, owner) = (some(random, &role_keys, 3), (index >= 12).then(|| format!("u{}", 2 + index % 2)));
            given.extend(owner.as_ref().map(|owner| format!("{owner}:own")));
            let mut roles = assignments(random, &given, now);
            roles.as_array_mut().unwrap().extend(["desk", "head", "merchant", "merchant"].get(index).map(|role| json!(role)));
            let department = (index % 3 > 0).then(|| pick(random, &departments));
            json!({"username": format!("u{index}"), "roles": roles, "owner": owner, "department": department, "enabled": index < 4 || random.u8(..8) > 0})
        })
        .collect();
    let file = json!({
        "members": members(random, &users, &role_keys[..7], 3, now),
        "public": ["/", "/docs/x"], "groups": [{"key": "g0"}, {"key": "g1"}, {"key": "g2", "app": "wiki"}],
        "apps": [{"key": "wiki", "public": ["/docs/7"]}], "permissions": permissions, "roles": roles, "users": users,
        "departments": [{"key": "d0"}, {"key": "d1", "parent": "d0"}, {"key": "d2", "parent": "d1"}, {"key": "d3"}],
        "constraints": [{"key": "c", "kind": "dynamic", "roles": ["r7", "r8", "r9"]}],
    });
    PolicyFile::from_value(&file).unwrap()
}

/// An actor's name, empty for the system, and something that they might try.
pub fn attempt(random: &mut Rng, file: &PolicyFile, now: i64) -> (String, Change) {
    let users: Vec<String> = file.users.iter().map(|user| user.username.clone()).collect();
    let mut roles: Vec<String> = file.roles.iter().map(|role| role.key.clone()).collect();
    let permissions: Vec<String> = file.permissions.iter().map(|permission| permission.key.clone()).collect();
    let departments: Vec<String> = file.departments.iter().map(|department| department.key.clone()).collect();
    let actor = match pick(random, &["", "", "u0", "u0", "u0", "u1", "u2", "u3", "anyone"]) {
        name if name.is_empty() || users.iter().any(|user| user == name) => name.to_owned(),
        _ => pick(random, &users),
    };
    let (user, role, fresh) = (pick(random, &users), pick(random, &roles), format!("n{}", random.u16(..)));
    roles.push("rolegate.admin".into());
    let (given, department) = (some(random, &roles, 2), some(random, &departments, 1).pop());
    let patch = |kind, key: &str, patch| Change::Patch { kind, key: key.into(), patch, etag: None };
    let create = |kind, entity| Change::Create(rolegate_core::Entity::from_value(kind, entity).unwrap());
    let delete = |kind, key| Change::Delete { kind, key, etag: None };
    let change = match random.u8(..31) {
        0..4 if user.len() > 2 || !actor.is_empty() => {
            patch(Kind::User, &user, json!({"roles": assignments(random, &given, now)}))
        }
        0..6 => patch(Kind::User, &user, json!({"enabled": random.u8(..3) > 0})),
        6 => patch(Kind::User, &user, json!({"department": department})),
        7 => patch(Kind::User, &user, json!({"owner": some(random, &users, 1).pop()})),
        8 => patch(Kind::User, &user, json!({"username": fresh})),
        9 | 10 => create(
            Kind::User,
            json!({"username": fresh, "roles": assignments(random, &given, now), "department": department, "owner": some(random, &users[..4.min(users.len())], 1).pop()}),
        ),
        11 => delete(Kind::User, user),
        12 | 13 => patch(Kind::Role, &role, json!({"inherits": given})),
        14 => patch(Kind::Role, &role, json!({"allow": some(random, &permissions, 5)})),
        15 => patch(Kind::Role, &role, json!({"deny": some(random, &permissions, 2)})),
        16 => patch(Kind::Role, &role, json!({"enabled": random.u8(..3) > 0, "scope": pick(random, &SCOPES)})),
        17 if random.u8(..3) == 0 => patch(Kind::Role, &role, json!({"departments": some(random, &departments, 2)})),
        17 if random.u8(..3) == 0 => patch(Kind::Role, &role, json!({"external_groups": ["staff"]})),
        17 if random.u8(..3) == 0 => patch(Kind::Role, &role, json!({"requestable": {"max_duration": "8h"}})),
        17 => patch(Kind::Role, &role, json!({"manages": given})),
        18 => patch(Kind::Role, &role, json!({"requires": some(random, &roles, 1), "max_members": random.u8(..12)})),
        19 => create(Kind::Role, json!({"key": fresh, "inherits": given, "allow": some(random, &permissions, 2)})),
        20 => create(
            Kind::Role,
            json!({"key": format!("{user}:{fresh}"), "owner": user, "allow": some(random, &permissions, 2)}),
        ),
        21 if random.bool() => patch(Kind::Role, &role, json!({"key": fresh})),
        21 => delete(Kind::Role, role),
        22 => create(
            Kind::Constraint,
            json!({"key": fresh, "kind": pick(random, &["static", "dynamic"]), "roles": some(random, &roles, 3)}),
        ),
        23 => patch(
            Kind::Department,
            &pick(random, &departments),
            if random.bool() { json!({"parent": department}) } else { json!({"key": fresh}) },
        ),
        24 => patch(
            Kind::Permission,
            &pick(random, &permissions),
            if random.bool() { json!({"pattern": pattern(random)}) } else { json!({"key": fresh}) },
        ),
        26..30 => {
            let roles = assignments(random, &given, now);
            let member = json!({"username": user, "on": pick(random, &PLACES), "roles": roles});
            Change::Put(rolegate_core::Entity::from_value(Kind::Member, member).unwrap())
        }
        30 if random.u8(..4) == 0 => delete(Kind::Member, pick(random, &PLACES).into()),
        _ => delete(Kind::Permission, pick(random, &permissions)),
    };
    (actor, change)
}
