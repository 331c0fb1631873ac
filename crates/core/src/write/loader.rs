use super::{
    draft::{Body, Target},
    refusals::in_entity,
};
use crate::{
    Code, Entity, Kind, Policy, Result,
    collections::Id,
    kinds::{Touched, fixed},
    power::Visibility,
};

/// An entity as a store keeps it.
pub struct Stored {
    pub kind: Kind,
    pub id: u32,
    pub key: String,
    /// JSON in the shape of a policy file, or `None` once deleted.
    pub definition: Option<String>,
    pub has_password: bool,
}

/// Brings stored rows into a policy. They were judged when they were written, so no rule is checked again.
pub struct Loader {
    base: Policy,
    /// With what has been settled so far.
    policy: Policy,
    written: Touched,
    targets: Vec<Target>,
    passwords: Vec<(Id, bool)>,
}

impl Loader {
    pub fn new(base: &Policy) -> Self {
        Self {
            base: base.clone(),
            policy: base.clone(),
            written: Touched::default(),
            targets: Vec::new(),
            passwords: Vec::new(),
        }
    }

    /// Keeps the ids of deleted entities from being given out again.
    pub fn reserve_ids(&mut self, kind: Kind, last: u32) {
        self.policy.keys_mut(kind).reserve_ids(last);
    }

    /// At most once for each entity.
    pub fn add(&mut self, Stored { kind, id, key, definition, has_password }: Stored) -> Result<()> {
        let body = match definition {
            None => Body::Deleted,
            // Roles cannot wait like this, as `write` reads their owners before it resolves anything.
            Some(json) if kind == Kind::User => {
                // A new row starts without one.
                if has_password || self.base.users.get(id).is_some() {
                    self.passwords.push((id, has_password));
                }
                Body::Json(json)
            }
            Some(json) if kind == Kind::Member => Body::Json(json),
            Some(json) => {
                Body::Entity(Box::new(Entity::from_json(kind, &json).map_err(|error| in_entity(error, kind, &key))?))
            }
        };
        self.targets.push(Target { kind, id, key, body, on_clash: Code::Invalid });
        Ok(())
    }

    pub(super) fn put(&mut self, id: Id, entity: Entity) {
        let (kind, key) = (entity.kind(), entity.key().to_owned());
        self.targets.push(Target { kind, id, key, body: Body::Entity(Box::new(entity)), on_clash: Code::Invalid });
    }

    /// Writes the rows so far, which must refer to no later one. Millions need then never be in memory as text.
    pub fn settle(&mut self) -> Result<()> {
        let written = self.policy.write(std::mem::take(&mut self.targets))?;
        Kind::ALL.iter().for_each(|kind| self.written[*kind].add(&written.all[*kind]));
        Ok(())
    }

    pub fn finish(mut self, revision: u64) -> Result<Policy> {
        self.settle()?;
        let mut policy = Policy { revision, ..self.policy };
        for (id, has_password) in self.passwords {
            if policy.users.data(id).is_some_and(|user| user.has_password != has_password)
                && let Some(user) = policy.users.data_mut(id)
            {
                user.has_password = has_password;
            }
        }
        policy
            .refresh(&self.base, &self.written)
            .map_err(|cycle| cycle.refusal(&policy, &Visibility::total(&policy)))?;
        Ok(policy)
    }
}

impl Default for Policy {
    fn default() -> Self {
        Self::new()
    }
}

impl Policy {
    /// A policy with only the built-in entities.
    pub fn new() -> Self {
        let mut empty = Self::empty();
        for kind in [Kind::Group, Kind::Permission, Kind::Role] {
            empty.keys_mut(kind).reserve_ids(fixed::FIRST_FREE_ID - 1);
        }
        let mut loader = Loader::new(&empty);
        for (id, entity) in fixed::entities() {
            loader.put(id, entity);
        }
        // The built-ins are fixed and tested; were they to fail, the empty policy allows nothing.
        loader.finish(0).unwrap_or(empty)
    }
}
