//! What a draft must not give, though it was used.

use std::collections::{BTreeMap, BTreeSet};

use crate::{
    Policy, Timestamp,
    collections::{IdSet, Keys},
    write::Duties,
};

/// The keys of each user's permissions, by username.
pub(super) type Grants = BTreeMap<String, BTreeSet<String>>;

/// Returns how many permissions it has taken from users.
pub(super) fn drop_what_joins_duties(grants: &mut Grants, policy: &Policy, duties: &Duties<'_>) -> u64 {
    let mut dropped = 0;
    for (username, keys) in grants.iter_mut().take_while(|_| !duties.permissions.is_empty()) {
        let given = keys.iter().filter_map(|key| policy.permissions.id_of(key)).collect();
        let joined = duties.joined(policy.users.find(username).map(|user| &user.data), &given, &IdSet::Empty);
        keys.retain(|key| policy.permissions.id_of(key).is_none_or(|id| !joined.contains(id)));
        dropped += joined.len() as u64;
    }
    grants.retain(|_, keys| !keys.is_empty());
    dropped
}

/// Giving a sub-account more than its owner has would turn a refusal that is observed into one that is not. Returns
/// the sub-accounts that lose something.
pub(super) fn drop_what_owners_lack(grants: &mut Grants, policy: &Policy, now: Timestamp) -> Vec<String> {
    let mut concerned = Vec::new();
    for username in grants.keys().cloned().collect::<Vec<_>>() {
        let Some(owner) = policy.user(&username, now).and_then(|user| user.owner()) else { continue };
        let learned = grants.get(owner.username()).cloned().unwrap_or_default();
        let is_passed_on =
            |key: &String| learned.contains(key) || policy.permissions.id_of(key).is_some_and(|id| owner.holds(id));
        if let Some(own) = grants.get_mut(&username).filter(|own| !own.iter().all(is_passed_on)) {
            own.retain(is_passed_on);
            concerned.push(username);
        }
    }
    concerned
}
