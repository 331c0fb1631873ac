//! What becomes of a request. Each step reads its row under the lock that all nodes share, so it is taken once.

use rolegate_core::{
    ChangeSet, Code, Plan, Policy, Result, Timestamp,
    internal::{Deciding, LoanChanges},
    requests::{AccessRequest, RequestStatus},
    text,
};

use super::{
    requester::Requester,
    rows::{checked, find, no_such_request},
};
use crate::{Store, db::tables::request, now, policy::Judge, sharing::to_the_end};

/// What to do with a request. For [`Store::rule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ruling {
    Approve,
    Decline,
    /// One's own, while it waits.
    Withdraw,
    /// The role that one's own has given, before its time is up.
    HandBack,
}

impl Ruling {
    fn is_decision(self) -> bool {
        matches!(self, Self::Approve | Self::Decline)
    }

    /// Fails unless the caller may do this to that request now.
    fn check(self, policy: &Policy, by: &Requester, row: &request::Model) -> Result<()> {
        let (reader, loan) = (policy.reader(by.author.actor(), now(), by.language)?, row.loan());
        match (self.is_decision(), by.owns(policy, &loan)) {
            (false, true) => {}
            (_, false) if by.app.is_some() => return Err(no_such_request()),
            (true, _) => reader.require_deciding(&loan)?,
            (false, false) => {
                reader.require_deciding(&loan)?;
                return Err(Code::Forbidden.because(text!("only the asker withdraws a request or hands its role back")));
            }
        }
        row.require(self.status_before())
    }

    fn status_before(self) -> RequestStatus {
        if self == Self::HandBack { RequestStatus::Approved } else { RequestStatus::Pending }
    }

    fn changes(self, row: &request::Model, at: Timestamp) -> ChangeSet {
        match self {
            Self::Approve => ChangeSet::approval(row.loan(), at),
            Self::HandBack => ChangeSet::handing_back(row.loan(), Timestamp::from_millis(row.ends_at.unwrap_or(0))),
            Self::Decline | Self::Withdraw => ChangeSet::default(),
        }
    }

    fn status(self) -> RequestStatus {
        match self {
            Self::Approve => RequestStatus::Approved,
            Self::Decline => RequestStatus::Declined,
            Self::Withdraw => RequestStatus::Withdrawn,
            Self::HandBack => RequestStatus::Returned,
        }
    }
}

impl Store {
    async fn open_to(&self, by: &Requester, id: i64, ruling: Ruling) -> Result<request::Model> {
        self.sync().await?;
        let policy = self.policy()?;
        let row = find(&self.0.db, &policy, id).await?;
        ruling.check(&policy, by, &row).map(|()| row)
    }

    /// What a ruling would do to the policy. Nothing is saved.
    pub async fn preview_ruling(&self, by: &Requester, id: i64, ruling: Ruling) -> Result<Plan> {
        let row = self.open_to(by, id, ruling).await?;
        // A preview shows the account's other roles, and traffic.
        if by.app.is_some() {
            return Err(Code::Forbidden.because(text!("an app's own cookie opens no preview")));
        }
        self.preview(&by.author, ruling.changes(&row, now())).await
    }

    /// Approves, declines, withdraws or hands back. A decision's note is shown to the asker. With a `revision`, it is
    /// `stale` if the policy has moved on from that.
    pub async fn rule(
        &self,
        by: &Requester,
        id: i64,
        ruling: Ruling,
        note: &str,
        revision: Option<u64>,
    ) -> Result<AccessRequest> {
        let lane = self.0.planners.enter(by.user_id).await;
        let (row, note) = (self.open_to(by, id, ruling).await?, checked(note, 0, "note")?);
        let (store, by) = (self.clone(), by.clone());
        to_the_end(async move {
            let (_lane, ruler) = (lane, by.clone());
            let verdict = move |judge: &Judge| {
                let at = now();
                ruling.check(&judge.policy, &ruler, &row)?;
                Ok((judge.plan(ruling.changes(&row, at).only_at_revision(revision))?, at, row.ends_at))
            };
            let (mut transaction, (plan, at, ends_at)) = store.begin_judged(&by.author, verdict).await?;
            let mut row = find(&transaction.db, &transaction.policy, id).await?;
            row.require(ruling.status_before())?;
            if row.ends_at != ends_at {
                return Err(
                    Code::Stale.because(text!("the policy has changed since the preview; review the change again"))
                );
            }
            if ruling.is_decision() {
                (row.decided_by, row.note) = (Some(transaction.name_of(&by.author).to_owned()), note);
                row.ends_at = (ruling == Ruling::Approve).then_some(at.millis() + row.millis);
                transaction.notify(id, by.sends_mail.then_some(row.user_id).as_slice()).await?;
            }
            let row = transaction.settle(&by.author, row, ruling.status()).await?;
            transaction.apply(&by.author, plan).await?;
            let shown = row.shown(&transaction.policy, by.user_id, by.language);
            transaction.commit().await.map(|()| shown)
        })
        .await
    }
}
