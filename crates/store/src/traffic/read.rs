//! Reading recorded traffic. All of it needs `rolegate.audit:show`.

use std::{collections::BTreeMap, sync::Arc, time::Instant};

use rolegate_core::{
    Actor, Error, Kind, Language, Learner, Page, Plan, Policy, Query, Reason, Result, Timestamp, text,
    traffic::{Learned, Observed, Tally, Traffic, TrafficDay, TrafficQuery},
};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, FromQueryResult, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, Select,
    sea_query::Expr,
};

use super::{DAY, lock};
use crate::{
    Author, Store, now,
    rows::CHUNK,
    store::{blocking, unavailable},
    tables::{
        gap,
        traffic::{self, Column},
    },
};

/// PostgreSQL would make the sum of big integers a decimal.
const REQUESTS: &str = "CAST(SUM(requests) AS BIGINT)";

/// The rows that differ only in their day.
#[derive(FromQueryResult)]
struct Summed {
    app_id: i64,
    user_id: i64,
    method: String,
    path: String,
    reason: String,
    passed: bool,
    total: i64,
    latest: i64,
}

/// What [`Store::observed_apps`] last found, for which policy, and until when that will do.
pub(super) struct Remembered(Arc<Policy>, Instant, Vec<Observed>);

impl Summed {
    fn into_tally(self) -> Tally {
        let Self { app_id, user_id, method, path, passed, total, .. } = self;
        Tally { app_id, user_id: (user_id > 0).then_some(user_id), method, path, passed, count: total as u64 }
    }
}

fn summed(rows: Select<traffic::Entity>) -> Select<traffic::Entity> {
    let alike = [Column::AppId, Column::UserId, Column::Method, Column::Path, Column::Reason, Column::Passed];
    let sums = rows
        .select_only()
        .columns(alike)
        .column_as(Expr::cust(REQUESTS), "total")
        .column_as(Column::LastAt.max(), "latest");
    alike.into_iter().fold(sums, QuerySelect::group_by)
}

impl Store {
    /// Reading must not depend on being able to write, so a failure to save is left to the next try.
    async fn recorded(&self, condition: Condition) -> Select<traffic::Entity> {
        drop(self.save_traffic().await);
        traffic::Entity::find().filter(Column::Day.gte(self.first_day())).filter(condition)
    }

    pub(super) async fn tallies(&self, condition: Condition) -> Result<Vec<Tally>> {
        let rows = summed(self.recorded(condition).await).into_model::<Summed>().all(&self.0.db).await;
        Ok(rows.map_err(unavailable)?.into_iter().map(Summed::into_tally).collect())
    }

    pub(super) async fn gaps(&self) -> Result<Vec<gap::Model>> {
        gap::Entity::find().filter(gap::Column::Day.gte(self.first_day())).all(&self.0.db).await.map_err(unavailable)
    }

    /// The recorded requests of every node, the latest first. Needs `rolegate.audit:show`.
    pub async fn traffic(&self, actor: &Actor, query: &TrafficQuery) -> Result<Traffic> {
        let (policy, db, mut paging) = (self.auditable(actor)?, &self.0.db, Query::default());
        (paging.limit, paging.offset) = (query.limit, query.offset);
        let window = paging.window()?;
        let given = |value: &Option<String>| value.clone().filter(|value| !value.is_empty());
        let app = given(&query.app).map(|key| policy.app(&key).map(|app| app.id())).transpose()?;
        let named = |name: String| {
            Reason::named(&name).ok_or_else(|| Error::invalid(text!("there is no reason “{0}”", name)).at("reason"))
        };
        let allowing = [Reason::Public, Reason::Granted].map(Reason::as_str);
        let condition = Condition::all()
            .add_option(app.map(|id| Column::AppId.eq(id)))
            .add_option(given(&query.user).map(|name| Column::UserId.eq(policy.id_of(Kind::User, &name).unwrap_or(-1))))
            .add_option(given(&query.reason).map(named).transpose()?.map(|reason| Column::Reason.eq(reason.as_str())))
            .add_option(query.refused.map(|refused| {
                if refused { Column::Reason.is_not_in(allowing) } else { Column::Reason.is_in(allowing) }
            }));
        let matching = self.recorded(condition).await;

        let total = summed(matching.clone()).into_model::<Summed>().count(db).await.map_err(unavailable)?;
        let latest = summed(matching.clone()).order_by_desc(Column::LastAt.max()).order_by_asc(Column::Id.min());
        let rows = latest.offset(window.start as u64).limit(window.len() as u64).into_model::<Summed>().all(db).await;
        let row = |row: Summed| {
            let (reason, last_at) = (Reason::named(&row.reason)?, Timestamp::from_millis(row.latest));
            Some(policy.traffic_row(row.into_tally(), reason, last_at))
        };
        let rows = Page::new(rows.map_err(unavailable)?.into_iter().filter_map(row).collect(), total);
        let dropped = self
            .gaps()
            .await?
            .iter()
            .filter(|gap| app.is_none_or(|id| id == gap.app_id))
            .map(|gap| gap.dropped as u64)
            .sum();
        Ok(Traffic::new(rows, dropped, self.days(matching).await?))
    }

    async fn days(&self, matching: Select<traffic::Entity>) -> Result<Vec<TrafficDay>> {
        let alike = [Column::Day, Column::Reason, Column::Passed];
        let sums = alike.into_iter().fold(
            matching.select_only().columns(alike).column_as(Expr::cust(REQUESTS), "total"),
            QuerySelect::group_by,
        );
        let mut days = BTreeMap::new();
        for (day, reason, passed, total) in
            sums.into_tuple::<(i64, String, bool, i64)>().all(&self.0.db).await.map_err(unavailable)?
        {
            let day = days.entry(day).or_insert(TrafficDay::new(Timestamp::from_millis(day * DAY)));
            *match (Reason::named(&reason).is_some_and(Reason::allows), passed) {
                (true, _) => &mut day.allowed,
                (false, true) => &mut day.observed,
                (false, false) => &mut day.refused,
            } += total as u64;
        }
        Ok(days.into_values().collect())
    }

    /// Adds to a preview what it would have done to the recorded requests, if its author may see them.
    pub(crate) async fn rehearse(&self, author: &Author, mut plan: Plan) -> Result<Plan> {
        if self.auditable(author.actor()).is_err() {
            return Ok(plan);
        }
        let users = plan.users_to_replay().filter(|users| users.len() <= CHUNK);
        let tallies = self.tallies(Condition::all().add_option(users.map(|users| Column::UserId.is_in(users)))).await?;
        let gaps: Vec<i64> = self.gaps().await?.iter().map(|gap| gap.app_id).collect();
        blocking(move || {
            plan.replay(&tallies, &gaps);
            Ok(plan)
        })
        .await
    }

    /// The apps in `observe`, for someone who reads apps or traffic. The latter is also told what enforcing would refuse.
    pub async fn observed_apps(&self, actor: &Actor) -> Result<Vec<Observed>> {
        let (policy, started, remembered) = (self.policy()?, Instant::now(), &self.0.recorder.observed);
        let (ids, apps): (Vec<i64>, Vec<Observed>) = policy.observed(None, now()).into_iter().unzip();
        if self.auditable(actor).is_err() {
            return policy.reader(actor, now(), Language::English)?.require_for(Kind::App, "show").map(|()| apps);
        } else if apps.is_empty() {
            return Ok(apps);
        } else if let Some(known) =
            lock(remembered).as_ref().filter(|known| Arc::ptr_eq(&known.0, &policy) && started < known.1)
        {
            return Ok(known.2.clone());
        }
        let (tallies, snapshot) = (
            self.tallies(Condition::all().add(Column::AppId.is_in(ids)).add(Column::Passed.eq(true))).await?,
            policy.clone(),
        );
        let apps: Vec<Observed> =
            blocking(move || Ok(snapshot.observed(Some(&tallies), now()).into_iter().map(|(_, app)| app).collect()))
                .await?;
        // Every console page asks, so the dearer the answer, the longer it is kept.
        *lock(remembered) = Some(Remembered(policy, started + 10 * started.elapsed(), apps.clone()));
        Ok(apps)
    }

    /// A draft policy from an app's recorded requests that passed. Needs `rolegate.audit:show` and `rolegate.policy:show`.
    pub async fn learn(&self, actor: &Actor, app: &str, language: Language) -> Result<Learned> {
        let policy = self.auditable(actor)?;
        policy.reader(actor, now(), language)?.require("rolegate.policy", "show")?;
        let (id, key) = (policy.app(app)?.id(), app.to_owned());
        let mut tallies = self.tallies(Condition::all().add(Column::AppId.eq(id))).await?;
        if !tallies.iter().any(|tally| tally.passed) {
            let message = text!(
                "no request to app “{0}” has been recorded as passing; put it in “observe” with “observers” and use it, or learn from a log",
                app
            );
            return Err(Error::invalid(message));
        }
        let dropped: i64 = self.gaps().await?.iter().filter(|gap| gap.app_id == id).map(|gap| gap.dropped).sum();
        blocking(move || {
            let mut learner = Learner::new(policy.app(&key)?, now());
            // What was refused comes last, so that it cannot use up the room. The rest is sorted for the same draft each time.
            tallies.sort_by(|a, b| (!a.passed, &a.path, a.user_id).cmp(&(!b.passed, &b.path, b.user_id)));
            for Tally { user_id, method, path, passed, .. } in &tallies {
                match user_id.and_then(|id| policy.key_of(Kind::User, id)) {
                    Some(username) if *passed => learner.used(Some(username), method, path),
                    username => learner.refused(username.filter(|_| method == "GET"), path),
                }
            }
            let mut learned = learner.finish(language);
            learned.notes.extend((dropped > 0).then(|| {
                text!("requests that there was no room to record, and that the draft may refuse: {0}", dropped)
                    .render(language)
            }));
            Ok(learned)
        })
        .await
    }
}
