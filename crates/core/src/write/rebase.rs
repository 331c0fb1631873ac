//! Carrying an edit over to an entity that someone else has changed in the meantime.

use std::collections::HashSet;

use serde_json::{Map, Value};

use crate::{Entity, Result};

/// What an item of a list is about. An assignment is about its role and who gives it, whatever its dates.
fn subject(item: &Value) -> (&Value, Option<&Value>) {
    (item.get("role").unwrap_or(item), item.get("source"))
}

/// What `mine` changed of `base`, applied to `theirs`. Where both changed one field, or one item of a list, mine counts.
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
            let touched: HashSet<_> = HashSet::<&Value>::from_iter(&old)
                .symmetric_difference(&HashSet::from_iter(&new))
                .map(|item| subject(item))
                .collect();
            list.retain(|item| !touched.contains(&subject(item)));
            list.extend(new.iter().filter(|item| touched.contains(&subject(item))).cloned());
            merged.insert(name.clone(), list.into());
        } else if let Some(new) = new {
            merged.insert(name.clone(), new.clone());
        } else {
            merged.remove(name);
        }
    }
    Entity::from_value(theirs.kind(), merged.into())
}
