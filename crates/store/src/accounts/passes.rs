//! One sign-in for several origins. A code carries it to an app's origin, and there becomes that app's own cookie.
//!
//! Both only point at the sign-in's row, so whatever ends the sign-in ends them.

use rolegate_core::{Code, Error, GuardedApp, Result, text};
use sea_orm::{ColumnTrait, Condition, EntityTrait, IntoActiveModel, PaginatorTrait, QueryFilter, QueryTrait};

use crate::{
    Principal, Store,
    db::{digest, random_text, tables::pass, unavailable},
    now,
};

const CODE_LIFETIME: i64 = 60_000;
/// Enough for a browser that restores many tabs at once.
const MOST_CODES: u64 = 100;

/// A secret that a browser keeps on an app's origin while it fetches a code, so that the code works for it alone.
pub struct Challenge(String);

impl Challenge {
    /// The one that the browser has, so that its tabs share it, or else a new one.
    pub fn or_new(held: Option<&str>) -> Result<Self> {
        held.filter(|secret| is_random_text(secret))
            .map_or_else(random_text::<32>, |secret| Ok(secret.to_owned()))
            .map(Self)
    }

    /// For the browser's cookie.
    pub fn secret(&self) -> &str {
        &self.0
    }

    /// For URLs, where others may see it.
    pub fn state(&self) -> String {
        digest(&self.0)
    }
}

/// Whether it has the form of 32 bytes in Base64 for URLs.
fn is_random_text(text: &str) -> bool {
    text.len() == 43 && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

impl Store {
    /// A code that works once, within a minute, on one of an app's origins, for the browser whose [`Challenge`] has
    /// this state. `principal` must have finished signing in.
    pub async fn issue_code(
        &self,
        principal: &Principal,
        app: GuardedApp<'_>,
        origin: &str,
        state: &str,
    ) -> Result<String> {
        if !app.origins().iter().any(|listed| listed == origin) || !is_random_text(state) {
            return Err(Code::BadRequest.because(text!("this sign-in link is broken; open the application again")));
        }
        let (login_id, now) = (principal.own_login_id()?, now().millis());
        let waiting =
            pass::Entity::find().filter(pass::Column::LoginId.eq(login_id)).filter(pass::Column::State.is_not_null());
        if waiting.filter(pass::Column::ExpiresAt.gt(now)).count(&self.0.db).await.map_err(unavailable)? >= MOST_CODES {
            return Err(Code::RateLimited
                .because(text!("too many sign-ins to applications are under way; try again in a minute")));
        }
        let code = random_text::<32>()?;
        let row = pass::Model {
            hash: digest(&code),
            login_id: login_id.into(),
            app_id: app.id(),
            origin: origin.into(),
            state: Some(state.into()),
            expires_at: now + CODE_LIFETIME,
        };
        self.write_alone(pass::Entity::insert(row.into_active_model()).into_query()).await.map(|()| code)
    }

    /// Uses up a code, even if it then turns out to be another browser's or origin's. Returns the id of its app, its
    /// origin, and the value of that app's cookie.
    pub async fn redeem_code(
        &self,
        code: &str,
        challenge: &Challenge,
        is_at: impl Fn(&str) -> bool,
    ) -> Result<(i64, String, String)> {
        let useless = || -> Error {
            Code::BadRequest.because(text!("this sign-in link has been used, has expired or is another browser's; allow cookies, and open the application again"))
        };
        let this_code =
            Condition::all().add(pass::Column::Hash.eq(digest(code))).add(pass::Column::State.is_not_null());
        let row = pass::Entity::find()
            .filter(this_code.clone())
            .one(&self.0.db)
            .await
            .map_err(unavailable)?
            .ok_or_else(useless)?;
        let is_first = self.count_written([pass::Entity::delete_many().filter(this_code).into_query()]).await? == 1;
        if !is_first || row.expires_at <= now().millis() || row.state != Some(challenge.state()) || !is_at(&row.origin)
        {
            return Err(useless());
        }
        // A browser keeps one cookie for an app's origin, so earlier ones are of no use to it.
        let earlier = pass::Entity::delete_many()
            .filter(pass::Column::LoginId.eq(&row.login_id))
            .filter(pass::Column::AppId.eq(row.app_id))
            .filter(pass::Column::Origin.eq(&row.origin))
            .filter(pass::Column::State.is_null());
        self.write_alone(earlier.into_query()).await?;
        let (secret, app_id, origin) = (random_text::<32>()?, row.app_id, row.origin.clone());
        let expires_at = now().millis() + self.0.options.session_lifetime.as_millis() as i64;
        let cookie = pass::Model { hash: digest(&secret), state: None, expires_at, ..row };
        self.write_alone(pass::Entity::insert(cookie.into_active_model()).into_query())
            .await
            .map(|()| (app_id, origin, secret))
    }
}
