//! Reading requests: one's own, and those that one may decide.

use std::{collections::HashMap, sync::Arc};

use rolegate_core::{
    Kind, Page, Policy, Query, Reader, Result,
    internal::{Deciding, Loan, LoanPreviews},
    requests::{AccessRequest, RequestQuery, RequestStatus},
};
use sea_orm::{ColumnTrait, Condition, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use super::{
    requester::Requester,
    rows::{exists, find, no_such_request, status_now},
};
use crate::{
    Store, blocking,
    db::{
        tables::request::{self, Column},
        unavailable,
    },
    now,
};

/// A request without its texts.
type Brief = (i64, i64, i64, Option<String>, i64, String, i64);

impl Requester {
    fn reader<'a>(&self, policy: &'a Policy) -> Result<Reader<'a>> {
        policy.reader(self.author.actor(), now(), self.language)
    }

    fn sees(&self, policy: &Policy, reader: &Reader<'_>, loan: &Loan) -> bool {
        exists(policy, loan) && (self.owns(policy, loan) || (self.app.is_none() && reader.may_decide(loan)))
    }

    /// For a row that they see.
    fn show(&self, policy: &Policy, reader: &Reader<'_>, row: request::Model) -> AccessRequest {
        let is_to_decide = row.status() == RequestStatus::Pending && row.user_id != self.user_id;
        let (loan, mut shown) = (row.loan(), row.shown(policy, self.user_id, self.language));
        shown.preview = is_to_decide.then(|| reader.preview_approval(&loan));
        shown.may_hand_back =
            shown.may_hand_back && shown.until.is_some_and(|until| reader.may_hand_back(&loan, until));
        shown
    }
}

impl Store {
    /// One request. Any that is not the caller's own, nor theirs to decide, is `not_found`.
    pub async fn request(&self, by: &Requester, id: i64) -> Result<AccessRequest> {
        self.sync().await?;
        let (policy, by) = (self.policy()?, by.clone());
        let row = find(&self.0.db, &policy, id).await?;
        blocking(move || {
            let reader = by.reader(&policy)?;
            let is_seen = by.sees(&policy, &reader, &row.loan());
            is_seen.then(|| by.show(&policy, &reader, row)).ok_or_else(no_such_request)
        })
        .await
    }

    /// The caller's own requests, and those that they may decide, the newest first.
    pub async fn requests(&self, by: &Requester, query: &RequestQuery) -> Result<Page<AccessRequest>> {
        self.sync().await?;
        let (policy, by, mut paging) = (self.policy()?, Arc::new(by.clone()), Query::default());
        (paging.limit, paging.offset) = (query.limit, query.offset);
        let (window, wanted) = (paging.window()?, query.status);
        let decides = by.app.is_none() && by.reader(&policy)?.may_decide_any();
        let whose = Condition::all()
            .add_option((query.own == Some(true) || !decides).then(|| Column::UserId.eq(by.user_id)))
            .add_option((query.own == Some(false)).then(|| Column::UserId.ne(by.user_id)))
            .add_option(
                query.decided.then(|| Column::DecidedBy.eq(policy.key_of(Kind::User, by.user_id).unwrap_or_default())),
            )
            .add_option(
                wanted.map(|status| Column::Status.is_in([status, RequestStatus::Pending].map(RequestStatus::as_str))),
            );
        let brief = [
            Column::Id,
            Column::UserId,
            Column::RoleId,
            Column::Place,
            Column::Millis,
            Column::Status,
            Column::ExpiresAt,
        ];
        let newest = request::Entity::find().filter(whose).order_by_desc(Column::Id).select_only().columns(brief);
        let all: Vec<Brief> = {
            let _turn = self.turn_to_report(by.author.actor()).await?;
            newest.into_tuple().all(&self.0.db).await.map_err(unavailable)?
        };

        let (snapshot, viewer) = (policy.clone(), by.clone());
        let ids = blocking(move || {
            let (reader, mut verdicts) = (viewer.reader(&snapshot)?, HashMap::new());
            let seen = all.into_iter().filter_map(|(id, user_id, role_id, on, millis, status, expires_at)| {
                wanted.is_none_or(|wanted| wanted == status_now(&status, expires_at)).then_some(())?;
                let loan = verdicts.entry(Loan { user_id, role_id, on, millis });
                loan.or_insert_with_key(|loan| viewer.sees(&snapshot, &reader, loan)).then_some(id)
            });
            Ok(Page::of(seen, window, |id| id))
        })
        .await?;
        let page = request::Entity::find().filter(Column::Id.is_in(ids.items)).order_by_desc(Column::Id);
        let rows = page.all(&self.0.db).await.map_err(unavailable)?;
        blocking(move || {
            let reader = by.reader(&policy)?;
            Ok(Page::new(rows.into_iter().map(|row| by.show(&policy, &reader, row)).collect(), ids.total))
        })
        .await
    }
}
