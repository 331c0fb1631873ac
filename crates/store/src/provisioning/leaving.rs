//! Someone has left, by the provider's word. They are stopped wherever that is allowed, and reported where it is not.

use rolegate_core::internal::builtin::DELETE;
use std::collections::BTreeSet;

use easy_ext::ext;
use rolegate_core::{Change, Code, Error, Kind, Result};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryTrait, sea_query::OnConflict};

use super::{
    people::{People, Person, require_over},
    team::{Members, TeamChange},
    teams::Teams,
};
use crate::{
    Author, Store,
    db::{tables::leaver, unavailable},
    now,
    policy::groups_of,
};

/// As opposed to a failure, or to a token that has just ended.
fn is_refusal(error: &Error) -> bool {
    !matches!(error.code(), Code::Unavailable | Code::Unauthenticated)
}

impl Store {
    async fn delete_account(&self, author: &Author, id: i64) -> Result<()> {
        let _lane = self.0.planners.enter(author.user_id().unwrap_or(0)).await;
        let judged = self.begin_judged(author, move |judge| {
            require_over(&judge.reader()?, DELETE, id)?;
            let key = judge.policy.key_of(Kind::User, id).unwrap_or_default().to_owned();
            judge.plan(Change::Delete { kind: Kind::User, key, etag: None }.into())
        });
        let (transaction, plan) = judged.await?;
        transaction.carry_out(author, plan).await.map(drop)
    }

    /// Fails with this error, once it is on record. A provider tries again and again, and only its first try is audited.
    pub(super) async fn refuse_leaving<T>(&self, author: &Author, user_id: i64, error: Error) -> Result<T> {
        let Some(asked_by) = author.user_id().filter(|_| is_refusal(&error)) else { return Err(error) };
        let known = leaver::Entity::find_by_id(user_id).one(&self.0.db).await.map_err(unavailable)?;
        if known.is_none_or(|known| known.asked_by != asked_by) {
            let (transaction, cause) = (self.begin().await?, error.to_string());
            transaction.record(author, "deactivation_refused", Some(user_id), &cause).await?;
            let row = leaver::Model { user_id, asked_by, asked_at: now().millis(), cause };
            let first_stands = OnConflict::column(leaver::Column::UserId).do_nothing().to_owned();
            let insert = leaver::Entity::insert(row.into_active_model()).on_conflict(first_stands);
            insert.exec_without_returning(&transaction.db).await.map_err(unavailable)?;
            transaction.commit().await?;
        }
        Err(error)
    }

    /// The provider that said that someone had left now says that they are active.
    pub(super) async fn welcome_back(&self, author: &Author, user_id: i64) -> Result<()> {
        let known = leaver::Entity::find_by_id(user_id).one(&self.0.db).await.map_err(unavailable)?;
        if known.is_some_and(|known| Some(known.asked_by) == author.user_id()) {
            self.write_alone(leaver::Entity::delete_many().filter(leaver::Column::UserId.eq(user_id)).into_query())
                .await?;
        }
        Ok(())
    }
}

#[ext(Leaving)]
impl Store {
    /// An account that may not be deleted is deactivated instead, and leaves the author's groups.
    pub async fn delete_person(&self, author: &Author, id: i64) -> Result<()> {
        self.find_person(author, id).await?;
        let refusal = match self.delete_account(author, id).await {
            Err(error) if is_refusal(&error) => error,
            outcome => return outcome,
        };
        let deactivation = self.change_person(author, id, |old| Ok(Person { is_active: false, ..old })).await;
        deactivation.map_err(|error| if error.code() == Code::Forbidden { refusal.clone() } else { error })?;
        for group in groups_of(&self.0.db, &[id]).await?.into_values().flatten() {
            if Some(group.made_by) == author.user_id() {
                let members = Members::Changed { added: BTreeSet::new(), removed: [id].into() };
                self.write_team(author, Some(group.id), TeamChange { members, ..TeamChange::default() }).await?;
            }
        }
        let transaction = self.begin().await?;
        transaction
            .record(author, "provider_skipped", Some(id), &format!("deactivated, not deleted: {refusal}"))
            .await?;
        transaction.commit().await
    }

    /// Puts on record that a request which would have deactivated someone was refused for what else it had.
    pub async fn refuse_malformed_leaving<T>(&self, author: &Author, id: i64, error: Error) -> Result<T> {
        match self.find_person(author, id).await?.person.is_active {
            true => self.refuse_leaving(author, id, error).await,
            false => Err(error),
        }
    }
}
