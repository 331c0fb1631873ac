//! A decision by the query, against one on the same path by permissions that have none.

use std::error::Error;

use rolegate_core::{Actor, ChangeSet, Policy, PolicyFile, Timestamp};
use serde_json::json;

use crate::{
    engines::{Engine, as_a_guard, assert_agrees},
    measure::{allocations, nanoseconds},
    targets::verdict,
    workload::{NOW, Request, Workload},
};

/// Every request has a query, whether or not a permission reads it.
pub fn run() -> Result<(), Box<dyn Error>> {
    let (mut workload, now) = (Workload::casbin(10_000), Timestamp::from_millis(NOW));
    let bare = std::mem::take(&mut workload.requests);
    let with_query = |request: &Request| Request {
        path: format!("{}?do=edit&page=2", request.path),
        user: request.user.clone(),
        ..*request
    };
    let requests = Vec::from_iter(bare.iter().map(with_query));
    let engine = |name, query: serde_json::Value| -> Result<Engine, Box<dyn Error>> {
        let mut file = PolicyFile::from_value(&workload.policy)?;
        for permission in &mut file.permissions {
            permission.query = serde_json::from_value(query.clone())?;
        }
        let policy = Policy::new().plan(&Actor::System, ChangeSet::apply(file), now)?.policy().clone();
        Ok(Engine { name, decide: Box::new(move |request| as_a_guard(&policy, request, now)) })
    };
    let engines = [engine("by path", json!(null))?, engine("by query", json!({"do": "edit|save"}))?];
    engines.iter().for_each(|engine| assert_agrees(engine, &requests));
    assert_eq!(allocations(&engines[1], &requests), 0, "a decision allocated");
    let (times, without) = (nanoseconds(&engines, &requests), nanoseconds(&engines[..1], &bare)[0]);
    println!(
        "A decision by the query: {:.0} ns, and {:.0} by the path alone; ratio (at most 2) {}. With no query in the request: {without:.0} ns.\n",
        times[1],
        times[0],
        verdict(times[1] / times[0], 2.0)
    );
    Ok(())
}
