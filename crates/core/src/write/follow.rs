//! From who is in the provider's groups to who has the roles that list them.
//!
//! Each step is judged by the one write path: an addition as whoever vouches for the group, a removal as the system.
//! What is refused is left out, and the rest comes back as one set of changes.

use std::{collections::BTreeMap, sync::Arc};

use easy_ext::ext;
use foldhash::HashMap;

use super::{
    change::{Change, ChangeSet},
    lapse::{Lapsed, StandIns},
};
use crate::{
    Actor, Code, Entity, Error, Kind, Membership, Message, Policy, Result, Source, Timestamp, User,
    collections::{Id, IdSet, Keys},
    kinds::{MemberRow, Term, UserRow},
    power::{Authority, Ceiling},
    text,
};

/// All of the groups that one source has a user in.
#[derive(Clone, PartialEq)]
pub struct Claimed {
    pub user_id: i64,
    pub source: Source,
    /// Each name, with the actor whose rights give its roles. Without one, it only lets the user keep them.
    pub groups: Vec<(String, Option<Actor>)>,
    /// The groups that SCIM has just taken them out of, likewise. Their roles go even if a sign-in gave them.
    pub left: Vec<(String, Actor)>,
    /// Whether the account is among those that that actor may edit.
    pub may_be_edited: bool,
    /// Whether that actor may stop the account altogether, and so may take roles from it that they could not give.
    pub may_be_stopped: bool,
    /// The ids of the roles that are to follow them, if not all.
    pub only: Option<Arc<[i64]>>,
}

/// What it takes to follow the groups.
pub struct Followed {
    /// For the system to write.
    pub changes: ChangeSet,
    pub added: usize,
    pub removed: usize,
    /// The user, and what was left out and why.
    pub skipped: Vec<(i64, Message)>,
    /// The user, and which role's denies have outlasted it.
    pub lapsed: Vec<(i64, Message)>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Step {
    user: Id,
    role: Id,
    source: Source,
}

impl Step {
    fn term(self) -> Term {
        Term::for_good(self.role, Some(self.source))
    }

    fn is_in(self, policy: &Policy) -> bool {
        policy.users.data(self.user).is_some_and(|user| user.terms.contains(&self.term()))
    }
}

#[derive(Default)]
struct Wanted<'a> {
    additions: Vec<(&'a Actor, Vec<Step>)>,
    removals: Vec<Step>,
    /// Steps that nobody who vouches for them could make.
    beyond_reach: Vec<Step>,
    /// Removals that another sender's group stands in the way of.
    held_over: Vec<Step>,
}

struct Follower {
    policy: Policy,
    now: Timestamp,
    refused: BTreeMap<Step, Error>,
    lapsed: Vec<Lapsed>,
}

impl Policy {
    fn wanted<'a>(&self, claimed: &'a [Claimed], now: Timestamp) -> Wanted<'a> {
        let mut by_group: HashMap<&str, Vec<Id>> = HashMap::default();
        for role in self.roles.among(&self.links.mapped_roles) {
            role.data.external_groups.iter().for_each(|name| by_group.entry(name).or_default().push(role.id));
        }
        // Or anyone who may send groups could keep a role alive that they could never have given.
        let mut verdicts: Vec<(&Actor, Option<Ceiling<'_>>, HashMap<Id, bool>)> = Vec::new();
        let mut may_give = |giver: &'a Actor, Step { user, role, .. }| {
            if !verdicts.iter().any(|(actor, ..)| *actor == giver) {
                let Ok(authority) = Authority::new(self, giver, now) else { return false };
                verdicts.push((giver, Ceiling::of(&authority), HashMap::default()));
            }
            verdicts.iter_mut().find(|(actor, ..)| *actor == giver).is_some_and(|(_, ceiling, by_role)| {
                // Nobody's own groups bear on their own roles.
                ceiling.as_ref().is_none_or(|ceiling| {
                    ceiling.actor != user && *by_role.entry(role).or_insert_with(|| ceiling.admits_role(role, false))
                })
            })
        };
        let id_of = |actor: &Actor| if let Actor::User(identity) = actor { Some(identity.user_id()) } else { None };
        let mut wanted = Wanted::default();
        for Claimed { user_id, source, groups, left, may_be_edited, may_be_stopped, only } in claimed {
            let is_meant = |role: Id| only.as_ref().is_none_or(|only| only.contains(&role.into()));
            let Some(user) = self.users.get(*user_id as Id) else { continue };
            let step = |role| Step { user: user.id, role, source: *source };
            let (mut kept, mut asked) = (IdSet::Empty, IdSet::Empty);
            for (name, giver) in groups {
                for &role in by_group.get(name.as_str()).into_iter().flatten().filter(|role| is_meant(**role)) {
                    asked.insert(role);
                    if kept.contains(role) || !giver.as_ref().is_none_or(|giver| may_give(giver, step(role))) {
                        continue;
                    }
                    kept.insert(role);
                    if let Some(giver) = giver.as_ref().filter(|_| !step(role).is_in(self)) {
                        match wanted.additions.iter_mut().find(|(actor, _)| *actor == giver) {
                            Some((_, steps)) => steps.push(step(role)),
                            None => wanted.additions.push((giver, vec![step(role)])),
                        }
                    }
                }
            }
            wanted.beyond_reach.extend(asked.minus(&kept).iter().map(step).filter(|step| !step.is_in(self)));
            let theirs = user.data.terms.iter().filter(|term| term.source == Some(*source)).map(|term| term.role);
            let lost: IdSet = theirs.filter(|role| is_meant(*role) && !kept.contains(*role)).collect();
            wanted.removals.extend(lost.iter().map(step));
            // SCIM's word is newer than the last sign-in's, which must not keep the role until the next.
            let signed_in = |role| Some(Step { source: Source::Oidc, ..step(role) }).filter(|step| step.is_in(self));
            let (mut taken, mut ignored) = (IdSet::Empty, IdSet::Empty);
            let roles_of = |name: &str| by_group.get(name).into_iter().flatten().copied();
            for (name, taker) in left {
                let own =
                    groups.iter().filter(|(_, giver)| giver.as_ref().is_none_or(|giver| id_of(giver) == id_of(taker)));
                let still_given: IdSet = own.flat_map(|(name, _)| roles_of(name)).collect();
                for role in roles_of(name).filter(|role| !(kept.contains(*role) && still_given.contains(*role))) {
                    wanted.held_over.extend(Some(step(role)).filter(|step| kept.contains(role) && step.is_in(self)));
                    // Anyone may give a role that allows nothing, so that alone must not decide what hangs on it.
                    let may_take = match self.is_only_a_loss(user.id, role) {
                        true => *may_be_stopped || may_give(taker, step(role)),
                        false => may_give(taker, step(role)) && self.is_entrusted(taker, role, now),
                    };
                    if may_take && *may_be_edited { &mut taken } else { &mut ignored }.insert(role);
                }
            }
            // Having first given it too is no right to take what the claim gave.
            // Where its giver has lost the right, the claim's goes too, unless that would lift a need for codes.
            let lapsed = lost.minus(&ignored);
            let lapsed = lapsed.iter().filter(|role| !self.closures.potential(*role).needs_totp);
            wanted.removals.extend(taken.iter().chain(lapsed).filter_map(signed_in));
            wanted.beyond_reach.extend(ignored.minus(&taken).iter().filter_map(signed_in));
        }
        wanted.removals.sort_unstable();
        wanted.removals.dedup();
        wanted
    }

    /// Whether the actor may escalate, or has a role that manages this one.
    fn is_entrusted(&self, actor: &Actor, role: Id, now: Timestamp) -> bool {
        Authority::new(self, actor, now).is_ok_and(|authority| {
            let mut active = authority.subject.iter().flat_map(|subject| subject.active());
            Ceiling::of(&authority).is_none() || active.any(|own| own.closure.manages.contains(role))
        })
    }

    /// Whether losing the role frees no seat, lifts no separation or need for codes, and ends no other role.
    fn is_only_a_loss(&self, user: Id, role: Id) -> bool {
        let lost = self.closures.potential(role);
        let own = self.users.data(user).into_iter().flat_map(|user| &user.terms);
        let mut terms = own.chain(self.memberships(user).flat_map(MemberRow::terms));
        [&lost.capped, &lost.separated, &lost.dynamic].iter().all(|rules| rules.is_empty())
            && !lost.needs_totp
            && !terms.any(|term| self.closures.potential(term.role).requires.overlaps(&lost.reach))
    }

    fn updates(users: impl Iterator<Item = (String, User)>) -> ChangeSet {
        let update = |(key, user)| Change::Update { entity: Entity::User(user), key, etag: None };
        ChangeSet { sets_sources: true, ..ChangeSet::new(users.map(update).collect()) }
    }

    fn named_user(&self, id: Id, row: &UserRow) -> (String, User) {
        (self.users.name(id), row.render(self.users.name(id), self))
    }

    /// The change that gives a membership these assignments, unless it has them.
    fn membership_with(&self, row: &MemberRow, terms: &[Term]) -> Option<Change> {
        let member = || Membership { roles: Term::render_all(self, terms), ..row.render(self) };
        (row.terms() != terms).then(|| Change::Put(Entity::Member(member())))
    }
}

#[ext(ProviderGroups)]
impl Policy {
    /// The provider's groups that a role lists, and the users who have it from each source.
    pub fn mapping_of(&self, role: i64) -> (&[String], Vec<(i64, Source)>) {
        let role = role as Id;
        let members = self.users.among(self.links.members.of(role)).flat_map(|user| {
            let terms = user.data.terms.iter().filter(move |term| term.role == role);
            terms.filter_map(|term| Some((user.id.into(), term.source?)))
        });
        (self.roles.data(role).map_or(&[], |row| &row.external_groups), members.collect())
    }

    /// The ids of the roles that list any group of the provider's that `is_meant`.
    pub fn roles_of_groups(&self, is_meant: impl Fn(&str) -> bool) -> Vec<i64> {
        let roles = self.roles.among(&self.links.mapped_roles);
        roles
            .filter(|role| role.data.external_groups.iter().any(|name| is_meant(name)))
            .map(|role| role.id.into())
            .collect()
    }

    /// Gives and takes roles as the groups say.
    pub fn follow_groups(&self, claimed: &[Claimed], now: Timestamp) -> Followed {
        let Wanted { additions, removals, beyond_reach, held_over } = self.wanted(claimed, now);
        let mut follower = Follower { policy: self.clone(), now, refused: BTreeMap::new(), lapsed: Vec::new() };
        // Additions come first, so that a role which replaces another supports what that did. And again, since what
        // has been removed may have stood in their way.
        additions.iter().for_each(|(giver, steps)| follower.take(steps, Some(giver)));
        follower.take(&removals, None);
        additions.iter().for_each(|(giver, steps)| follower.take(steps, Some(giver)));

        let Follower { policy, mut refused, lapsed, .. } = follower;
        let out_of_reach = || Code::Escalation.because(text!("it is beyond the reach of whoever sent the group"));
        refused.extend(beyond_reach.into_iter().map(|step| (step, out_of_reach())));
        let given_by_another = || Code::Conflict.because(text!("a group that someone else has sent gives it too"));
        refused.extend(held_over.into_iter().map(|step| (step, given_by_another())));
        let note = |(step, error): (Step, Error)| {
            let note = match step.is_in(&policy) {
                true => text!("role “{0}” was not taken away: {1}", self.roles.name(step.role)),
                false => text!("role “{0}” was not given: {1}", self.roles.name(step.role)),
            };
            (step.user.into(), note.with(error.message().clone()))
        };
        let added = additions.iter().flat_map(|(_, steps)| steps).filter(|step| step.is_in(&policy));
        let removed = removals.iter().filter(|step| !step.is_in(&policy));
        let users: IdSet = added.clone().chain(removed.clone()).map(|step| step.user).collect();
        let mut changes = Self::updates(policy.users.among(&users).map(|user| policy.named_user(user.id, &user.data)));
        let ended =
            |row: &MemberRow| self.membership_with(row, policy.members.get(row.id).map_or(&[], MemberRow::terms));
        changes.changes.extend(users.iter().flat_map(|user| self.memberships(user)).filter_map(ended));
        let made = self.roles.last_id() + 1..=policy.roles.last_id();
        changes.changes.extend(made.filter_map(|id| policy.render(Kind::Role, id)).map(Change::Create));
        Followed {
            changes,
            added: added.count(),
            removed: removed.count(),
            skipped: refused.into_iter().map(note).collect(),
            lapsed: lapsed.iter().map(|lapsed| (lapsed.user.into(), lapsed.report(self))).collect(),
        }
    }
}

impl Follower {
    /// Makes as many of the steps as the rules allow: additions by `giver`, or removals.
    fn take(&mut self, steps: &[Step], giver: Option<&Actor>) {
        let open = |policy: &Policy| -> Vec<Step> {
            steps.iter().copied().filter(|step| step.is_in(policy) != giver.is_some()).collect()
        };
        let mut left = open(&self.policy);
        // One that was refused by itself may require one that came after it.
        while !left.is_empty() {
            self.take_or_halve(&left, giver);
            let count = std::mem::replace(&mut left, open(&self.policy)).len();
            if left.len() == count {
                break;
            }
        }
    }

    fn take_or_halve(&mut self, steps: &[Step], giver: Option<&Actor>) {
        match (self.after(steps, giver), steps) {
            (Ok((policy, lapsed)), _) => {
                self.policy = policy;
                self.lapsed.extend(lapsed);
                steps.iter().for_each(|step| drop(self.refused.remove(step)));
            }
            (Err(error), [step]) => drop(self.refused.insert(*step, error)),
            (Err(_), _) => {
                let (first, second) = steps.split_at(steps.len() / 2);
                [first, second].into_iter().for_each(|half| self.take_or_halve(half, giver));
            }
        }
    }

    fn after(&self, steps: &[Step], giver: Option<&Actor>) -> Result<(Policy, Vec<Lapsed>)> {
        let (policy, mut users) = (&self.policy, BTreeMap::<Id, UserRow>::new());
        for step in steps {
            let Some(old) = policy.users.data(step.user) else { continue };
            let user = users.entry(step.user).or_insert_with(|| old.clone());
            user.terms.retain(|term| *term != step.term());
            user.terms.extend(giver.map(|_| step.term()));
        }
        let (mut ended, mut stand_ins) = (Vec::new(), StandIns::new(policy));
        let mut written = Vec::new();
        for (id, mut row) in users {
            let mut cut = Vec::new();
            if giver.is_none() {
                cut = policy.end_unsupported(&mut row.terms, &[], self.now.millis());
                // A deny on a place only narrows its own role's gift, and so needs no stand-in.
                for membership in policy.memberships(id) {
                    let mut terms = membership.terms().into();
                    policy.end_unsupported(&mut terms, &row.terms, self.now.millis());
                    ended.extend(policy.membership_with(membership, &terms));
                }
            }
            let (key, mut user) = policy.named_user(id, &row);
            user.roles.extend(cut.into_iter().filter_map(|term| stand_ins.replace(id, term)));
            written.push((key, user));
        }
        let (mut changes, (made, lapsed)) = (Policy::updates(written.into_iter()), stand_ins.finish());
        changes.changes.extend(ended.into_iter().chain(made));
        Ok((policy.plan(giver.unwrap_or(&Actor::System), changes, self.now)?.policy().clone(), lapsed))
    }
}
