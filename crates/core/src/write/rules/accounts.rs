//! What a change does to the accounts that it lists. Each of these takes another reach over the account.

use crate::{
    Entity, Kind, Policy, User,
    collections::{Id, IdSet, Keys},
    kinds::Touched,
};

#[derive(Default)]
pub(crate) struct Accounts {
    /// Changed or deleted, but for those that are `stopped`.
    pub edited: IdSet,
    /// Disabled, and otherwise as they were.
    pub stopped: IdSet,
    /// Those whose credentials are set.
    pub reset: IdSet,
    /// Those with a new email address, or a new name where names sign in. Whoever has that can become the account.
    pub readdressed: IdSet,
    /// Those that lose a name with which a host signs someone in, and would make a fresh account.
    pub unnamed: IdSet,
    /// The memberships that the actor asked to change or remove.
    pub memberships: IdSet,
}

impl Accounts {
    /// `listed` is what the actor asked for, and `changed` what has come out otherwise than it was.
    pub fn of([before, after]: [&Policy; 2], listed: &Touched, changed: &Touched, reset: IdSet) -> Self {
        let [users, memberships] = [Kind::User, Kind::Member].map(|kind| listed[kind].intersection(&changed[kind]));
        let stopped: IdSet = users.iter().filter(|id| is_only_disabled(before, after, *id)).collect();
        let has_new_address = |id: &Id| {
            let sides = before.users.data(*id).zip(after.users.data(*id));
            sides.is_some_and(|(old, new)| old.email != new.email && !new.email.is_empty())
        };
        let readdressed = users.iter().filter(has_new_address).collect();
        Self { edited: users.minus(&stopped), stopped, reset, readdressed, memberships, unnamed: IdSet::Empty }
    }

    /// Takes in that a host signs people in by name, and whether it makes accounts for those who have none.
    pub fn sign_in_by_name(&mut self, [before, after]: [&Policy; 2], makes_accounts: bool) {
        for id in self.edited.iter().filter(|id| before.users.key_of(*id) != after.users.key_of(*id)) {
            if after.users.get(id).is_some() {
                self.readdressed.insert(id);
            }
            if makes_accounts && before.users.get(id).is_some() {
                self.unnamed.insert(id);
            }
        }
    }
}

fn is_only_disabled(before: &Policy, after: &Policy, id: Id) -> bool {
    let is_disabled =
        before.users.data(id).zip(after.users.data(id)).is_some_and(|(old, new)| old.enabled && !new.enabled);
    let is_otherwise_same = || match (before.render(Kind::User, id), after.render(Kind::User, id)) {
        (Some(Entity::User(old)), Some(Entity::User(new))) => User { enabled: new.enabled, ..old } == new,
        _ => false,
    };
    is_disabled && is_otherwise_same() && before.references(Kind::User, id) == after.references(Kind::User, id)
}
