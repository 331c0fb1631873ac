//! From the application's word on who is signed in to a caller.

use std::sync::Arc;

use axum::http::request::Parts;
use rolegate_core::{Code, Result, text};
use rolegate_store::{
    Client, Principal,
    internal::{Hosting, Stranger},
    now,
};

use crate::{
    Guard, HostLogin, HostUser,
    request::{self, is_activity},
};

impl HostLogin {
    pub(crate) async fn principal(&self, guard: &Guard, parts: &Parts) -> Result<Option<Arc<Principal>>> {
        let store = guard.store();
        store.announce_host_login(self.role.as_deref()).await?;
        let failed = |cause| Code::Unavailable.because(text!("the application's login failed: {0}", cause));
        let Some(HostUser { username, has_second_factor }) = (self.identify)(parts.clone()).await.map_err(failed)?
        else {
            return Ok(None);
        };
        let client = || Client::new("host", guard.address_of(parts), request::user_agent(&parts.headers));
        if let Some(role) = &self.role
            && store.policy()?.user(&username, now()).is_none()
        {
            store.create_hosted(&username, role, &client()).await?;
        }
        let policy = store.policy()?;
        let user = policy.user(&username, now()).filter(|user| user.username() == username && user.is_enabled());
        let is_open = |id: &i64| *id != FIRST_ADMIN || username != "admin" || self.includes_first_admin;
        let known = match user.map(|user| user.id()).filter(is_open) {
            Some(id) => store.authenticate_hosted(id, has_second_factor, is_activity(parts), client).await?,
            None => None,
        };
        Ok(known.or_else(|| Some(Principal::stranger().into())))
    }
}

/// The id of the account that a new database is made with.
const FIRST_ADMIN: i64 = 1;
