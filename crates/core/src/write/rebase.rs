//! Carrying an edit over to an entity that someone else has changed in the meantime.

use serde_json::{Map, Value};

use crate::{Entity, Result};

/// What `mine` changed of `base`, applied to `theirs`. A list gains and loses what mine did, and where both changed
/// any other field, mine counts.
pub fn rebased(base: &Entity, mine: &Entity, theirs: &Entity) -> Result<Entity> {
    let [base, mine, mut merged] = [base, mine, theirs].map(|entity| match entity.to_value() {
        Value::Object(fields) => fields,
        _ => Map::new(),
    });
    for name in base.keys().chain(mine.keys().filter(|name| !base.contains_key(*name))) {
        let (old, new) = (base.get(name), mine.get(name));
        let items = |value: Option<&Value>| value.and_then(Value::as_array).cloned().unwrap_or_default();
        if old == new {
            continue;
        } else if old.or(new).is_some_and(Value::is_array) {
            let (old, new, mut list) = (items(old), items(new), items(merged.get(name)));
            list.retain(|item| new.contains(item) || !old.contains(item));
            let added = Vec::from_iter(new.into_iter().filter(|item| !old.contains(item) && !list.contains(item)));
            merged.insert(name.clone(), [list, added].concat().into());
        } else if let Some(new) = new {
            merged.insert(name.clone(), new.clone());
        } else {
            merged.remove(name);
        }
    }
    Entity::from_value(theirs.kind(), merged.into())
}
