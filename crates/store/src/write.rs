//! The one write path: plan, then rows, audit entry and next revision in one transaction, then the snapshot.

use std::{collections::BTreeMap, sync::Arc};

use rolegate_core::{ChangeSet, Code, Error, Kind, Plan, Policy, Result, Stored, fold_key, text};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DbErr, EntityTrait, IntoActiveModel, QueryFilter, SqlErr, sea_query::OnConflict,
};

use crate::{
    Author, Store,
    accounts::{changed_credentials, end_logins, save_credentials},
    now,
    store::{blocking, unavailable},
    tables::{audit, change, credential, entity, token, user},
    transaction::{Transaction, keeping_alive},
};

/// Rows to a statement. SQLite binds at most 32,766 values.
pub(crate) const CHUNK: usize = 1000;

impl Store {
    /// Makes the changes if the author may and all rules hold. Once it returns, every later request sees them.
    pub async fn write(&self, author: &Author, changes: ChangeSet) -> Result<Plan> {
        self.submit(author, false, |_| Ok(changes)).await
    }

    /// Judges the changes as [`write`](Self::write) would, and saves nothing.
    pub async fn preview(&self, author: &Author, changes: ChangeSet) -> Result<Plan> {
        self.submit(author, true, |_| Ok(changes)).await
    }

    /// Writes or previews changes that depend on the policy. No other write comes between `build` and the commit.
    pub async fn submit(
        &self,
        author: &Author,
        dry_run: bool,
        build: impl FnOnce(&Policy) -> Result<ChangeSet> + Send + 'static,
    ) -> Result<Plan> {
        if dry_run {
            let mut plan = plan(self.policy()?, author, build).await?;
            changed_credentials(&self.0.db, &mut plan, author).await?;
            return Ok(plan);
        }
        let (store, author) = (self.clone(), author.clone());
        // A task of its own, so that a caller who goes away cannot stop it between commit and swap.
        let write = async move {
            let mut transaction = store.begin().await?;
            let mut plan = keeping_alive(&transaction.db, plan(transaction.policy.clone(), &author, build)).await?;
            let credentials = changed_credentials(&transaction.db, &mut plan, &author).await?;
            if !plan.is_empty() {
                transaction.save(&author, &plan, credentials).await?;
                transaction.commit_with(Some(plan.policy())).await?;
            }
            Ok(plan)
        };
        tokio::spawn(write).await.map_err(unavailable)?
    }
}

async fn plan(
    policy: Arc<Policy>,
    author: &Author,
    build: impl FnOnce(&Policy) -> Result<ChangeSet> + Send + 'static,
) -> Result<Plan> {
    let actor = author.actor.clone();
    blocking(move || policy.plan(&actor, build(&policy)?, now())).await
}

impl Transaction {
    async fn save(&mut self, author: &Author, plan: &Plan, credentials: Vec<credential::Model>) -> Result<()> {
        let policy = plan.policy();
        self.state.revision = policy.revision() as i64;
        let last_ids: BTreeMap<Kind, u32> = Kind::ALL.iter().map(|kind| (*kind, policy.last_id(*kind))).collect();
        self.state.last_ids = serde_json::to_string(&last_ids).map_err(unavailable)?;

        let (mut rows, mut count) = (plan.rows(), 0);
        loop {
            let chunk: Vec<_> = rows.by_ref().take(CHUNK).collect();
            if chunk.is_empty() {
                break;
            }
            save_entities(&self.db, chunk.iter().map(|(stored, ..)| stored).collect())
                .await
                .map_err(refused_by_database)?;
            let changes: Vec<_> = (count..).zip(chunk).map(|(position, row)| self.change_row(position, row)).collect();
            count += changes.len() as i64;
            change::Entity::insert_many(changes).exec_without_returning(&self.db).await.map_err(unavailable)?;
        }
        let mut signed_out = plan.shut_out();
        signed_out.extend(credentials.iter().map(|row| row.user_id));
        save_credentials(&self.db, credentials).await?;
        end_logins(self, &signed_out, None).await?;
        let revision = Some(self.state.revision);
        self.record_entry(
            author,
            audit::Model { action: "change".into(), revision, changes: count, ..Default::default() },
        )
        .await
    }

    fn change_row(
        &self,
        position: i64,
        (stored, previous, credentials): (Stored, Option<String>, bool),
    ) -> change::ActiveModel {
        let row = change::Model {
            revision: self.state.revision,
            position,
            kind: stored.kind.as_str().to_owned(),
            entity_id: stored.id.into(),
            name_folded: fold_key(&stored.key),
            name: stored.key,
            previous,
            definition: stored.definition,
            has_password: stored.has_password,
            credentials,
        };
        row.into_active_model()
    }
}

async fn save_entities(db: &impl ConnectionTrait, rows: Vec<&Stored>) -> Result<(), DbErr> {
    let (mut users, mut others, mut deleted) = (Vec::new(), Vec::new(), BTreeMap::<Kind, Vec<i64>>::new());
    for row in rows {
        let (id, name) = (i64::from(row.id), row.key.clone());
        match (row.definition.clone(), row.kind) {
            (None, kind) => deleted.entry(kind).or_default().push(id),
            (Some(definition), Kind::User) => {
                users.push(user::Model { id, username: name, definition }.into_active_model())
            }
            (Some(definition), kind) => {
                others.push(entity::Model { kind: kind.as_str().into(), id, name, definition }.into_active_model())
            }
        }
    }
    if !users.is_empty() {
        let replace = OnConflict::column(user::Column::Id)
            .update_columns([user::Column::Username, user::Column::Definition])
            .to_owned();
        user::Entity::insert_many(users).on_conflict(replace).exec_without_returning(db).await?;
    }
    if !others.is_empty() {
        let replace = OnConflict::columns([entity::Column::Kind, entity::Column::Id])
            .update_columns([entity::Column::Name, entity::Column::Definition])
            .to_owned();
        entity::Entity::insert_many(others).on_conflict(replace).exec_without_returning(db).await?;
    }
    for (kind, ids) in deleted {
        if kind == Kind::User {
            credential::Entity::delete_many().filter(credential::Column::UserId.is_in(ids.clone())).exec(db).await?;
            token::Entity::delete_many().filter(token::Column::UserId.is_in(ids.clone())).exec(db).await?;
            user::Entity::delete_many().filter(user::Column::Id.is_in(ids)).exec(db).await?;
        } else {
            let of_kind = entity::Entity::delete_many().filter(entity::Column::Kind.eq(kind.as_str()));
            of_kind.filter(entity::Column::Id.is_in(ids)).exec(db).await?;
        }
    }
    Ok(())
}

fn refused_by_database(error: DbErr) -> Error {
    match error.sql_err() {
        Some(SqlErr::ForeignKeyConstraintViolation(_)) => {
            Code::InUse.because(text!("a user cannot be deleted while the application's own tables refer to them"))
        }
        _ => unavailable(error),
    }
}
