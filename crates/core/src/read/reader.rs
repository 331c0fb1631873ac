use crate::builtin::EDIT;
use easy_ext::ext;

use crate::{
    Actor, Kind, Language, Policy, PolicyFile, Result, Timestamp, builtin,
    collections::{Id, IdSet},
    power::{Authority, Ceiling, Visibility},
    report::Choice,
};

/// Reads a policy on behalf of an [`Actor`]. Each method checks the built-in permission that it needs.
///
/// ```
/// # use rolegate_core::*;
/// let policy = Policy::new();
/// let reader = policy.reader(&Actor::System, Timestamp::from_millis(0), Language::English)?;
/// assert_eq!(reader.list(Kind::Role, &Query::default())?.items[0].key, "rolegate.admin");
/// # Ok::<(), Error>(())
/// ```
pub struct Reader<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) authority: Authority<'a>,
    pub(crate) now: i64,
    pub(crate) language: Language,
}

impl Policy {
    /// A reader for this actor. Fails if the actor is no enabled user.
    pub fn reader(&self, actor: &Actor, now: Timestamp, language: Language) -> Result<Reader<'_>> {
        Ok(Reader { policy: self, authority: Authority::new(self, actor, now)?, now: now.millis(), language })
    }
}

impl Reader<'_> {
    /// Fails as `forbidden` unless the actor holds this action.
    pub fn require(&self, group: &str, action: &str) -> Result<()> {
        self.authority.require(group, action)
    }

    /// Fails as `forbidden` unless the actor may take this action on some entities of this kind.
    pub fn require_for(&self, kind: Kind, action: &str) -> Result<()> {
        self.authority.extent(kind, action).map(drop)
    }

    /// The policy file. Needs `rolegate.policy:show`.
    pub fn export(&self) -> Result<PolicyFile> {
        self.needs(builtin::POLICY_SHOW)?;
        Ok(self.policy.export())
    }

    /// The id of an account whose sessions and tokens the actor may manage: their own, or one they may edit.
    pub fn managed_account(&self, username: &str) -> Result<i64> {
        if let Some(own) = self.authority.id().filter(|id| Some(*id) == self.policy.keys(Kind::User).id_of(username)) {
            return Ok(own.into());
        }
        let id = self.authority.find(Kind::User, username, EDIT)?;
        self.within_ceiling(id, |ceiling, visibility| ceiling.check_edit(id, visibility))?;
        Ok(id.into())
    }

    /// The id of an account whose credentials the actor may set: their own, or one that gives them nothing more.
    pub fn resettable_account(&self, username: &str) -> Result<i64> {
        let id = self.managed_account(username)?;
        if Some(id as Id) != self.authority.id() {
            self.within_ceiling(id as Id, |ceiling, visibility| {
                ceiling.check_reset(self.policy, id as Id, visibility)
            })?;
        }
        Ok(id)
    }

    fn within_ceiling(&self, named: Id, check: impl FnOnce(&Ceiling<'_>, &Visibility) -> Result<()>) -> Result<()> {
        let Some(ceiling) = Ceiling::of(&self.authority) else { return Ok(()) };
        let mut visibility = Visibility::new(&self.authority);
        visibility.learn_users(&IdSet::one(named));
        check(&ceiling, &visibility)
    }

    /// The id of an account that the actor may make a token for. A token follows its user's later promotions, so
    /// beyond one's own account and sub-accounts this needs `rolegate.policy:escalate`.
    pub fn token_account(&self, username: &str) -> Result<i64> {
        let id = self.managed_account(username)?;
        let owner = self.policy.users.data(id as Id).and_then(|user| user.owner);
        if !self.authority.id().is_some_and(|actor| actor == id as Id || Some(actor) == owner) {
            self.needs(builtin::POLICY_ESCALATE)?;
        }
        Ok(id)
    }

    pub(super) fn choice(&self, kind: Kind, id: Id) -> Choice {
        Choice { key: self.policy.keys(kind).name(id), title: self.policy.title(kind, id, self.language) }
    }
}

#[ext(ReaderChecks)]
impl Reader<'_> {
    /// Fails as `forbidden` unless the actor holds it.
    pub fn needs(&self, permission: builtin::BuiltIn) -> Result<()> {
        self.authority.needs(permission)
    }

    /// Fails unless the actor may part this account from its identity at the provider.
    pub fn check_freeing(&self, user_id: i64) -> Result<()> {
        self.within_ceiling(user_id as Id, |ceiling, visibility| ceiling.check_freeing(user_id as Id, visibility))
    }

    /// Says of a user's id whether this action of `rolegate.users` covers that user.
    pub fn users_covered_by(&self, action: &'static str) -> impl Fn(i64) -> bool {
        let extent =
            self.authority.extent(Kind::User, action).ok().filter(|_| self.authority.can(builtin::USERS, action));
        move |id| extent.as_ref().zip(id.try_into().ok()).is_some_and(|(it, id)| it.covers(self.policy, Kind::User, id))
    }
}
