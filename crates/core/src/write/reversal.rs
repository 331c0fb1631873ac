//! The steps that take a change back, pinned to the ids that it touched.

use foldhash::HashMap;

use crate::{Code, Entity, Error, Kind, Policy, Result, collections::Id, text};

/// The reverse of a change. It holds no key that could have come to mean something else.
#[derive(Clone, Debug, Default)]
pub(super) struct Reversal {
    pub steps: Vec<Step>,
    pub made_by: Option<i64>,
    /// The id of the audit entry that recorded the change.
    pub entry: Option<i64>,
}

#[derive(Clone, Debug)]
pub(super) struct Step {
    pub kind: Kind,
    pub id: Id,
    pub before: Option<Pinned>,
    pub after: Option<Pinned>,
    /// It only followed from a deletion or an owner's new name, so it needed no right of its own.
    pub followed: bool,
    /// What it deleted may have been brought back already, whatever that is called now.
    pub is_replaced: bool,
}

/// An entity's key, and the rest of it with an id in the place of each reference.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pinned {
    pub key: String,
    pub body: Entity,
}

impl Pinned {
    /// What is not found gets the id 0, which nothing has.
    pub(super) fn new(mut entity: Entity, id_of: impl Fn(Kind, &str) -> Option<Id>) -> Self {
        entity.retain_references(&mut |kind, key| {
            *key = id_of(kind, key).unwrap_or(0).to_string();
            true
        });
        Self { key: entity.key().to_owned(), body: entity.with_key("") }
    }

    pub(super) fn owner(&self) -> Option<Id> {
        let Entity::Role(role) = &self.body else { return None };
        role.owner.as_ref()?.parse().ok()
    }
}

impl Step {
    /// Creating and deleting count.
    pub(super) fn changed_key(&self) -> bool {
        self.before.as_ref().map(|pinned| &pinned.key) != self.after.as_ref().map(|pinned| &pinned.key)
    }

    /// Fails unless the entity is as the change left it. A new name counts only if the change set the name.
    pub fn check_unchanged(&self, policy: &Policy) -> Result<()> {
        let Some(after) = &self.after else { return if self.is_replaced { Err(self.overtaken()) } else { Ok(()) } };
        let now = policy.render(self.kind, self.id);
        let now = now.map(|entity| Pinned::new(entity, |kind, key| policy.keys(kind).id_of(key)));
        match now.is_some_and(|now| now.body == after.body && (now.key == after.key || !self.changed_key())) {
            true => Ok(()),
            false => Err(self.overtaken()),
        }
    }

    pub fn key(&self) -> &str {
        self.after.as_ref().or(self.before.as_ref()).map_or("", |pinned| &pinned.key)
    }

    pub fn overtaken(&self) -> Error {
        stale(text!("{0} has been changed in the meantime").with(self.kind.called(self.key())))
    }
}

pub(super) fn stale(message: crate::Message) -> Error {
    Code::Stale.because(message)
}

impl Reversal {
    /// What each step puts back, with the keys that everything will have once all of it is undone.
    pub fn restored(&self, policy: &Policy) -> impl Iterator<Item = (&Step, Result<Option<Entity>>)> {
        let renamed = self.steps.iter().filter(|step| step.changed_key());
        let old_keys: HashMap<(Kind, Id), &str> =
            renamed.filter_map(|step| Some(((step.kind, step.id), step.before.as_ref()?.key.as_str()))).collect();
        self.steps.iter().map(move |step| {
            let key_of = |kind: Kind, id: Id| old_keys.get(&(kind, id)).copied().or(policy.keys(kind).key_of(id));
            let restore = |before: &Pinned| {
                let (mut entity, mut is_whole) = (before.body.clone(), true);
                entity.retain_references(&mut |kind, id| {
                    let key = id.parse().ok().and_then(|id| key_of(kind, id));
                    is_whole &= key.is_some();
                    key.unwrap_or_default().clone_into(id);
                    true
                });
                let key = key_of(step.kind, step.id).filter(|_| is_whole).ok_or_else(|| {
                    stale(
                        text!("{0} referred to something that has been deleted since")
                            .with(step.kind.called(&before.key)),
                    )
                })?;
                Ok(entity.with_key(key))
            };
            (step, step.before.as_ref().map(restore).transpose())
        })
    }
}
