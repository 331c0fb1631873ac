//! Reading recorded traffic. All of it needs `rolegate.audit:show`.

use rolegate_core::internal::builtin::SHOW;
use std::{collections::BTreeMap, sync::Arc, time::Instant};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use rolegate_core::{
    Actor, Error, Kind, Language, Page, Plan, Query, Reason, Result, Timestamp,
    internal::{NamesWith, Replaying, Tally, TrafficReports},
    text,
    traffic::{Observed, Traffic, TrafficDay, TrafficQuery},
};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, Select,
    sea_query::{Expr, Func},
};

use super::tallies::{REQUESTS, Summed, summed};
use crate::{
    Author, Store,
    db::{
        CHUNK, has_part, is_among,
        tables::{
            gap,
            traffic::{self, Column},
        },
        unavailable,
    },
    memory::{DAY, Remembered, lock},
    now,
};

/// A path is recorded as it was sent, and a browser escapes these and all that is not ASCII.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`').add(b'{').add(b'}');

fn has_in_path(part: &str) -> Condition {
    let has = |part: &str| has_part(Func::lower(Expr::col(Column::Path)), &part.to_ascii_lowercase());
    Condition::any().add(has(part)).add(has(&utf8_percent_encode(part, ESCAPED).to_string()))
}

impl Store {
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
            .add_option(given(&query.user_has).map(|part| is_among("user_id", &policy.users_named_with(&part))))
            .add_option(given(&query.path_has).map(|part| has_in_path(&part)))
            .add_option(given(&query.reason).map(named).transpose()?.map(|reason| Column::Reason.eq(reason.as_str())))
            .add_option(query.refused.map(|refused| {
                if refused { Column::Reason.is_not_in(allowing) } else { Column::Reason.is_in(allowing) }
            }));
        let (_turn, matching) = (self.turn_to_report(actor).await?, self.recorded(condition).await);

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
        let theirs = Condition::all().add_option(users.map(|users| Column::UserId.is_in(users)));
        // First, so that what could not be saved is among the gaps.
        drop(self.save_traffic().await);
        let gaps: Vec<i64> = self.gaps().await?.iter().map(|gap| gap.app_id).collect();
        let replay = move |tallies: &mut dyn Iterator<Item = Tally>| {
            plan.replay(tallies, &gaps);
            Ok(plan)
        };
        let mut plan = self.with_tallies(author.actor(), theirs, replay).await?;
        for app in plan.newly_enforced() {
            plan.add_forecast(self.forecast(author.actor(), app).await?);
        }
        Ok(plan)
    }

    /// The apps in `observe`, for someone who reads apps or traffic. The latter is also told what enforcing would refuse.
    pub async fn observed_apps(&self, actor: &Actor) -> Result<Vec<Observed>> {
        let (policy, started, remembered) = (self.policy()?, Instant::now(), &self.0.recorder.observed);
        let (ids, apps): (Vec<i64>, Vec<Observed>) = policy.observed(None, now()).into_iter().unzip();
        if self.auditable(actor).is_err() {
            return policy.reader(actor, now(), Language::English)?.require_for(Kind::App, SHOW).map(|()| apps);
        } else if apps.is_empty() {
            return Ok(apps);
        } else if let Some(known) =
            lock(remembered).as_ref().filter(|known| Arc::ptr_eq(&known.0, &policy) && started < known.1)
        {
            return Ok(known.2.clone());
        }
        let (passed, snapshot) =
            (Condition::all().add(Column::AppId.is_in(ids)).add(Column::Passed.eq(true)), policy.clone());
        let observed =
            self.with_tallies(actor, passed, move |tallies| Ok(snapshot.observed(Some(tallies), now()))).await?;
        let apps: Vec<Observed> = observed.into_iter().map(|(_, app)| app).collect();
        // Every console page asks, so the dearer the answer, the longer it is kept.
        *lock(remembered) = Some(Remembered(policy, started + 10 * started.elapsed(), apps.clone()));
        Ok(apps)
    }
}
