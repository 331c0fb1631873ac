//! Reading the audit log.

use std::collections::HashMap;

use easy_ext::ext;
use rolegate_core::{
    Actor, Code, Error, Kind, Language, Page, Policy, Query, Result, Timestamp, fold_key,
    internal::{NamesWith, ReaderChecks, builtin},
    report::Edit,
    text,
};
use sea_orm::{
    ColumnTrait, Condition, EntityTrait, ExprTrait, PaginatorTrait, QueryFilter, QueryOrder, QuerySelect, QueryTrait,
    sea_query::Expr,
};
use serde::{Deserialize, Serialize};

use crate::{
    Store,
    db::{
        CHUNK, has_part, is_among,
        tables::{audit, change, credential},
        unavailable,
    },
    now,
    policy::{UNDOES, kind_named},
};

/// How many of an entry's changes a list shows.
const CHANGES_LISTED: i64 = 10;

/// Which audit entries to return.
#[derive(Clone, Debug, Default, Deserialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[serde(default)]
#[non_exhaustive]
pub struct AuditQuery {
    pub actor: Option<String>,
    /// Part of the actor's name, in any case.
    pub actor_has: Option<String>,
    /// Only entries with this `action`, such as `change`.
    pub action: Option<String>,
    /// Only entries about this kind of entity.
    pub kind: Option<Kind>,
    /// Only entries about the entity with this key, under its earlier keys too if `kind` is given.
    pub key: Option<String>,
    /// Only entries about an entity with this in its key, in any case.
    pub key_has: Option<String>,
    pub from: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// Only entries older than the one with this id.
    pub before: Option<i64>,
    pub limit: Option<u32>,
    pub offset: u32,
}

/// Something that happened. From [`Store::audit`].
#[derive(Clone, Debug, Serialize)]
#[cfg_attr(feature = "schema", derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct AuditEntry {
    pub id: i64,
    pub at: Timestamp,
    /// `change`, `sign_in`, `sign_in_failed`, `sign_out`, `sessions_ended`, `password_changed`, `totp_enabled`,
    /// `totp_disabled`, `recovery_codes_renewed`,
    /// `token_created`, `token_revoked`, `invited`, `invitation_withdrawn`, `reset_asked`, `link_used`,
    /// `mail_failed`, `address_confirmed`, `linked`, `provisioned`, `provider_skipped`, `deny_kept`,
    /// `deactivation_refused`, `request_made`, or `request_` and the status that one came to.
    pub action: String,
    /// The username at the time. Absent for the system, and for someone who was not signed in.
    pub actor: Option<String>,
    pub address: Option<String>,
    pub via: String,
    /// The account concerned, for actions other than `change`.
    pub user: Option<String>,
    pub detail: String,
    pub revision: Option<i64>,
    /// For an undo, the id of the entry that it takes back.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub undoes: Option<i64>,
    /// The first ten, or those about the entity asked for.
    pub changes: Page<Edit>,
}

fn edit(row: change::Model) -> Result<Edit> {
    let parse = |json: Option<String>| json.map(|json| serde_json::from_str(&json)).transpose().map_err(unavailable);
    Ok(Edit::new(kind_named(&row.kind)?, row.name, parse(row.previous)?, parse(row.definition)?, row.credentials))
}

pub(crate) fn no_such_entry(id: i64) -> Error {
    Code::NotFound.because(text!("there is no audit entry {0}", id))
}

/// No key holds a control character, and PostgreSQL refuses a NUL even in a comparison.
fn folded(key: &str) -> String {
    fold_key(key).replace('\0', "\n")
}

impl AuditQuery {
    fn changes(&self, policy: &Policy) -> Condition {
        let id = self.kind.zip(self.key.as_deref()).and_then(|(kind, key)| policy.id_of(kind, key));
        let by_key = self.key.as_deref().map(|key| change::Column::NameFolded.eq(folded(key)));
        Condition::all()
            .add_option(self.kind.map(|kind| change::Column::Kind.eq(kind.as_str())))
            .add_option(id.map(|id| change::Column::EntityId.eq(id)).or(by_key))
            .add_option(
                self.key_has.as_deref().map(|part| has_part(Expr::col(change::Column::NameFolded), &folded(part))),
            )
    }

    /// A list of the revisions concerned is quickest for one page. Made anew for each page of a whole log, it is quadratic.
    fn entries(&self, policy: &Policy, is_one_of_many: bool) -> Condition {
        let about = (self.kind.is_some() || self.key.is_some() || self.key_has.is_some()).then(|| {
            let revisions =
                change::Entity::find().select_only().column(change::Column::Revision).filter(self.changes(policy));
            let account = match (&self.key, &self.key_has) {
                _ if self.kind.is_some_and(|kind| kind != Kind::User) => None,
                (Some(key), _) => policy.id_of(Kind::User, key).map(|id| audit::Column::UserId.eq(id)),
                (None, Some(part)) => Some(is_among("user_id", &policy.users_named_with(part))),
                (None, None) => Some(audit::Column::UserId.is_not_null()),
            };
            let is_own =
                Expr::col((change::Entity, change::Column::Revision)).equals((audit::Entity, audit::Column::Revision));
            let changed = match is_one_of_many {
                true => Expr::exists(revisions.filter(is_own).into_query()),
                false => audit::Column::Revision.in_subquery(revisions.into_query()),
            };
            Condition::any().add(changed).add_option(account)
        });
        Condition::all()
            .add_option(about)
            .add_option(self.action.as_deref().map(|action| audit::Column::Action.eq(folded(action))))
            .add_option(self.actor.as_deref().map(|actor| audit::Column::ActorFolded.eq(folded(actor))))
            .add_option(
                self.actor_has.as_deref().map(|part| has_part(Expr::col(audit::Column::ActorFolded), &folded(part))),
            )
            .add_option(self.from.map(|from| audit::Column::At.gte(from.millis())))
            .add_option(self.until.map(|until| audit::Column::At.lt(until.millis())))
            .add_option(self.before.map(|id| audit::Column::Id.lt(id)))
    }
}

impl Store {
    pub(crate) fn auditable(&self, actor: &Actor) -> Result<std::sync::Arc<Policy>> {
        let policy = self.policy()?;
        policy.reader(actor, now(), Language::English)?.needs(builtin::AUDIT_SHOW)?;
        Ok(policy)
    }

    /// The audit log, newest first. Needs `rolegate.audit:show`.
    pub async fn audit(&self, actor: &Actor, query: &AuditQuery) -> Result<Page<AuditEntry>> {
        let (policy, _turn) = (self.auditable(actor)?, self.turn_to_report(actor).await?);
        let entries = self.entries(&policy, query, false).await?;
        let total = audit::Entity::find().filter(query.entries(&policy, false)).count(&self.0.db).await;
        Ok(Page::new(entries, total.map_err(unavailable)?))
    }

    async fn entries(&self, policy: &Policy, query: &AuditQuery, is_one_of_many: bool) -> Result<Vec<AuditEntry>> {
        let (db, mut paging) = (&self.0.db, Query::default());
        (paging.limit, paging.offset) = (query.limit, query.offset);
        let (window, matching) =
            (paging.window()?, audit::Entity::find().filter(query.entries(policy, is_one_of_many)));
        let newest = matching.order_by_desc(audit::Column::Id).offset(window.start as u64).limit(window.len() as u64);
        let rows = newest.all(db).await.map_err(unavailable)?;

        let which = if query.key.is_some() {
            query.changes(policy)
        } else {
            Condition::all().add(change::Column::Position.lt(CHANGES_LISTED))
        };
        let listed = change::Entity::find()
            .filter(change::Column::Revision.is_in(rows.iter().filter_map(|row| row.revision)))
            .filter(which);
        let mut edits: HashMap<i64, Vec<Edit>> = HashMap::new();
        for row in listed.order_by_asc(change::Column::Position).all(db).await.map_err(unavailable)? {
            edits.entry(row.revision).or_default().push(edit(row)?);
        }
        // Otherwise what was searched for might not be among the first ten.
        let long = rows.iter().filter(|row| row.changes > CHANGES_LISTED).filter_map(|row| row.revision);
        for revision in long.filter(|_| query.key_has.is_some() && query.key.is_none() && !is_one_of_many) {
            let found =
                change::Entity::find().filter(change::Column::Revision.eq(revision)).filter(query.changes(policy));
            let found = found.order_by_asc(change::Column::Position).limit(CHANGES_LISTED as u64).all(db).await;
            edits.insert(revision, found.map_err(unavailable)?.into_iter().map(edit).collect::<Result<_>>()?);
        }
        let entry = |row: audit::Model| AuditEntry {
            undoes: row.revision.and_then(|_| row.detail.strip_prefix(UNDOES)?.parse().ok()),
            id: row.id,
            at: Timestamp::from_millis(row.at),
            action: row.action,
            actor: row.actor_id.map(|_| row.actor),
            address: row.address,
            via: row.via,
            user: row.user_id.map(|id| policy.key_of(Kind::User, id).map_or_else(|| format!("#{id}"), str::to_owned)),
            detail: row.detail,
            revision: row.revision,
            changes: Page::new(
                row.revision.and_then(|revision| edits.remove(&revision)).unwrap_or_default(),
                row.changes as u64,
            ),
        };
        Ok(rows.into_iter().map(entry).collect())
    }

    /// When each of these users last signed in, by id. It leaves out those who never have, and those whom the actor
    /// may not see.
    pub async fn last_sign_ins(&self, actor: &Actor, usernames: &[&str]) -> Result<HashMap<i64, Timestamp>> {
        let (policy, mut last) = (self.policy()?, HashMap::new());
        let reader = policy.reader(actor, now(), Language::English)?;
        let ids: Vec<i64> = usernames.iter().filter_map(|name| Some(reader.get(Kind::User, name).ok()?.id)).collect();
        for ids in ids.chunks(CHUNK) {
            let theirs = credential::Entity::find()
                .filter(credential::Column::UserId.is_in(ids.to_vec()))
                .filter(credential::Column::SignedInAt.is_not_null());
            let times = theirs.select_only().columns([credential::Column::UserId, credential::Column::SignedInAt]);
            let rows = times.into_tuple::<(i64, i64)>().all(&self.0.db).await;
            last.extend(rows.map_err(unavailable)?.into_iter().map(|(id, at)| (id, Timestamp::from_millis(at))));
        }
        Ok(last)
    }

    /// The changes of one entry. Needs `rolegate.audit:show`.
    pub async fn audit_changes(&self, actor: &Actor, id: i64, query: &Query) -> Result<Page<Edit>> {
        self.auditable(actor)?;
        let window = query.window()?;
        self.edits(id, window.start as i64..window.end as i64).await
    }

    pub(crate) async fn entry(&self, id: i64) -> Result<audit::Model> {
        let entry = audit::Entity::find_by_id(id).one(&self.0.db).await.map_err(unavailable)?;
        entry.ok_or_else(|| no_such_entry(id))
    }

    async fn edits(&self, id: i64, positions: std::ops::Range<i64>) -> Result<Page<Edit>> {
        let entry = self.entry(id).await?;
        let rows = change::Entity::find()
            .filter(change::Column::Revision.eq(entry.revision.unwrap_or(-1)))
            .filter(change::Column::Position.between(positions.start, positions.end - 1));
        let rows = rows.order_by_asc(change::Column::Position).all(&self.0.db).await.map_err(unavailable)?;
        Ok(Page::new(rows.into_iter().map(edit).collect::<Result<_>>()?, entry.changes as u64))
    }
}

#[ext(AuditBatches)]
impl Store {
    /// [`Store::audit`] without a total, for going through the whole log by `before`.
    pub async fn audit_batch(&self, actor: &Actor, query: &AuditQuery) -> Result<Vec<AuditEntry>> {
        let (policy, _turn) = (self.auditable(actor)?, self.turn_to_report(actor).await?);
        self.entries(&policy, query, true).await
    }
}
