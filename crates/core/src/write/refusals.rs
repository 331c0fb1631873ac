//! Errors that name the entity at fault.

use crate::{Code, Error, Kind, Policy, power::Visibility, snapshot::Cycle, text};

impl Cycle {
    pub fn refusal(mut self, policy: &Policy, visibility: &Visibility) -> Error {
        let first = self.ids.first().copied().unwrap_or_default();
        self.ids.push(first);
        let error =
            Code::Cycle.because(text!("this would form a cycle: {0}", visibility.line(policy, self.kind, &self.ids)));
        visibility.about(
            error.at(if self.kind == Kind::Role { "inherits" } else { "parent" }),
            policy,
            self.kind,
            first,
        )
    }
}

pub(super) fn in_entity(error: Error, kind: Kind, key: &str) -> Error {
    error.within(kind.called(key)).about(kind, key)
}
