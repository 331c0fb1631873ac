//! What is costly to work out, and so is kept with the revision that it is about.

use std::{
    ops::Range,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use crate::{
    Kind, Message,
    collections::{Id, PerRevision},
    report::Topic,
};

/// A [`Finding`](crate::report::Finding) before it is put into words.
pub(crate) struct Found {
    pub topic: Topic,
    pub kind: Kind,
    pub id: Id,
    pub note: Message,
}

/// One revision's findings. Reviewing reads every user, so they are kept until an assignment starts or ends.
pub(crate) type Findings = PerRevision<Mutex<Option<Reviewed>>>;

type Reviewed = (Arc<Vec<Found>>, Range<i64>);

impl Findings {
    pub fn get_or_review(&self, now: i64, review: impl FnOnce() -> (Vec<Found>, Range<i64>)) -> Arc<Vec<Found>> {
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.take_if(|(_, valid)| !valid.contains(&now));
        let keep = || {
            let (found, valid) = review();
            (found.into(), valid)
        };
        kept.get_or_insert_with(keep).0.clone()
    }
}

/// All users of one revision by name, from when that is first asked for.
pub(crate) type NameOrder = PerRevision<OnceLock<Vec<Id>>>;
