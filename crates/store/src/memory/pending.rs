//! The requests that wait, in memory on every node, so that counting them for an open page costs no query.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Mutex,
};

use rolegate_core::{Result, internal::Loan, requests::RequestStatus};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter};

use crate::{
    db::{
        tables::request::{self, Column},
        unavailable,
    },
    now,
};

#[derive(Default)]
pub(crate) struct Pending {
    /// By id, each with when it expires.
    pub(crate) rows: BTreeMap<i64, (Loan, i64)>,
    /// By the hash of a viewer and a revision.
    pub(crate) inboxes: Mutex<HashMap<u64, Inbox>>,
}

/// What an open page needs to know about requests. From [`Store::inbox`](crate::Store::inbox).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inbox {
    /// How many the caller may decide.
    pub waiting: u32,
    /// Changes with those, and with the caller's own that wait. 0 if there are none, and nothing to ask for.
    pub version: u32,
}

impl Clone for Pending {
    fn clone(&self) -> Self {
        Self { rows: self.rows.clone(), inboxes: Mutex::default() }
    }
}

impl Pending {
    pub async fn load(db: &impl ConnectionTrait) -> Result<Self> {
        Self::default().with(db, Column::Status.eq(RequestStatus::Pending.as_str())).await
    }

    /// With what has happened after that stamp.
    pub async fn since(&self, db: &impl ConnectionTrait, stamp: i64) -> Result<Self> {
        self.clone().with(db, Column::Stamp.gt(stamp)).await
    }

    async fn with(mut self, db: &impl ConnectionTrait, which: sea_orm::sea_query::Expr) -> Result<Self> {
        request::Entity::find()
            .filter(which)
            .all(db)
            .await
            .map_err(unavailable)?
            .iter()
            .for_each(|row| self.follow(row));
        Ok(self)
    }

    pub(crate) fn follow(&mut self, row: &request::Model) {
        match row.status == RequestStatus::Pending.as_str() {
            true => self.rows.insert(row.id, (row.loan(), row.expires_at)),
            false => self.rows.remove(&row.id),
        };
    }

    /// Those of one user that have not expired.
    pub(crate) fn of(&self, user_id: i64) -> impl Iterator<Item = (i64, &Loan)> {
        let now = now().millis();
        let theirs = self.rows.iter().filter(move |(_, (loan, end))| loan.user_id == user_id && now < *end);
        theirs.map(|(id, (loan, _))| (*id, loan))
    }
}

impl request::Model {
    pub(crate) fn loan(&self) -> Loan {
        Loan { user_id: self.user_id, role_id: self.role_id, on: self.place.clone(), millis: self.millis }
    }
}
