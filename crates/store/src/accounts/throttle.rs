//! Slows down guessing. Each allowance refills with time, so nothing is ever locked for good.
//! Allowances are rows, so all nodes share them and a restart forgets none.

use std::net::IpAddr;

use rolegate_core::{Code, Result, text};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter, sea_query::OnConflict};

use crate::{
    Store,
    db::{digest, tables::throttle, unavailable},
    now,
    policy::Transaction,
};

pub(crate) enum Allowance {
    /// Failed sign-ins to one account from one address.
    Pair(String, Option<IpAddr>),
    /// Failed sign-ins from one address.
    Address(Option<IpAddr>),
    /// Failed sign-ins to one account from anywhere.
    Account(String),
    /// Registrations from one address.
    Registration(Option<IpAddr>),
    /// Registrations from anywhere.
    Registrations,
    /// Requests for a reset from one address.
    ResetFrom(Option<IpAddr>),
    /// Requests for a reset from anywhere.
    Resets,
    /// Reset mails to one user.
    ResetOf(i64),
    /// Invitations that one owner has mailed to staff.
    InvitationsBy(i64),
    /// Requests for access by one user.
    RequestsBy(i64),
}

impl Allowance {
    /// How many at once, and how many milliseconds each takes to come back.
    fn rate(&self) -> (i64, i64) {
        let (burst, seconds) = match self {
            Self::Pair(..) => (5, 30),
            Self::Address(_) => (50, 5),
            Self::Account(_) => (20, 60),
            Self::Registration(_) | Self::ResetFrom(_) => (10, 60),
            Self::Registrations | Self::Resets => (200, 1),
            Self::ResetOf(_) => (3, 1200),
            Self::InvitationsBy(_) => (1000, 86),
            Self::RequestsBy(_) => (60, 60),
        };
        (burst, seconds * 1000)
    }

    fn id(&self) -> String {
        let at = |address: &Option<IpAddr>| address.map(|address| address.to_string()).unwrap_or_default();
        digest(&match self {
            Self::Pair(account, address) => format!("pair {account} {}", at(address)),
            Self::Address(address) => format!("address {}", at(address)),
            Self::Account(account) => format!("account {account}"),
            Self::Registration(address) => format!("registration {}", at(address)),
            Self::Registrations => "registrations".into(),
            Self::ResetFrom(address) => format!("reset from {}", at(address)),
            Self::Resets => "resets".into(),
            Self::ResetOf(user) => format!("reset of {user}"),
            Self::InvitationsBy(user) => format!("invitations by {user}"),
            Self::RequestsBy(user) => format!("requests by {user}"),
        })
    }
}

/// For each allowance, the milliseconds until it is whole again.
async fn debts(db: &impl ConnectionTrait, allowances: &[Allowance]) -> Result<Vec<i64>> {
    let ids: Vec<String> = allowances.iter().map(Allowance::id).collect();
    let rows = throttle::Entity::find().filter(throttle::Column::Id.is_in(&ids)).all(db).await.map_err(unavailable)?;
    let debt =
        |id: &String| rows.iter().find(|row| row.id == *id).map_or(0, |row| (row.whole_at - now().millis()).max(0));
    Ok(ids.iter().map(debt).collect())
}

/// Fails unless each allowance has this many left.
pub(super) async fn check(db: &impl ConnectionTrait, allowances: &[Allowance], count: i64) -> Result<()> {
    let waits = allowances.iter().zip(debts(db, allowances).await?).map(|(allowance, debt)| {
        let (burst, each) = allowance.rate();
        debt - each * (burst - count)
    });
    match waits.max().filter(|wait| *wait > 0) {
        Some(wait) => {
            Err(Code::RateLimited.because(text!("too many attempts; try again in {0} seconds", wait / 1000 + 1)))
        }
        None => Ok(()),
    }
}

impl Transaction {
    pub(super) async fn spend(&self, allowances: &[Allowance], count: i64) -> Result<()> {
        let rows = allowances.iter().zip(debts(&self.db, allowances).await?).map(|(allowance, debt)| {
            let (burst, each) = allowance.rate();
            let whole_at = now().millis() + (debt + each * count).min(each * burst);
            throttle::Model { id: allowance.id(), whole_at }.into_active_model()
        });
        let replace = OnConflict::column(throttle::Column::Id).update_column(throttle::Column::WholeAt).to_owned();
        let insert = throttle::Entity::insert_many(rows.collect::<Vec<_>>()).on_conflict(replace);
        insert.exec_without_returning(&self.db).await.map(drop).map_err(unavailable)
    }

    pub(super) async fn restore(&self, allowance: &Allowance) -> Result<()> {
        throttle::Entity::delete_by_id(allowance.id()).exec(&self.db).await.map(drop).map_err(unavailable)
    }
}

impl Store {
    /// Takes one of each, or fails. Whoever has none left is turned away without the lock.
    pub(crate) async fn take_one(&self, allowances: &[Allowance]) -> Result<()> {
        check(&self.0.db, allowances, 1).await?;
        let transaction = self.begin().await?;
        check(&transaction.db, allowances, 1).await?;
        transaction.spend(allowances, 1).await?;
        transaction.commit().await
    }
}
