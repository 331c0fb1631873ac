//! API tokens. One only names its user, whose rights are looked up on each request.

use rolegate_core::{Actor, Code, Error, Page, Query, Result, Timestamp, text};
use sea_orm::{
    ActiveValue::NotSet, ColumnTrait, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter, QueryOrder,
    QuerySelect,
};
use serde::Serialize;

use crate::{
    Author, Store,
    db::{CHUNK, digest, random_text, tables::token, unavailable},
    now,
    policy::Transaction,
};

const MOST_TOKENS: u64 = 1000;

/// A token without its secret. From [`Store::tokens`].
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct TokenInfo {
    pub id: i64,
    pub name: String,
    pub created_at: Timestamp,
    pub expires_at: Option<Timestamp>,
    /// When it was last used, to within a minute.
    pub seen_at: Option<Timestamp>,
}

fn info(row: token::Model) -> TokenInfo {
    let time = Timestamp::from_millis;
    TokenInfo {
        id: row.id,
        name: row.name,
        created_at: time(row.created_at),
        expires_at: row.expires_at.map(time),
        seen_at: row.seen_at.map(time),
    }
}

/// Revokes every token of these users, on every node.
pub(crate) async fn end_tokens(transaction: &mut Transaction, author: &Author, users: &[i64]) -> Result<()> {
    for ids in users.chunks(CHUNK) {
        let theirs = token::Column::UserId.is_in(ids.to_vec());
        let counts = token::Entity::find().filter(theirs.clone()).select_only().column(token::Column::UserId);
        let counts = counts.column_as(token::Column::Id.count(), "count").group_by(token::Column::UserId);
        for (user_id, count) in counts.into_tuple::<(i64, i64)>().all(&transaction.db).await.map_err(unavailable)? {
            transaction.revoke_cached(Some(user_id)).await?;
            transaction.record(author, "token_revoked", Some(user_id), &format!("all ({count})")).await?;
        }
        token::Entity::delete_many().filter(theirs).exec(&transaction.db).await.map_err(unavailable)?;
    }
    Ok(())
}

impl Store {
    /// Makes a token and returns its secret, of which only a hash is kept. For the author's own account or
    /// sub-accounts, or for anyone's if they may escalate. An account has at most 1,000.
    pub async fn create_token(
        &self,
        author: &Author,
        username: &str,
        name: &str,
        expires_at: Option<Timestamp>,
    ) -> Result<(TokenInfo, String)> {
        let username = username.to_owned();
        let (transaction, user_id) =
            self.begin_judged(author, move |judge| judge.reader()?.token_account(&username)).await?;
        let name = name.trim();
        if !(1..=128).contains(&name.chars().count()) || name.contains(char::is_control) {
            return Err(Error::invalid(text!("a token's name is one line of 1 to 128 characters")).at("name"));
        }
        if expires_at.is_some_and(|end| end <= now()) {
            return Err(Error::invalid(text!("a token must expire in the future")).at("expires_at"));
        }
        let theirs = token::Entity::find().filter(token::Column::UserId.eq(user_id));
        if author.user_id().is_some() && theirs.count(&transaction.db).await.map_err(unavailable)? >= MOST_TOKENS {
            return Err(Code::TooLarge.because(text!("an account has at most 1,000 tokens; revoke one first")));
        }
        let secret = format!("rg_{}", random_text::<32>()?);
        let mut row = token::Model {
            user_id,
            name: name.to_owned(),
            hash: digest(&secret),
            created_at: now().millis(),
            expires_at: expires_at.map(Timestamp::millis),
            ..Default::default()
        };
        let insert = token::Entity::insert(token::ActiveModel { id: NotSet, ..row.clone().into_active_model() });
        row.id = insert.exec(&transaction.db).await.map_err(unavailable)?.last_insert_id;
        transaction.record(author, "token_created", Some(user_id), name).await?;
        transaction.commit().await.map(|()| (info(row), secret))
    }

    /// All of a user's tokens, newest first.
    pub async fn tokens(&self, actor: &Actor, username: &str) -> Result<Vec<TokenInfo>> {
        let rows = self.tokens_of(actor, username)?.all(&self.0.db).await.map_err(unavailable)?;
        Ok(rows.into_iter().map(info).collect())
    }

    /// The query's window of them.
    pub async fn token_page(&self, actor: &Actor, username: &str, query: &Query) -> Result<Page<TokenInfo>> {
        let (theirs, window, db) = (self.tokens_of(actor, username)?, query.window()?, &self.0.db);
        let total = theirs.clone().count(db).await.map_err(unavailable)?;
        let rows = theirs.offset(window.start as u64).limit(window.len() as u64).all(db).await.map_err(unavailable)?;
        Ok(Page::new(rows.into_iter().map(info).collect(), total))
    }

    fn tokens_of(&self, actor: &Actor, username: &str) -> Result<sea_orm::Select<token::Entity>> {
        let theirs = token::Column::UserId.eq(self.managed_account(actor, username)?);
        Ok(token::Entity::find().filter(theirs).order_by_desc(token::Column::Id))
    }

    /// Revokes all of a user's tokens, on every node.
    pub async fn revoke_tokens(&self, author: &Author, username: &str) -> Result<()> {
        let (mut transaction, user_id) = self.begin_managing(author, username).await?;
        end_tokens(&mut transaction, author, &[user_id]).await?;
        transaction.commit().await
    }

    /// Revokes one of a user's tokens, on every node.
    pub async fn revoke_token(&self, author: &Author, username: &str, id: i64) -> Result<()> {
        let (mut transaction, user_id) = self.begin_managing(author, username).await?;
        let theirs = token::Entity::find_by_id(id).filter(token::Column::UserId.eq(user_id));
        let row = theirs.one(&transaction.db).await.map_err(unavailable)?;
        let row = row.ok_or_else(|| Code::NotFound.because(text!("there is no such token")))?;
        token::Entity::delete_by_id(id).exec(&transaction.db).await.map_err(unavailable)?;
        transaction.revoke_cached(Some(user_id)).await?;
        transaction.record(author, "token_revoked", Some(user_id), &row.name).await?;
        transaction.commit().await
    }
}
