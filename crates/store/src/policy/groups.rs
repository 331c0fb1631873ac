//! Keeping the roles that list a provider's groups in step with who is in them.

use std::{
    collections::{BTreeMap, BTreeSet, HashMap},
    sync::Arc,
};

use rolegate_core::{
    Actor, Identity, Message, Plan, Result, Source,
    internal::{Aftermath, Claimed, Followed, PlannedRows, ProviderGroups},
    text,
};
use sea_orm::{ColumnTrait, ConnectionTrait, EntityTrait, QueryFilter, QuerySelect};

use super::{judging::Judge, reset::Reset, transaction::Transaction};
use crate::{
    Author, blocking,
    db::{
        CHUNK, keeping_alive,
        tables::{credential, scim_group, scim_member},
        unavailable,
    },
    now,
};

/// How many of one change's skipped steps get an entry in the audit log.
pub(crate) const MOST_AUDITED: usize = 1000;

impl scim_group::Model {
    /// A role may list either.
    pub(crate) fn names(&self) -> impl Iterator<Item = &String> {
        [&self.name].into_iter().chain(&self.external_id)
    }
}

/// By user.
pub(crate) type GroupsOfUsers = BTreeMap<i64, Vec<Arc<scim_group::Model>>>;

/// The groups that SCIM has each of these users in, oldest first.
pub(crate) async fn groups_of(db: &impl ConnectionTrait, users: &[i64]) -> Result<GroupsOfUsers> {
    let (mut found, mut members): (GroupsOfUsers, _) = (users.iter().map(|id| (*id, Vec::new())).collect(), Vec::new());
    for ids in users.chunks(CHUNK) {
        let theirs = scim_member::Entity::find().filter(scim_member::Column::UserId.is_in(ids.to_vec()));
        members.extend(theirs.all(db).await.map_err(unavailable)?);
    }
    members.sort_unstable_by_key(|member| member.group_id);
    let by_group: Vec<_> = members.chunk_by(|a, b| a.group_id == b.group_id).collect();
    for some in by_group.chunks(CHUNK) {
        let ids = scim_group::Column::Id.is_in(some.iter().map(|members| members[0].group_id));
        let groups = scim_group::Entity::find().filter(ids).all(db).await.map_err(unavailable)?;
        let groups: HashMap<i64, _> = groups.into_iter().map(|group| (group.id, Arc::new(group))).collect();
        for member in some.iter().copied().flatten() {
            found.entry(member.user_id).or_default().extend(groups.get(&member.group_id).cloned());
        }
    }
    Ok(found)
}

/// What those groups say, each with the rights of its maker.
pub(crate) fn claimed_by_scim(user_id: i64, groups: &[Arc<scim_group::Model>], only: Option<Arc<[i64]>>) -> Claimed {
    let named = groups
        .iter()
        .flat_map(|group| group.names().map(|name| (name.clone(), Some(Actor::User(Identity::new(group.made_by))))));
    Claimed {
        user_id,
        source: Source::Scim,
        groups: named.collect(),
        left: Vec::new(),
        may_be_edited: false,
        may_be_stopped: false,
        only,
    }
}

/// The groups that these users were in at their last sign-in. That may be long ago, so they give nothing new.
async fn at_last_sign_in(db: &impl ConnectionTrait, users: &BTreeSet<i64>, roles: &Arc<[i64]>) -> Result<Vec<Claimed>> {
    let mut named: HashMap<i64, Vec<String>> = HashMap::new();
    for ids in Vec::from_iter(users.iter().copied()).chunks(CHUNK) {
        let theirs = credential::Entity::find().filter(credential::Column::UserId.is_in(ids.to_vec()));
        for row in theirs.all(db).await.map_err(unavailable)? {
            named.insert(
                row.user_id,
                row.provider_groups.and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default(),
            );
        }
    }
    let claimed = |id: &i64| {
        let groups = named.remove(id).unwrap_or_default().into_iter().map(|name| (name, None)).collect();
        Claimed {
            user_id: *id,
            source: Source::Oidc,
            groups,
            left: Vec::new(),
            may_be_edited: false,
            may_be_stopped: false,
            only: Some(roles.clone()),
        }
    };
    Ok(users.iter().map(claimed).collect())
}

pub(crate) async fn members_of(db: &impl ConnectionTrait, group: i64) -> Result<BTreeSet<i64>> {
    let rows = scim_member::Entity::find().filter(scim_member::Column::GroupId.eq(group));
    let ids = rows.select_only().column(scim_member::Column::UserId).into_tuple::<i64>().all(db).await;
    Ok(ids.map_err(unavailable)?.into_iter().collect())
}

/// The groups of those who may gain or lose roles because a plan has roles list other groups, or unlinks accounts.
pub(crate) async fn claims(db: &impl ConnectionTrait, plan: &Plan, resets: &[Reset]) -> Result<Vec<Claimed>> {
    let unlinked: BTreeSet<i64> = resets.iter().filter(|reset| reset.unlinks).map(|reset| reset.row.user_id).collect();
    let roles: Arc<[i64]> = plan.regrouped_roles().into();
    if roles.is_empty() && unlinked.is_empty() {
        return Ok(Vec::new());
    }
    let (policy, mut names, mut signed_in, mut sent) =
        (plan.policy(), BTreeSet::new(), BTreeSet::new(), BTreeSet::new());
    for (listed, members) in roles.iter().map(|role| policy.mapping_of(*role)) {
        names.extend(listed);
        for (user, source) in members {
            if source == Source::Scim { &mut sent } else { &mut signed_in }.insert(user);
        }
    }
    for group in scim_group::Entity::find().all(db).await.map_err(unavailable)? {
        if group.names().any(|name| names.contains(name)) {
            sent.extend(members_of(db, group.id).await?);
        }
    }
    // A database that was filled from a file knows nobody's groups, and its roles list theirs for the first time.
    let is_new = |user: &i64| plan.creates_user(*user);
    let [signed_in, sent]: [BTreeSet<i64>; 2] =
        [&signed_in - &unlinked, sent].map(|users| users.into_iter().filter(|user| !is_new(user)).collect());
    let sent = groups_of(db, &Vec::from_iter(sent)).await?;
    let mut claimed = Vec::from_iter(sent.iter().map(|(id, groups)| claimed_by_scim(*id, groups, Some(roles.clone()))));
    claimed.extend(at_last_sign_in(db, &signed_in, &roles).await?);
    claimed.extend(unlinked.into_iter().map(|user_id| Claimed {
        user_id,
        source: Source::Oidc,
        groups: Vec::new(),
        left: Vec::new(),
        may_be_edited: false,
        may_be_stopped: false,
        only: None,
    }));
    Ok(claimed)
}

/// What follows from a plan by its [`claims`].
#[derive(Default)]
pub(crate) struct Consequences {
    pub claimed: Vec<Claimed>,
    note: Option<Message>,
    following: Following,
}

impl Consequences {
    /// `judge` has the policy as the plan leaves it.
    pub async fn of(judge: Judge, claimed: Vec<Claimed>) -> Result<Self> {
        if claimed.is_empty() {
            return Ok(Self::default());
        }
        blocking(move || {
            let followed = judge.policy.follow_groups(&claimed, now());
            let note = (followed.added + followed.removed + followed.skipped.len() > 0).then(|| {
                text!(
                    "through the provider's groups, roles are given {0} times and taken {1} times now, and skipped {2} times; others follow at their next sign-in",
                    followed.added,
                    followed.removed,
                    followed.skipped.len()
                )
            });
            Ok(Self { following: Following::of(&judge, followed)?, claimed, note })
        })
        .await
    }

    pub fn noted_in(self, plan: &mut Plan) -> Following {
        self.note.into_iter().for_each(|note| plan.note(note));
        self.following
    }
}

/// The change that follows the groups, as the system would make it, and what there is to say about it.
#[derive(Default)]
pub(crate) struct Following {
    plan: Option<Box<Plan>>,
    pub skipped: Vec<(i64, Message)>,
    lapsed: Vec<(i64, Message)>,
}

impl Following {
    pub fn of(judge: &Judge, Followed { changes, skipped, lapsed, .. }: Followed) -> Result<Self> {
        let plan = (!changes.is_empty()).then(|| judge.plan_as(&Actor::System, changes).map(Box::new)).transpose()?;
        Ok(Self { plan, skipped, lapsed })
    }

    /// The plan that it follows from, with it in the impact.
    pub fn foreseen_by(self, mut cause: Plan) -> Plan {
        self.plan.into_iter().for_each(|plan| cause.foresee(*plan));
        cause
    }
}

impl Transaction {
    /// Gives and takes one user's roles as the groups say. Returns how many were taken.
    pub(crate) async fn follow_groups(&mut self, author: &Author, claimed: Claimed) -> Result<usize> {
        let judge = self.store.judge(self.policy.clone(), author);
        let following = blocking(move || {
            let followed = judge.policy.follow_groups(&[claimed], now());
            Ok((followed.removed, Following::of(&judge, followed)?))
        });
        let (removed, following) = keeping_alive(&self.db, following).await?;
        self.save_following(author, following, MOST_AUDITED).await.map(|()| removed)
    }

    /// `room` is how many of the skipped steps get an entry in the audit log.
    pub(crate) async fn save_following(&mut self, author: &Author, following: Following, room: usize) -> Result<()> {
        let Following { plan, skipped, lapsed } = following;
        if let Some(plan) = plan {
            self.save(author, &plan, Vec::new()).await?;
        }
        let in_words = |(user, note): &(i64, Message)| (*user, note.to_string());
        let mut events: Vec<_> = skipped.iter().take(room).map(in_words).collect();
        if let Some((_, last)) = events.last_mut().filter(|_| skipped.len() > room) {
            *last += &format!(" (and {} more)", skipped.len() - room);
        }
        self.record_all(author, "provider_skipped", &events).await?;
        self.record_all(author, "deny_kept", &Vec::from_iter(lapsed.iter().map(in_words))).await
    }
}
