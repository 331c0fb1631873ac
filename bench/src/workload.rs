use std::collections::HashSet;

use fastrand::Rng;
use serde_json::{Value, json};

/// 2030-01-01.
pub const NOW: i64 = 1_893_456_000_000;

pub struct Request {
    pub user: String,
    pub path: String,
    pub allowed: bool,
}

pub struct Workload {
    pub users: usize,
    /// Rolegate's policy file.
    pub policy: Value,
    /// The same paths as `matchit` routes.
    pub routes: Vec<String>,
    pub requests: Vec<Request>,
}

impl Workload {
    /// User i has role i/10, and role j may `GET /data{j/10}/edit/(\d+)`.
    pub fn casbin(users: usize) -> Self {
        let (random, objects) = (&mut Rng::with_seed(1), users / 100);
        let permission = |k| json!({"key": format!("p{k}"), "group": format!("data{k}"), "action": "edit", "pattern": format!(r"/data{k}/edit/(\d+)"), "methods": ["GET"]});
        let policy = json!({
            "groups": (0..objects).map(|k| json!({"key": format!("data{k}")})).collect::<Value>(),
            "permissions": (0..objects).map(permission).collect::<Value>(),
            "roles": (0..users / 10).map(|j| json!({"key": format!("role{j}"), "allow": [format!("p{}", j / 10)]})).collect::<Value>(),
            "users": (0..users).map(|i| json!({"username": format!("user{i}"), "roles": [format!("role{}", i / 10)]})).collect::<Value>(),
        });
        let request = |index: usize| {
            let (user, allowed) = (random.usize(..users), index.is_multiple_of(2));
            let object = (user / 100 + if allowed { 0 } else { random.usize(1..objects) }) % objects;
            Request {
                user: format!("user{user}"),
                path: format!("/data{object}/edit/{}", random.u32(..100_000)),
                allowed,
            }
        };
        Self {
            users,
            policy,
            routes: (0..objects).map(|k| format!("/data{k}/edit/{{id}}")).collect(),
            requests: (0..128).map(request).collect(),
        }
    }

    /// 10,000 distinct patterns, a fifth with no literal prefix; 10,000 roles in chains of ten, one in twenty with a
    /// deny; 100,000 users with five roles each, some dated; a tenth of them sub-accounts; one request for each user.
    pub fn hard() -> Self {
        const USERS: usize = 100_000;
        const ROLES: usize = 10_000;
        let random = &mut Rng::with_seed(2);
        let mut allows: Vec<usize> = (0..ROLES).collect();
        random.shuffle(&mut allows);
        let denies: Vec<Option<usize>> = (0..ROLES).map(|j| (j % 20 == 19).then(|| allows[j - 5])).collect();
        let role = |j: usize| {
            let inherits = (!j.is_multiple_of(10)).then(|| format!("role{}", j - 1));
            json!({"key": format!("role{j}"), "allow": [format!("p{}", allows[j])], "deny": Vec::from_iter(denies[j].map(|k| format!("p{k}"))), "inherits": Vec::from_iter(inherits)})
        };
        let owner = |i: usize| (i % 10 == 9).then(|| i - 1);
        let mut assigned: Vec<[usize; 5]> = (0..USERS).map(|_| [(); 5].map(|()| random.usize(..ROLES))).collect();
        for i in (0..USERS).filter(|i| owner(*i).is_some()) {
            let shared = assigned[i - 1];
            assigned[i][..3].copy_from_slice(&shared[..3]);
        }
        let has_ended = |i: usize, slot: usize| slot == 4 && i.is_multiple_of(3);
        let user = |i: usize| {
            let until = |slot| {
                if has_ended(i, slot) {
                    Some("2020-01-01T00:00:00Z")
                } else {
                    (slot == 3).then_some("2040-01-01T00:00:00Z")
                }
            };
            let roles: Value = (0..5)
                .map(|slot| json!({"role": format!("role{}", assigned[i][slot]), "until": until(slot)}))
                .collect();
            json!({"username": format!("user{i}"), "roles": roles, "owner": owner(i).map(|owner| format!("user{owner}"))})
        };
        let policy = json!({
            "groups": (0..ROLES / 10).map(|g| json!({"key": format!("g{g}")})).collect::<Value>(),
            "permissions": (0..ROLES).map(|k| json!({"key": format!("p{k}"), "group": format!("g{}", k / 10), "action": "edit", "pattern": shape(k, 0).0, "methods": ["GET"]})).collect::<Value>(),
            "roles": (0..ROLES).map(role).collect::<Value>(),
            "users": (0..USERS).map(user).collect::<Value>(),
        });

        let holds = |i: usize, k: usize| {
            let running = (0..5).filter(|slot| !has_ended(i, *slot)).map(|slot| assigned[i][slot]);
            let reach: HashSet<usize> = running.flat_map(|j| j - j % 10..=j).collect();
            reach.iter().any(|j| allows[*j] == k) && !reach.iter().any(|j| denies[*j] == Some(k))
        };
        let mut order: Vec<usize> = (0..USERS).collect();
        random.shuffle(&mut order);
        let request = |i: usize| {
            let role = assigned[i][random.usize(..5)];
            let k = if random.u8(..10) < 6 { allows[role - random.usize(..=role % 10)] } else { random.usize(..ROLES) };
            Request {
                user: format!("user{i}"),
                path: shape(k, random.u32(..100_000)).2,
                allowed: holds(i, k) && owner(i).is_none_or(|owner| holds(owner, k)),
            }
        };
        Self {
            users: USERS,
            policy,
            routes: (0..ROLES).map(|k| shape(k, 0).1).collect(),
            requests: order.into_iter().map(request).collect(),
        }
    }
}

/// The pattern of permission k, the nearest `matchit` route, and a path that both match.
fn shape(k: usize, id: u32) -> (String, String, String) {
    match k % 20 {
        0 => (
            format!(r"/[a-z]+/report{k}/(\d+)"),
            format!("/{{tenant}}/report{k}/{{id}}"),
            format!("/acme/report{k}/{id}"),
        ),
        5 => (
            format!("/{{tenant}}/files{k}/{{*rest}}"),
            format!("/{{tenant}}/files{k}/{{*rest}}"),
            format!("/acme/files{k}/a/{id}"),
        ),
        10 => (format!("(?i)/legacy{k}/{{id}}"), format!("/legacy{k}/{{id}}"), format!("/legacy{k}/{id}")),
        15 => {
            (format!(r".*/export{k}\.(csv|json)"), format!("/{{tenant}}/export{k}.csv"), format!("/acme/export{k}.csv"))
        }
        _ if k.is_multiple_of(2) => {
            (format!(r"/data{k}/edit/(\d+)"), format!("/data{k}/edit/{{id}}"), format!("/data{k}/edit/{id}"))
        }
        _ => (
            format!("/api/v1/things{k}/{{id}}/items"),
            format!("/api/v1/things{k}/{{id}}/items"),
            format!("/api/v1/things{k}/{id}/items"),
        ),
    }
}
