//! The mail about requests. It is queued with the request and sent apart from it, so a failure loses only the mail.

use easy_ext::ext;
use rolegate_core::{
    Actor, Code, Identity, Language, Result,
    requests::{AccessRequest, RequestStatus},
};
use sea_orm::{ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter, QueryOrder, QueryTrait, sea_query::Expr};

use super::rows::find;
use crate::{
    Author, Client, Store,
    accounts::{LEASE, pause_after, shortened},
    db::{
        tables::notice::{self, Column},
        unavailable,
    },
    now,
    policy::Transaction,
};

/// A mail that this node is to send now: to an approver while the request is pending, and else to its asker.
pub struct Notice {
    pub request: AccessRequest,
    pub address: String,
    /// The asker's, as no other is known.
    pub language: Language,
    row: notice::Model,
}

impl notice::Model {
    fn is_this(&self) -> sea_orm::Condition {
        sea_orm::Condition::all().add(Column::RequestId.eq(self.request_id)).add(Column::UserId.eq(self.user_id))
    }
}

impl Transaction {
    pub(super) async fn notify(&self, request_id: i64, users: &[i64]) -> Result<()> {
        for &user_id in users {
            let row = notice::Model { request_id, user_id, attempts: 0, next_try_at: now().millis() };
            notice::Entity::insert(row.into_active_model())
                .exec_without_returning(&self.db)
                .await
                .map_err(unavailable)?;
        }
        Ok(())
    }
}

impl Store {
    /// `None` if there is no longer anything to say, or anyone to say it to.
    async fn notice_of(&self, row: notice::Model) -> Result<Option<Notice>> {
        self.sync().await?;
        let policy = self.policy()?;
        let request = match find(&self.0.db, &policy, row.request_id).await {
            Err(error) if error.code() == Code::NotFound => return Ok(None),
            found => found?,
        };
        let is_due = match request.status() {
            RequestStatus::Pending => true,
            RequestStatus::Approved | RequestStatus::Declined => request.user_id == row.user_id,
            _ => false,
        };
        let reader = policy.subject(&Identity::new(row.user_id), now());
        let reader = reader.filter(|user| is_due && user.is_enabled() && !user.email().is_empty());
        let language = Language::negotiate(&request.language);
        Ok(reader.map(|user| Notice {
            address: user.email().into(),
            request: request.shown(&policy, 0, language),
            language,
            row,
        }))
    }
}

#[ext(Notices)]
impl Store {
    /// The next one that is due.
    pub async fn take_notice(&self) -> Result<Option<Notice>> {
        loop {
            let due =
                notice::Entity::find().filter(Column::NextTryAt.lte(now().millis())).order_by_asc(Column::NextTryAt);
            let Some(row) = due.one(&self.0.db).await.map_err(unavailable)? else { return Ok(None) };
            let claim = notice::Entity::update_many()
                .col_expr(Column::Attempts, Expr::value(row.attempts + 1))
                .col_expr(Column::NextTryAt, Expr::value(now().millis() + LEASE))
                .filter(row.is_this().add(Column::Attempts.eq(row.attempts)));
            if self.count_written([claim.into_query()]).await? == 1 {
                let this = row.is_this();
                match self.notice_of(row).await? {
                    None => self.write_alone(notice::Entity::delete_many().filter(this).into_query()).await?,
                    notice => return Ok(notice),
                }
            }
        }
    }

    /// Notes that it went out, or why not. A failure that `may_pass` is tried again, and a final one is audited.
    pub async fn settle_notice(
        &self,
        Notice { row, .. }: &Notice,
        failure: Option<&str>,
        may_pass: bool,
    ) -> Result<()> {
        if let Some(at) = pause_after(row.attempts).filter(|_| failure.is_some() && may_pass) {
            let later = notice::Entity::update_many().col_expr(Column::NextTryAt, Expr::value(at));
            return self.write_alone(later.filter(row.is_this()).into_query()).await;
        }
        let transaction = self.begin().await?;
        if let Some(cause) = failure {
            let mailer = Author::new(Actor::System, Client::new("mail", None, ""));
            let detail = format!("#{}: {}", row.request_id, shortened(cause));
            transaction.record(&mailer, "mail_failed", Some(row.user_id), &detail).await?;
        }
        notice::Entity::delete_many().filter(row.is_this()).exec(&transaction.db).await.map_err(unavailable)?;
        transaction.commit().await
    }
}
