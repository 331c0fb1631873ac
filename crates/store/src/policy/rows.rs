//! Writing entities, and their rows of the log.

use std::collections::BTreeMap;

use rolegate_core::{Code, Error, Kind, Result, fold_key, internal::Stored, text};
use sea_orm::{
    ColumnTrait, ConnectionTrait, DbErr, EntityTrait, IntoActiveModel, QueryFilter, SqlErr, sea_query::OnConflict,
};

use crate::db::{
    CHUNK,
    tables::{address, change, credential, entity, scim_member, scim_user, token, usage, user},
    unavailable,
};

/// An entity to write, with its earlier definition and whether its credentials are set.
type Row = (Stored, Option<String>, bool);

pub(crate) fn encode_last_ids(last_ids: &BTreeMap<Kind, u32>) -> Result<String> {
    serde_json::to_string(last_ids).map_err(unavailable)
}

/// Returns how many there were.
pub(crate) async fn save_rows(
    db: &impl ConnectionTrait,
    revision: i64,
    mut rows: impl Iterator<Item = Row>,
) -> Result<i64> {
    let mut count = 0;
    loop {
        let chunk: Vec<Row> = rows.by_ref().take(CHUNK).collect();
        if chunk.is_empty() {
            return Ok(count);
        }
        save_entities(db, chunk.iter().map(|(stored, ..)| stored).collect()).await.map_err(refused_by_database)?;
        let changes: Vec<_> = (count..).zip(chunk).map(|(position, row)| change_row(revision, position, row)).collect();
        count += changes.len() as i64;
        change::Entity::insert_many(changes).exec_without_returning(db).await.map_err(unavailable)?;
    }
}

fn change_row(revision: i64, position: i64, (stored, previous, credentials): Row) -> change::ActiveModel {
    let row = change::Model {
        revision,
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

async fn save_entities(db: &impl ConnectionTrait, rows: Vec<&Stored>) -> Result<(), DbErr> {
    let (mut users, mut others, mut deleted) = (Vec::new(), Vec::new(), BTreeMap::<Kind, Vec<i64>>::new());
    for row in &rows {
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
    let permissions: Vec<i64> =
        rows.iter().filter(|row| row.kind == Kind::Permission).map(|row| row.id.into()).collect();
    if !permissions.is_empty() {
        // That a server checked what a permission was says nothing of what it has become.
        let marks = usage::Entity::delete_many().filter(usage::Column::UserId.eq(0));
        marks.filter(usage::Column::PermissionId.is_in(permissions)).exec(db).await?;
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
            scim_user::Entity::delete_many().filter(scim_user::Column::UserId.is_in(ids.clone())).exec(db).await?;
            scim_member::Entity::delete_many().filter(scim_member::Column::UserId.is_in(ids.clone())).exec(db).await?;
            address::Entity::delete_many().filter(address::Column::UserId.is_in(ids.clone())).exec(db).await?;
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
