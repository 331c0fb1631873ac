//! Changes whose reach no comparison of permissions can show. They all need the right to escalate.

use std::collections::BTreeSet;

use super::judge::LENSES;
use crate::{
    Kind, Message, Policy,
    collections::{Id, IdSet, Keys, Table},
    kinds::{ConstraintRow, DepartmentRow, GroupRow, MemberRow, RoleRow, Term, UserRow, moments_of},
    power::{Transition, Visibility},
    snapshot::Lens,
    text,
};

/// What the first such change is to.
pub(super) fn find(transition: &Transition<'_>, actor: Id, visibility: &Visibility) -> Option<Message> {
    let Transition { before, after, changed, .. } = *transition;
    let takes_key = |key: &String| after.roles.id_of(key) != before.roles.id_of(key);
    let first = |kind: Kind| {
        changed[kind]
            .iter()
            .find_map(|id| Some(reserved_change(before, after, kind, id)?.with(visibility.called(after, kind, id))))
    };

    if let Some(public) = first(Kind::Public) {
        Some(public)
    } else if let Some(id) = before.app_roles.iter().find(|id| before.roles.key_of(*id) != after.roles.key_of(*id)) {
        Some(text!("the key of {0}, which an app lists,").with(visibility.called(before, Kind::Role, id)))
    } else if let Some(change) = [Kind::App, Kind::Group, Kind::Permission].into_iter().find_map(first) {
        Some(change)
    } else if let Some(id) = transition.redefined.first() {
        Some(visibility.called(before, Kind::Permission, id))
    } else if let Some(change) =
        [Kind::Constraint, Kind::Role, Kind::Department, Kind::User, Kind::Member].into_iter().find_map(first)
    {
        Some(change)
    } else if transition.registration_roles.iter().any(takes_key) {
        Some(text!("the role that people get by registering"))
    } else {
        let (kind, id) = (transition.roles.iter().find(|id| role_loses_codes(transition, actor, *id)))
            .map(|id| (Kind::Role, id))
            .or_else(|| {
                let users = transition.users.union(&transition.placed_users());
                Some((Kind::User, users.iter().find(|id| is_freed_of_codes(transition, actor, *id))?))
            })?;
        Some(text!("whether {0} needs one-time codes").with(visibility.called(after, kind, id)))
    }
}

/// Which part of a changed entity is reserved, with `{0}` for its name.
fn reserved_change(before: &Policy, after: &Policy, kind: Kind, id: Id) -> Option<Message> {
    // What is missing counts as blank, so that deleting is as reserved as the undo that would bring it back.
    fn sides<T: Clone + Default>(
        tables: [&Table<T>; 2],
        id: Id,
        judge: fn(&T, &T) -> Option<Message>,
    ) -> Option<Message> {
        let blank = T::default();
        let [old, new] = tables.map(|table| table.data(id).unwrap_or(&blank));
        judge(old, new)
    }
    match kind {
        Kind::Public | Kind::App => Some(text!("{0}")),
        Kind::Group => sides([&before.groups, &after.groups], id, GroupRow::reserved_change),
        // One that was there before is judged by its meaning, in `Transition::redefined`.
        Kind::Permission if before.permissions.get(id).is_some() => None,
        Kind::Permission => after.permissions.data(id)?.reserved_when_new(),
        Kind::Department => sides([&before.departments, &after.departments], id, DepartmentRow::reserved_change),
        Kind::Role => sides([&before.roles, &after.roles], id, RoleRow::reserved_change),
        Kind::Constraint => sides([&before.constraints, &after.constraints], id, ConstraintRow::reserved_change),
        Kind::User => sides([&before.users, &after.users], id, UserRow::reserved_change),
        Kind::Member => {
            let blank = MemberRow::default();
            let [old, new] = [before, after].map(|policy| policy.members.get(id).unwrap_or(&blank));
            old.reserved_change(new)
        }
    }
}

/// Also while nobody has it, as the next person to get it would lack them.
fn role_loses_codes(transition: &Transition<'_>, actor: Id, id: Id) -> bool {
    let Transition { before, after, .. } = *transition;
    let (Some(old), Some(new)) = (before.roles.data(id), after.roles.data(id)) else { return false };
    let loses = |lens| before.closures.through(id, lens).needs_totp && !after.closures.through(id, lens).needs_totp;
    old.owner != Some(actor) && (loses(Lens::Potential) || (new.enabled && loses(Lens::Live)))
}

/// Taking such a role from someone else is only an edit of their account or their membership, which the ceiling judges.
/// And anyone may leave a place, as long as they keep nothing there.
fn is_freed_of_codes(transition: &Transition<'_>, actor: Id, id: Id) -> bool {
    let Transition { before, after, now, .. } = *transition;
    let (Some(old), Some(new)) = (before.users.data(id), after.users.data(id)) else { return false };
    let needed = |role: Id| before.closures.potential(role).needs_totp;
    if !old.terms.iter().map(|term| term.role).chain(old.places.iter().flat_map(|places| places.roles())).any(needed) {
        return false;
    }
    let on_places = |policy: &Policy| -> Vec<Term> {
        let all = policy.memberships(id).flat_map(MemberRow::terms);
        let needing = all.filter(|term| needed(term.role) || after.closures.potential(term.role).needs_totp);
        needing.copied().collect::<BTreeSet<_>>().into_iter().collect()
    };
    let (old_there, new_there) = (on_places(before), on_places(after));
    let mut binding_places = before.memberships(id).filter(|row| row.terms().iter().any(|term| needed(term.role)));
    let has_left = binding_places.all(|row| after.membership(id, &row.place).is_none());
    let times = moments_of([&old.terms[..], &new.terms, &old_there, &new_there].into_iter().flatten(), now);
    times.into_iter().flat_map(|time| LENSES.map(|lens| (time, lens))).any(|(time, lens)| {
        let binding = |policy: &Policy, terms: &[Term]| -> IdSet {
            let running = terms.iter().filter(|term| term.runs_at(time)).map(|term| term.role);
            running.filter(|role| policy.closures.through(*role, lens).needs_totp).collect()
        };
        let was_bound_by = binding(before, &old.terms).union(&binding(before, &old_there));
        let is_bound = !binding(after, &new.terms).union(&binding(after, &new_there)).is_empty();
        let would_be_bound = match id == actor {
            true => has_left && binding(before, &old.terms).is_empty() && !binding(after, &old_there).is_empty(),
            false => !binding(after, &old.terms).union(&binding(after, &old_there)).is_empty(),
        };
        !is_bound && !would_be_bound && before.roles.among(&was_bound_by).any(|role| role.data.owner != Some(actor))
    })
}
