//! Nobody hands out more than their ceiling.
//!
//! The check compares what each affected user and role holds before and after, so it does not depend on the route.
//! It does so at every time at which an assignment starts or ends, both as things are and as if nothing were
//! disabled: enabling shows in the first view, and loading a disabled role or account in the second.

use super::Transition;
use crate::{
    Code, Error, Kind, Message, Result, Scope,
    engine::{
        Policy,
        authority::{Ceiling, Extent},
        builtin,
        ids::{Id, IdSet},
        rights::{Holdings, Lens, Rights},
        rows::{RoleRow, UserRow, moments},
        table::Keys,
    },
    text,
};

const LENSES: [Lens; 2] = [Lens::Live, Lens::Potential];

pub(super) fn check(
    transition: &Transition<'_>,
    ceiling: &Ceiling<'_>,
    edited: &IdSet,
    visible: &Extent,
) -> Result<()> {
    if let Some(what) = reserved_change(transition, ceiling.actor) {
        return Err(refusal(text!("changing {0} needs the permission “rolegate.policy:escalate”").with(what)));
    }
    edited.iter().try_for_each(|user| check_account(transition.before, ceiling, user, transition.now))?;
    transition.roles.iter().try_for_each(|role| check_role(transition, ceiling, role))?;
    transition.users.iter().try_for_each(|user| check_user(transition, ceiling, user, visible))
}

fn refusal(message: Message) -> Error {
    Code::Escalation.because(message)
}

/// A change whose reach no comparison of permissions can show.
fn reserved_change(transition: &Transition<'_>, actor: Id) -> Option<Message> {
    let Transition { before, after, changed, .. } = transition;
    let limits = |policy: &Policy, id| policy.constraints.data(id).map(|row| (row.kind, row.max, row.roles.clone()));
    let terms = |role: &RoleRow| (role.requires.clone(), role.max_members);
    let has_new_terms = |id: &Id| {
        let old = before.roles.data(*id).cloned().unwrap_or_default();
        after.roles.data(*id).is_some_and(|new| {
            terms(new) != terms(&old) || (old.require_totp && !new.require_totp && old.owner != Some(actor))
        })
    };
    if !changed[Kind::Public].is_empty() {
        Some(Kind::Public.called(""))
    } else if let Some(id) = transition.redefined.first() {
        Some(Kind::Permission.called(&before.permissions.name(id)))
    } else if let Some(id) = changed[Kind::Constraint].iter().find(|id| limits(before, *id) != limits(after, *id)) {
        Some(Kind::Constraint.called(after.constraints.key_of(id).or(before.constraints.key_of(id))?))
    } else {
        let role = changed[Kind::Role].iter().find(has_new_terms)?;
        Some(text!("the conditions of role “{0}”", after.roles.name(role)))
    }
}

/// Whoever may edit an account or reset its credentials can become it, so it must hold nothing above their ceiling.
pub(crate) fn check_account(policy: &Policy, ceiling: &Ceiling<'_>, id: Id, now: i64) -> Result<()> {
    let Some(user) = policy.users.get(id).filter(|user| user.data.owner != Some(ceiling.actor)) else { return Ok(()) };
    for time in moments(policy.with_owner(id), now) {
        let Holdings { held, managed, .. } = policy.user_holdings(&user.data, time, Lens::Potential);
        let excess = ceiling.excess(&held, user.data.department).union(&ceiling.managed_excess(&managed));
        if !excess.is_empty() {
            let message = text!(
                "“{0}” holds more than you may hand out ({1}), so you cannot change that account",
                user.key,
                list(policy, &excess)
            );
            return Err(refusal(message).about(Kind::User, &user.key));
        }
    }
    Ok(())
}

struct Gain {
    held: Rights,
    managed: Rights,
}

impl Gain {
    fn between(old: &Holdings, new: &Holdings) -> Self {
        let undenied = Rights::new(&old.denied.minus(&new.denied), Scope::Own);
        Self {
            held: new.held.minus(&old.held).union(&undenied),
            managed: new.managed.minus(&old.managed).minus(&old.held.anywhere()),
        }
    }

    fn all(&self) -> IdSet {
        self.held.flatten().union(&self.managed.flatten())
    }

    /// What is wrong with this gain, for a receiver in that department who is denied those permissions.
    fn fault(&self, policy: &Policy, ceiling: &Ceiling<'_>, department: Option<Id>, denied: &IdSet) -> Option<Fault> {
        let excess = ceiling.excess(&self.held, department).union(&ceiling.managed_excess(&self.managed));
        let spared = ceiling.denied.minus(denied);
        if !excess.is_empty() {
            Some((text!("{0} would gain more than you may hand out: {1}"), list(policy, &excess), excess))
        } else if !spared.is_empty() && !self.all().is_empty() {
            Some((
                text!("{0} would gain rights without being denied what you are denied: {1}"),
                list(policy, &spared),
                IdSet::Empty,
            ))
        } else {
            None
        }
    }
}

/// A message that still needs its receiver and its list, the list, and the permissions in excess.
type Fault = (Message, String, IdSet);

fn check_role(transition: &Transition<'_>, ceiling: &Ceiling<'_>, id: Id) -> Result<()> {
    let Transition { before, after, now, .. } = *transition;
    let Some(role) = after.roles.get(id) else { return Ok(()) };
    let owners_denied =
        role.data.owner.and_then(|owner| after.subject_at(owner, now)).map(|owner| owner.holdings().denied);
    for lens in LENSES {
        let new = after.role_holdings(id, lens);
        let denied = new.denied.union(owners_denied.as_ref().unwrap_or(&IdSet::Empty));
        if let Some((message, list, _)) =
            Gain::between(&before.role_holdings(id, lens), &new).fault(after, ceiling, None, &denied)
        {
            let message = message.with(Kind::Role.called(&role.key)).with(text!("{0}", list));
            return Err(refusal(message).about(Kind::Role, &role.key));
        }
    }
    Ok(())
}

fn check_user(transition: &Transition<'_>, ceiling: &Ceiling<'_>, id: Id, visible: &Extent) -> Result<()> {
    let Transition { before, after, .. } = *transition;
    let Some(user) = after.users.get(id) else { return Ok(()) };
    let old_row = before.users.data(id);
    for (time, lens) in transition.moments(id).into_iter().flat_map(|time| LENSES.map(|lens| (time, lens))) {
        let old = old_row.map(|old| before.user_holdings(old, time, lens)).unwrap_or_default();
        let new = after.user_holdings(&user.data, time, lens);
        let mut gain = Gain::between(&old, &new);
        if let Some(scope) = transition.new_rows(id) {
            let mut over_new_rows = new.held.without(old.held.at(Scope::All));
            over_new_rows.0[..scope as usize].fill(IdSet::Empty);
            gain.held = gain.held.union(&over_new_rows);
        }
        if user.data.owner.is_some() && lens == Lens::Potential {
            gain.held = gain.held.union(&dormant_gain(transition, old_row, &user.data, time));
        }
        // A new sub-account works on its owner's rows, so putting one under someone else is acting as that owner.
        if let Some(owner) = user
            .data
            .owner
            .filter(|owner| *owner != ceiling.actor && old_row.is_none_or(|old| old.owner != Some(*owner)))
            && !ceiling.narrowly_held(new.held.any()).is_empty()
        {
            check_account(before, ceiling, owner, transition.now)?;
        }
        if id == ceiling.actor && !gain.all().is_empty() {
            let message = text!("you cannot give yourself anything: {0}", list(after, &gain.all()));
            return Err(refusal(message).about(Kind::User, &user.key));
        }
        if let Some((message, list, excess)) = gain.fault(after, ceiling, user.data.department, &new.denied) {
            let giving =
                user.data.terms.iter().filter(|term| after.closures.potential(term.role).allow.any().overlaps(&excess));
            let who = match after.roles.names(&giving.map(|term| term.role).collect()).join(", ") {
                _ if !visible.covers(after, Kind::User, id) && !transition.changed[Kind::User].contains(id) => {
                    text!("a user")
                }
                roles if roles.is_empty() => Kind::User.called(&user.key),
                roles => text!("user “{0}”, through {1},", user.key, roles),
            };
            return Err(refusal(message.with(who).with(text!("{0}", list))).about(Kind::User, &user.key));
        }
    }
    Ok(())
}

/// What a sub-account's new shared roles would give it if its owner held more. Owned roles are judged as roles.
fn dormant_gain(transition: &Transition<'_>, old: Option<&UserRow>, new: &UserRow, time: i64) -> Rights {
    let policy = transition.after;
    let is_new = |role: Id| old.is_none_or(|old| !old.terms.iter().any(|term| term.role == role && term.runs_at(time)));
    let shared = new
        .terms
        .iter()
        .filter(|term| term.runs_at(time) && is_new(term.role))
        .filter(|term| policy.roles.data(term.role).is_some_and(|role| role.owner.is_none()));
    let allowed = shared.fold(IdSet::Empty, |all, term| all.union(policy.closures.potential(term.role).allow.any()));
    Rights::new(&allowed, Scope::Own)
}

fn list(policy: &Policy, permissions: &IdSet) -> String {
    let mut ids: Vec<Id> = permissions.iter().collect();
    ids.sort_by_key(|id| builtin::is_builtin(Kind::Permission, *id));
    let names: Vec<String> = ids.iter().take(5).map(|id| policy.permissions.name(*id)).collect();
    names.join(", ") + if ids.len() > names.len() { ", …" } else { "" }
}
