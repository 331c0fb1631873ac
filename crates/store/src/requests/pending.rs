//! Inboxes, and the end of requests that nobody decides.

use std::{
    hash::{DefaultHasher, Hash, Hasher},
    sync::PoisonError,
};

use easy_ext::ext;
use rolegate_core::{
    Actor, Language, Policy, Result, Timestamp,
    internal::{Deciding, Loan, LoanTerms},
    requests::RequestStatus,
};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect, QueryTrait};

use crate::{
    Author, Inbox, Principal, Store,
    db::{
        tables::request::{self, Column},
        unavailable,
    },
    memory::Pending,
    now,
    policy::Transaction,
    sharing::is_aside,
};

/// How long a request is kept after it, and any time that it gave, has ended.
const KEPT: i64 = 90 * 86_400_000;

impl Store {
    /// What waits for a caller under this policy. It needs no query.
    pub fn inbox(&self, policy: &Policy, principal: &Principal, at: Timestamp) -> Inbox {
        self.find_inbox(policy, principal, at, true)
    }

    fn find_inbox(&self, policy: &Policy, principal: &Principal, at: Timestamp, may_plan: bool) -> Inbox {
        let (pending, Some(subject)) = (self.0.pending.load(), principal.subject(policy, at)) else {
            return Inbox::default();
        };
        if pending.rows.is_empty() {
            return Inbox { waiting: 0, version: subject.may_ask().into() };
        }
        let (decides, mut viewer) = (principal.confined_to().is_none(), DefaultHasher::new());
        (policy.revision(), &subject, decides).hash(&mut viewer);
        let inboxes = || pending.inboxes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = inboxes().get(&viewer.finish()) {
            return *known;
        }
        let reader = policy.reader(&Actor::User(principal.identity().clone()), at, Language::English).ok();
        let mut reader = reader.filter(|reader| decides && reader.may_decide_any());
        let is_partial = reader.take_if(|_| !may_plan).is_some();
        let (mut inbox, mut ids) = (Inbox { waiting: 0, version: subject.may_ask().into() }, DefaultHasher::new());
        for (id, (loan, _)) in &pending.rows {
            let is_to_decide = reader.as_ref().is_some_and(|reader| reader.may_decide(loan));
            if is_to_decide || loan.user_id == subject.id() {
                id.hash(&mut ids);
                inbox = Inbox { waiting: inbox.waiting + u32::from(is_to_decide), version: ids.finish() as u32 | 2 };
            }
        }
        if is_partial {
            return inbox;
        }
        let mut inboxes = inboxes();
        if inboxes.len() >= 10_000 {
            inboxes.clear();
        }
        *inboxes.entry(viewer.finish()).or_insert(inbox)
    }

    pub(crate) async fn expire_requests(&self) -> Result<()> {
        let due = |pending: &Pending| -> Vec<i64> {
            let now = now().millis();
            pending.rows.iter().filter(|(_, (_, end))| *end <= now).map(|(id, _)| *id).take(100).collect()
        };
        if due(&self.0.pending.load()).is_empty() {
            return Ok(());
        }
        let mut transaction = self.begin().await?;
        transaction.close(&Author::system(), due(&transaction.pending), RequestStatus::Expired).await?;
        transaction.commit().await
    }

    pub(crate) async fn forget_requests(&self) -> Result<()> {
        let long_ago = now().millis() - KEPT;
        let old = request::Entity::find()
            .filter(Column::Status.ne(RequestStatus::Pending.as_str()))
            .filter(Column::ExpiresAt.lt(long_ago))
            .filter(sea_orm::Condition::any().add(Column::EndsAt.is_null()).add(Column::EndsAt.lt(long_ago)));
        let ids = old.select_only().column(Column::Id).into_query();
        self.write_alone(request::Entity::delete_many().filter(Column::Id.in_subquery(ids)).into_query()).await
    }
}

#[ext(PendingRequests)]
impl Store {
    /// The ids of a user's pending requests, each with what it is for. It needs no query.
    pub fn pending_of(&self, user_id: i64) -> Vec<(i64, Loan)> {
        self.0.pending.load().of(user_id).map(|(id, loan)| (id, loan.clone())).collect()
    }

    /// The same for any thread. Finding what they may decide takes a plan for each request, so it is left out unless
    /// it is known already or this runs aside.
    pub fn inbox_at_hand(&self, policy: &Policy, principal: &Principal, at: Timestamp) -> Inbox {
        self.find_inbox(policy, principal, at, is_aside())
    }

    /// A number that changes with any request.
    pub fn request_stamp(&self) -> i64 {
        self.0.state.load().request_stamp
    }
}

impl Transaction {
    /// Ends those that could no longer be made under the policy that has just been saved, and those of these users.
    pub(crate) async fn end_void_requests(&mut self, author: &Author, users: &[i64]) -> Result<()> {
        let is_void = |loan: &Loan| users.contains(&loan.user_id) || self.policy.check_loan(loan).is_err();
        let void = self.pending.rows.iter().filter(|(_, (loan, _))| is_void(loan)).map(|(id, _)| *id).collect();
        self.close(author, void, RequestStatus::Ended).await
    }

    async fn close(&mut self, author: &Author, ids: Vec<i64>, status: RequestStatus) -> Result<()> {
        for id in ids {
            match request::Entity::find_by_id(id).one(&self.db).await.map_err(unavailable)? {
                Some(row) => drop(self.settle(author, row, status).await?),
                None => drop(std::sync::Arc::make_mut(&mut self.pending).rows.remove(&id)),
            }
        }
        Ok(())
    }
}
