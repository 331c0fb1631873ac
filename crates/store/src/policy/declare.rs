use std::collections::HashSet;

use rolegate_core::{Change, ChangeSet, Entity, Kind, PolicyFile, Result};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use crate::{
    Author, Store,
    db::{tables::change, unavailable},
};

/// The patterns that have ever been public.
pub(super) async fn once_public(db: &impl ConnectionTrait) -> Result<HashSet<String>> {
    let history = change::Entity::find()
        .filter(change::Column::EntityId.eq(1))
        .filter(change::Column::Kind.eq(Kind::Public.as_str()));
    let mut once_public = HashSet::new();
    for definition in history.all(db).await.map_err(unavailable)?.into_iter().filter_map(|row| row.definition) {
        if let Entity::Public(public) = Entity::from_json(Kind::Public, &definition)? {
            once_public.extend(public.patterns);
        }
    }
    Ok(once_public)
}

impl Store {
    /// Adds what the file lists and the database lacks, and leaves everything that exists as administrators made it.
    /// A public pattern is added only once, so one that an administrator removed stays closed.
    pub async fn declare(&self, file: PolicyFile) -> Result<()> {
        let once_public = once_public(&self.0.db).await?;
        let additions = move |policy: &rolegate_core::Policy| {
            let addition = |entity: Entity| match (policy.entity(entity.kind(), entity.key()), entity) {
                (Some(Entity::Public(mut public)), Entity::Public(declared)) => {
                    public
                        .patterns
                        .extend(declared.patterns.into_iter().filter(|pattern| !once_public.contains(pattern.trim())));
                    Some(Change::Put(Entity::Public(public)))
                }
                (Some(_), _) => None,
                (None, entity) => Some(Change::Create(entity)),
            };
            Ok(ChangeSet::new(file.into_entities().filter_map(addition).collect()))
        };
        self.submit(&Author::system(), false, additions).await.map(drop)
    }
}
