//! What a plan means for the things that a store keeps beside the policy: sessions, links, identities and requests.

use std::{
    cell::LazyCell,
    collections::{BTreeMap, BTreeSet},
};

use easy_ext::ext;

use super::plan::Plan;
use crate::{
    Actor, Code, Error, Kind, Language, Policy, Subject, Timestamp,
    collections::{IdSet, Keys},
    kinds::PermissionRow,
    snapshot::Owners,
};

#[ext(Aftermath)]
impl Plan {
    /// The users who could sign in before and cannot now.
    pub fn shut_out(&self) -> Vec<i64> {
        let users = &self.changed[Kind::User];
        // Being enabled has no dates, so any time will do.
        let is_enabled = |policy: &Policy, id| policy.subject_at(id, 0).as_ref().is_some_and(Subject::is_enabled);
        let candidates = users.union(&self.before.links.staff.of_any(users));
        candidates
            .iter()
            .filter(|id| is_enabled(&self.before, *id) && !is_enabled(&self.after, *id))
            .map(i64::from)
            .collect()
    }

    /// The users who are themselves disabled now, and were not.
    pub fn disabled_users(&self) -> Vec<i64> {
        let users = self.after.users.among(&self.changed[Kind::User]).filter(|new| !new.data.enabled);
        users
            .filter(|new| self.before.users.data(new.id).is_none_or(|old| old.enabled))
            .map(|user| user.id.into())
            .collect()
    }

    /// Whether this user had no owner, and has lost their name.
    pub fn frees_name_of(&self, id: i64) -> bool {
        let name = self.before.key_of(Kind::User, id).filter(|_| self.before.owner_of(id).is_none());
        name.is_some_and(|name| self.after.id_of(Kind::User, name) != Some(id))
    }

    /// The users who have another name, each with why the actor may not reset their account, if they may not.
    pub fn renamed_beyond_reset(&self, actor: &Actor, now: Timestamp) -> Vec<(i64, Error)> {
        let users = self.before.users.among(&self.changed[Kind::User]);
        let renamed = users
            .filter(|old| self.after.users.get(old.id).is_some() && self.after.users.id_of(&old.key) != Some(old.id));
        let reader = LazyCell::new(|| self.before.reader(actor, now, Language::English).ok());
        let refusal = |name: &str| {
            reader.as_ref()?.resettable_account(name).err().filter(|error| error.code() == Code::Escalation)
        };
        renamed.filter_map(|old| Some((old.id.into(), refusal(&old.key)?))).collect()
    }

    /// Whether it takes an earlier change back.
    pub fn is_undo(&self) -> bool {
        self.is_undo
    }

    /// The audit entry that it takes back, if it was made from one.
    pub fn undone_entry(&self) -> Option<i64> {
        self.undone_entry
    }

    /// The users who have another owner than before, or none where they had one.
    pub fn changed_hands(&self) -> Vec<i64> {
        let users = self.before.users.among(&self.changed[Kind::User]);
        let moved = users.filter(|old| self.after.users.data(old.id).is_some_and(|new| new.owner != old.data.owner));
        moved.map(|user| user.id.into()).collect()
    }

    /// The users whose email address is no longer what it was.
    pub fn changed_addresses(&self) -> Vec<i64> {
        let users = self.before.users.among(&self.changed[Kind::User]);
        let moved = users.filter(|old| self.after.users.data(old.id).is_some_and(|new| new.email != old.data.email));
        moved.map(|user| user.id.into()).collect()
    }

    /// The users who have an email address that they did not have, the new ones included.
    pub fn given_addresses(&self) -> Vec<i64> {
        let users = self.after.users.among(&self.changed[Kind::User]).filter(|new| !new.data.email.is_empty());
        let given = users.filter(|new| self.before.users.data(new.id).is_none_or(|old| old.email != new.data.email));
        given.map(|user| user.id.into()).collect()
    }

    /// The users who may have lost an assignment, everywhere or on a place.
    pub fn reassigned_users(&self) -> Vec<i64> {
        let users = self.before.users.among(&self.changed[Kind::User]);
        let everywhere =
            users.filter(|old| self.after.users.data(old.id).is_some_and(|new| new.terms != old.data.terms));
        let on_places =
            self.changed[Kind::Member].iter().filter_map(|id| self.before.members.get(id)).map(|row| row.user);
        everywhere.map(|user| user.id).chain(on_places).collect::<IdSet>().iter().map(i64::from).collect()
    }

    /// Among the accounts that it deletes, renames or resets, those that the actor may not part from an identity at the
    /// provider, each with the refusal. Only a store knows who has one.
    pub fn bound_accounts(&self) -> &BTreeMap<i64, Error> {
        &self.bound
    }

    /// The former keys of the permissions that it deletes, or gives another group, action or pattern.
    pub fn redefined_permissions(&self) -> BTreeSet<String> {
        fn core(row: &PermissionRow) -> impl PartialEq {
            (row.group, &row.action, row.pattern_source())
        }
        let changed = self.before.permissions.among(&self.changed[Kind::Permission]);
        let redefined =
            changed.filter(|old| self.after.permissions.data(old.id).is_none_or(|new| core(new) != core(&old.data)));
        redefined.map(|old| old.key.to_string()).collect()
    }

    /// The roles that list other groups of the provider than they did.
    pub fn regrouped_roles(&self) -> Vec<i64> {
        self.after.regrouped_roles(&self.before, &self.changed).iter().map(i64::from).collect()
    }

    /// Whether the user with that id is new.
    pub fn creates_user(&self, id: i64) -> bool {
        self.before.key_of(Kind::User, id).is_none()
    }
}
