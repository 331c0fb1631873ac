//! What permissions with a query, and public ones, make of a request.

use smallvec::SmallVec;

use super::{subject::Subject, visit::Visit};
use crate::{
    Policy,
    collections::Id,
    matching::{Path, Truth},
};

/// What there is to a request beside its method and one reading of its path.
#[derive(Clone, Copy)]
pub(crate) struct Rest<'r, 'a> {
    pub visit: &'r Visit<'a>,
    pub other_readings: &'r [Path<'a>],
}

impl Subject<'_> {
    /// A sub-account is bound by its owner's denies too.
    pub(crate) fn is_denied(&self, permission: Id) -> bool {
        self.denies(permission) || self.owner().is_some_and(|owner| owner.denies(permission))
    }
}

impl Policy {
    /// Leaves the permissions that count: an allow needs its query to be true, and a deny applies unless it is false.
    /// Says whether one of them makes the request public.
    #[inline(never)]
    pub(super) fn sift(
        &self,
        matching: &mut SmallVec<[Id; 8]>,
        subject: Option<&Subject<'_>>,
        rest: Rest<'_, '_>,
    ) -> bool {
        let (parameters, mut is_public) = (rest.visit.parameters(), false);
        matching.retain(|id| {
            self.permissions.data(*id).is_some_and(|row| match row.query.truth(&parameters) {
                Truth::True => {
                    is_public |= row.is_public && !rest.other_readings.iter().any(|other| row.excepts(other));
                    true
                }
                Truth::False => false,
                Truth::Unknown | Truth::Unrecorded => subject.is_some_and(|subject| subject.is_denied(*id)),
            })
        });
        is_public
    }
}
