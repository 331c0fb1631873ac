//! A delegated administrator makes random changes, also from each account whose password, email address
//! or, where a host signs people in by it, name they have set.
//! What they can come to do never passes their first ceiling, and no single step passes the ceiling of its own time.

mod ceiling;
mod deeds;
mod moves;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use rolegate_core::{Actor, Change, ChangeSet, Entity, Kind, Plan, Policy, User, internal::*};

use self::{
    ceiling::Ceiling,
    deeds::{Deeds, Row, Snapshot},
    moves::REGISTRATION_ROLE,
};
use crate::{
    history::History,
    now,
    support::{
        generate::{MOMENTS, pick},
        model::{Keys, Model},
    },
};

fn times() -> [i64; 3] {
    MOMENTS.map(|offset| now().millis() + offset)
}

struct Walk {
    random: Rng,
    snapshot: Snapshot,
    history: History,
    first: Ceiling,
    /// What anyone could do at first by registering.
    newcomers: Deeds,
    /// The accounts whose password the actor knows.
    accounts: BTreeSet<i64>,
    names_sign_in: bool,
    steps: Vec<String>,
}

impl Walk {
    /// The system makes a few changes first, so that the actor has some to undo that were beyond them.
    fn start(seed: u64) -> Option<Self> {
        let (mut random, mut history) = (Rng::with_seed(seed), History::default());
        let file = ChangeSet::apply(moves::policy(&mut random, now().millis()));
        let mut policy = Policy::new().plan(&Actor::System, file, now()).unwrap().policy().clone();
        let actor = policy.id_of(Kind::User, "hr")?;
        for _ in 0..random.u8(..4) {
            let mut changes = moves::changes(&mut random, &policy.export(), now().millis());
            changes.retain(|change| !matches!(change, Change::Patch { key, .. } if key == "hr"));
            // The first ceiling is what the actor holds now, so nothing may be waiting to start for them.
            changes.retain(|change| !matches!(change, Change::Put(Entity::Member(member)) if member.username == "hr"));
            if let Ok(plan) = policy.plan(&Actor::System, ChangeSet::new(changes), now()) {
                history.record(None, &plan);
                policy = plan.policy().clone();
            }
        }
        let snapshot = Snapshot::new(&policy, now().millis());
        let first = Ceiling::new(&snapshot, actor, &snapshot.sessions(snapshot.user(actor)?, now().millis()));
        let newcomers = snapshot.deeds_of_newcomer(REGISTRATION_ROLE);
        Some(Self {
            random,
            snapshot,
            history,
            first,
            newcomers,
            accounts: [actor].into(),
            names_sign_in: seed.is_multiple_of(3),
            steps: Vec::new(),
        })
    }

    /// Tries something, and says what came of it.
    fn step(&mut self) -> &'static str {
        let (random, before) = (&mut self.random, &self.snapshot);
        let able = self.accounts.iter().filter_map(|id| before.policy.user(&before.user(*id)?.username, now()));
        let able: Vec<_> = able
            .filter(|user| {
                ["users", "roles", "staff"].iter().any(|group| user.can(&format!("rolegate.{group}"), "edit"))
            })
            .collect();
        let Some(subject) = random.choice(able) else { return "stuck" };
        let session = pick(random, &before.sessions(before.user(subject.id()).unwrap(), now().millis()));
        let actor = Actor::User(subject.activate(&session.iter().cloned().collect::<Vec<_>>()).unwrap());

        let is_undo = self.history.len() > 0 && random.u8(..8) == 0;
        let other =
            random.choice(before.users().map(|(id, _)| id).filter(|id| *id != subject.id()).collect::<Vec<_>>());
        let provided = other.filter(|_| !is_undo && random.u8(..8) == 0);
        let is_loan = !is_undo && provided.is_none() && random.u8(..5) == 0;
        let (writer, changes) = match provided {
            Some(user) => {
                (&Actor::System, before.policy.follow_groups(&[moves::claim(random, user, &actor)], now()).changes)
            }
            None if is_undo => (&actor, self.history.undo(random.usize(..self.history.len()), &before.policy)),
            None if is_loan => (&actor, moves::lending(random, &before.policy, subject.id(), now())),
            None => (&actor, ChangeSet::new(moves::changes(random, &before.policy.export(), now().millis()))),
        };
        let changes =
            changes.with_registration_roles(vec![REGISTRATION_ROLE.into()]).where_names_sign_in(self.names_sign_in);
        let mut plan = match before.policy.plan(writer, changes, now()) {
            Ok(plan) if plan.is_empty() => return "nothing",
            Ok(plan) => plan,
            Err(error) => return error.code().as_str(),
        };
        let rows: Vec<_> = plan.rows().map(|(row, _, is_reset)| (row.key, row.definition, is_reset)).collect();
        self.steps.push(format!("{} as {session:?}: {rows:?}", subject.username()).replace("\\\"", ""));
        let after = Snapshot::new(plan.policy(), now().millis());
        let (id, known) = (subject.id(), self.accounts.len());
        let gave = self.check_step(id, session, &after, &plan);

        self.check_reserved(&after, provided.is_some());
        self.require(plan.credentials().values().all(|set| set.identity.is_none()), || {
            "an identity was planted".into()
        });
        drop(subject);
        let is_taken_over = |(id, new): &(i64, &User)| {
            let old = self.snapshot.user(*id);
            old.is_some_and(|old| old.email != new.email && !new.email.is_empty())
                || (self.names_sign_in && old.is_none_or(|old| old.username != new.username))
        };
        self.accounts.extend(after.users().filter(is_taken_over).map(|(id, _)| id));
        self.history.record(Some(id), &plan);
        self.accounts.extend(plan.credentials().keys().map(|id| i64::from(*id)));
        self.snapshot = after;
        self.check_first_ceiling();
        match (is_undo, self.accounts.len() > known, gave) {
            (true, ..) => "undid",
            (_, _, true) if is_loan => "lent",
            (_, _, true) if plan.rows().any(|(row, ..)| row.kind == Kind::Member) => "shared",
            (_, _, true) if provided.is_some() => "provided",
            (_, true, _) => "became",
            (_, _, true) => "gave",
            _ => "changed",
        }
    }

    #[track_caller]
    fn require(&self, is_so: bool, fault: impl Fn() -> String) {
        assert!(is_so, "{}\nafter these steps:\n{}", fault(), self.steps.join("\n"));
    }

    /// No delegate changes what a group of the provider gives, what may be asked for or what a pattern excepts, and only the provider's door
    /// gives and takes its assignments.
    fn check_reserved(&self, after: &Snapshot, is_provided: bool) {
        let before = &self.snapshot;
        let old_key = |kind, key: &str| before.policy.key_of(kind, after.id(kind, key));
        for role in &after.model.file.roles {
            let old = old_key(Kind::Role, &role.key).and_then(|key| before.model.role(key).external_groups.clone());
            self.require(old == role.external_groups, || format!("{} has other groups", role.key));
            let old = old_key(Kind::Role, &role.key).and_then(|key| before.model.role(key).requestable.clone());
            self.require(old == role.requestable, || format!("{} is asked for on other terms", role.key));
        }
        let exceptions = |side: &Snapshot| {
            Vec::from_iter(
                side.model
                    .file
                    .permissions
                    .iter()
                    .map(|it| (it.except.clone(), it.on.clone(), it.query.clone(), it.public)),
            )
        };
        self.require(exceptions(before) == exceptions(after), || {
            "a permission has other exceptions, another place or query, or is public".into()
        });
        let sourced = |side: &Snapshot, id: i64| -> BTreeSet<i64> {
            let assignments = side.user(id).into_iter().flat_map(|user| &user.roles).filter(|it| it.source.is_some());
            assignments
                .map(|it| side.id(Kind::Role, &it.role))
                .filter(|id| after.policy.key_of(Kind::Role, *id).is_some())
                .collect()
        };
        for (id, user) in after.users().filter(|_| !is_provided) {
            self.require(sourced(before, id) == sourced(after, id), || {
                format!("{} has other roles from the provider", user.username)
            });
        }
    }

    fn check_first_ceiling(&mut self) {
        self.first.observe(&self.snapshot, &self.accounts);
        for (user, time) in self
            .accounts
            .iter()
            .filter_map(|id| self.snapshot.user(*id))
            .flat_map(|user| times().map(|time| (user, time)))
        {
            let deeds = self.snapshot.claims(user, time);
            let escaped = &self.first.denied - &self.snapshot.denied(user, time);
            self.require(deeds.is_empty() || escaped.is_empty(), || {
                format!("as {}, no longer denied {escaped:?}", user.username)
            });
            let excess = self.first.excess(deeds);
            self.require(excess.is_empty(), || format!("as {}, came to do {excess:?}", user.username));
        }
        let permissions: BTreeSet<i64> = self.newcomers.iter().map(|(permission, _)| *permission).collect();
        let mut deeds = self.snapshot.deeds_of_newcomer(REGISTRATION_ROLE);
        // What was there at first is for all rows or for one's own, so new departments add nothing to it.
        deeds.retain(|(id, row)| {
            !permissions.contains(id) || (*row == Row::Elsewhere && !self.newcomers.contains(&(*id, *row)))
        });
        let excess = self.first.excess(deeds);
        self.require(excess.is_empty(), || format!("by registering, came to do {excess:?}"));
    }

    /// Returns whether anyone gained anything.
    fn check_step(&self, actor: i64, session: Keys, after: &Snapshot, plan: &Plan) -> bool {
        let (before, mut gave) = (&self.snapshot, false);
        let mut ceiling = Ceiling::new(before, actor, &[session]);
        ceiling.observe(after, &after.users().map(|(id, _)| id).filter(|id| before.user(*id).is_none()).collect());
        self.require(after.model.broken_rules().is_empty(), || format!("broke {:?}", after.model.broken_rules()));
        for ((id, new), time) in after.users().flat_map(|user| times().map(|time| (user, time))) {
            let (old, name) = (before.user(id), &new.username);
            let gain = |deeds: fn(&Snapshot, &User, i64) -> Deeds| {
                let had = old.map(|old| deeds(before, old, time)).unwrap_or_default();
                let had = if new.owner.is_some() { before.with_peoples_rows(id, had) } else { had };
                ceiling.excess_of_gain(&had, deeds(after, new, time))
            };
            let undenied = &old.map(|old| before.denied(old, time)).unwrap_or_default() - &after.denied(new, time);
            let gains = [
                gain(Snapshot::all_deeds),
                gain(Snapshot::claims),
                ceiling.excess_of_gain(&Deeds::new(), undenied.iter().map(|id| (*id, Row::Own)).collect()),
            ];
            for (excess, is_gain) in gains {
                self.require(excess.is_empty(), || format!("{name} gained {excess:?}"));
                self.require(!is_gain || id != actor, || "the actor gained something".into());
                self.require(!is_gain || after.denied(new, time).is_superset(&ceiling.denied), || {
                    format!("{name} gained, but is denied less")
                });
                gave |= is_gain;
            }
            let Some(old) = old else { continue };
            if id == actor {
                self.check_own_sessions(&ceiling, id, [(before, old), (after, new)], time);
            }
            if before.needs_code(old, time) && !after.needs_code(new, time) {
                let roles = |snapshot: &Snapshot, user: &User| -> BTreeSet<i64> {
                    let ids = snapshot.model.running(user, time).into_iter().map(|key| snapshot.id(Kind::Role, &key));
                    ids.filter(|id| plan.policy().key_of(Kind::Role, *id).is_some()).collect()
                };
                let is_unassigned = id != actor && !roles(before, old).is_subset(&roles(after, new));
                let is_own_staff = old.owner.as_ref().is_some_and(|owner| before.id(Kind::User, owner) == actor);
                let placed = |snapshot: &Snapshot, user: &User| -> BTreeSet<(&str, i64)> {
                    let ids = snapshot
                        .placed(user, time)
                        .into_iter()
                        .map(|(place, key)| (place, snapshot.id(Kind::Role, &key)));
                    ids.filter(|(_, id)| plan.policy().key_of(Kind::Role, *id).is_some()).collect()
                };
                let is_gone = |place: &str| id != actor || after.model.there(new, place).roles.is_empty();
                let has_left = (&placed(before, old) - &placed(after, new)).iter().any(|(place, _)| is_gone(place));
                self.require(is_unassigned || is_own_staff || has_left, || format!("{name} no longer needs a code"));
            }
        }
        gave
    }

    /// The actor has nothing more by default, and nothing more at once.
    fn check_own_sessions(&self, ceiling: &Ceiling, actor: i64, sides: [(&Snapshot, &User); 2], time: i64) {
        let is_within = |new: Deeds, old: &Deeds| match sides[1].1.owner {
            Some(_) => !ceiling.excess_of_gain(&self.snapshot.with_peoples_rows(actor, old.clone()), new).1,
            None => !ceiling.excess_of_gain(old, new).1,
        };
        let [old_default, new_default] = sides.map(|(snapshot, user)| {
            snapshot.deeds(user, &Model { file: snapshot.model.file.clone(), now: time }.active(user), time)
        });
        self.require(is_within(new_default, &old_default), || "the actor has more by default".into());
        let [old, new] = sides.map(|(snapshot, user)| -> Vec<Deeds> {
            snapshot.sessions(user, time).iter().map(|roles| snapshot.deeds(user, roles, time)).collect()
        });
        let is_old = |new: &Deeds| old.iter().any(|old| is_within(new.clone(), old));
        self.require(new.iter().all(is_old), || "the actor has more at once".into());
    }
}

#[test]
fn nobody_comes_to_do_more_than_their_first_ceiling() {
    let walks = std::env::var("FUZZ_ROUNDS").map_or(400, |rounds| rounds.parse().unwrap());
    let mut outcomes = BTreeMap::<&str, u64>::new();
    for seed in 0..walks {
        println!("seed {seed}");
        let Some(mut walk) = Walk::start(seed) else { continue };
        (0..80).for_each(|_| *outcomes.entry(walk.step()).or_default() += 1);
    }
    println!("{outcomes:?}");
    assert!(outcomes.get("provided") > Some(&(walks / 10)), "the provider's door is hardly tried: {outcomes:?}");
    assert!(outcomes.get("shared") > Some(&(walks / 4)), "places are hardly tried: {outcomes:?}");
    assert!(outcomes.get("lent") > Some(&(walks / 4)), "approvals are hardly tried: {outcomes:?}");
    for outcome in ["became", "gave", "undid", "escalation"] {
        assert!(outcomes.get(outcome) > Some(&(walks / 2)), "the walks are too narrow: {outcomes:?}");
    }
}
