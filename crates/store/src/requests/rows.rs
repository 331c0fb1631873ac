//! A request's row, and how it is settled.

use rolegate_core::{
    Code, Error, Kind, Language, Policy, Result, Timestamp,
    internal::{Filed, FiledRequests, Loan},
    requests::{AccessRequest, RequestStatus},
    text,
};
use sea_orm::{ActiveModelTrait, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter};

use crate::{
    Author,
    db::{CHUNK, tables::request, unavailable},
    now,
    policy::Transaction,
};

pub(super) fn no_such_request() -> Error {
    Code::NotFound.because(text!("there is no such request"))
}

/// Lines of text, which is all that a reason or a note ever is.
pub(super) fn checked(text: &str, least: usize, field: &'static str) -> Result<String> {
    let text = text.trim().replace("\r\n", "\n");
    if !(least..=1000).contains(&text.chars().count()) || text.contains(|c: char| c.is_control() && !"\n\t".contains(c))
    {
        return Err(Error::invalid(text!("“{0}” is {1} to 1,000 characters of plain text", field, least)).at(field));
    }
    Ok(text)
}

/// It goes with its user or its role.
pub(super) async fn find(db: &impl ConnectionTrait, policy: &Policy, id: i64) -> Result<request::Model> {
    let row = request::Entity::find_by_id(id).one(db).await.map_err(unavailable)?;
    row.filter(|row| exists(policy, &row.loan())).ok_or_else(no_such_request)
}

pub(super) fn exists(policy: &Policy, loan: &Loan) -> bool {
    policy.key_of(Kind::User, loan.user_id).is_some() && policy.key_of(Kind::Role, loan.role_id).is_some()
}

/// Without waiting for the row to be marked as expired.
pub(super) fn status_now(stored: &str, expires_at: i64) -> RequestStatus {
    match RequestStatus::named(stored) {
        Some(RequestStatus::Pending) if expires_at <= now().millis() => RequestStatus::Expired,
        status => status.unwrap_or(RequestStatus::Ended),
    }
}

impl request::Model {
    pub(super) fn status(&self) -> RequestStatus {
        status_now(&self.status, self.expires_at)
    }

    pub(super) fn require(&self, status: RequestStatus) -> Result<()> {
        let message = match self.status() {
            actual if actual == status => return Ok(()),
            RequestStatus::Pending => text!("this request has not been decided yet"),
            RequestStatus::Approved => text!("this request has already been approved"),
            RequestStatus::Declined => text!("this request has already been declined"),
            RequestStatus::Withdrawn => text!("this request has been withdrawn"),
            _ => text!("this request has expired or ended"),
        };
        Err(Code::Conflict.because(message))
    }

    pub(super) fn shown(self, policy: &Policy, viewer_id: i64, language: Language) -> AccessRequest {
        let (loan, status, time) = (self.loan(), self.status(), Timestamp::from_millis);
        let Self { id, reason, duration, created_at, expires_at, decided_by, note, ends_at, .. } = self;
        let (created_at, expires_at, until) = (time(created_at), time(expires_at), ends_at.map(time));
        let filed = Filed { id, status, reason, duration, created_at, expires_at, decided_by, note, until };
        policy.request(&loan, filed, loan.user_id == viewer_id, now(), language)
    }

    /// For the audit log, such as `#7 cashier, 8h: month end`.
    pub(super) fn summary(&self, policy: &Policy, words: &str) -> String {
        let role = policy.key_of(Kind::Role, self.role_id).map_or_else(|| format!("#{}", self.role_id), str::to_owned);
        let place = self.place.as_ref().map(|place| format!(" @ {place}")).unwrap_or_default();
        let colon = if words.is_empty() { "" } else { ": " };
        format!("#{} {role}{place}, {}{colon}{}", self.id, self.duration, words.replace(['\n', '\t'], " "))
    }
}

impl Transaction {
    /// Ends these users' approved requests whose roles they no longer have, and shortens those that now end earlier.
    pub(crate) async fn follow_approvals(&mut self, author: &Author, users: &[i64]) -> Result<()> {
        for ids in users.chunks(CHUNK) {
            let running = request::Entity::find()
                .filter(request::Column::UserId.is_in(ids.to_vec()))
                .filter(request::Column::EndsAt.gt(now().millis()));
            let rows = running.all(&self.db).await.map_err(unavailable)?;
            for row in rows.into_iter().filter(|row| row.status() == RequestStatus::Approved) {
                match self.policy.lent_until(&row.loan(), now()) {
                    None => drop(self.settle(author, row, RequestStatus::Ended).await?),
                    ends_at if ends_at < row.ends_at => {
                        let shorter = request::Model { ends_at, ..row }.into_active_model().reset_all();
                        request::Entity::update(shorter).exec(&self.db).await.map_err(unavailable)?;
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// Saves a request under its new status, for every node to follow, and says so in the audit log.
    pub(super) async fn settle(
        &mut self,
        author: &Author,
        row: request::Model,
        status: RequestStatus,
    ) -> Result<request::Model> {
        self.state.request_stamp += 1;
        let row = request::Model { status: status.as_str().into(), stamp: self.state.request_stamp, ..row };
        request::Entity::update(row.clone().into_active_model().reset_all())
            .exec(&self.db)
            .await
            .map_err(unavailable)?;
        let words = if matches!(status, RequestStatus::Returned | RequestStatus::Ended) { "" } else { &row.note };
        let (action, detail) = (format!("request_{}", row.status), row.summary(&self.policy, words));
        self.record(author, &action, Some(row.user_id), &detail).await?;
        std::sync::Arc::make_mut(&mut self.pending).follow(&row);
        Ok(row)
    }
}
