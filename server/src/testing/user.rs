use std::sync::Arc;

use axum::{
    Router,
    body::Body,
    extract::Request,
    http::{HeaderValue, header, request::Parts},
    response::Response,
};
use leptos::{prelude::*, reactive::computed::ScopedFuture};
use leptos_axum::ResponseOptions;
use rolegate_axum::Guard;
use rolegate_core::{Change, Kind};
use rolegate_store::Author;
use tokio::sync::OnceCell;
use tower::{Layer, ServiceExt, service_fn};

use super::users::{PREFIX, Who, or_panic};
use crate::closed::reflect;

/// What all the users of one application share.
#[derive(Clone)]
pub(super) struct Stage {
    pub guard: Guard,
    pub router: Router,
    pub context: Arc<dyn Fn() + Send + Sync>,
}

/// A caller of a [`TestApp`](super::TestApp). A new user is made at its first use.
pub struct TestUser {
    stage: Stage,
    who: Who,
    number: u32,
    account: OnceCell<Option<(String, String)>>,
}

impl TestUser {
    pub(super) fn new(stage: Stage, who: Who, number: u32) -> Self {
        Self { stage, who, number, account: OnceCell::new() }
    }

    async fn account(&self) -> Option<&(String, String)> {
        let sign_in = async || or_panic(self.who.sign_in(self.stage.guard.store(), self.number).await);
        self.account.get_or_init(sign_in).await.as_ref()
    }

    /// The username, to give the user more through the store. A stranger's is empty.
    pub async fn username(&self) -> &str {
        self.account().await.map_or("", |(username, _)| username)
    }

    /// The id, to make rows that are the user's own. A stranger's is 0.
    pub async fn id(&self) -> i64 {
        let username = self.username().await;
        or_panic(self.stage.guard.store().policy()).id_of(Kind::User, username).unwrap_or_default()
    }

    /// Makes room again in roles that have a `max_members`.
    pub(super) async fn leave(self) {
        let key = self.username().await.to_owned();
        if key.starts_with(PREFIX) {
            let deletion = Change::Delete { kind: Kind::User, key, etag: None };
            or_panic(self.stage.guard.store().write(&Author::system(), deletion.into()).await);
        }
    }

    pub(super) async fn signed(&self, mut request: Request) -> Request {
        if let Some((_, token)) = self.account().await {
            request
                .headers_mut()
                .insert(header::AUTHORIZATION, or_panic(HeaderValue::try_from(format!("Bearer {token}"))));
        }
        request
    }

    /// Runs a server function as this user, as server rendering would: `user.call(publish(7)).await`.
    pub async fn call<F: Future>(&self, function: F) -> F::Output {
        let identify = self.stage.guard.clone().without_path_checks().layer(service_fn(reflect));
        let Ok(mut response) = identify.oneshot(self.signed(Request::default()).await).await;
        let parts: Parts = or_panic(response.extensions_mut().remove().ok_or(response.status()));
        let owner = Owner::new();
        let running = owner.with(|| {
            provide_context(parts);
            provide_context(ResponseOptions::default());
            (self.stage.context)();
            ScopedFuture::new(function)
        });
        running.await
    }

    /// Sends a `GET` through the guard.
    pub async fn get(&self, path: &str) -> Response {
        self.send(or_panic(Request::get(path).body(Body::empty()))).await
    }

    /// Sends any request through the guard. Rolegate's own API is there too.
    pub async fn send(&self, request: Request) -> Response {
        let Ok(response) = self.stage.router.clone().oneshot(self.signed(request).await).await;
        response
    }
}
