//! Making changes on a copy of the policy. Whether the result keeps the rules is judged afterwards.

use std::collections::BTreeMap;

use super::{change::ChangeSet, locate::Located, names, rules::Accounts, sourced, undo};
use crate::{
    Credentials, Kind, Message, Policy, Result, Timestamp,
    collections::{Id, IdSet},
    kinds::Touched,
    power::{Authority, Transition, Visibility},
    text,
};

pub(super) struct Carried {
    pub after: Policy,
    pub changed: Touched,
    pub accounts: Accounts,
    pub visibility: Visibility,
    pub credentials: BTreeMap<Id, Credentials>,
    pub notes: Vec<Message>,
    pub is_undo: bool,
    pub undone_entry: Option<i64>,
    stale_roles: IdSet,
    deleted_permissions: IdSet,
    registration_roles: Vec<String>,
}

impl Carried {
    pub fn transition<'a>(&'a self, before: &'a Policy, now: Timestamp) -> Transition<'a> {
        let mut transition = Transition::new(before, &self.after, &self.changed, &self.stale_roles, now.millis());
        transition.registration_roles = &self.registration_roles;
        if self.is_undo {
            transition.redefined = transition.redefined.minus(&before.unlisted(&self.deleted_permissions));
        }
        transition
    }
}

impl Policy {
    pub(super) fn carry_out(
        &self,
        authority: &Authority<'_>,
        mut changes: ChangeSet,
        now: Timestamp,
    ) -> Result<Carried> {
        let registration_roles = std::mem::take(&mut changes.registration_roles);
        // An export must go into a new database whole, with whatever names its own had.
        let is_restore = changes.is_export && self.revision <= 1 && authority.may_escalate();
        let ChangeSet { sets_sources, names_sign_in, is_departure, is_file, .. } = changes;
        let undone_entry = changes.reversal.entry;
        let Located { targets, listed, named, reversed, destinations, mut credentials, named_users, faults, .. } =
            Located::new(authority, changes, now.millis())?;
        let (reset, mut visibility): (IdSet, _) = (credentials.keys().copied().collect(), Visibility::new(authority));
        visibility.learn(&named);
        visibility.learn_users(&reset.union(&named_users));

        // The person who has that identity would bring their groups' roles into an account that the actor can open.
        let links = |credentials: &Credentials| credentials.identity.as_ref().is_some_and(|it| !it.subject.is_empty());
        if credentials.values().any(links) && !authority.may_escalate() {
            let message = text!("changing {0} needs the permission “rolegate.policy:escalate”");
            return Err(crate::Code::Escalation.because(message.with(text!("who an account is at the provider"))));
        }
        let mut after = Policy { revision: self.revision + 1, ..self.clone() };
        let written = faults.before(after.write(targets))?;
        let mut notes = Vec::new();
        if !sets_sources {
            let writer = match (is_file, &reversed) {
                (true, _) => sourced::Writer::File { may_copy: authority.may_escalate() },
                (_, Some(_)) => sourced::Writer::Undo,
                _ => sourced::Writer::Edit,
            };
            notes.extend(sourced::keep(self, &mut after, &written.all[Kind::User], writer)?);
        }
        if !is_restore {
            names::check(self, &after, &written.all, &visibility)?;
        }
        destinations.iter().try_for_each(|(kind, id, destination)| destination.confirm(&after, *kind, *id))?;
        visibility.learn_references(&after, &named);
        let touched = after.cascade(&written, &visibility)?;
        credentials.retain(|id, _| after.users.get(*id).is_some());
        for (id, credentials) in &credentials {
            if let Some(user) = after.users.data_mut(*id) {
                user.has_password =
                    credentials.password_hash.is_some() || (user.has_password && !credentials.clears_password);
            }
        }
        let changed = touched.filter(|kind, id| match (self.keys(kind).key_of(id), after.keys(kind).key_of(id)) {
            // When keys are swapped, the same text can refer to other entities.
            (Some(_), Some(_)) => {
                self.render(kind, id) != after.render(kind, id)
                    || self.references(kind, id) != after.references(kind, id)
            }
            _ => true,
        });
        reversed.iter().try_for_each(|reversed| undo::check_reach(self, &after, &changed, reversed))?;
        let stale_roles = after.refresh(self, &changed).map_err(|cycle| cycle.refusal(&after, &visibility))?;

        let mut accounts = Accounts::of([self, &after], &listed, &changed, reset);
        if names_sign_in {
            accounts.sign_in_by_name([self, &after], !registration_roles.is_empty());
        }
        if is_departure {
            accounts.stopped = IdSet::Empty;
        }
        Ok(Carried {
            after,
            changed,
            accounts,
            visibility,
            credentials,
            notes,
            is_undo: reversed.is_some(),
            undone_entry,
            stale_roles,
            deleted_permissions: written.deleted[Kind::Permission].clone(),
            registration_roles,
        })
    }

    /// Those of these permissions that no role allows or denies. Undoing their creation changes nobody's access.
    fn unlisted(&self, permissions: &IdSet) -> IdSet {
        self.roles.iter().fold(permissions.clone(), |left, role| left.minus(&role.data.allow).minus(&role.data.deny))
    }
}
