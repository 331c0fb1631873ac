//! Who is acting, and which entities they may see and touch.

use crate::{
    Code, Error, Grant, Identity, Kind, Policy, Result, Scope, Subject, Timestamp, builtin, check_place,
    collections::{Id, IdSet, Keys},
    text,
};

/// On whose behalf something is read or changed.
///
/// ```
/// # use rolegate_core::{Actor, Identity, Language, Policy, Timestamp};
/// let stranger = Actor::User(Identity::new(7));
/// assert!(Policy::new().reader(&stranger, Timestamp::from_millis(0), Language::English).is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Actor {
    /// The command line or the program itself. It may escalate, and keeps all other rules.
    System,
    User(Identity),
}

pub(crate) struct Authority<'a> {
    pub policy: &'a Policy,
    /// `None` for the system.
    pub subject: Option<Subject<'a>>,
}

/// The entities of one kind that an action extends to.
pub(crate) enum Extent {
    All,
    /// The users that a grant covers, and the sub-accounts or roles of one owner.
    Some {
        grant: Option<Grant>,
        owner: Option<Id>,
    },
}

pub(crate) fn not_found(kind: Kind, key: &str) -> Error {
    Code::NotFound.because(text!("{0} does not exist").with(kind.called(key)))
}

impl<'a> Authority<'a> {
    pub fn new(policy: &'a Policy, actor: &Actor, now: Timestamp) -> Result<Self> {
        let subject = match actor {
            Actor::System => None,
            Actor::User(identity) => {
                Some(policy.subject(identity, now).filter(Subject::is_enabled).ok_or_else(Error::unauthenticated)?)
            }
        };
        Ok(Self { policy, subject })
    }

    pub fn id(&self) -> Option<Id> {
        self.subject.as_ref().map(|subject| subject.user.id)
    }

    pub fn can(&self, group: &str, action: &str) -> bool {
        self.subject.as_ref().is_none_or(|subject| subject.can(group, action))
    }

    pub fn require(&self, group: &str, action: &str) -> Result<()> {
        if self.can(group, action) { Ok(()) } else { Err(Error::forbidden(group, action)) }
    }

    pub fn has(&self, permission: builtin::BuiltIn) -> bool {
        self.subject.as_ref().is_none_or(|subject| subject.holds(permission.id))
    }

    pub fn needs(&self, permission: builtin::BuiltIn) -> Result<()> {
        if self.has(permission) { Ok(()) } else { Err(Error::forbidden(permission.group, permission.action)) }
    }

    pub fn extent(&self, kind: Kind, action: &str) -> Result<Extent> {
        let Some(subject) = &self.subject else { return Ok(Extent::All) };
        let grant = subject.grant(kind.guarded_by(), action);
        let has_staff = matches!(kind, Kind::User | Kind::Role) && subject.can(builtin::STAFF, action);
        match &grant {
            // One's own rows, or a department's, are not every place.
            Some(grant) if kind == Kind::Member && grant.scope != Scope::All => {
                Err(Error::forbidden(kind.guarded_by(), action))
            }
            // Otherwise a data scope narrows only users, and for any other kind every scope covers all.
            Some(grant) if kind != Kind::User || grant.scope == Scope::All => Ok(Extent::All),
            None if !has_staff => Err(Error::forbidden(kind.guarded_by(), action)),
            _ => Ok(Extent::Some { grant, owner: has_staff.then_some(subject.user.id) }),
        }
    }

    /// Fails unless the actor holds `rolegate.members:show` or `:edit` on that place, or everywhere.
    pub fn require_on(&self, permission: builtin::BuiltIn, place: &str) -> Result<()> {
        check_place(place)?;
        if self.subject.as_ref().is_none_or(|subject| subject.holds_over(permission.id, place)) {
            return Ok(());
        }
        let message = text!(
            "this needs the permission “{0}” on “{1}”, or over all rows",
            self.policy.permissions.name(permission.id),
            place
        );
        Err(Code::Forbidden.because(message))
    }

    /// Whether this is one of the actor's sub-accounts, and the actor holds that action on their staff.
    pub fn is_owner_of(&self, user: Id, action: &str) -> bool {
        let owner = self.policy.users.data(user).and_then(|user| user.owner);
        owner.is_some() && owner == self.id() && self.can(builtin::STAFF, action)
    }

    /// Another owner's sub-account is nobody to the actor, unless they may read it.
    pub fn knows_of(&self, username: &str) -> bool {
        self.policy.users.find(username).is_some_and(|user| {
            user.data.owner.is_none_or(|owner| Some(owner) == self.id())
                || self.find(Kind::User, username, builtin::SHOW).is_ok()
        })
    }

    pub fn may_escalate(&self) -> bool {
        self.has(builtin::POLICY_ESCALATE)
    }

    /// The entity with that key. One beyond the action's extent is reported just as a missing one is.
    pub fn find(&self, kind: Kind, key: &str, action: &str) -> Result<Id> {
        let extent = self.extent(kind, action)?;
        let id = self.policy.keys(kind).id_of(key).filter(|id| extent.covers(self.policy, kind, *id));
        id.ok_or_else(|| not_found(kind, key))
    }
}

impl Extent {
    pub fn covers(&self, policy: &Policy, kind: Kind, id: Id) -> bool {
        match kind {
            Kind::User => policy.users.data(id).is_some_and(|user| self.admits(Some(id), user.owner, user.department)),
            Kind::Role => policy.roles.data(id).is_some_and(|role| self.admits(None, role.owner, None)),
            _ => matches!(self, Self::All),
        }
    }

    /// Whether it covers a user or role with this owner and department. A new user has no id yet.
    pub fn admits(&self, id: Option<Id>, its_owner: Option<Id>, department: Option<Id>) -> bool {
        let Self::Some { grant, owner } = self else { return true };
        // A sub-account is its owner's row, any other user is their own, and 0 is nobody's id.
        let covers = |grant: &Grant| grant.covers(its_owner.or(id).map_or(0, i64::from), department.map(i64::from));
        (owner.is_some() && its_owner == *owner) || grant.as_ref().is_some_and(covers)
    }

    /// The ids that it covers, or `None` for all.
    pub fn ids(&self, policy: &Policy, kind: Kind) -> Option<IdSet> {
        let Self::Some { grant, owner } = self else { return None };
        let owned = if kind == Kind::Role { &policy.links.owned_roles } else { &policy.links.staff };
        let mut ids = owner.map(|owner| owned.of(owner).clone()).unwrap_or_default();
        if let Some(grant) = grant {
            ids.insert(grant.owner_id as Id);
            ids.add(owned.of(grant.owner_id as Id));
            grant.department_ids.iter().for_each(|id| ids.add(policy.links.department_users.of(*id as Id)));
        }
        Some(ids)
    }
}
