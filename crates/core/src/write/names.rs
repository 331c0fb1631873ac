//! What a new name must keep to. Stored names are never judged again, so they go on working.

use std::cell::LazyCell;

use foldhash::HashMap;

use super::refusals::in_entity;
use crate::{
    Code, Error, Kind, Policy, Result, builtin,
    collections::{Id, folding},
    kinds::{Touched, key},
    power::Visibility,
    text,
};

pub(super) fn check(before: &Policy, after: &Policy, written: &Touched, visibility: &Visibility) -> Result<()> {
    for &kind in Kind::ALL {
        let keys = after.keys(kind);
        let veiled = LazyCell::new(|| {
            let mut by_look: HashMap<String, Vec<Id>> = HashMap::default();
            for id in keys.veiled().iter() {
                by_look.entry(folding::look(keys.folded_of(id)).into_owned()).or_default().push(id);
            }
            by_look
        });
        let is_new = |id: &Id| keys.key_of(*id).is_some() && keys.folded_of(*id) != before.keys(kind).folded_of(*id);
        for id in written[kind].iter().filter(is_new) {
            let look = folding::look(keys.folded_of(id));
            let plain_twin = || keys.veiled().contains(id) && keys.id_of(&look).is_some();
            let veiled_twin = || veiled.get(&*look).is_some_and(|ids| ids.iter().any(|other| *other != id));
            let error = match &*look {
                "" => Error::invalid(text!("a name is required")),
                // Browsers resolve these in a URL, even when they are escaped.
                "." | ".." => Error::invalid(text!("a name cannot be “.” or “..”")),
                _ if look.contains(['\u{2028}', '\u{2029}']) => {
                    Error::invalid(text!("a name cannot hold “/” or control characters"))
                }
                _ if look.starts_with(builtin::PREFIX) => key::reserved(),
                _ if plain_twin() || veiled_twin() => {
                    Code::Conflict.because(text!("this name differs from a taken one only by invisible characters"))
                }
                _ => continue,
            };
            return Err(match visibility.knows(kind, id) {
                true => in_entity(error.at(kind.key_field()), kind, &keys.name(id)),
                false => error.within(visibility.called(after, kind, id)),
            });
        }
    }
    Ok(())
}
