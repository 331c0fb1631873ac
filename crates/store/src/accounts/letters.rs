//! The links that wait to be mailed. They are rows, so any node sends them and a restart loses none.
//!
//! Only hashes are kept, so a link gets its secret when it is about to be sent, and a new one at each try.

use rolegate_core::{Actor, Identity, Language, Result, Timestamp};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryOrder, QueryTrait, sea_query::Expr};

use super::{digest, links::Purpose, random_text};
use crate::{Author, Client, Store, now, store::unavailable, tables::link};

/// After this many milliseconds another node takes over, should the one that is sending have stopped.
pub(crate) const LEASE: i64 = 300_000;

/// When to try again after this many earlier tries, if at all.
pub(crate) fn pause_after(attempts: i64) -> Option<i64> {
    [2, 10, 60, 300, 900, 3600].get(attempts as usize).map(|seconds| now().millis() + seconds * 1000)
}

/// What a mail server said, fit for the audit log.
pub(crate) fn shortened(cause: &str) -> String {
    cause.chars().filter(|c| !c.is_control()).take(500).collect()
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

impl Store {
    /// The next one that is due. Resets go first, since someone is waiting for each.
    #[doc(hidden)]
    pub async fn take_letter(&self) -> Result<Option<Letter>> {
        loop {
            let due = link::Entity::find().filter(link::Column::NextTryAt.lte(now().millis()));
            let first = due.order_by_desc(link::Column::Purpose).order_by_asc(link::Column::NextTryAt).one(&self.0.db);
            let Some(row) = first.await.map_err(unavailable)? else { return Ok(None) };
            self.sync().await?;
            let username =
                self.policy()?.subject(&Identity::new(row.user_id), now()).map(|user| user.username().to_owned());
            let username = username.filter(|_| now().millis() < row.expires_at);
            let secret = random_text::<32>()?;
            let claim = link::Entity::update_many()
                .col_expr(link::Column::Hash, Expr::value(digest(&secret)))
                .col_expr(link::Column::Attempts, Expr::value(row.attempts + 1))
                .col_expr(link::Column::NextTryAt, Expr::value(username.as_ref().map(|_| now().millis() + LEASE)))
                .filter(link::Column::Hash.eq(row.hash));
            if let (1, Some(username), Some(address)) =
                (self.count_written([claim.into_query()]).await?, username, row.address)
            {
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
    #[doc(hidden)]
    pub async fn settle_letter(&self, letter: &Letter, failure: Option<&str>, may_pass: bool) -> Result<()> {
        let failure = failure.map(shortened);
        let next_try_at =
            pause_after(letter.attempts).filter(|at| failure.is_some() && may_pass && *at < letter.expires_at.millis());
        let transaction = self.begin().await?;
        if let (Some(cause), None) = (&failure, next_try_at) {
            let mailer = Author::new(Actor::System, Client::new("mail", None, ""));
            transaction.record(&mailer, "mail_failed", Some(letter.user_id), cause).await?;
        }
        // Whoever refused a mail has seen its link.
        let hash = digest(&if failure.is_some() && !may_pass { random_text::<32>()? } else { letter.secret.clone() });
        let settled = link::Entity::update_many()
            .col_expr(link::Column::Hash, Expr::value(hash))
            .col_expr(link::Column::NextTryAt, Expr::value(next_try_at))
            .col_expr(link::Column::Failure, Expr::value(failure))
            .filter(link::Column::Hash.eq(digest(&letter.secret)));
        settled.exec(&transaction.db).await.map_err(unavailable)?;
        transaction.commit().await
    }
}
