//! Gathers what is known about the last so many days, for the review of unused access.

use std::collections::BTreeSet;

use futures::TryStreamExt;
use rolegate_core::{
    Actor, Error, Kind, Language, Result, Timestamp,
    internal::{ReaderChecks, Tally, UnusedFindings, Usage, builtin},
    text,
    unused::{UnusedAccess, UnusedQuery},
};
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter, QueryOrder, QuerySelect};

use crate::{
    Store,
    accounts::Recalling,
    blocking,
    db::{
        tables::{audit, credential, token, traffic, usage},
        timed, unavailable,
    },
    memory::DAY,
    now,
    policy::each_change,
};

/// A token's use is written down at most once a minute.
const TOKEN_LAG: i64 = 120_000;

fn length_of(query: &UnusedQuery) -> Result<i64> {
    let days = query.days.as_deref().map(str::trim).filter(|days| !days.is_empty()).map_or(Ok(30.0), str::parse::<f64>);
    let days = days.ok().filter(|days| 0.0 < *days && *days <= 400.0);
    let days = days.ok_or_else(|| Error::invalid(text!("“days” is a number above 0 and up to 400")).at("days"))?;
    Ok((days * DAY as f64).ceil() as i64)
}

impl Store {
    /// The assignments, permissions of roles, accounts and tokens of which no use was seen in the last so many days.
    /// Needs `rolegate.check:show` and `rolegate.audit:show`.
    pub async fn unused(&self, actor: &Actor, query: &UnusedQuery, language: Language) -> Result<UnusedAccess> {
        self.sync().await?;
        let (policy, at) = (self.auditable(actor)?, now());
        policy.reader(actor, at, language)?.needs(builtin::CHECK_SHOW)?;
        let start = at.millis() - length_of(query)?;
        let mut usage = Usage::new(policy.clone(), Timestamp::from_millis(start), at);
        self.note_changes(&mut usage, start, policy.revision() as i64).await?;
        let note_all = move |tallies: &mut dyn Iterator<Item = Tally>| {
            let noted = tallies.inspect(|tally| usage.note_requests(tally));
            let heard: BTreeSet<i64> = noted.filter(|tally| tally.passed).fold(BTreeSet::new(), |mut heard, tally| {
                heard.insert(tally.app_id);
                heard
            });
            Ok((usage, heard))
        };
        let recent = Condition::all().add(traffic::Column::LastAt.gte(start));
        let (mut usage, mut heard) = self.with_tallies(actor, recent, note_all).await?;
        let heard_before = self.note_checks(&mut usage, start, &mut heard).await?;
        self.note_accounts(&mut usage, start).await?;

        for gap in self.gaps().await?.iter().filter(|gap| gap.day >= start / DAY && gap.dropped > 0) {
            usage.note_gap(gap.app_id, |key| text!("Some requests to app “{0}” were dropped within that time.", key));
        }
        let trimmed = usage::Entity::find_by_id((0, 0, 0, 0)).one(&self.0.db).await.map_err(unavailable)?;
        let kept_since = trimmed.map_or(0, |row| row.last_at).max(self.first_day() * DAY);
        for app in 1..=i64::from(policy.last_id(Kind::App)) {
            if start < kept_since {
                usage.note_gap(app, |key| text!("The traffic of app “{0}” is not kept for that long.", key));
            } else if !(heard.contains(&app) && heard_before.contains(&app)) {
                usage.note_gap(app, |key| {
                    text!("No request to app “{0}” was recorded before that time, or none within it.", key)
                });
            }
        }
        let (actor, query) = (actor.clone(), query.clone());
        blocking(move || policy.reader(&actor, at, language)?.unused(&usage, &query)).await
    }

    async fn note_changes(&self, usage: &mut Usage, start: i64, revision: i64) -> Result<()> {
        let (db, oldest) = (&self.0.db, audit::Entity::find().order_by_asc(audit::Column::Id));
        let keeps_enough =
            self.0.options.audit_retention.is_some_and(|kept| now().millis() - start < kept.as_millis() as i64);
        if self.0.state.load().pruned_revision > 0
            && !keeps_enough
            && oldest.clone().one(db).await.map_err(unavailable)?.is_none_or(|entry| entry.at > start)
        {
            let message = text!(
                "the audit log does not go back that far, so nothing says what was given since; choose fewer days"
            );
            return Err(Error::invalid(message).at("days"));
        }
        let first = oldest.filter(audit::Column::At.gte(start)).filter(audit::Column::Revision.is_not_null());
        let Some(first) = first.one(db).await.map_err(unavailable)?.and_then(|entry| entry.revision) else {
            return Ok(());
        };
        each_change(db, (first - 1, revision), Kind::ALL, |kind, row| {
            usage.note_change(kind, row.entity_id, row.previous.as_deref())
        })
        .await
    }

    /// Adds to the apps that were heard of within the time, and returns those that were before it.
    async fn note_checks(&self, usage: &mut Usage, start: i64, heard: &mut BTreeSet<i64>) -> Result<BTreeSet<i64>> {
        let telling = Condition::any().add(usage::Column::LastAt.gte(start)).add(usage::Column::UserId.eq(0));
        let mut heard_before = BTreeSet::new();
        let (db, backend) = (self.0.db.current(), self.0.db.get_database_backend());
        let mut rows = timed(backend, usage::Entity::find().filter(telling).stream(&*db)).await.map_err(unavailable)?;
        while let Some(row) = timed(backend, rows.try_next()).await.map_err(unavailable)? {
            if row.user_id != 0 {
                heard.extend((row.permission_id != 0).then_some(row.app_id));
                usage.note_use(row.user_id, row.permission_id, row.member_id);
            } else if row.first_at <= start {
                heard_before.insert(row.app_id);
                usage.note_checked(row.permission_id);
            }
        }
        Ok(heard_before)
    }

    async fn note_accounts(&self, usage: &mut Usage, start: i64) -> Result<()> {
        let db = &self.0.db;
        drop(self.save_activity().await);
        // A session that began earlier may have been used since, and have left no row.
        let signed_in = credential::Column::SignedInAt.gte(start - self.0.options.session_lifetime.as_millis() as i64);
        let signed_in = credential::Entity::find().filter(signed_in).select_only().column(credential::Column::UserId);
        let acted =
            audit::Entity::find().filter(audit::Column::At.gte(start)).filter(audit::Column::ActorId.is_not_null());
        let acted = acted.select_only().column(audit::Column::ActorId).distinct();
        let signed_in: Vec<i64> = signed_in.into_tuple().all(db).await.map_err(unavailable)?;
        let acted: Vec<i64> = acted.into_tuple().all(db).await.map_err(unavailable)?;
        signed_in.into_iter().chain(acted).for_each(|user| usage.note_activity(user));

        for row in token::Entity::find().order_by_asc(token::Column::Id).all(db).await.map_err(unavailable)? {
            if row.seen_at.is_some_and(|seen| seen + TOKEN_LAG >= start) {
                usage.note_activity(row.user_id);
            } else if row.created_at < start && row.expires_at.is_none_or(|end| now().millis() < end) {
                usage.note_dormant_token(row.id, row.user_id, row.name);
            }
        }
        Ok(())
    }
}
