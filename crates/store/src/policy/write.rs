//! The one write path: plan, then rows, audit entry and next revision in one transaction, then the snapshot.

use std::sync::Arc;

use rolegate_core::{
    ChangeSet, Kind, Plan, Policy, Result,
    internal::{Aftermath, PlannedRows},
};

use super::{
    groups::{self, Consequences, MOST_AUDITED},
    judging::{Judge, Lock},
    reset::Reset,
    rows::{encode_last_ids, save_rows},
    transaction::Transaction,
};
use crate::{
    Author, Store, blocking,
    db::{Boxed, keeping_alive, tables::audit},
    sharing::to_the_end,
};

/// The detail of an undo's audit entry, before the id of the entry that it takes back.
pub(crate) const UNDOES: &str = "undo of entry ";

type Build = Box<dyn FnOnce(&Policy) -> Result<ChangeSet> + Send>;

impl Store {
    /// Makes the changes if the author may and all rules hold. Once it returns, every later request sees them.
    ///
    /// A user's changes are judged before the database is locked, so that however long that takes, nobody waits for it.
    pub async fn write(&self, author: &Author, changes: ChangeSet) -> Result<Plan> {
        let Some(user_id) = author.user_id() else { return self.submit(author, false, |_| Ok(changes)).await };
        let lane = self.0.planners.enter(user_id).await;
        let (store, author) = (self.clone(), author.clone());
        to_the_end(async move {
            let _lane = lane;
            let verdict = |judge, lock| Box::pin(store.foresee(judge, changes.clone(), lock)) as Boxed<'_, _>;
            let (mut transaction, (plan, foreseen)) = store.begin_after(&author, verdict).await?;
            let plan = transaction.apply_foreseen(&author, plan, foreseen).await?;
            transaction.conclude(plan).await
        })
        .await
    }

    /// A role that lists other groups may change hands for every user, which takes as long to judge as any change.
    async fn foresee(&self, judge: Judge, changes: ChangeSet, lock: Lock) -> Result<(Plan, Consequences)> {
        let planner = judge.clone();
        let plan = blocking(move || planner.plan(changes)).await?;
        if lock == Lock::Held || plan.regrouped_roles().is_empty() {
            return Ok((plan, Consequences::default()));
        }
        let claimed = groups::claims(&self.0.db, &plan, &[]).await?;
        let foreseen = Consequences::of(judge.after(&plan), claimed).await?;
        Ok((plan, foreseen))
    }

    /// Judges the changes as [`write`](Self::write) would, and saves nothing. For an author who may see traffic, the
    /// outcome also says what they would have done to it.
    pub async fn preview(&self, author: &Author, changes: ChangeSet) -> Result<Plan> {
        self.submit(author, true, |_| Ok(changes)).await
    }

    /// Writes or previews changes that depend on the policy. No other write, and no sign-in, comes between `build` and
    /// the commit.
    pub async fn submit(
        &self,
        author: &Author,
        dry_run: bool,
        build: impl FnOnce(&Policy) -> Result<ChangeSet> + Send + 'static,
    ) -> Result<Plan> {
        self.submit_boxed(author, dry_run, Box::new(build)).await
    }

    fn submit_boxed<'a>(&'a self, author: &'a Author, dry_run: bool, build: Build) -> Boxed<'a, Plan> {
        Box::pin(async move {
            let lane = self.0.planners.enter(author.user_id().unwrap_or(0)).await;
            let (store, author) = (self.clone(), author.clone());
            to_the_end(async move {
                let _lane = lane;
                if dry_run {
                    let mut plan = store.plan(store.policy()?, &author, build).await?;
                    let resets = store.resets_of(&store.0.db, &mut plan, &author).await?;
                    let claimed = groups::claims(&store.0.db, &plan, &resets).await?;
                    if !claimed.is_empty() {
                        let judge = store.judge(Arc::new(plan.policy().clone()), &author);
                        let following = Consequences::of(judge, claimed).await?.noted_in(&mut plan);
                        plan = blocking(move || Ok(following.foreseen_by(plan))).await?;
                    }
                    store.note_what_is_declared(&mut plan).await?;
                    return store.with_replay(&author, plan).await;
                }
                let _policy_turn = store.0.policy_turn.lock().await;
                let transaction = store.begin_as(&author).await?;
                let plan = transaction.plan(&author, build).await?;
                transaction.carry_out(&author, plan).await
            })
            .await
        })
    }

    async fn plan(
        &self,
        policy: Arc<Policy>,
        author: &Author,
        build: impl FnOnce(&Policy) -> Result<ChangeSet> + Send + 'static,
    ) -> Result<Plan> {
        let judge = self.judge(policy, author);
        blocking(move || judge.plan(build(&judge.policy)?)).await
    }
}

impl Transaction {
    pub async fn plan(
        &self,
        author: &Author,
        build: impl FnOnce(&Policy) -> Result<ChangeSet> + Send + 'static,
    ) -> Result<Plan> {
        keeping_alive(&self.db, self.store.plan(self.policy.clone(), author, build)).await
    }

    /// Saves and commits a plan that was made for this transaction's policy.
    pub async fn carry_out(mut self, author: &Author, plan: Plan) -> Result<Plan> {
        let plan = self.apply(author, plan).await?;
        self.conclude(plan).await
    }

    async fn conclude(self, plan: Plan) -> Result<Plan> {
        if !plan.is_empty() {
            self.commit().await?;
        }
        Ok(plan)
    }

    /// Judges changes as the system's, and saves them in the author's name.
    pub async fn impose(&mut self, author: &Author, changes: ChangeSet) -> Result<Plan> {
        let plan = self.plan(&Author::system(), |_| Ok(changes)).await?;
        self.apply(author, plan).await
    }

    /// Saves such a plan, and what follows from it for the roles that the provider gives.
    pub fn apply<'a>(&'a mut self, author: &'a Author, plan: Plan) -> Boxed<'a, Plan> {
        self.apply_foreseen(author, plan, Consequences::default())
    }

    /// What was foreseen is worked out again only if someone's groups have changed since.
    fn apply_foreseen<'a>(
        &'a mut self,
        author: &'a Author,
        mut plan: Plan,
        mut foreseen: Consequences,
    ) -> Boxed<'a, Plan> {
        Box::pin(async move {
            let resets = self.store.resets_of(&self.db, &mut plan, author).await?;
            let claimed = groups::claims(&self.db, &plan, &resets).await?;
            if claimed != foreseen.claimed {
                let judge = self.store.judge(Arc::new(plan.policy().clone()), author);
                foreseen = keeping_alive(&self.db, Consequences::of(judge, claimed)).await?;
            }
            let following = foreseen.noted_in(&mut plan);
            self.save(author, &plan, resets).await?;
            self.save_following(author, following, MOST_AUDITED).await?;
            Ok(plan)
        })
    }

    pub(crate) async fn save(&mut self, author: &Author, plan: &Plan, resets: Vec<Reset>) -> Result<()> {
        if plan.is_empty() {
            return Ok(());
        }
        let policy = plan.policy();
        self.state.revision = policy.revision() as i64;
        self.state.last_ids = encode_last_ids(&Kind::ALL.iter().map(|kind| (*kind, policy.last_id(*kind))).collect())?;
        let changes = save_rows(&self.db, self.state.revision, plan.rows()).await?;
        self.follow_for_accounts(author, plan, resets).await?;
        let revision = Some(self.state.revision);
        let detail = plan.undone_entry().map(|id| format!("{UNDOES}{id}")).unwrap_or_default();
        self.record_entry(
            author,
            audit::Model { action: "change".into(), revision, changes, detail, ..Default::default() },
        )
        .await?;
        self.policy = Arc::new(plan.policy().clone());
        self.follow_for_requests(author, plan).await
    }
}
