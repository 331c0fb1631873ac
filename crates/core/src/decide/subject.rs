//! A user at one moment, with the roles that they have and have switched on.

use easy_ext::ext;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::{
    Code, Error, Kind, Policy, Result, Timestamp,
    collections::{Id, IdSet, Keys, Row},
    kinds::{UserRow, fixed},
    snapshot::Live,
    text,
};

/// What a session remembers: a user, and the roles that they chose to switch on. It holds no rights, so it cannot go
/// out of date.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identity {
    user: i64,
    active: Option<Vec<Id>>,
}

impl Identity {
    /// That user, with the default roles.
    pub fn new(user_id: i64) -> Self {
        Self { user: user_id, active: None }
    }

    /// The user's id.
    pub fn user_id(&self) -> i64 {
        self.user
    }
}

/// A user as one [`Policy`] sees them at one moment. From [`Policy::user`] or [`Policy::subject`].
pub struct Subject<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) user: &'a Row<UserRow>,
    pub(crate) now: i64,
    /// The assigned roles.
    pub(crate) roles: SmallVec<[Assigned<'a>; 6]>,
}

#[derive(Clone, Copy)]
pub(crate) struct Assigned<'a> {
    pub id: Id,
    pub active: bool,
    pub closure: &'a Live,
}

impl Policy {
    /// The user with that name, with the default roles switched on.
    #[inline]
    pub fn user(&self, username: &str, now: Timestamp) -> Option<Subject<'_>> {
        let (user, now) = (self.users.find(username)?, now.millis());
        // Not through `Subject::new`: wrapping its result would copy it, and the copy waits for the stores before it.
        match Subject::sole_role(self, user, now) {
            Some(role) => Some(Subject::with_one_role(self, user, now, role)),
            None => Subject::some_with_all_roles(self, user, now),
        }
    }

    /// The user of a session. A choice of roles that is no longer valid gives way to the default.
    pub fn subject(&self, identity: &Identity, now: Timestamp) -> Option<Subject<'_>> {
        let user = self.users.get(identity.user.try_into().ok()?)?;
        let mut subject = Subject::new(self, user, now.millis());
        if let Some(chosen) = &identity.active
            && chosen.iter().all(|id| subject.is_assigned(*id))
            && subject.exceeded(|role| chosen.contains(&role.id)).next().is_none()
        {
            subject.roles.iter_mut().for_each(|role| role.active = chosen.contains(&role.id));
        }
        Some(subject)
    }

    pub(crate) fn subject_at(&self, id: Id, time: i64) -> Option<Subject<'_>> {
        Some(Subject::new(self, self.users.get(id)?, time))
    }
}

impl<'a> Subject<'a> {
    #[inline(always)]
    pub(crate) fn new(policy: &'a Policy, user: &'a Row<UserRow>, now: i64) -> Self {
        match Self::sole_role(policy, user, now) {
            Some(role) => Self::with_one_role(policy, user, now, role),
            None => Self::with_all_roles(policy, user, now),
        }
    }

    /// Most users have one role, which no constraint names.
    #[inline(always)]
    fn sole_role(policy: &'a Policy, user: &Row<UserRow>, now: i64) -> Option<Assigned<'a>> {
        let [term] = &user.data.terms[..] else { return None };
        let closure = policy.closures.enabled(term.role).filter(|role| !role.is_constrained && term.runs_at(now))?;
        Some(Assigned { id: term.role, active: true, closure })
    }

    /// Built whole, it is written straight to the caller, where pushing would need a copy.
    #[inline(always)]
    fn with_one_role(policy: &'a Policy, user: &'a Row<UserRow>, now: i64, role: Assigned<'a>) -> Self {
        Self { policy, user, now, roles: SmallVec::from_buf_and_len([role; 6], 1) }
    }

    #[inline(never)]
    fn some_with_all_roles(policy: &'a Policy, user: &'a Row<UserRow>, now: i64) -> Option<Self> {
        Some(Self::with_all_roles(policy, user, now))
    }

    #[inline(never)]
    fn with_all_roles(policy: &'a Policy, user: &'a Row<UserRow>, now: i64) -> Self {
        let mut subject = Self { policy, user, now, roles: SmallVec::new() };
        let mut is_constrained = false;
        for term in user.data.terms.iter().filter(|term| term.runs_at(now)) {
            if let Some(closure) = policy.closures.enabled(term.role) {
                is_constrained |= closure.is_constrained;
                subject.roles.push(Assigned { id: term.role, active: true, closure });
            }
        }
        if is_constrained {
            subject.switch_off_contested_roles();
        }
        subject
    }

    /// Every role that reaches into an exceeded constraint goes off, so the default favours none of them.
    #[cold]
    pub(crate) fn switch_off_contested_roles(&mut self) {
        let exceeded: SmallVec<[Id; 8]> = self.exceeded(|_| true).collect();
        for role in &mut self.roles {
            role.active = !exceeded.iter().any(|constraint| role.closure.dynamic.contains(*constraint));
        }
    }

    /// Whatever the constraints say, to see all that the user could use in one session or another.
    pub(crate) fn switch_all_on(&mut self) {
        self.roles.iter_mut().for_each(|role| role.active = true);
    }

    /// The dynamic constraints that the picked roles would together exceed.
    fn exceeded(&self, picked: impl Fn(&Assigned<'a>) -> bool + Copy) -> impl Iterator<Item = Id> {
        let roles = move || self.roles.iter().filter(move |role| picked(role));
        roles().flat_map(|role| role.closure.dynamic.iter()).filter(move |id| {
            self.policy.constraints.data(*id).is_some_and(|constraint| {
                let reached = constraint.roles.iter().filter(|id| roles().any(|role| role.closure.reach.contains(*id)));
                reached.count() > constraint.max as usize
            })
        })
    }

    /// The identity of a session that has exactly these roles switched on, if the user may.
    pub fn activate(&self, keys: &[String]) -> Result<Identity> {
        let find = |key: &String| {
            let id = self.policy.roles.id_of(key).filter(|id| self.is_assigned(*id));
            id.ok_or_else(|| Error::invalid(text!("you do not have the role “{0}”", key)).at("active"))
        };
        let chosen = keys.iter().map(find).collect::<Result<IdSet>>()?;
        if let Some(id) = self.exceeded(|role| chosen.contains(role.id)).next() {
            let clashing =
                self.roles.iter().filter(|role| chosen.contains(role.id) && role.closure.dynamic.contains(id));
            let names = self.policy.roles.names(&clashing.map(|role| role.id).collect()).join(", ");
            let message = text!("the roles {0} cannot be active together under {1}", names);
            // A rule that one has to choose one's own roles by is one's own to read.
            let constraint = Kind::Constraint.called(&self.policy.constraints.name(id));
            return Err(Code::SeparationOfDuty.because(message.with(constraint)).at("active"));
        }
        Ok(Identity { user: self.id(), active: Some(chosen.iter().collect()) })
    }

    /// The user's id, which never changes and is never reused.
    pub fn id(&self) -> i64 {
        self.user.id.into()
    }

    /// The username as it was entered.
    pub fn username(&self) -> &'a str {
        &self.user.key
    }

    /// The user's full name, which may be empty.
    pub fn name(&self) -> &'a str {
        &self.user.data.name
    }

    /// The user's email address, which may be empty and which nobody has verified.
    pub fn email(&self) -> &'a str {
        &self.user.data.email
    }

    /// Whether the user has roles to choose among.
    pub fn can_switch_roles(&self) -> bool {
        self.roles.len() > 1 || self.roles.iter().any(|role| !role.active)
    }

    /// False if the user or their owner is disabled.
    #[inline]
    pub fn is_enabled(&self) -> bool {
        let is_enabled = |owner: Id| self.policy.users.data(owner).is_some_and(|owner| owner.enabled);
        self.user.data.enabled && self.user.data.owner.is_none_or(is_enabled)
    }

    /// Whether the account has a password.
    pub fn has_password(&self) -> bool {
        self.user.data.has_password
    }

    /// Whether it has no owner, and no assignment that has not ended could give it a `rolegate.` permission.
    pub fn is_ordinary(&self) -> bool {
        self.user.data.owner.is_none() && !self.administers_anywhere()
    }

    /// Whether an assigned role, active or not and on whichever place, requires a one-time code at sign-in.
    pub fn needs_totp(&self) -> bool {
        self.roles.iter().any(|role| role.closure.needs_totp)
            || (self.user.data.places.is_some() && self.needs_totp_on_a_place())
    }

    #[inline]
    pub(crate) fn owner(&self) -> Option<Subject<'a>> {
        self.policy.subject_at(self.user.data.owner?, self.now)
    }

    pub(crate) fn active(&self) -> impl Iterator<Item = &Assigned<'a>> {
        self.roles.iter().filter(|role| role.active)
    }

    fn is_assigned(&self, role: Id) -> bool {
        self.roles.iter().any(|assigned| assigned.id == role)
    }

    /// Whether the user's own active roles allow it.
    #[inline]
    pub(crate) fn allows(&self, permission: Id) -> bool {
        self.roles.iter().any(|role| role.active && role.closure.allows(permission))
    }

    /// Whether the user's own roles deny it.
    #[inline]
    pub(crate) fn denies(&self, permission: Id) -> bool {
        self.roles.iter().any(|role| role.closure.denies(permission))
    }

    pub(crate) fn holds(&self, permission: Id) -> bool {
        let is_passed_on =
            |owner: Subject<'_>| !fixed::is_builtin(Kind::Permission, permission) && owner.holds(permission);
        self.user.data.enabled
            && self.allows(permission)
            && !self.denies(permission)
            && self.owner().is_none_or(is_passed_on)
    }
}

#[ext(Administering)]
impl<'a> Subject<'a> {
    /// Whether it has this role, and not among the active ones.
    pub fn has_switched_off(&self, role: &str) -> bool {
        self.policy.roles.id_of(role).is_some_and(|id| self.roles.iter().any(|own| own.id == id && !own.active))
    }

    /// Whether a role on some place lets it see that place's members.
    pub fn keeps_places(&self) -> bool {
        let show = crate::builtin::MEMBERS_SHOW.id;
        let could = |role| self.policy.closures.live(role).allow.any().contains(show);
        self.user.data.places.as_ref().is_some_and(|places| places.roles().any(could))
            && self.policy.memberships(self.user.id).any(|row| self.holds_on(show, row))
    }

    /// Whether an assignment that has not ended could give it a `rolegate.` permission, if only on a place.
    pub fn administers_anywhere(&self) -> bool {
        let on_places = self.policy.memberships(self.user.id).flat_map(|row| row.terms());
        let unended = self.user.data.terms.iter().chain(on_places).filter(|term| self.now < term.until);
        let mut allowed = unended.map(|term| self.policy.closures.potential(term.role).allow.any());
        allowed.any(|permissions| permissions.overlaps(&fixed::PERMISSIONS))
    }
}

/// Within one policy, the hash changes whenever what the user holds does.
impl std::hash::Hash for Subject<'_> {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        (self.user.id, self.roles.len()).hash(hasher);
        self.roles.iter().for_each(|role| (role.id, role.active).hash(hasher));
        self.user.data.places.as_ref().map(|places| places.version(self.now)).hash(hasher);
        self.owner().hash(hasher);
    }
}
