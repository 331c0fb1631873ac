//! The changes that would let one refused request through.

use easy_ext::ext;

use super::learn::Learner;
use crate::{
    Change, ChangeSet, Error, GuardedApp, Kind, PolicyFile, Question, Reader, Reason, Result, Scope, Subject,
    Timestamp, Visit, builtin,
    collections::{Id, IdSet, Keys},
    decide::{Administering, Assigned},
    power::Ceiling,
    read::{Asked, Intents, ReaderChecks, apply_draft},
    snapshot::Lens,
    text,
    write::Duties,
};

/// How many roles are offered on places, and how many everywhere.
const MOST_ROLES: usize = 4;

/// A change to preview. From [`Reader::remedy`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Remedy {
    /// Give the user this role, the narrowest of those that would grant the request.
    Role(String),
    /// No role would, so apply this draft, which is learned from the one request.
    Draft(Box<PolicyFile>),
}

/// One way to let a request through.
pub enum Fix {
    /// Give the user a role, everywhere or on one place. It adds this many permissions to what they hold.
    /// If it `needs_switch`, a dynamic constraint leaves it and its rivals off until they choose among them.
    Role { key: String, title: String, scope: Scope, on: Option<String>, permissions: usize, needs_switch: bool },
    /// Apply a draft that is learned from the one request.
    Draft(Box<PolicyFile>),
}

/// A request that a further role could allow.
struct Refused<'a> {
    app: GuardedApp<'a>,
    visit: Visit<'a>,
    /// With every role switched on.
    user: Subject<'a>,
    matching: IdSet,
    /// The roles that themselves allow its path and that the user could have, the narrowest first.
    roles: Vec<Id>,
    duties: Duties<'a>,
}

impl Reader<'_> {
    /// What would have a user's request granted. Needs `rolegate.check:show`, and for a draft `rolegate.policy:show`.
    pub fn remedy(&self, question: &Question) -> Result<Remedy> {
        let refused = self.refused(question)?;
        match self.granting(&refused).next() {
            Some(role) => Ok(Remedy::Role(self.policy.roles.name(role))),
            None => self.drafted(&refused).map(Remedy::Draft),
        }
    }

    fn refused<'q>(&'q self, question: &'q Question) -> Result<Refused<'q>> {
        self.needs(builtin::CHECK_SHOW)?;
        let (policy, asked) = (self.policy, Asked::of(self.policy, question)?);
        let user = question.user.as_deref().and_then(|name| policy.users.find(name));
        let (Some(user), Asked::Path { app, visit }) = (user, &asked) else {
            return Err(Error::invalid(text!("only a user's request to a path can be fixed this way")));
        };
        match app.decide(Some(&Subject::new(policy, user, self.now)), *visit).reason() {
            Reason::NotGranted | Reason::UnknownPath => {}
            Reason::Granted | Reason::Public => return Err(Error::invalid(text!("this request is allowed by now"))),
            _ => {
                return Err(Error::invalid(text!(
                    "no further role would allow this request; its explanation says why"
                )));
            }
        }
        let mut with_all = Subject::new(policy, user, self.now);
        with_all.switch_all_on();
        if app.decide(Some(&with_all), *visit).allowed() {
            return Err(Error::invalid(text!("the user has a role that allows this request, and must switch to it")));
        }
        let (duties, (matching, other_methods)) = (Duties::of(policy, self.now), self.concerned(None, &asked));
        let mut roles = policy.roles.sorted(&policy.links.allowing_roles.of_any(&matching.union(&other_methods)));
        roles.retain(|id| {
            policy.roles.data(*id).is_some_and(|role| role.owner.is_none() || role.owner == user.data.owner)
        });
        roles.sort_by_key(|id| policy.closures.live(*id).allow.any().len());
        Ok(Refused { app: *app, visit: *visit, user: with_all, matching, roles, duties })
    }

    /// The roles that would grant it when given everywhere.
    fn granting<'r>(&'r self, refused: &'r Refused<'_>) -> impl Iterator<Item = Id> + 'r {
        let (Refused { app, visit, user, matching, roles, duties }, policy) = (refused, self.policy);
        let ceiling = Ceiling::of(&self.authority);
        roles.iter().copied().filter(move |&id| {
            let mut subject = Subject::new(policy, user.user, self.now);
            let is_new = subject.roles.iter().all(|role| role.id != id);
            subject.roles.extend(policy.closures.enabled(id).map(|closure| Assigned { id, active: true, closure }));
            is_new
                && app.decide(Some(&subject), *visit).allowed()
                && user.could_have(id, None)
                && !duties.are_joined_by(&user.user.data, id, matching)
                && ceiling.as_ref().is_none_or(|ceiling| ceiling.admits_role(id, user.user.data.owner.is_some()))
        })
    }

    /// The roles that would grant it on the place that its path names, each with that place.
    fn granting_on_places(&self, refused: &Refused<'_>) -> Vec<(Id, String)> {
        let Refused { app, visit, user, matching, roles, duties } = refused;
        let places = app.places_named(matching.iter(), *visit);
        let mut found = Vec::new();
        for &role in roles.iter().filter(|role| !duties.are_joined_by(&user.user.data, **role, matching)) {
            let opening =
                places.iter().find(|(id, it)| user.would_hold_on(role, *id, it) && user.could_have(role, Some(it)));
            found.extend(opening.map(|(_, place)| (role, place.clone())));
        }
        found
    }

    fn drafted(&self, refused: &Refused<'_>) -> Result<Box<PolicyFile>> {
        let Refused { app, visit, user, matching, duties, .. } = refused;
        self.needs(builtin::POLICY_SHOW)?;
        let mut learner = Learner::new(*app, Timestamp::from_millis(self.now));
        learner.used(Some(user.username()), visit.method, visit.target);
        let draft = learner.finish(self.language).draft;
        if draft.roles.is_empty() {
            return Err(Error::invalid(match user.user.data.owner {
                _ if matching.overlaps(&duties.permissions) => {
                    text!("a constraint keeps this request apart from others, so choose a role for it by hand")
                }
                Some(_) => text!("a sub-account gets only what its owner holds; allow the owner this request first"),
                None => text!("no permission can be drafted for this path; write one by hand"),
            }));
        }
        Ok(Box::new(draft))
    }

    fn try_out(&self, changes: ChangeSet) -> Result<()> {
        self.policy.plan_as(&self.authority, changes, Timestamp::from_millis(self.now)).map(drop)
    }
}

#[ext(Fixes)]
impl Reader<'_> {
    /// Why there is no fix that the actor could make. For someone who may draft anything, none is tried out.
    pub fn obstacle_to_fixing(&self, question: &Question) -> Option<Error> {
        let may_draft_anything =
            [builtin::POLICY_SHOW, builtin::POLICY_EDIT, builtin::POLICY_ESCALATE].map(|it| self.authority.has(it));
        if may_draft_anything == [true; 3] { self.refused(question).err() } else { self.fixes(question).err() }
    }

    /// The ways in which the actor can have a user's request granted, the narrowest first. With none, it says why.
    pub fn fixes(&self, question: &Question) -> Result<Vec<Fix>> {
        let (refused, policy) = (self.refused(question)?, self.policy);
        let (username, held) = (refused.user.username(), refused.user.holdings().held);
        let mut obstacle = None;
        let mut offer = |role: Id, on: Option<String>| {
            let key = policy.roles.name(role);
            let (change, given): (Result<Change>, _) = match &on {
                Some(place) => (self.assign_on(username, place, key.as_str().into()), policy.gift(role, Lens::Live)),
                None => (self.assign(username, &key), policy.closures.live(role).allow.any().minus(held.any())),
            };
            let tried = change.and_then(|change| self.try_out(change.into()));
            tried.map_err(|error| _ = obstacle.get_or_insert(error)).ok()?;
            let (title, scope) = (policy.title(Kind::Role, role, self.language), policy.roles.data(role)?.scope);
            let needs_switch = on.is_none() && refused.user.with_role(role).has_switched_off(&key);
            Some(Fix::Role { key, title, scope, on, permissions: given.len(), needs_switch })
        };
        let on_places = self.granting_on_places(&refused).into_iter().take(MOST_ROLES);
        let mut fixes = Vec::from_iter(on_places.filter_map(|(role, place)| offer(role, Some(place))));
        fixes.extend(self.granting(&refused).take(MOST_ROLES).filter_map(|role| offer(role, None)));

        // Where a role adds just the one permission, a new one would be its twin.
        if !fixes.iter().any(|fix| matches!(fix, Fix::Role { on: None, permissions: ..=1, .. })) {
            let tried = |draft: Box<PolicyFile>| self.try_out(apply_draft((*draft).clone())?).map(|()| draft);
            match self.drafted(&refused).and_then(tried) {
                Ok(draft) => fixes.push(Fix::Draft(draft)),
                Err(error) if fixes.is_empty() => return Err(obstacle.unwrap_or(error)),
                Err(_) => {}
            }
        }
        fixes.sort_by_key(|fix| match fix {
            Fix::Role { on, permissions, needs_switch, .. } => (*needs_switch, on.is_none(), *permissions),
            Fix::Draft(_) => (false, true, 1),
        });
        Ok(fixes)
    }
}
