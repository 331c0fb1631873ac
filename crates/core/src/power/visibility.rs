//! Which entities an answer or an error may show to its caller. All others are only counted.

use super::authority::{Authority, Extent};
use crate::builtin::SHOW;
use crate::{
    Error, Kind, Message, Policy, builtin,
    collections::{Id, IdSet},
    kinds::{Touched, fixed},
    text,
};

const MOST_NAMED: usize = 20;
const MOST_PERMISSIONS: usize = 5;

pub(crate) struct Visibility {
    /// As it was before the change, so that no change brings something into view by itself.
    policy: Policy,
    readable: Vec<Option<Extent>>,
    /// What the caller cannot read but knows by name: their own rights, and what they have typed.
    known: Touched,
    /// The caller and the time, for the places whose members they see.
    caller: Option<(Id, i64)>,
}

impl Visibility {
    pub fn new(authority: &Authority<'_>) -> Self {
        let policy = authority.policy;
        let exports = authority.has(builtin::POLICY_SHOW);
        let extent = |kind: &Kind| if exports { Some(Extent::All) } else { authority.extent(*kind, SHOW).ok() };
        let mut known = Touched::default();
        if let Some(subject) = &authority.subject {
            known[Kind::User].insert(subject.user.id);
            known[Kind::Department].add(&subject.user.data.department.into_iter().collect());
            let on_places = subject.user.data.places.iter().flat_map(|places| places.roles());
            let own: IdSet = subject.roles.iter().map(|role| role.id).chain(on_places).collect();
            let with_managed = own.iter().fold(own.clone(), |all, role| all.union(&policy.closures.live(role).manages));
            for role in with_managed.iter() {
                let closure = policy.closures.live(role);
                known[Kind::Role].add(&closure.reach);
                policy
                    .roles
                    .among(&closure.choosing)
                    .for_each(|role| known[Kind::Department].add(&role.data.departments));
                known[Kind::Permission].add(&closure.allow.any().union(&closure.deny));
            }
        }
        let caller = authority.subject.as_ref().map(|subject| (subject.user.id, subject.now));
        Self { policy: policy.clone(), readable: Kind::ALL.iter().map(extent).collect(), known, caller }
    }

    /// For the system.
    pub fn total(policy: &Policy) -> Self {
        Self::new(&Authority { policy, subject: None })
    }

    /// Takes in the entities that a change lists, before it is made.
    pub fn learn(&mut self, listed: &Touched) {
        Kind::ALL.iter().for_each(|kind| self.known[*kind].add(&listed[*kind]));
    }

    /// Takes in users whom the caller has named.
    pub fn learn_users(&mut self, users: &IdSet) {
        self.known[Kind::User].add(users);
    }

    /// Takes in what those entities now refer to. Of one that the caller cannot read, they typed only what is new.
    pub fn learn_references(&mut self, after: &Policy, listed: &Touched) {
        if Kind::ALL.iter().all(|kind| self.reads_all(*kind)) {
            return;
        }
        for (kind, id) in listed.iter() {
            let old: Vec<_> = self.policy.references(kind, id).into_iter().flatten().collect();
            for (target, mut ids) in after.references(kind, id).into_iter().flatten() {
                if !self.reads(kind, id) {
                    old.iter().filter(|(other, _)| *other == target).for_each(|(_, old)| ids = ids.minus(old));
                }
                self.known[target].add(&ids);
            }
        }
    }

    fn reads_all(&self, kind: Kind) -> bool {
        matches!(self.readable[kind as usize], Some(Extent::All))
    }

    /// Whether the caller may see all of an entity. They wrote a new one themselves.
    pub fn reads(&self, kind: Kind, id: Id) -> bool {
        self.policy.keys(kind).key_of(id).is_none()
            || self.readable[kind as usize].as_ref().is_some_and(|extent| extent.covers(&self.policy, kind, id))
            || (kind == Kind::Member && self.reads_membership(id))
    }

    fn reads_membership(&self, id: Id) -> bool {
        let caller = self.caller.and_then(|(user, now)| self.policy.subject_at(user, now));
        caller.zip(self.policy.members.get(id)).is_some_and(|(caller, row)| {
            let is_owner = self.policy.users.data(row.user).is_some_and(|user| user.owner == Some(caller.user.id));
            row.user == caller.user.id
                || (is_owner && self.reads(Kind::User, row.user))
                || caller.holds_over(builtin::MEMBERS_SHOW.id, &row.place)
        })
    }

    /// Whether the caller may be told its name. The built-ins are in the manual, and a role's matrix has every permission.
    pub fn knows(&self, kind: Kind, id: Id) -> bool {
        self.known[kind].contains(id)
            || self.reads(kind, id)
            || fixed::is_builtin(kind, id)
            || (kind == Kind::Permission && self.reads_all(Kind::Role))
    }

    /// Its key in `policy`, or its last one if it is deleted there.
    fn key<'a>(&'a self, policy: &'a Policy, kind: Kind, id: Id) -> Option<&'a str> {
        policy.keys(kind).key_of(id).or(self.policy.keys(kind).key_of(id)).filter(|_| self.knows(kind, id))
    }

    /// Names one entity in a sentence.
    pub fn called(&self, policy: &Policy, kind: Kind, id: Id) -> Message {
        match (self.key(policy, kind, id), kind) {
            (Some(key), _) => kind.called(key),
            (None, Kind::Public) => kind.called(""),
            (None, Kind::Group) => text!("a group"),
            (None, Kind::Permission) => text!("a permission"),
            (None, Kind::Department) => text!("a department"),
            (None, Kind::Role) => text!("a role"),
            (None, Kind::Constraint) => text!("a constraint"),
            (None, Kind::User) => text!("a user"),
            (None, Kind::App) => text!("an app"),
            (None, Kind::Member) => text!("a membership"),
        }
    }

    /// What people call it: its title, or else its key.
    pub fn title<'a>(&'a self, policy: &'a Policy, kind: Kind, id: Id) -> Option<&'a str> {
        let title = policy.raw_title(kind, id);
        self.key(policy, kind, id).map(|key| if title.is_empty() { key } else { title })
    }

    /// [`called`](Self::called) by that.
    pub fn titled(&self, policy: &Policy, kind: Kind, id: Id) -> Message {
        self.title(policy, kind, id).map_or_else(|| self.called(policy, kind, id), |title| kind.called(title))
    }

    /// Marks the entity at fault, if the caller knows it.
    pub fn about(&self, error: Error, policy: &Policy, kind: Kind, id: Id) -> Error {
        match self.key(policy, kind, id) {
            Some(key) => error.about(kind, key),
            None => error,
        }
    }

    /// Such as "lead → … → viewer".
    pub fn line(&self, policy: &Policy, kind: Kind, ids: &[Id]) -> String {
        let mut names: Vec<&str> = ids.iter().map(|id| self.key(policy, kind, *id).unwrap_or("…")).collect();
        names.dedup_by(|a, b| [*a, *b] == ["…"; 2]);
        names.join(" → ")
    }

    pub fn list(&self, policy: &Policy, kind: Kind, ids: &IdSet) -> Message {
        let keys = policy.keys(kind);
        self.list_with(kind, &keys.sorted(ids), MOST_NAMED, |id| keys.name(id))
    }

    /// The application's own come first, as they say more than the built-in ones.
    pub fn permissions(&self, policy: &Policy, ids: &IdSet) -> Message {
        let mut ids: Vec<Id> = ids.iter().collect();
        ids.sort_by_key(|id| fixed::is_builtin(Kind::Permission, *id));
        let name = |id| self.key(policy, Kind::Permission, id).unwrap_or_default().to_owned();
        self.list_with(Kind::Permission, &ids, MOST_PERMISSIONS, name)
    }

    /// Lists users, each with more to say about those whom the caller may read.
    pub fn roll_call(&self, policy: &Policy, users: &[Id], detail: impl Fn(Id) -> Message) -> Message {
        let describe = |id: Id| match (policy.keys(Kind::User).name(id), self.reads(Kind::User, id)) {
            (name, true) => text!("{0} with {1}", name).with(detail(id)),
            (name, false) => text!("{0}", name),
        };
        let named = Vec::from_iter(users.iter().copied().filter(|id| self.knows(Kind::User, *id)).take(MOST_NAMED));
        let all = named.iter().copied().map(describe).reduce(|all, next| text!("{0}; {1}").with(all).with(next));
        match (all, users.len() - named.len()) {
            (Some(all), 0) => all,
            (Some(all), others) => text!("{0} and {1} more").with(all).with(text!("{0}", others)),
            (None, others) => text!("{0} not visible to you", others),
        }
    }

    fn list_with(&self, kind: Kind, ids: &[Id], most: usize, describe: impl Fn(Id) -> String) -> Message {
        let named: Vec<String> =
            ids.iter().copied().filter(|id| self.knows(kind, *id)).take(most).map(describe).collect();
        match (named.len(), ids.len() - named.len()) {
            (_, 0) => text!("{0}", named.join(", ")),
            (0, others) => text!("{0} not visible to you", others),
            (_, others) => text!("{0} and {1} more", named.join(", "), others),
        }
    }
}
