//! A SCIM group, and who may see it.

use std::collections::BTreeSet;

use rolegate_core::{
    Code, Language, Policy, Result, Timestamp, fold_key,
    internal::{ReaderChecks, builtin},
    text,
};
use sea_orm::{ColumnTrait, Condition, ConnectionTrait, EntityTrait, QueryFilter};

use crate::{
    Author,
    db::{tables::scim_group, unavailable},
    now,
};

const MOST_GROUPS: usize = 10_000;

/// One of the provider's groups.
#[derive(Clone, Default, PartialEq)]
pub struct Team {
    pub id: i64,
    pub name: String,
    pub external_id: Option<String>,
    /// Users' ids.
    pub members: BTreeSet<i64>,
    /// When it was made, and last changed.
    pub written: Option<(Timestamp, Timestamp)>,
}

/// What is absent stays as it is.
#[derive(Debug, Default, PartialEq)]
pub struct TeamChange {
    pub name: Option<String>,
    pub external_id: Option<Option<String>>,
    pub members: Members,
    /// It also makes the group the author's, and tries again what was skipped for those who stay in it.
    pub is_whole: bool,
}

/// By users' ids.
#[derive(Debug, PartialEq)]
pub enum Members {
    Exactly(BTreeSet<i64>),
    /// The others are not even read, so that its cost does not grow with the group.
    Changed {
        added: BTreeSet<i64>,
        removed: BTreeSet<i64>,
    },
}

impl Default for Members {
    fn default() -> Self {
        Self::Changed { added: BTreeSet::new(), removed: BTreeSet::new() }
    }
}

pub(super) fn team(row: scim_group::Model) -> Team {
    let written = Some((Timestamp::from_millis(row.created_at), Timestamp::from_millis(row.modified_at)));
    Team { id: row.id, name: row.name, external_id: row.external_id, members: BTreeSet::new(), written }
}

/// Those that the author may take an action on.
pub(super) fn visible(policy: &Policy, author: &Author, action: &str) -> Result<sea_orm::Select<scim_group::Entity>> {
    let reader = policy.reader(&author.actor, now(), Language::English)?;
    reader.require(builtin::USERS, action)?;
    let own = reader.needs(builtin::POLICY_ESCALATE).err().map(|_| scim_group::Column::MadeBy.eq(author.user_id()));
    Ok(scim_group::Entity::find().filter(Condition::all().add_option(own)))
}

pub(super) async fn find(
    db: &impl ConnectionTrait,
    among: sea_orm::Select<scim_group::Entity>,
    id: i64,
) -> Result<scim_group::Model> {
    let row = among.filter(scim_group::Column::Id.eq(id)).one(db).await.map_err(unavailable)?;
    row.ok_or_else(|| Code::NotFound.because(text!("there is no group with the id {0}", id)))
}

/// Fails if its maker has too many groups, or one of that name among those written since then.
pub(super) async fn check_name(db: &impl ConnectionTrait, group: &scim_group::Model, since: i64) -> Result<()> {
    let own = scim_group::Entity::find()
        .filter(scim_group::Column::MadeBy.eq(group.made_by))
        .filter(scim_group::Column::ModifiedAt.gte(since));
    let (own, name) = (own.all(db).await.map_err(unavailable)?, fold_key(&group.name));
    if own.iter().any(|other| other.id != group.id && fold_key(&other.name) == name) {
        return Err(Code::Conflict.because(text!("the group “{0}” already exists", group.name)));
    } else if group.id == 0 && own.len() >= MOST_GROUPS {
        return Err(Code::TooLarge.because(text!("one user's tokens make at most 10,000 groups")));
    }
    Ok(())
}
