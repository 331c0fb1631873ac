//! Judging a write before the database is locked, so that however long that takes, nobody waits for it.

use std::sync::Arc;

use rolegate_core::{Actor, ChangeSet, Language, Plan, Policy, Reader, Result};

use super::transaction::Transaction;
use crate::{
    Author, Store, blocking,
    db::{Boxed, keeping_alive},
    now,
};

/// All that a verdict depends on.
#[derive(Clone)]
pub(crate) struct Judge {
    pub policy: Arc<Policy>,
    actor: Actor,
    /// The roles that anyone can get.
    registration_roles: Vec<String>,
    names_sign_in: bool,
}

#[derive(PartialEq)]
pub(super) enum Lock {
    Free,
    Held,
}

impl Judge {
    pub fn after(&self, plan: &Plan) -> Self {
        Self { policy: Arc::new(plan.policy().clone()), ..self.clone() }
    }
    pub fn reader(&self) -> Result<Reader<'_>> {
        self.policy.reader(&self.actor, now(), Language::English)
    }

    /// `None` for the system.
    #[cfg(feature = "scim")]
    pub fn subject(&self) -> Option<rolegate_core::Subject<'_>> {
        if let Actor::User(identity) = &self.actor { self.policy.subject(identity, now()) } else { None }
    }

    pub fn plan(&self, changes: ChangeSet) -> Result<Plan> {
        self.plan_as(&self.actor, changes)
    }

    pub fn plan_as(&self, actor: &Actor, changes: ChangeSet) -> Result<Plan> {
        let changes = changes.with_registration_roles(self.registration_roles.clone());
        self.policy.plan(actor, changes.where_names_sign_in(self.names_sign_in), now())
    }

    fn is_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.policy, &other.policy)
            && (&self.registration_roles, self.names_sign_in) == (&other.registration_roles, other.names_sign_in)
    }
}

impl Store {
    /// This node's own is added, as a restore may have taken it out of the database.
    pub(crate) fn registration_roles(&self) -> Vec<String> {
        let announced = self.0.state.load();
        announced
            .registration_roles
            .lines()
            .map(str::to_owned)
            .chain(self.0.options.registration_role.clone())
            .collect()
    }

    pub(crate) fn judge(&self, policy: Arc<Policy>, author: &Author) -> Judge {
        let (registration_roles, names_sign_in) = (self.registration_roles(), self.0.state.load().names_sign_in);
        Judge { policy, actor: author.actor.clone(), registration_roles, names_sign_in }
    }

    /// Takes the lock, and gives a verdict that holds under it. Each time that another write gets in between, more of
    /// them are held off: first this node's other changes to the policy, and then everything.
    pub(crate) async fn begin_judged<T: Send + 'static>(
        &self,
        author: &Author,
        verdict: impl Fn(&Judge) -> Result<T> + Send + Sync + 'static,
    ) -> Result<(Transaction, T)> {
        let verdict = Arc::new(verdict);
        self.begin_after(author, move |judge, _| {
            let verdict = verdict.clone();
            Box::pin(blocking(move || verdict(&judge)))
        })
        .await
    }

    /// The same for a verdict that may also read the database, unless it is told that the lock is held.
    pub(super) async fn begin_after<'a, T>(
        &self,
        author: &Author,
        ask: impl Fn(Judge, Lock) -> Boxed<'a, T>,
    ) -> Result<(Transaction, T)> {
        let mut policy_turn = None;
        loop {
            self.sync().await?;
            let (judge, is_last_try) = (self.judge(self.policy()?, author), policy_turn.is_some());
            let mut found = ask(judge.clone(), Lock::Free).await?;
            if !is_last_try {
                policy_turn = Some(self.0.policy_turn.clone().lock_owned().await);
            }
            let mut transaction = self.begin_as(author).await?;
            let latest = self.judge(transaction.policy.clone(), author);
            match (latest.is_like(&judge), is_last_try) {
                (true, _) => {}
                (false, true) => found = keeping_alive(&transaction.db, ask(latest, Lock::Held)).await?,
                (false, false) => continue,
            }
            transaction.policy_turn = policy_turn;
            return Ok((transaction, found));
        }
    }

    /// The same with the id of an account whose sessions and tokens the author may manage.
    pub(crate) async fn begin_managing(&self, author: &Author, username: &str) -> Result<(Transaction, i64)> {
        let username = username.to_owned();
        self.begin_judged(author, move |judge| judge.reader()?.managed_account(&username)).await
    }
}
