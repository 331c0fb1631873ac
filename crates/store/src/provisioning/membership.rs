//! Writing a group's members, and the roles that follow from them.
//!
//! All of a change is checked first. It is then saved a slice of members at a time, so that others get the lock in
//! between. The group's own row changes with the last slice: if the database fails before that, members and roles agree,
//! and the provider's next try does the rest.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use rolegate_core::{
    Actor, Error, Kind, Language, Result,
    internal::{
        Claimed, ProviderGroups, ReaderChecks,
        builtin::{DISABLE, EDIT, SHOW},
    },
    text,
};
use sea_orm::{
    ActiveModelTrait, ActiveValue::NotSet, ColumnTrait, ConnectionTrait, EntityTrait, IntoActiveModel, QueryFilter,
    sea_query::OnConflict,
};

use super::team::{Members, check_name, find, visible};
use crate::{
    Author, Store,
    db::{
        CHUNK,
        tables::{scim_group, scim_member, scim_user},
        unavailable,
    },
    now,
    policy::{Following, GroupsOfUsers, Judge, MOST_AUDITED, Transaction, claimed_by_scim, groups_of, members_of},
};

const SLICE: usize = 250;
/// How far the clock of another node may be behind, when looking for the groups that it has just written.
const CLOCK_SKEW: i64 = 5000;

#[derive(Clone, Copy, PartialEq)]
enum Move {
    Leaves,
    /// Is named as leaving, and was no member. A sign-in may have said otherwise.
    StaysOut,
    Joins,
    Stays,
}

pub(super) struct Rewrite<'a> {
    store: &'a Store,
    author: &'a Author,
    /// The group as it is saved, if it is, and as it is to be, unless it is deleted.
    old: Option<scim_group::Model>,
    new: Option<scim_group::Model>,
    started: i64,
    /// Users who were listed and have been deleted here.
    gone: Vec<i64>,
    /// How many more skipped steps get an entry in the audit log.
    room: usize,
}

impl<'a> Rewrite<'a> {
    pub fn new(
        store: &'a Store,
        author: &'a Author,
        old: Option<scim_group::Model>,
        new: Option<scim_group::Model>,
        started: i64,
    ) -> Self {
        Self { store, author, old, new, started, gone: Vec::new(), room: MOST_AUDITED }
    }

    /// Returns the group's last row. With `retries`, the roles of those who stay are looked at too.
    pub async fn carry_out(mut self, members: Members, retries: bool) -> Result<scim_group::Model> {
        let is_same = self.old == self.new;
        let is_listed = !self.roles(&*self.store.policy()?).is_empty();
        let mut moves = self.moves(members, is_listed && (retries || !is_same)).await?;
        // Leaving comes first, as a role may have room for only so many.
        moves.sort_by_key(|(_, how)| *how as u8);
        if !is_same || moves.iter().any(|(_, how)| matches!(how, Move::Leaves | Move::Joins)) {
            self.new.iter_mut().for_each(|new| new.modified_at = self.started);
        }
        let mut rest = &moves[..];
        loop {
            let slice = rest.split_off(..SLICE.min(rest.len())).unwrap_or_default();
            self.write_slice(slice, rest.is_empty()).await?;
            if rest.is_empty() {
                return Ok(self.new.or(self.old).unwrap_or_default());
            }
        }
    }

    async fn moves(&mut self, members: Members, with_stayers: bool) -> Result<Vec<(i64, Move)>> {
        let (db, id) = (&self.store.0.db, self.old.as_ref().map_or(0, |old| old.id));
        let (present, added, removed) = match members {
            Members::Exactly(wanted) => {
                let present = members_of(db, id).await?;
                let removed = &present - &wanted;
                (present, wanted, removed)
            }
            Members::Changed { added, removed } if with_stayers => (members_of(db, id).await?, added, removed),
            Members::Changed { added, removed } => (members_among(db, id, &(&added | &removed)).await?, added, removed),
        };
        let policy = self.store.policy()?;
        let reader = policy.reader(&self.author.actor, now(), Language::English)?;
        let (is_seen, last) = (reader.users_covered_by(SHOW), i64::from(policy.last_id(Kind::User)));
        let mut moves = BTreeMap::from_iter(present.iter().filter(|_| with_stayers).map(|id| (*id, Move::Stays)));
        for &id in added.difference(&present) {
            // A list may still name someone who has been deleted here, and must not be refused for that.
            if (1..=last).contains(&id) && policy.key_of(Kind::User, id).is_none() {
                self.gone.push(id);
            } else if is_seen(id) {
                moves.insert(id, Move::Joins);
            } else {
                return Err(Error::invalid(text!("there is no user with the id {0}", id)));
            }
        }
        let leaving = removed.into_iter().filter(|id| present.contains(id) || is_seen(*id));
        moves.extend(leaving.map(|id| (id, if present.contains(&id) { Move::Leaves } else { Move::StaysOut })));
        Ok(moves.into_iter().collect())
    }

    /// The roles that list the group, under its old names or its new ones.
    fn roles(&self, policy: &rolegate_core::Policy) -> Vec<i64> {
        policy.roles_of_groups(|name| self.old.iter().chain(&self.new).flat_map(|it| it.names()).any(|own| own == name))
    }

    async fn write_slice(&mut self, slice: &[(i64, Move)], is_last: bool) -> Result<()> {
        let (store, author, users) = (self.store, self.author, Vec::from_iter(slice.iter().map(|(id, _)| *id)));
        let (mut transaction, following) = loop {
            let (groups, provisioned) = (groups_of(&store.0.db, &users).await?, self.provisioned(&users).await?);
            let word = Word {
                actor: author.actor.clone(),
                claimed: slice.iter().map(|(id, how)| self.claim(*id, *how, &groups)).collect(),
                names: self.old.iter().chain(&self.new).flat_map(|group| group.names().cloned()).collect(),
                provisioned,
            };
            let (transaction, following) = store.begin_judged(author, move |judge| word.follow(judge)).await?;
            if groups_of(&transaction.db, &users).await? == groups {
                break (transaction, following);
            }
        };
        let id = self.save_group(&transaction, is_last).await?;
        transaction.save_members(id, slice).await?;
        let skipped = following.skipped.len();
        transaction.save_following(author, following, self.room).await?;
        self.room = self.room.saturating_sub(skipped);
        transaction.commit().await
    }

    /// Those of these users that the author has made or linked.
    async fn provisioned(&self, users: &[i64]) -> Result<BTreeSet<i64>> {
        let rows = scim_user::Entity::find().filter(scim_user::Column::UserId.is_in(users.to_vec()));
        let rows = rows.all(&self.store.0.db).await.map_err(unavailable)?;
        Ok(rows.iter().filter(|row| row.is_provisioned_by(self.author)).map(|row| row.user_id).collect())
    }

    /// A user's groups as they will be.
    fn claim(&self, user_id: i64, how: Move, groups: &GroupsOfUsers) -> Claimed {
        let others = groups.get(&user_id).into_iter().flatten();
        let mut groups =
            Vec::from_iter(others.filter(|it| self.old.as_ref().is_none_or(|old| old.id != it.id)).cloned());
        let kept = self.new.as_ref().filter(|_| matches!(how, Move::Joins | Move::Stays));
        groups.extend(kept.cloned().map(Arc::new));
        let had = self.old.iter().filter(|_| how != Move::Joins).flat_map(|old| old.names());
        let left = had.filter(|name| kept.is_none_or(|kept| kept.names().all(|own| own != *name)));
        let left = left.map(|name| (name.clone(), self.author.actor.clone())).collect();
        Claimed { left, ..claimed_by_scim(user_id, &groups, None) }
    }

    /// Makes the group's row with the first slice, and changes or deletes it with the last. Returns its id.
    async fn save_group(&mut self, transaction: &Transaction, is_last: bool) -> Result<i64> {
        let (db, author, among) = (&transaction.db, self.author, visible(&transaction.policy, self.author, EDIT)?);
        let saved = match &self.old {
            Some(old) => Some(find(db, among, old.id).await?),
            None => None,
        };
        let Some(new) = self.new.as_mut().filter(|_| is_last || saved.is_none()) else {
            let id = saved.map_or(0, |saved| saved.id);
            if is_last {
                scim_member::Entity::delete_many()
                    .filter(scim_member::Column::GroupId.eq(id))
                    .exec(db)
                    .await
                    .map_err(unavailable)?;
                scim_group::Entity::delete_by_id(id).exec(db).await.map_err(unavailable)?;
            }
            return Ok(id);
        };
        if saved.as_ref().is_none_or(|saved| saved.name != new.name) {
            check_name(db, new, self.started - CLOCK_SKEW).await?;
        }
        let gone =
            self.gone.drain(..).take(MOST_AUDITED).map(|id| (id, format!("deleted, so not in the group {}", new.name)));
        transaction.record_all(author, "provider_skipped", &gone.collect::<Vec<_>>()).await?;
        if saved.as_ref().is_some_and(|saved| saved.made_by != new.made_by) {
            transaction
                .record(author, "provisioned", Some(new.made_by), &format!("took over the group {}", new.name))
                .await?;
        }
        let row = new.clone().into_active_model().reset_all();
        *new = match saved {
            Some(_) => row.update(db).await,
            None => scim_group::ActiveModel { id: NotSet, ..row }.insert(db).await,
        }
        .map_err(unavailable)?;
        self.old.get_or_insert_with(|| new.clone());
        Ok(new.id)
    }
}

/// What the author says of a slice of users.
struct Word {
    actor: Actor,
    claimed: Vec<Claimed>,
    /// The group's, old and new.
    names: Vec<String>,
    provisioned: BTreeSet<i64>,
}

impl Word {
    fn follow(&self, judge: &Judge) -> Result<Following> {
        let roles: Arc<[i64]> = judge.policy.roles_of_groups(|name| self.names.iter().any(|own| own == name)).into();
        if roles.is_empty() {
            return Ok(Following::default());
        }
        let (reader, mut claimed) = (judge.reader()?, self.claimed.clone());
        let (edits, disables) = (reader.users_covered_by(EDIT), reader.users_covered_by(DISABLE));
        for Claimed { user_id, left, only, may_be_edited, may_be_stopped, .. } in &mut claimed {
            // What someone loses here may be what kept another group's role from them.
            *only = left.is_empty().then(|| roles.clone());
            let is_own = matches!(&self.actor, Actor::User(identity) if identity.user_id() == *user_id);
            *may_be_edited = edits(*user_id);
            *may_be_stopped = !is_own && *may_be_edited && (disables(*user_id) || self.provisioned.contains(user_id));
        }
        Following::of(judge, judge.policy.follow_groups(&claimed, now()))
    }
}

async fn members_among(db: &impl ConnectionTrait, group: i64, users: &BTreeSet<i64>) -> Result<BTreeSet<i64>> {
    let mut members = BTreeSet::new();
    for ids in Vec::from_iter(users.iter().copied()).chunks(CHUNK) {
        let rows = scim_member::Entity::find()
            .filter(scim_member::Column::GroupId.eq(group))
            .filter(scim_member::Column::UserId.is_in(ids.to_vec()));
        members.extend(rows.all(db).await.map_err(unavailable)?.iter().map(|row| row.user_id));
    }
    Ok(members)
}

impl Transaction {
    async fn save_members(&self, group_id: i64, slice: &[(i64, Move)]) -> Result<()> {
        let who = |wanted: Move| slice.iter().filter(move |(_, how)| *how == wanted).map(|(id, _)| *id);
        if who(Move::Leaves).next().is_some() {
            let of_group = scim_member::Entity::delete_many().filter(scim_member::Column::GroupId.eq(group_id));
            let leaving = of_group.filter(scim_member::Column::UserId.is_in(who(Move::Leaves)));
            leaving.exec(&self.db).await.map_err(unavailable)?;
        }
        let joining = who(Move::Joins).filter(|id| self.policy.key_of(Kind::User, *id).is_some());
        let rows = Vec::from_iter(joining.map(|user_id| scim_member::Model { group_id, user_id }.into_active_model()));
        if !rows.is_empty() {
            let there = OnConflict::columns([scim_member::Column::GroupId, scim_member::Column::UserId])
                .do_nothing()
                .to_owned();
            let insert = scim_member::Entity::insert_many(rows).on_conflict(there);
            insert.exec_without_returning(&self.db).await.map_err(unavailable)?;
        }
        Ok(())
    }
}
