//! Making a request.

use std::sync::Arc;

use rolegate_core::{
    Code, Error, Identity, Policy, Result,
    internal::{Approvers, Asking, Loan},
    requests::{AccessRequest, Ask, RequestStatus},
    text,
};
use sea_orm::{
    ActiveValue::NotSet, ColumnTrait, Condition, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QuerySelect,
};

use super::{requester::Requester, rows::checked};
use crate::{
    Store,
    accounts::Allowance,
    blocking,
    db::{
        tables::request::{self, Column},
        unavailable,
    },
    memory::Pending,
    now,
    policy::Transaction,
};

const MOST_PENDING: usize = 20;
/// Of one user's requests, beyond those that wait or still give a role.
const MOST_KEPT: u64 = 200;

fn admitted(policy: &Policy, pending: &Pending, by: &Requester, ask: &Ask) -> Result<Loan> {
    let asker = policy.subject(&Identity::new(by.user_id), now()).filter(|user| user.is_enabled());
    let loan = asker.ok_or_else(Error::unauthenticated)?.loan(ask, by.app)?;
    if pending.of(by.user_id).any(|(_, other)| (other.role_id, &other.on) == (loan.role_id, &loan.on)) {
        return Err(Code::Conflict.because(text!("you have already asked for this, and that request is still waiting")));
    } else if pending.of(by.user_id).count() >= MOST_PENDING {
        return Err(Code::TooLarge.because(text!("you can have at most 20 requests waiting; withdraw one first")));
    }
    Ok(loan)
}

impl Store {
    /// Asks for a role. Whether the rules let it be given is judged when it is approved.
    pub async fn ask(&self, by: &Requester, ask: &Ask) -> Result<AccessRequest> {
        // One at a time, and first without the lock, so that nobody who is refused keeps others waiting.
        let _lane = self.0.planners.enter(by.user_id).await;
        self.sync().await?;
        let policy = self.policy()?;
        let (loan, reason) = (admitted(&policy, &self.0.pending.load(), by, ask)?, checked(&ask.reason, 1, "reason")?);
        self.take_one(&[Allowance::RequestsBy(by.user_id)]).await?;
        let approvers = match by.sends_mail {
            true => blocking(move || Ok(policy.approvers(&loan, now()))).await?,
            false => Vec::new(),
        };

        let mut transaction = self.begin_as(&by.author).await?;
        let Loan { user_id, role_id, on, millis } = admitted(&transaction.policy, &transaction.pending, by, ask)?;
        transaction.state.request_stamp += 1;
        let created_at = now().millis();
        let mut row = request::Model {
            user_id,
            role_id,
            place: on,
            millis,
            duration: ask.duration.trim().into(),
            reason,
            status: RequestStatus::Pending.as_str().into(),
            stamp: transaction.state.request_stamp,
            created_at,
            expires_at: created_at
                .saturating_add(self.0.options.request_lifetime.as_millis().try_into().unwrap_or(i64::MAX)),
            language: by.language.tag().into(),
            ..Default::default()
        };
        let insert = request::Entity::insert(request::ActiveModel { id: NotSet, ..row.clone().into_active_model() });
        row.id = insert.exec(&transaction.db).await.map_err(unavailable)?.last_insert_id;
        Arc::make_mut(&mut transaction.pending).follow(&row);
        transaction
            .record(&by.author, "request_made", Some(user_id), &row.summary(&transaction.policy, &row.reason))
            .await?;
        transaction.notify(row.id, &approvers).await?;
        transaction.forget_oldest(user_id).await?;
        let shown = row.shown(&transaction.policy, user_id, by.language);
        transaction.commit().await.map(|()| shown)
    }
}

impl Transaction {
    async fn forget_oldest(&self, user_id: i64) -> Result<()> {
        let has_lapsed = Condition::any().add(Column::EndsAt.is_null()).add(Column::EndsAt.lt(now().millis()));
        let over = request::Entity::find()
            .filter(Column::UserId.eq(user_id))
            .filter(Column::Status.ne(RequestStatus::Pending.as_str()))
            .filter(has_lapsed);
        let oldest = over.order_by_desc(Column::Id).offset(MOST_KEPT).limit(100).select_only().column(Column::Id);
        let ids: Vec<i64> = oldest.into_tuple().all(&self.db).await.map_err(unavailable)?;
        if !ids.is_empty() {
            request::Entity::delete_many().filter(Column::Id.is_in(ids)).exec(&self.db).await.map_err(unavailable)?;
        }
        Ok(())
    }
}
