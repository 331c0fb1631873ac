//! Drafts and forecasts from recorded traffic.

use std::sync::Arc;

use easy_ext::ext;
use rolegate_core::{
    Actor, Error, Kind, Language, Learner, Policy, PolicyFile, Reason, Result,
    internal::{Foreseen, Lessons, Proposals, ReaderChecks, Tally, builtin},
    text,
    traffic::{DraftRow, Learned, Mend},
};
use sea_orm::{ColumnTrait, Condition};

use crate::{Store, db::tables::traffic::Column, now};

/// `is_use` says which of the requests to learn from. The others only mark words that no placeholder is to cover.
fn teach(learner: &mut Learner<'_>, policy: &Policy, tallies: impl Iterator<Item = Tally>, is_use: fn(&Tally) -> bool) {
    for tally in tallies {
        match tally.user_id.and_then(|id| policy.key_of(Kind::User, id)) {
            Some(username) if is_use(&tally) => learner.recorded(username, &tally),
            username => learner.refused(username.filter(|_| tally.method == "GET"), &tally.path),
        }
    }
}

impl Store {
    /// A draft policy from an app's recorded requests that passed. Needs `rolegate.audit:show` and `rolegate.policy:show`.
    pub async fn learn(&self, actor: &Actor, app: &str, language: Language) -> Result<Learned> {
        self.learn_mended(actor, app, Vec::new(), language).await
    }

    /// The same, with corrections to its guesses.
    pub async fn learn_mended(
        &self,
        actor: &Actor,
        app: &str,
        mends: Vec<Mend>,
        language: Language,
    ) -> Result<Learned> {
        let (policy, id) = self.to_learn(actor, app, language)?;
        let key = app.to_owned();
        let draft = move |tallies: &mut dyn Iterator<Item = Tally>| {
            // What was refused comes last, so that it cannot use up the room.
            let (mut learner, mut tallies) = (Learner::new(policy.app(&key)?, now()), tallies.peekable());
            if tallies.peek().is_none_or(|first| !first.passed) {
                return Err(Error::invalid(text!(
                    "no request to app “{0}” has been recorded as passing; put it in “observe” with “observers” and use it, or learn from a log",
                    key
                )));
            }
            mends.iter().for_each(|mend| learner.mend(mend));
            teach(&mut learner, &policy, tallies, |tally| tally.passed);
            Ok(learner.finish(language))
        };
        let mut learned = self.with_tallies(actor, Condition::all().add(Column::AppId.eq(id)), draft).await?;
        let dropped: i64 = self.gaps().await?.iter().filter(|gap| gap.app_id == id).map(|gap| gap.dropped).sum();
        learned.notes.extend((dropped > 0).then(|| {
            text!("requests that there was no room to record, and that the draft may refuse: {0}", dropped)
                .render(language)
        }));
        Ok(learned)
    }

    /// A draft builds on the whole policy, and so shows some of it.
    fn to_learn(&self, actor: &Actor, app: &str, language: Language) -> Result<(Arc<Policy>, i64)> {
        let policy = self.auditable(actor)?;
        policy.reader(actor, now(), language)?.needs(builtin::POLICY_SHOW)?;
        let id = policy.app(app)?.id();
        Ok((policy, id))
    }

    /// For a policy that is learned from what was observed, whether or not that has been applied.
    pub(super) async fn forecast(&self, actor: &Actor, app: String) -> Result<Option<Foreseen>> {
        let policy = self.auditable(actor)?;
        let passed = Condition::all().add(Column::AppId.eq(policy.app(&app)?.id())).add(Column::Passed.eq(true));
        let forecast = move |tallies: &mut dyn Iterator<Item = Tally>| {
            let mut learner = Learner::new(policy.app(&app)?, now()).afresh();
            teach(&mut learner, &policy, tallies, |_| true);
            Ok(learner.into_forecast())
        };
        self.with_tallies(actor, passed, forecast).await
    }
}

#[ext(LikeRefusals)]
impl Store {
    /// The requests that users were refused for want of a permission and still would be, in groups with a fix for each.
    pub async fn like_refusals(
        &self,
        actor: &Actor,
        app: &str,
        language: Language,
    ) -> Result<Vec<(DraftRow, PolicyFile)>> {
        let ((policy, id), key) = (self.to_learn(actor, app, language)?, app.to_owned());
        let wanting = Column::Reason.is_in([Reason::NotGranted, Reason::UnknownPath].map(Reason::as_str));
        let refused = Condition::all().add(Column::AppId.eq(id)).add(Column::Passed.eq(false)).add(wanting);
        let propose = move |tallies: &mut dyn Iterator<Item = Tally>| {
            let mut learner = Learner::new(policy.app(&key)?, now());
            teach(&mut learner, &policy, tallies, |_| true);
            Ok(policy.app(&key)?.proposals(learner.finish(language)))
        };
        self.with_tallies(actor, refused, propose).await
    }
}
