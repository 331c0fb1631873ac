//! The credential rows.

use rolegate_core::{Code, Error, OutsideIdentity, Result, text};
use sea_orm::{
    ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, Iterable, QueryFilter, sea_query::OnConflict,
};

use crate::db::{CHUNK, tables::credential, unavailable};

impl credential::Model {
    pub(super) fn identity(&self) -> Option<OutsideIdentity> {
        Some(OutsideIdentity::new(self.issuer.as_ref()?, self.subject.as_ref()?))
    }
}

/// The account that has this identity.
pub(super) async fn linked_to(db: &impl ConnectionTrait, identity: &OutsideIdentity) -> Result<Option<i64>> {
    let theirs = credential::Entity::find()
        .filter(credential::Column::Subject.eq(&identity.subject))
        .filter(credential::Column::Issuer.eq(&identity.issuer));
    Ok(theirs.one(db).await.map_err(unavailable)?.map(|row| row.user_id))
}

pub(super) fn check_identity(identity: &OutsideIdentity) -> Result<()> {
    let fits = |text: &str, most| (1..=most).contains(&text.len()) && !text.contains(char::is_control);
    if fits(&identity.issuer, 1024) && fits(&identity.subject, 255) {
        return Ok(());
    }
    Err(Error::invalid(text!("an identity has an issuer of at most 1 KiB and a subject of at most 255 bytes")))
}

pub(super) fn linked_elsewhere() -> Error {
    Code::Conflict.because(text!("another account is already linked to that identity at the provider"))
}

pub(super) async fn credential_of(db: &impl ConnectionTrait, user_id: i64) -> Result<credential::Model> {
    let row = credential::Entity::find_by_id(user_id).one(db).await.map_err(unavailable)?;
    Ok(row.unwrap_or(credential::Model { user_id, ..Default::default() }))
}

pub(crate) async fn save_credentials(db: &impl ConnectionTrait, rows: Vec<credential::Model>) -> Result<()> {
    for chunk in rows.chunks(CHUNK) {
        let replace = OnConflict::column(credential::Column::UserId)
            .update_columns(credential::Column::iter().skip(1))
            .to_owned();
        let insert = credential::Entity::insert_many(chunk.iter().cloned().map(IntoActiveModel::into_active_model));
        insert.on_conflict(replace).exec_without_returning(db).await.map_err(unavailable)?;
    }
    Ok(())
}

pub(super) fn passwords_are_off() -> Error {
    Code::Forbidden.because(text!("passwords are switched off; people sign in through the provider"))
}
