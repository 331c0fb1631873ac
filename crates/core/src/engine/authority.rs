//! Who is acting, and which entities they may see and touch.

use super::{
    Grant, Identity, Policy, Subject, builtin,
    ids::{Id, IdSet},
    rights::{Lens, Rights},
    table::Keys,
};
use crate::{Code, Error, Kind, Message, Result, Scope, Timestamp, text};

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

    pub fn extent(&self, kind: Kind, action: &str) -> Result<Extent> {
        let Some(subject) = &self.subject else { return Ok(Extent::All) };
        let grant = subject.grant(kind.guarded_by(), action);
        let has_staff = matches!(kind, Kind::User | Kind::Role) && subject.can(builtin::STAFF, action);
        match &grant {
            Some(grant) if kind != Kind::User || grant.scope == Scope::All => Ok(Extent::All),
            None if !has_staff => Err(Error::forbidden(kind.guarded_by(), action)),
            _ => Ok(Extent::Some { grant, owner: has_staff.then_some(subject.user.id) }),
        }
    }

    /// The users whom messages and previews may name.
    pub fn visible_users(&self) -> Extent {
        self.extent(Kind::User, "show").unwrap_or(Extent::Some { grant: None, owner: None })
    }

    /// The entity with that key. One beyond the action's extent is reported just as a missing one is.
    pub fn find(&self, kind: Kind, key: &str, action: &str) -> Result<Id> {
        let extent = self.extent(kind, action)?;
        let id = self.policy.keys(kind).id_of(key).filter(|id| extent.covers(self.policy, kind, *id));
        id.ok_or_else(|| not_found(kind, key))
    }

    /// `None` if the actor may escalate.
    pub fn ceiling(&self) -> Option<Ceiling<'a>> {
        let subject = self.subject.as_ref().filter(|subject| !subject.can("rolegate.policy", "escalate"))?;
        let holdings = subject.holdings();
        let manage = |all: Rights, role: &super::subject::Assigned<'_>| {
            all.union(&self.policy.managed_by(role.closure, Lens::Live))
        };
        Some(Ceiling {
            policy: self.policy,
            actor: subject.user.id,
            department: subject.user.data.department,
            managed: subject.active().fold(Rights::default(), manage),
            held: holdings.held,
            denied: holdings.denied,
        })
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

/// The most that an actor may hand out.
pub(crate) struct Ceiling<'a> {
    policy: &'a Policy,
    pub actor: Id,
    department: Option<Id>,
    held: Rights,
    managed: Rights,
    pub denied: IdSet,
}

impl Ceiling<'_> {
    /// The part of these rights that lies above the ceiling.
    ///
    /// For a user in a department, a department scope that the actor holds counts only where it covers the same rows.
    pub fn excess(&self, rights: &Rights, department: Option<Id>) -> IdSet {
        let mut held = self.held.clone();
        if let Some(theirs) = department.filter(|theirs| Some(*theirs) != self.department) {
            let is_below = self.department.is_some_and(|ours| self.policy.is_within(theirs, ours));
            let reaching = held.at(if is_below { Scope::DepartmentTree } else { Scope::All }).clone();
            held.0[Scope::Department as usize] = reaching.clone();
            held.0[Scope::DepartmentTree as usize] = reaching;
        }
        rights.minus(&held).minus(&self.managed).flatten()
    }

    /// The same for managed rights, which their holder can hand out in any department.
    pub fn managed_excess(&self, managed: &Rights) -> IdSet {
        managed.minus(&self.held.anywhere()).minus(&self.managed).flatten()
    }

    /// Those of these permissions that the actor has only for some rows, and does not manage.
    pub fn narrowly_held(&self, permissions: &IdSet) -> IdSet {
        permissions.minus(self.held.at(Scope::All)).minus(self.managed.any())
    }

    pub fn permissions(&self) -> IdSet {
        self.held.any().union(self.managed.any())
    }
}

impl Policy {
    /// Lists users for a message, naming only those that the actor may see.
    pub(crate) fn roll_call(&self, users: &[Id], visible: &Extent) -> Message {
        self.roll_call_with(users, visible, |id| self.users.name(id))
    }

    pub(crate) fn roll_call_with(&self, users: &[Id], visible: &Extent, describe: impl Fn(Id) -> String) -> Message {
        let named: Vec<String> =
            users.iter().copied().filter(|id| visible.covers(self, Kind::User, *id)).take(20).map(describe).collect();
        match (named.len(), users.len() - named.len()) {
            (_, 0) => text!("{0}", named.join(", ")),
            (0, others) => text!("{0} not visible to you", others),
            (_, others) => text!("{0} and {1} more", named.join(", "), others),
        }
    }
}
