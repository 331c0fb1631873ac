//! Who breaks a rule, and by which roles.

use crate::{
    Kind, Message, Policy,
    collections::{Id, IdSet, Keys},
    kinds::UserRow,
    power::Visibility,
    snapshot::{Closure, Lens},
};

impl Policy {
    /// One part of the closures of a user's assignments that have not ended, with disabled roles counted.
    pub(super) fn gather(&self, user: &UserRow, now: i64, part: fn(&Closure) -> &IdSet) -> IdSet {
        user.unended(now).fold(IdSet::Empty, |all, term| all.union(part(self.closures.potential(term.role))))
    }

    /// Lists the users who break a rule, with their routes to the roles at fault, such as "ann (lead → cashier, clerk)".
    pub(super) fn offenders(&self, users: &[Id], now: i64, roles: &IdSet, visibility: &Visibility) -> Message {
        let route = |user: Id, role: Id| {
            let mut terms = self.users.data(user)?.unended(now);
            let term = terms.find(|term| self.closures.potential(term.role).reach.contains(role))?;
            // Whoever reads a user reads the roles assigned to them.
            let (assigned, line) = (self.roles.name(term.role), self.lineage(term.role, role, Lens::Potential));
            let rest = visibility.line(self, Kind::Role, line.get(1..)?);
            Some(if rest.is_empty() { assigned } else { format!("{assigned} → {rest}") })
        };
        let routes = |user| roles.iter().filter_map(|role| route(user, role)).take(10).collect::<Vec<_>>().join(", ");
        visibility.roll_call(self, users, routes)
    }
}
