//! A million memberships: their memory, a decision on a place, and adding one more.

use std::{error::Error, hint::black_box, time::Instant};

use fastrand::Rng;
use rolegate_core::{
    Actor, Change, ChangeSet, Entity, Kind, Membership, Policy, PolicyFile, Timestamp,
    internal::{Loader, Stored},
};

use crate::{
    engines::{Engine, as_a_guard, assert_agrees},
    measure::{allocations, nanoseconds},
    targets::verdict,
    workload::{NOW, Request, Workload},
};

const MEMBERSHIPS: usize = 1_000_000;
const OF_ONE_USER: usize = 10_000;
const USERS: usize = 100_000;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// To be run first, while the heap has nothing freed to use again.
pub fn run() -> Outcome<()> {
    let (small, base) = (with_members(&without_members(1000)?, 1000, 1000)?, without_members(USERS)?);
    // What building the base has freed is taken up first, or it would hide the memberships.
    let (before, mut ballast) = (resident()?, Vec::new());
    while resident()? < before + (1 << 20) {
        ballast.extend((0..1000).map(|_| Box::new([1_u8; 256])));
    }
    let before = resident()?;
    let large = with_members(&base, USERS, MEMBERSHIPS)?;
    let bytes = (resident()? - before) as f64 / MEMBERSHIPS as f64;
    black_box(ballast);
    println!("With a million memberships: {} bytes resident for each (at most 100).", verdict(bytes, 100.0));

    let writes = [adding(&small, "user7")?, adding(&large, "user7")?, adding(&large, "user0")?];
    println!(
        "Planning one more: {:.0} µs in a small policy; ratio in the large one (at most 3) {}, and {} for the user who has 10,000.",
        writes[0],
        verdict(writes[1] / writes[0], 3.0),
        verdict(writes[2] / writes[0], 3.0)
    );

    // `user0` holds `data0` everywhere, and `data1` on each of their places. Half the requests are on none of those.
    let (random, now) = (&mut Rng::with_seed(3), Timestamp::from_millis(NOW));
    let request = |id| Request { user: "user0".into(), path: format!("/data1/edit/{id}"), allowed: id < OF_ONE_USER };
    let requests: Vec<Request> = (0..128).map(|_| request(random.usize(..2 * OF_ONE_USER))).collect();
    let engine =
        |name, policy: Policy| Engine { name, decide: Box::new(move |request| as_a_guard(&policy, request, now)) };
    let engines = [engine("without places", base), engine("on a place", large)];
    assert_agrees(&engines[1], &requests);
    assert_eq!(allocations(&engines[1], &requests), 0, "a decision allocated");
    let times = nanoseconds(&engines, &requests);
    println!(
        "That user's decision on a place: {:.0} ns, and {:.0} without places; ratio (at most 2) {}.\n",
        times[1],
        times[0],
        verdict(times[1] / times[0], 2.0)
    );
    Ok(())
}

fn without_members(users: usize) -> Outcome<Policy> {
    let mut file = PolicyFile::from_value(&Workload::casbin(users).policy)?;
    for permission in &mut file.permissions {
        permission.pattern = Some(format!("/{}/edit/{{id}}", permission.group));
        permission.on = Some("projects/{id}".into());
    }
    Ok(Policy::new().plan(&Actor::System, ChangeSet::apply(file), Timestamp::from_millis(NOW))?.policy().clone())
}

/// Loaded as a store does it. In the large policy `user0` has 10,000, and the other places have five members each.
fn with_members(base: &Policy, users: usize, count: usize) -> Outcome<Policy> {
    let mut loader = Loader::new(base);
    for index in 0..count {
        let is_of_first = index < count / (MEMBERSHIPS / OF_ONE_USER);
        let (user, place) = if is_of_first { (0, index) } else { (1 + index % (users - 1), index / 5) };
        let key = format!("projects/{place}");
        let definition = Some(format!(r#"{{"username":"user{user}","on":"{key}","roles":["role10"]}}"#));
        loader.add(Stored { kind: Kind::Member, id: 100 + index as u32, key, definition, has_password: false })?;
        if index % 5000 == 0 {
            loader.settle()?;
        }
    }
    Ok(loader.finish(1)?)
}

/// The median microseconds to judge one new membership and build the policy that has it.
fn adding(policy: &Policy, username: &str) -> Outcome<f64> {
    let mut times = Vec::new();
    for index in 0..201 {
        let member = Membership::new(username, &format!("tasks/{index}"), vec!["role10".into()]);
        let started = Instant::now();
        drop(black_box(policy.plan(
            &Actor::System,
            Change::Put(Entity::Member(member)).into(),
            Timestamp::from_millis(NOW),
        )?));
        times.push(started.elapsed().as_secs_f64() * 1e6);
    }
    Ok(*times.select_nth_unstable_by(100, f64::total_cmp).1)
}

fn resident() -> Outcome<usize> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).ok_or("no VmRSS")?;
    Ok(line.trim_end_matches("kB").trim().parse::<usize>()? * 1024)
}
