//! The links that wait to be mailed. They are rows, so any node sends them and a restart loses none.
//!
//! Only hashes are kept, so a link gets its secret when it is about to be sent, and a new one at each try.

use std::time::Duration;

use easy_ext::ext;
use rolegate_core::{Actor, Identity, Language, Result, Timestamp};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QueryTrait, sea_query::Expr};

use super::links::Purpose;
use crate::{
    Author, Client, Store,
    db::{digest, random_text, tables::link, unavailable},
    now,
};

/// After this many milliseconds another node takes over, should the one that is sending have stopped.
pub(crate) const LEASE: i64 = Letter::LONGEST_SEND.as_millis() as i64 + 180_000;

/// When to try again after this many earlier tries, if at all. They go on for a good week, which no link outlasts.
pub(crate) fn pause_after(attempts: i64) -> Option<i64> {
    let seconds: i64 = match attempts {
        0 => 2,
        1 => 10,
        2 => 60,
        3 => 300,
        4..700 => 900,
        _ => return None,
    };
    Some(now().millis() + seconds * 1000)
}

/// What a mail server said, fit for the audit log.
pub(crate) fn shortened(cause: &str) -> String {
    cause.chars().filter(|c| !c.is_control()).take(500).collect()
}

fn mailer() -> Author {
    Author::new(Actor::System, Client::new("mail", None, ""))
}

/// A link that this node is to mail now.
pub struct Letter {
    pub username: String,
    pub address: String,
    pub language: Language,
    pub secret: String,
    pub is_invitation: bool,
    pub expires_at: Timestamp,
    user_id: i64,
    attempts: i64,
}

impl Letter {
    /// How long a node may spend on one mail, of either kind. Its claim on the mail lasts longer than that.
    pub const LONGEST_SEND: Duration = Duration::from_secs(12 * 60);
}

impl Store {
    async fn note_try(
        &self,
        letter: &Letter,
        failure: Option<&str>,
        next_try_at: Option<i64>,
        secret: &str,
    ) -> Result<()> {
        let failure = failure.map(shortened);
        let transaction = self.begin().await?;
        if let (Some(cause), None) = (&failure, next_try_at) {
            transaction.record(&mailer(), "mail_failed", Some(letter.user_id), cause).await?;
        }
        let settled = link::Entity::update_many()
            .col_expr(link::Column::Hash, Expr::value(digest(secret)))
            .col_expr(link::Column::NextTryAt, Expr::value(next_try_at))
            .col_expr(link::Column::Failure, Expr::value(failure))
            .filter(link::Column::Hash.eq(digest(&letter.secret)));
        settled.exec(&transaction.db).await.map_err(unavailable)?;
        transaction.commit().await
    }
}

#[ext(Letters)]
impl Store {
    /// The next one that is due. Resets go first, since someone is waiting for each.
    pub async fn take_letter(&self) -> Result<Option<Letter>> {
        loop {
            let due = link::Entity::find().filter(link::Column::NextTryAt.lte(now().millis()));
            let first = due.order_by_desc(link::Column::Purpose).order_by_asc(link::Column::NextTryAt).one(&self.0.db);
            let Some(row) = first.await.map_err(unavailable)? else { return Ok(None) };
            self.sync().await?;
            let username =
                self.policy()?.subject(&Identity::new(row.user_id), now()).map(|user| user.username().to_owned());
            let has_expired = row.expires_at <= now().millis();
            let username = username.filter(|_| !has_expired);
            let secret = random_text::<32>()?;
            let claim = link::Entity::update_many()
                .col_expr(link::Column::Hash, Expr::value(digest(&secret)))
                .col_expr(link::Column::Attempts, Expr::value(row.attempts + 1))
                .col_expr(link::Column::NextTryAt, Expr::value(username.as_ref().map(|_| now().millis() + LEASE)))
                .filter(link::Column::Hash.eq(row.hash));
            let is_claimed = self.count_written([claim.into_query()]).await? == 1;
            if is_claimed && has_expired {
                let transaction = self.begin().await?;
                let cause = "the link expired before it could be mailed";
                transaction.record(&mailer(), "mail_failed", Some(row.user_id), cause).await?;
                transaction.commit().await?;
            }
            if let (true, Some(username), Some(address)) = (is_claimed, username, row.address) {
                return Ok(Some(Letter {
                    username,
                    address,
                    language: Language::negotiate(&row.language),
                    secret,
                    is_invitation: row.purpose == Purpose::Invitation.as_str(),
                    expires_at: Timestamp::from_millis(row.expires_at),
                    user_id: row.user_id,
                    attempts: row.attempts,
                }));
            }
        }
    }

    /// Notes that it went out, or why not. A failure that `may_pass` is tried again, and a final one is audited.
    pub async fn settle_letter(&self, letter: &Letter, failure: Option<&str>, may_pass: bool) -> Result<()> {
        let next_try_at =
            pause_after(letter.attempts).filter(|at| failure.is_some() && may_pass && *at < letter.expires_at.millis());
        // Whoever refused a mail may have seen its link.
        let secret = if failure.is_some() { random_text::<32>()? } else { letter.secret.clone() };
        self.note_try(letter, failure, next_try_at, &secret).await
    }

    /// Notes that the mail server took all of it and never answered. It may arrive, so its link stays good, and it is
    /// not sent again.
    pub async fn settle_unconfirmed_letter(&self, letter: &Letter, cause: &str) -> Result<()> {
        self.note_try(letter, Some(cause), None, &letter.secret).await
    }
}
