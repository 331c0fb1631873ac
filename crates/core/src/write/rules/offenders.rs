//! Who breaks a rule, and by which roles.

use crate::{
    Kind, Message, Policy,
    collections::{Id, IdSet, Keys},
    kinds::UserRow,
    power::Visibility,
    snapshot::Closure,
    text,
};

impl Policy {
    /// One part of the closures of a user's assignments that have not ended, with disabled roles counted.
    pub(super) fn gather(&self, user: &UserRow, now: i64, part: fn(&Closure) -> &IdSet) -> IdSet {
        user.unended(now).fold(IdSet::Empty, |all, term| all.union(part(self.closures.potential(term.role))))
    }

    /// Lists the users who break a rule, with the roles at fault, such as "ann with “Cashier” (through “Lead”) and “Clerk”".
    pub(super) fn offenders(&self, users: &[Id], now: i64, roles: &IdSet, visibility: &Visibility) -> Message {
        let route = |user: Id, role: Id| {
            let mut terms = self.users.data(user)?.unended(now);
            let assigned = terms.find(|term| self.closures.potential(term.role).reach.contains(role))?.role;
            // Whoever reads a user reads the keys of the roles assigned to them.
            let name = visibility.title(self, Kind::Role, assigned).or(self.roles.key_of(assigned))?;
            Some(match visibility.title(self, Kind::Role, role) {
                _ if role == assigned => text!("“{0}”", name),
                Some(reached) => text!("“{0}” (through “{1}”)", reached, name),
                None => text!("a role that comes with “{0}”", name),
            })
        };
        let routes = |user| in_a_row(roles.iter().filter_map(|role| route(user, role)));
        visibility.roll_call(self, users, routes)
    }
}

/// The first ten, joined by "and".
pub(super) fn in_a_row(parts: impl Iterator<Item = Message>) -> Message {
    parts.take(10).reduce(|all, next| text!("{0} and {1}").with(all).with(next)).unwrap_or_else(|| text!("a role"))
}
