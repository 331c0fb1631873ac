//! From a cookie or a token to a user, without a query once it has been seen.

use std::sync::{Arc, atomic::Ordering};

use easy_ext::ext;
use rolegate_core::Result;
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QueryTrait, sea_query::Expr};
use tower_sessions::{Session, session::Id};

use crate::{
    Principal, Store,
    db::{
        CHUNK, digest, door,
        tables::{login, pass, token},
        unavailable,
    },
    memory::{Key, PENDING_LIFETIME, Proof, Stranger},
    now,
};

/// The one value that Rolegate keeps in a session: the id of its login row.
pub(super) const LOGIN_KEY: &str = "rolegate.login";
const MINUTE: i64 = 60_000;

impl Store {
    /// Who is signed in with this session id, if that is known without a query.
    pub fn recall(&self, session_id: Id, is_activity: bool) -> Option<Arc<Principal>> {
        self.cached(&Key::Session(session_id.0), is_activity)
    }

    /// Who is signed in with this session. A request that is activity puts off the idle timeout.
    pub async fn authenticate(&self, session: &Session, is_activity: bool) -> Result<Option<Arc<Principal>>> {
        let Some(id) = session.id() else { return Ok(None) };
        let load = async {
            let Some(login_id) = session.get::<String>(LOGIN_KEY).await.map_err(unavailable)? else { return Ok(None) };
            self.load_login(&login_id).await
        };
        self.cached_or(Key::Session(id.0), is_activity, load).await
    }

    /// The present state of a sign-in or token, for a request that lasts. It does not count as activity.
    pub async fn reauthenticate(
        &self,
        session_id: Option<Id>,
        principal: &Principal,
    ) -> Result<Option<Arc<Principal>>> {
        if let Some(pass) = &principal.pass {
            return self.cached_or(Key::Pass(pass.hash.clone()), false, self.load_pass(&pass.hash)).await;
        }
        match (&principal.proof, session_id) {
            (Proof::Token(token), _) => {
                self.cached_or(Key::Token(token.hash.clone()), false, self.load_token(&token.hash)).await
            }
            (Proof::Login(login), _) if principal.is_hosted() => {
                let key = Key::Hosted(login.user_id, login.gave_code);
                let known = self.cached_or(key, false, self.load_login(&login.id)).await?;
                Ok(known.or_else(|| Some(Principal::stranger().into())))
            }
            (Proof::Login(login), Some(id)) => {
                self.cached_or(Key::Session(id.0), false, self.load_login(&login.id)).await
            }
            (Proof::Login(_), None) => Ok(None),
        }
    }

    /// Whose API token this is.
    pub async fn authenticate_token(&self, token: &str) -> Result<Option<Arc<Principal>>> {
        let hash = digest(token);
        self.cached_or(Key::Token(hash.clone()), true, self.load_token(&hash)).await
    }

    /// Whose cookie for this app this is.
    pub async fn authenticate_for_app(
        &self,
        app_id: i64,
        cookie: &str,
        is_activity: bool,
    ) -> Result<Option<Arc<Principal>>> {
        let hash = digest(cookie);
        let principal = self.cached_or(Key::Pass(hash.clone()), is_activity, self.load_pass(&hash)).await?;
        Ok(principal.filter(|principal| principal.confined_to() == Some(app_id)))
    }

    async fn load_pass(&self, hash: &str) -> Result<Option<Principal>> {
        let row = pass::Entity::find_by_id(hash).filter(pass::Column::State.is_null()).one(&self.0.db).await;
        let Some(pass) = row.map_err(unavailable)? else { return Ok(None) };
        Ok(self.load_login(&pass.login_id).await?.map(|principal| Principal { pass: Some(pass.into()), ..principal }))
    }

    async fn load_token(&self, hash: &str) -> Result<Option<Principal>> {
        let row = token::Entity::find().filter(token::Column::Hash.eq(hash)).one(&self.0.db).await;
        Ok(row.map_err(unavailable)?.map(Principal::of_token))
    }

    pub(super) async fn load_login(&self, id: &str) -> Result<Option<Principal>> {
        login::Entity::find_by_id(id).one(&self.0.db).await.map_err(unavailable)?.map(Principal::of_login).transpose()
    }

    fn cached(&self, key: &Key, is_activity: bool) -> Option<Arc<Principal>> {
        self.if_live(self.0.cache.entries.get(key)?.clone(), is_activity)
    }

    /// A sign-in that looks idle here is read again, as it may have been busy on another node.
    pub(super) async fn cached_or(
        &self,
        key: Key,
        is_activity: bool,
        load: impl Future<Output = Result<Option<Principal>>>,
    ) -> Result<Option<Arc<Principal>>> {
        if let Some(principal) = self.cached(&key, is_activity) {
            return Ok(Some(principal));
        }
        let cache = &self.0.cache;
        let generation = cache.generation.load(Ordering::SeqCst);
        let found = Box::pin(async {
            let _connection = self.0.shares.lookups.acquire().await.map_err(unavailable)?;
            load.await
        });
        let Some(principal) = found.await?.and_then(|principal| self.if_live(Arc::new(principal), is_activity)) else {
            return Ok(None);
        };
        // The node must know the step that made this row: for the user, who may be new, and to notice if a restore
        // takes the row away again.
        self.sync().await?;
        cache.entries.insert(key.clone(), principal.clone());
        if cache.generation.load(Ordering::SeqCst) != generation {
            cache.entries.remove(&key);
        }
        Ok(Some(principal))
    }

    fn if_live(&self, principal: Arc<Principal>, is_activity: bool) -> Option<Arc<Principal>> {
        let now = now().millis();
        let is_live = match &principal.proof {
            Proof::Login(login) => self.is_live(login, principal.seen_at.load(Ordering::Relaxed), now),
            Proof::Token(token) => token.expires_at.is_none_or(|end| now < end),
        };
        if is_live && is_activity {
            principal.touch(now);
        }
        is_live.then_some(principal)
    }

    pub(super) fn is_live(&self, login: &login::Model, seen_at: i64, now: i64) -> bool {
        let options = &self.0.options;
        let is_pending = login.awaits_code || login.must_change_password || login.awaits_enrolment;
        let lifetime =
            (options.session_lifetime.as_millis() as i64).min(if is_pending { PENDING_LIFETIME } else { i64::MAX });
        (options.passwords || login.door != door::PASSWORD)
            && now - login.created_at < lifetime
            && now - seen_at < options.idle_timeout.as_millis() as i64
    }
}

#[ext(Recalling)]
impl Store {
    /// Whose API token this is, if that needs no query.
    pub fn recall_token(&self, token: &str) -> Option<Arc<Principal>> {
        self.cached(&Key::Token(digest(token)), true)
    }

    /// Likewise for an app's cookie.
    pub fn recall_for_app(&self, app_id: i64, cookie: &str, is_activity: bool) -> Option<Arc<Principal>> {
        self.cached(&Key::Pass(digest(cookie)), is_activity).filter(|principal| principal.confined_to() == Some(app_id))
    }

    /// Writes down when sessions and tokens were last used, in one batch and off the request path.
    pub async fn save_activity(&self) -> Result<()> {
        let (now, entries) = (now().millis(), &self.0.cache.entries);
        let interval = (self.0.options.idle_timeout.as_millis() as i64 / 4).min(MINUTE);
        let (mut logins, mut tokens) = (Vec::new(), Vec::new());
        entries.retain(|_, principal| {
            let seen_at = principal.seen_at.load(Ordering::Relaxed);
            if seen_at - principal.saved_seen_at.load(Ordering::Relaxed) >= interval {
                principal.saved_seen_at.store(seen_at, Ordering::Relaxed);
                match &principal.proof {
                    Proof::Login(login) => logins.push(login.id.clone()),
                    Proof::Token(token) => tokens.push(token.id),
                }
            }
            now - seen_at < self.0.options.idle_timeout.as_millis() as i64
        });
        for ids in logins.chunks(CHUNK) {
            let update = login::Entity::update_many().col_expr(login::Column::SeenAt, Expr::value(now));
            self.write_alone(update.filter(login::Column::Id.is_in(ids)).into_query()).await?;
        }
        for ids in tokens.chunks(CHUNK) {
            let update = token::Entity::update_many().col_expr(token::Column::SeenAt, Expr::value(now));
            self.write_alone(update.filter(token::Column::Id.is_in(ids.to_vec())).into_query()).await?;
        }
        Ok(())
    }
}
