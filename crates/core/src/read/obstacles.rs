//! Whether an actor has the rights for a change, asked without saving it, so that a page offers only what will work.

use crate::builtin::{DELETE, EDIT, SHOW};
use easy_ext::ext;

use crate::{
    Change, ChangeSet, Code, Error, Kind, Reader, Result, Timestamp, builtin,
    collections::IdSet,
    kind::is_reserved,
    power::{Ceiling, Visibility},
    text,
    write::switch,
};

/// Other refusals are about the policy, and would meet anyone.
fn is_for_want_of_rights(error: &Error) -> bool {
    matches!(error.code(), Code::Forbidden | Code::Escalation | Code::NotFound)
}

impl Reader<'_> {
    /// The id of an entity that the actor can see, if the action extends to it.
    fn covered(&self, kind: Kind, key: &str, action: &str) -> Result<u32> {
        let id = self.authority.find(kind, key, action).map_err(|error| match error.code() {
            Code::NotFound if self.authority.find(kind, key, SHOW).is_ok() => {
                Code::Forbidden.because(text!("{0} lies outside the rows that you may change").with(kind.called(key)))
            }
            _ => error,
        })?;
        if is_reserved(kind, action) {
            self.authority.needs(builtin::POLICY_ESCALATE)?;
        }
        Ok(id)
    }
}

#[ext(Obstacles)]
impl Reader<'_> {
    /// The refusal that these changes would meet for want of rights.
    pub fn obstacle(&self, changes: ChangeSet) -> Option<Error> {
        let refusal = self.policy.try_rights(&self.authority, changes, Timestamp::from_millis(self.now)).err();
        refusal.filter(is_for_want_of_rights)
    }

    /// What keeps the actor from making any edit at all to an entity.
    pub fn obstacle_to_editing(&self, kind: Kind, key: &str) -> Option<Error> {
        let within_reach = |id| {
            let Some(ceiling) = Ceiling::of(&self.authority).filter(|_| kind == Kind::User) else { return Ok(()) };
            let mut visibility = Visibility::new(&self.authority);
            visibility.learn_users(&IdSet::one(id));
            ceiling.check_edit(id, &visibility)
        };
        self.covered(kind, key, EDIT).and_then(within_reach).err()
    }

    pub fn obstacle_to_deleting(&self, kind: Kind, key: &str) -> Option<Error> {
        let change = || Change::Delete { kind, key: key.into(), etag: None }.into();
        self.covered(kind, key, DELETE).err().or_else(|| self.obstacle(change()))
    }

    pub fn obstacle_to_switching(&self, kind: Kind, key: &str, enabled: bool) -> Option<Error> {
        let change = || switch(kind, key, enabled).into();
        self.covered(kind, key, EDIT).err().or_else(|| self.obstacle(change()))
    }
}
