//! A group is its maker's, whose rights give its roles. Only those who may escalate see and take over another's.

use rolegate_core::internal::builtin::{EDIT, SHOW};
use std::collections::BTreeSet;

use easy_ext::ext;
use rolegate_core::{Error, Kind, Result};
use sea_orm::QueryOrder;

use super::{
    check_line,
    membership::Rewrite,
    team::{Members, Team, TeamChange, check_name, find, team, visible},
};
use crate::{
    Author, Store,
    db::{tables::scim_group, unavailable},
    now,
    policy::{groups_of, members_of},
};

#[ext(Teams)]
impl Store {
    /// All of them, or the one with an id, without their members.
    pub async fn teams(&self, author: &Author, id: Option<i64>) -> Result<Vec<Team>> {
        let (among, db) = (visible(&*self.policy()?, author, SHOW)?, &self.0.db);
        let rows = match id {
            Some(id) => vec![find(db, among, id).await?],
            None => among.order_by_asc(scim_group::Column::Id).all(db).await.map_err(unavailable)?,
        };
        Ok(rows.into_iter().map(team).collect())
    }

    pub async fn with_members(&self, team: Team) -> Result<Team> {
        Ok(Team { members: members_of(&self.0.db, team.id).await?, ..team })
    }

    /// The ids of the groups that this user is in. It checks nobody's rights.
    pub async fn teams_of(&self, user_id: i64) -> Result<BTreeSet<i64>> {
        Ok(groups_of(&self.0.db, &[user_id]).await?.into_values().flatten().map(|group| group.id).collect())
    }

    /// One that the author may change, without its members.
    pub async fn team_to_change(&self, author: &Author, id: i64) -> Result<Team> {
        find(&self.0.db, visible(&*self.policy()?, author, EDIT)?, id).await.map(team)
    }

    /// Makes a group, or changes the one with an id. Its members' roles follow at once. It comes back without them.
    pub async fn write_team(&self, author: &Author, id: Option<i64>, change: TeamChange) -> Result<Team> {
        let author_id = author.user_id().ok_or_else(Error::unauthenticated)?;
        let _lane = self.0.planners.enter(author_id).await;
        self.sync().await?;
        let (policy, db, started) = (self.policy()?, &self.0.db, now().millis());
        let among = visible(&policy, author, EDIT)?;
        let old = match id {
            Some(id) => Some(find(db, among, id).await?),
            None => None,
        };
        let TeamChange { name, external_id, members, is_whole } = change;
        let mut new = old.clone().unwrap_or(scim_group::Model { created_at: started, ..Default::default() });
        (new.name, new.external_id) = (name.unwrap_or(new.name), external_id.unwrap_or(new.external_id));
        // A mere correction leaves it with its maker, whose removals would stop if they no longer saw it.
        if is_whole || policy.key_of(Kind::User, new.made_by).is_none() {
            new.made_by = author_id;
        }
        check_line(&new.name, "displayName")?;
        new.external_id.iter().try_for_each(|id| check_line(id, "externalId"))?;
        if old.as_ref().is_none_or(|old| old.name != new.name) {
            check_name(db, &new, 0).await?;
        }
        let rewrite = Rewrite::new(self, author, old, Some(new), started);
        rewrite.carry_out(members, is_whole).await.map(team)
    }

    pub async fn delete_team(&self, author: &Author, id: i64) -> Result<()> {
        let _lane = self.0.planners.enter(author.user_id().unwrap_or(0)).await;
        let old = find(&self.0.db, visible(&*self.policy()?, author, EDIT)?, id).await?;
        let rewrite = Rewrite::new(self, author, Some(old), None, now().millis());
        rewrite.carry_out(Members::Exactly(BTreeSet::new()), false).await.map(drop)
    }
}
