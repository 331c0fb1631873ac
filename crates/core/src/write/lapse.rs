//! Assignments that end because the provider has taken away what they require.
//!
//! That must open nothing. So a role that reaches a deny gives way to a stand-in: an ordinary role that denies the
//! same and gives nothing, and that is taken away by hand like any other.

use std::collections::BTreeMap;

use super::change::Change;
use crate::{
    Assignment, Entity, Message, Policy, Role,
    collections::{Id, IdSet, Keys, folding},
    kinds::{MOST_DATED, Term, Terms, moments_of},
    text,
};

pub(super) struct Lapsed {
    pub user: Id,
    role: Id,
    stand_in: String,
}

impl Lapsed {
    pub fn report(&self, policy: &Policy) -> Message {
        text!(
            "role “{0}” ended with a role that it requires, and role “{1}” goes on denying what it did",
            policy.roles.name(self.role),
            self.stand_in
        )
    }
}

impl Policy {
    /// Ends each assignment from the moment when the user lacks a role that it requires, even with those `beside`.
    /// Returns the parts that were cut off.
    pub(super) fn end_unsupported(&self, terms: &mut Terms, beside: &[Term], now: i64) -> Vec<Term> {
        let mut cut = Vec::new();
        while let Some((index, time)) = self.first_unsupported(terms, beside, now) {
            // Cutting makes up to two more with dates, and a removal must not fail for want of room.
            let has_room = terms.iter().chain(&cut).filter(|term| term.is_dated()).count() + 2 <= MOST_DATED;
            match &mut terms[index] {
                term if time > now.max(term.from) && term.source.is_none() && has_room => {
                    cut.push(Term { from: time, ..*term });
                    term.until = time;
                }
                _ => cut.push(terms.remove(index)),
            }
        }
        cut
    }

    fn first_unsupported(&self, terms: &[Term], beside: &[Term], now: i64) -> Option<(usize, i64)> {
        let closure = |term: &Term| self.closures.potential(term.role);
        moments_of(terms.iter().chain(beside), now).into_iter().find_map(|time| {
            let running = terms.iter().chain(beside).filter(|term| term.runs_at(time));
            let reach = running.fold(IdSet::Empty, |all, term| all.union(&closure(term).reach));
            let lacks = |term: &Term| term.runs_at(time) && !closure(term).requires.minus(&reach).is_empty();
            Some((terms.iter().position(lacks)?, time))
        })
    }
}

pub(super) struct StandIns<'a> {
    policy: &'a Policy,
    /// By the role that each stands in for.
    roles: BTreeMap<Id, Role>,
    lapsed: Vec<Lapsed>,
}

impl<'a> StandIns<'a> {
    pub fn new(policy: &'a Policy) -> Self {
        Self { policy, roles: BTreeMap::new(), lapsed: Vec::new() }
    }

    /// What takes the place of an assignment that was cut off, if that denied anything.
    pub fn replace(&mut self, user: Id, cut: Term) -> Option<Assignment> {
        if self.policy.closures.potential(cut.role).deny.is_empty() {
            return None;
        }
        let stand_in = match self.roles.get(&cut.role) {
            Some(known) => known.key.clone(),
            None => {
                let role = self.choose(cut.role)?;
                self.roles.entry(cut.role).or_insert(role).key.clone()
            }
        };
        self.lapsed.push(Lapsed { user, role: cut.role, stand_in: stand_in.clone() });
        let dates = Term::render_all(self.policy, &[cut]).pop()?;
        Some(Assignment { role: stand_in, source: None, ..dates })
    }

    /// Under the first key that is free, or whose role is just this and is named by no other and by no app.
    fn choose(&self, role: Id) -> Option<Role> {
        let (policy, name) = (self.policy, self.policy.roles.folded_of(role));
        let stem = format!("denies-of-{}", folding::look(name).chars().take(100).collect::<String>().trim());
        let deny = policy.permissions.names(&policy.closures.potential(role).deny);
        let keys = (1..).map(|number| if number == 1 { stem.clone() } else { format!("{stem}-{number}") });
        let mut candidates = keys.map(|key| Role { key, deny: deny.clone(), enabled: Some(true), ..Role::default() });
        candidates.find(|wanted| {
            let is_taken = |key: &str| folding::look(key) == wanted.key;
            let is_free = match policy.roles.id_of(&wanted.key) {
                None => !policy.roles.veiled().iter().any(|id| is_taken(policy.roles.folded_of(id))),
                Some(id) => {
                    let closure = policy.closures.potential(id);
                    let is_plain =
                        closure.separated.is_empty() && closure.dynamic.is_empty() && !policy.app_roles.contains(id);
                    matches!(policy.render(crate::Kind::Role, id), Some(Entity::Role(old))
                        if is_plain && old == Role { title: old.title.clone(), ..wanted.clone() })
                }
            };
            is_free && self.roles.values().all(|other| other.key != wanted.key)
        })
    }

    /// The changes that make those that do not exist yet, and who has lapsed.
    pub fn finish(self) -> (impl Iterator<Item = Change>, Vec<Lapsed>) {
        let new = self.roles.into_values().filter(|role| self.policy.roles.id_of(&role.key).is_none());
        (new.map(|role| Change::Create(Entity::Role(role))), self.lapsed)
    }
}
