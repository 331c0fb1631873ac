//! What is known about a stretch of time: what was used, what is too new to judge, and where nobody was looking.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::{HashMap, HashSet};

use super::checks::Use;
use crate::{
    Assignment, Entity, Kind, Membership, Message, Mode, Permission, Policy, Recording, Result, Role, Timestamp, User,
    analysis::tally::Tally,
    collections::{Id, IdSet, Keys},
    decide::WEBSOCKET,
    kinds::fixed,
    text,
};

/// A store fills this in, the changes first, for [`Reader::unused`](crate::Reader::unused).
pub struct Usage {
    policy: Arc<Policy>,
    pub(super) start: i64,
    now: i64,
    /// By user, on whichever place. What staff use, their owner does too.
    pub(super) used: HashMap<Id, IdSet>,
    /// By membership.
    used_on: HashMap<Id, IdSet>,
    /// By user.
    used_on_all: HashMap<Id, IdSet>,
    pub(super) active: IdSet,
    /// The permissions that a server was already checking at the start.
    checked: IdSet,
    redefined: IdSet,
    /// Users, memberships and roles that were made or enabled since the start, with 0; or a role or a permission that
    /// one was given.
    young: HashSet<(Kind, Id, Id)>,
    /// The roles that allow or inherit something else than they did.
    pub(super) reworked: IdSet,
    /// The roles that someone has ceased to have, or a role to inherit.
    pub(super) left: IdSet,
    /// Each senior role with one that it has come to inherit.
    pub(super) new_lines: HashSet<(Id, Id)>,
    /// By sub-account, the deleted ones included.
    former_owners: HashMap<Id, IdSet>,
    /// By app.
    pub(super) gaps: BTreeMap<Id, Message>,
    /// Each with its user and its name.
    pub(super) dormant_tokens: Vec<(i64, Id, String)>,
}

impl Usage {
    pub fn new(policy: Arc<Policy>, start: Timestamp, now: Timestamp) -> Self {
        let idle = policy.apps.iter().filter(|app| app.data.recording() != Recording::All);
        let gaps = idle.map(|app| (app.id, text!("App “{0}” does not record all of its requests.", app.key))).collect();
        Self {
            policy,
            start: start.millis(),
            now: now.millis(),
            used: HashMap::default(),
            used_on: HashMap::default(),
            used_on_all: HashMap::default(),
            active: IdSet::Empty,
            checked: IdSet::Empty,
            redefined: IdSet::Empty,
            young: HashSet::default(),
            reworked: IdSet::Empty,
            left: IdSet::Empty,
            new_lines: HashSet::default(),
            former_owners: HashMap::default(),
            gaps,
            dormant_tokens: Vec::new(),
        }
    }

    /// Says why an app's records do not cover the time, given its key. The first cause stands.
    pub fn note_gap(&mut self, app_id: i64, cause: impl FnOnce(&str) -> Message) {
        if let Some(key) = self.policy.key_of(Kind::App, app_id) {
            self.gaps.entry(app_id as Id).or_insert_with(|| cause(key));
        }
    }

    /// A user, and whoever has owned them within the time.
    fn with_owners(&self, user_id: i64) -> IdSet {
        let (user, former) = (user_id as Id, self.former_owners.get(&(user_id as Id)));
        let owner = self.policy.users.data(user).and_then(|user| user.owner);
        [user].into_iter().chain(owner).chain(former.into_iter().flat_map(IdSet::iter)).collect()
    }

    pub fn note_activity(&mut self, user_id: i64) {
        self.with_owners(user_id).iter().for_each(|user| self.active.insert(user));
    }

    pub fn note_dormant_token(&mut self, id: i64, user_id: i64, name: String) {
        self.dormant_tokens.push((id, user_id as Id, name));
    }

    /// A server was checking this permission before the start.
    pub fn note_checked(&mut self, permission_id: i64) {
        self.checked.insert(permission_id as Id);
    }

    pub fn note_use(&mut self, user_id: i64, permission_id: i64, member_id: i64) {
        self.note_activity(user_id);
        let (policy, permission) = (&self.policy, permission_id as Id);
        let place = Id::try_from(member_id).ok().and_then(|id| policy.members.get(id)).map(|row| &row.place);
        for user in self.with_owners(user_id).iter() {
            self.used.entry(user).or_default().insert(permission);
            if member_id == Use::ALL_PLACES {
                self.used_on_all.entry(user).or_default().insert(permission);
            } else if let Some(row) = place.and_then(|place| policy.membership(user, place)) {
                self.used_on.entry(row.id).or_default().insert(permission);
            }
        }
    }

    /// Recorded requests, which count for the permissions that match them today.
    pub fn note_requests(&mut self, tally: &Tally) {
        let Some(user_id) = tally.user_id else { return };
        self.note_activity(user_id);
        let as_get = (tally.method == WEBSOCKET).then(|| Tally { method: "GET".into(), ..tally.clone() });
        for tally in [tally].into_iter().chain(&as_get).filter(|tally| tally.passed) {
            // Whatever the verdict is now, since the role that granted it may have ended.
            let Some(decision) = self.policy.decide_again(tally, self.now) else { continue };
            let perhaps = self.policy.unrecorded(tally);
            perhaps.iter().for_each(|id| self.note_use(user_id, id.into(), Use::ALL_PLACES));
            decision.matching.iter().for_each(|id| self.note_use(user_id, (*id).into(), Use::EVERYWHERE));
            decision.placed.iter().for_each(|(id, row)| self.note_use(user_id, (*id).into(), (*row).into()));
        }
    }

    /// How an entity was before a change since the start. A renamed role counts as newly given, which errs on the safe side.
    pub fn note_change(&mut self, kind: Kind, id: i64, before: Option<&str>) -> Result<()> {
        let id = id as Id;
        let earlier = before.map(|json| Entity::from_json(kind, json)).transpose()?;
        let Some(earlier) = earlier else {
            self.note_creation(kind, id);
            return Ok(());
        };
        match (earlier, self.policy.render(kind, id)) {
            (Entity::User(old), new) => {
                let owner = old.owner.as_deref().and_then(|owner| self.policy.users.id_of(owner));
                owner.into_iter().for_each(|owner| self.former_owners.entry(id).or_default().insert(owner));
                self.young.extend((old.enabled == Some(false)).then_some((kind, id, 0)));
                self.note_assignments(kind, id, &old.roles, new);
            }
            (Entity::Member(old), new) => self.note_assignments(kind, id, &old.roles, new),
            (Entity::Role(old), new) => self.note_role(id, &old, new),
            (Entity::Permission(old), Some(Entity::Permission(new))) => {
                let meaning = |it: Permission| {
                    (it.pattern, it.except, it.on, it.methods, it.query, it.public, it.group, it.action)
                };
                self.redefined.add(&(meaning(old) != meaning(new)).then_some(id).into_iter().collect());
            }
            (Entity::Group(old), Some(Entity::Group(new))) if old.app != new.app => {
                self.redefined.add(self.policy.links.group_permissions.of(id));
            }
            (Entity::App(old), _) if old.record != Some(Recording::All) && old.mode != Some(Mode::Observe) => {
                self.note_creation(kind, id);
            }
            _ => {}
        }
        Ok(())
    }

    fn note_creation(&mut self, kind: Kind, id: Id) {
        match kind {
            Kind::App => self
                .note_gap(id.into(), |key| text!("App “{0}” has not recorded all of its requests for that long.", key)),
            Kind::Permission => self.redefined.insert(id),
            _ => drop(self.young.insert((kind, id, 0))),
        }
    }

    fn note_assignments(&mut self, kind: Kind, id: Id, old: &[Assignment], new: Option<Entity>) {
        let new = match new {
            Some(Entity::User(User { roles, .. }) | Entity::Member(Membership { roles, .. })) => roles,
            _ => Vec::new(),
        };
        let beyond = |these: &[Assignment], those: &[Assignment]| -> IdSet {
            these.iter().filter(|it| !those.contains(it)).filter_map(|it| self.policy.roles.id_of(&it.role)).collect()
        };
        let (given, taken) = (beyond(&new, old), beyond(old, &new));
        self.young.extend(given.iter().map(|role| (kind, id, role)));
        self.left.add(&taken);
    }

    fn note_role(&mut self, id: Id, old: &Role, new: Option<Entity>) {
        let (policy, new) = (&self.policy, if let Some(Entity::Role(new)) = new { new } else { Role::default() });
        let ids =
            |kind, keys: &[String]| -> IdSet { keys.iter().filter_map(|key| policy.keys(kind).id_of(key)).collect() };
        let [had, has] = [old, &new].map(|role| ids(Kind::Permission, &role.allow));
        let [inherited, inherits] = [old, &new].map(|role| ids(Kind::Role, &role.inherits));
        self.young.extend(
            has.minus(&had).iter().chain((old.enabled == Some(false)).then_some(0)).map(|part| (Kind::Role, id, part)),
        );
        self.new_lines.extend(inherits.minus(&inherited).iter().map(|junior| (id, junior)));
        self.left.add(&inherited.minus(&inherits));
        if (&old.allow, &old.inherits) != (&new.allow, &new.inherits) {
            self.reworked.insert(id);
        }
    }

    /// Whether the entity, or its having that role or permission, is newer than the start.
    pub(super) fn is_young(&self, kind: Kind, id: Id, part: Id) -> bool {
        self.young.contains(&(kind, id, 0)) || self.young.contains(&(kind, id, part))
    }

    /// What a user has used everywhere, or by one membership.
    pub(super) fn used_by(&self, user: Id, membership: Option<Id>) -> IdSet {
        let of = |uses: &HashMap<Id, IdSet>, id| uses.get(&id).cloned().unwrap_or_default();
        membership.map_or_else(|| of(&self.used, user), |id| of(&self.used_on, id).union(&of(&self.used_on_all, user)))
    }

    /// Why a use of this permission could have gone unseen.
    pub(super) fn blind_spot(&self, id: Id) -> Option<Message> {
        let (policy, name) = (&self.policy, || self.policy.permissions.name(id));
        if fixed::PERMISSIONS.contains(id) {
            Some(text!("The use of Rolegate's own pages is not recorded."))
        } else if let Some(gap) = self.gaps.get(&policy.app_of_permission(id)?) {
            Some(gap.clone())
        } else if self.redefined.contains(id) {
            Some(text!("“{0}” was made or changed within that time.", name()))
        } else {
            (policy.permissions.data(id)?.pattern.is_none() && !self.checked.contains(id)).then(|| {
                text!("“{0}” may guard only a button: no server was seen to check it before that time.", name())
            })
        }
    }
}
