//! Waiting for one's turn at what all callers share.

use std::net::IpAddr;

use easy_ext::ext;
use rolegate_core::{Actor, Code, Result, internal::Owners, text};
use tokio::sync::SemaphorePermit;

use crate::{
    Store,
    db::unavailable,
    sharing::{Caller, Place, Queue, network, spawn_aside},
};

impl Store {
    pub(crate) fn tenant_of(&self, user_id: i64) -> i64 {
        self.0.policy.load().owner_of(user_id).unwrap_or(user_id)
    }

    /// The turn for queries that may read a whole table.
    pub(crate) async fn turn_to_report(&self, actor: &Actor) -> Result<(Place, SemaphorePermit<'_>)> {
        let user_id = if let Actor::User(identity) = actor { Some(identity.user_id()) } else { None };
        let place = self.0.shares.reporters.enter(user_id).await;
        Ok((place, self.0.shares.reports.acquire().await.map_err(unavailable)?))
    }
}

#[ext(Turns)]
impl Store {
    pub fn caller(&self, user_id: Option<i64>, address: Option<IpAddr>) -> Caller {
        user_id.map_or(Caller::Stranger(network(address)), |id| Caller::Tenant(self.tenant_of(id)))
    }

    /// Waits for the caller's turn, and then runs the work [aside](spawn_aside).
    pub async fn in_turn<T: Send + 'static>(
        &self,
        caller: Caller,
        queue: Queue,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<T> {
        let place = self.0.shares.work.enter((caller, queue)).await;
        let task = spawn_aside(async move { (work.await, place).0 })?;
        task.await.map_err(unavailable)
    }

    /// The turn for one small step that is taken in place: a question, or a piece of a file.
    pub async fn turn_to_ask(&self, caller: Caller) -> Place {
        let place = self.0.shares.questions.enter(caller).await;
        // The answer needs no waiting, so without this the lane would never fill, and the thread's queue would.
        tokio::task::yield_now().await;
        place
    }

    /// The turn to authenticate a session or token that could not be recalled.
    pub async fn turn_to_look_up(&self, address: Option<IpAddr>) -> Place {
        self.0.shares.lookers.enter(network(address)).await
    }

    /// A download lasts as long as its reader likes, so further ones are refused rather than queued.
    pub fn turn_to_download(&self, caller: Caller) -> Result<Place> {
        let busy = || Code::RateLimited.because(text!("two of your downloads are under way; wait for one to end"));
        self.0.shares.downloads.try_enter(caller).ok_or_else(busy)
    }
}
