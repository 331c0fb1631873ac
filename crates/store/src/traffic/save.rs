//! From the buffer to the database, and keeping that within its age and its number of rows.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::atomic::Ordering::Relaxed,
    time::{Duration, Instant},
};

use rolegate_core::{Kind, Result, internal::Use};
use sea_orm::{
    ColumnTrait, Condition, ConnectionTrait, EntityTrait, FromQueryResult, IntoActiveModel, PaginatorTrait,
    QueryFilter, QueryTrait, Statement,
    sea_query::{Expr, OnConflict},
};

use super::upsert::upsert;
use crate::{
    Store,
    db::{
        CHUNK,
        tables::{gap, traffic, usage},
        unavailable,
    },
    memory::{Counted, DAY, Progress},
    now,
};

const TRIM_INTERVAL: Duration = Duration::from_secs(300);

#[derive(FromQueryResult)]
struct Surplus {
    id: String,
    app_id: i64,
    requests: i64,
}

/// Each connection keeps the statements that it has seen, so they come in only three sizes.
pub(super) fn in_few_sizes<T>(mut rows: &[T]) -> impl Iterator<Item = &[T]> {
    std::iter::from_fn(move || rows.split_off(..[250, 16, 1].into_iter().find(|size| *size <= rows.len())?))
}

impl Store {
    /// Saves the requests that this node has counted now, rather than within a second. Call it before stopping.
    pub async fn save_traffic(&self) -> Result<()> {
        let recorder = &self.0.recorder;
        let progress = &mut *recorder.saving.lock().await;
        let mut dropped = BTreeMap::new();
        let (rows, mut outcome) = (recorder.buffer.take(&mut dropped), Ok(()));
        // Each chunk has its own transaction, so that sign-ins get in between.
        for chunk in rows.chunks(CHUNK) {
            if outcome.is_ok() {
                outcome = self.add_rows(chunk).await;
            }
            chunk
                .iter()
                .filter(|_| outcome.is_err())
                .for_each(|row| *dropped.entry(row.app_id).or_default() += row.requests);
        }
        let mut uses = recorder.checks.take(&mut dropped);
        let apps = rows
            .iter()
            .filter(|row| row.passed)
            .map(|row| row.app_id)
            .chain(uses.keys().filter(|used| used.permission_id != 0).map(|used| used.app_id));
        let unheard: BTreeSet<i64> = apps.filter(|app| !progress.heard.contains(app)).collect();
        let mark = |app_id| (Use::of_account(app_id, 0), now().millis());
        uses.extend(unheard.iter().copied().map(mark));
        for chunk in Vec::from_iter(uses).chunks(CHUNK) {
            if outcome.is_ok() {
                outcome = self.add_uses(chunk).await;
            }
            let lost = chunk.iter().filter(|(used, _)| outcome.is_err() && used.user_id != 0);
            lost.for_each(|(used, _)| *dropped.entry(used.app_id).or_default() += 1);
        }
        progress.heard.extend(unheard.into_iter().filter(|_| outcome.is_ok()));
        progress.saved_since_trim += rows.len();
        let is_due = progress.trimmed_at.is_none_or(|at| at.elapsed() > TRIM_INTERVAL)
            || progress.saved_since_trim > self.0.options.traffic_rows as usize / 20;
        if outcome.is_ok() && is_due {
            (progress.saved_since_trim, progress.trimmed_at) = (0, Some(Instant::now()));
            outcome = self.trim(&mut dropped).await;
        }
        for (app, count) in dropped {
            recorder.dropped.fetch_add(count as u64, Relaxed);
            *progress.gaps.entry(app).or_default() += count;
        }
        outcome?;
        self.save_gaps(progress).await
    }

    async fn add_rows(&self, rows: &[Counted]) -> Result<()> {
        let backend = self.0.db.get_database_backend();
        self.count_written_by(in_few_sizes(rows).map(|rows| upsert(backend, rows)).collect()).await.map(drop)
    }

    /// An app that records only refusals costs one row a day for each node.
    async fn save_gaps(&self, progress: &mut Progress) -> Result<()> {
        let (unrecorded, day) = (&self.0.recorder.unrecorded, now().millis() / DAY);
        let bits = if progress.noted.0 == day { unrecorded.load(Relaxed) } else { unrecorded.swap(0, Relaxed) };
        let noted = if progress.noted.0 == day { progress.noted.1 } else { 0 };
        if bits & !noted != 0 {
            let last = i64::from(self.0.policy.load().last_id(Kind::App));
            (1..=last)
                .filter(|app| (bits & !noted) >> (app % 64) & 1 == 1)
                .for_each(|app| _ = progress.gaps.entry(app).or_default());
        }
        progress.noted = (day, noted | bits);
        while let Some((&app_id, &dropped)) = progress.gaps.first_key_value() {
            let add_up = OnConflict::columns([gap::Column::AppId, gap::Column::Day])
                .value(gap::Column::Dropped, Expr::cust("rolegate_traffic_gap.dropped + excluded.dropped"))
                .to_owned();
            let insert = gap::Entity::insert(gap::Model { app_id, day, dropped }.into_active_model());
            self.write_alone(insert.on_conflict(add_up).into_query()).await?;
            progress.gaps.pop_first();
        }
        Ok(())
    }

    /// The oldest day that is kept.
    pub(super) fn first_day(&self) -> i64 {
        (now().millis() - self.0.options.traffic_retention.as_millis() as i64) / DAY
    }

    /// Past the limit it makes room for a tenth more, taking from the clients who have the most, their rarest first.
    async fn trim(&self, dropped: &mut BTreeMap<i64, i64>) -> Result<()> {
        let (db, first_day) = (&self.0.db, self.first_day());
        let (old, old_gaps) = (traffic::Column::Day.lt(first_day), gap::Column::Day.lt(first_day));
        let old_uses = Condition::all().add(usage::Column::UserId.ne(0)).add(usage::Column::LastAt.lt(first_day * DAY));
        // Looking first spares an idle database any write.
        if traffic::Entity::find().filter(old.clone()).one(db).await.map_err(unavailable)?.is_some()
            || gap::Entity::find().filter(old_gaps.clone()).one(db).await.map_err(unavailable)?.is_some()
            || usage::Entity::find().filter(old_uses.clone()).one(db).await.map_err(unavailable)?.is_some()
        {
            // First, so that a longer retention later on never takes the deleted days for days without use.
            self.add_uses(&[(Use::of_account(0, 0), first_day * DAY)]).await?;
            self.write_alone(traffic::Entity::delete_many().filter(old).into_query()).await?;
            self.write_alone(gap::Entity::delete_many().filter(old_gaps).into_query()).await?;
            self.write_alone(usage::Entity::delete_many().filter(old_uses).into_query()).await?;
        }
        let (count, most) =
            (traffic::Entity::find().count(db).await.map_err(unavailable)?, u64::from(self.0.options.traffic_rows));
        if count <= most {
            return Ok(());
        }
        let ranked = format!(
            "SELECT id, app_id, requests, ROW_NUMBER() OVER (PARTITION BY client ORDER BY requests DESC, last_at DESC) AS place \
             FROM rolegate_traffic ORDER BY place DESC LIMIT {}",
            count - most + most / 10
        );
        let surplus = Surplus::find_by_statement(Statement::from_string(db.get_database_backend(), ranked));
        let mut surplus = surplus.all(db).await.map_err(unavailable)?;
        surplus.sort_unstable_by(|a, b| a.id.cmp(&b.id));
        for chunk in surplus.chunks(CHUNK) {
            // Repeated to one length, so that it is always the same statement.
            let these = traffic::Column::Id.is_in(chunk.iter().cycle().take(CHUNK).map(|row| row.id.as_str()));
            // Nothing is left to delete if another node has just done so, and has counted it.
            if self.count_written([traffic::Entity::delete_many().filter(these).into_query()]).await? > 0 {
                chunk.iter().for_each(|row| *dropped.entry(row.app_id).or_default() += row.requests);
            }
        }
        Ok(())
    }
}
