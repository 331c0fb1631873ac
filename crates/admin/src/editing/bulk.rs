//! One action on many entities, as one change.

#[cfg(feature = "ssr")]
use rolegate_core::internal::builtin;
#[cfg(feature = "ssr")]
use rolegate_core::{
    Change, ChangeSet, Error, Message, Reader, Result,
    internal::{Intents, Obstacles, TypedRecords, switch},
    text,
};
use rolegate_core::{Kind, Query};
use serde::{Deserialize, Serialize};

#[cfg(feature = "ssr")]
const MOST: usize = 10_000;
/// How many of those that are left out get a note of their own.
#[cfg(feature = "ssr")]
const MOST_NOTES: usize = 20;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Chosen {
    Keys(Vec<String>),
    /// On whichever page of the list.
    Matching(Box<Query>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Deed {
    SetEnabled(bool),
    SetRole { role: String, held: bool },
    Delete,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bulk {
    pub kind: Kind,
    pub chosen: Chosen,
    pub deed: Deed,
}

#[cfg(feature = "ssr")]
impl Chosen {
    pub fn keys(self, reader: &Reader<'_>, kind: Kind) -> Result<Vec<String>> {
        let keys = match self {
            Self::Keys(keys) => keys,
            Self::Matching(mut query) => {
                // No user is built in, and a filter would go through them all.
                query.builtin = (kind != Kind::User).then_some(false);
                reader.keys_matching(kind, &query, MOST + 1)?.items
            }
        };
        match (1..=MOST).contains(&keys.len()) {
            true => Ok(keys),
            false => Err(Error::invalid(text!("choose 1 to 10,000 items; a filter can narrow the list"))),
        }
    }
}

#[cfg(feature = "ssr")]
impl Bulk {
    /// The changes to those whom the actor may so change, and notes about the others. If that is nobody, it fails.
    pub fn within_reach(self, reader: &Reader<'_>) -> Result<(Vec<Change>, Vec<Message>)> {
        let Self { kind, chosen, deed } = self;
        reader.require_for(kind, if matches!(deed, Deed::Delete) { builtin::DELETE } else { builtin::EDIT })?;
        if let Deed::SetRole { role, .. } = &deed {
            reader.check_role(role)?;
        }
        let change = |key: &str| match &deed {
            Deed::SetEnabled(enabled) => Ok(switch(kind, key, *enabled)),
            Deed::SetRole { role, held: true } => reader.assign(key, role),
            Deed::SetRole { role, held: false } => reader.unassign(key, role),
            Deed::Delete => Ok(Change::Delete { kind, key: key.into(), etag: None }),
        };
        let together =
            |changes: Vec<Change>| ChangeSet::new(changes).in_version(rolegate_core::internal::LATEST_VERSION);
        let all = Vec::from_iter(chosen.keys(reader, kind)?.into_iter().map(|key| (change(&key), key)));
        // Judging each by itself is dear, and seldom needed.
        let has_obstacle =
            reader.obstacle(together(all.iter().filter_map(|(it, _)| it.clone().ok()).collect())).is_some();
        let obstacle = |change: &Change, key: &str| match &deed {
            _ if !has_obstacle => None,
            Deed::Delete => reader.obstacle_to_deleting(kind, key),
            _ => reader.obstacle(together(vec![change.clone()])),
        };
        let (mut changes, mut refusals) = (Vec::new(), Vec::new());
        for (change, key) in all {
            match change.and_then(|change| obstacle(&change, &key).map_or(Ok(change), Err)) {
                Ok(change) => changes.push(change),
                Err(error) => refusals.push((key, error)),
            }
        }
        if let Some((_, error)) = refusals.first().filter(|_| changes.is_empty()) {
            return Err(error.clone());
        }
        let note = |(key, error): &(String, Error)| text!("“{0}” is left out: {1}", key).with(error.message().clone());
        let more = refusals.len().checked_sub(MOST_NOTES + 1).map(|more| text!("{0} more are left out", more + 1));
        Ok((changes, refusals.iter().take(MOST_NOTES).map(note).chain(more).collect()))
    }
}
