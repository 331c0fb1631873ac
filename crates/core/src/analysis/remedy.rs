//! The smallest change that would let one refused request through.

use super::learn::Learner;
use crate::{
    Error, PolicyFile, Question, Reader, Reason, Result, Subject, builtin,
    collections::{Id, Keys},
    decide::Assigned,
    power::Ceiling,
    read::{Asked, ReaderChecks},
    text,
    write::Duties,
};

/// A change to preview. From [`Reader::remedy`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Remedy {
    /// Give the user this role, the narrowest of those that would grant the request.
    Role(String),
    /// No role would, so apply this draft, which is learned from the one request.
    Draft(Box<PolicyFile>),
}

impl Reader<'_> {
    /// What would have a user's request granted. Needs `rolegate.check:show`, and for a draft `rolegate.policy:show`.
    pub fn remedy(&self, question: &Question) -> Result<Remedy> {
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
        let (ceiling, duties) = (Ceiling::of(&self.authority), Duties::of(policy, self.now));
        let (matching, other_methods) = self.concerned(None, &asked);
        let would_grant = |id: &Id| {
            let mut subject = Subject::new(policy, user, self.now);
            let is_new = subject.roles.iter().all(|role| role.id != *id);
            subject.roles.extend(policy.closures.enabled(*id).map(|closure| Assigned {
                id: *id,
                active: true,
                closure,
            }));
            is_new
                && policy.roles.data(*id).is_some_and(|role| role.owner.is_none() || role.owner == user.data.owner)
                && app.decide(Some(&subject), *visit).allowed()
                && with_all.could_have(*id, None)
                && !duties.are_joined_by(&user.data, *id, &matching)
                && ceiling.as_ref().is_none_or(|ceiling| ceiling.admits_role(*id, user.data.owner.is_some()))
        };
        let mut roles = policy.roles.sorted(&policy.links.allowing_roles.of_any(&matching.union(&other_methods)));
        roles.sort_by_key(|id| policy.closures.live(*id).allow.any().len());
        if let Some(role) = roles.into_iter().find(would_grant) {
            return Ok(Remedy::Role(policy.roles.name(role)));
        }
        self.needs(builtin::POLICY_SHOW)?;
        let mut learner = Learner::new(*app, crate::Timestamp::from_millis(self.now));
        learner.used(Some(&user.key), visit.method, visit.target);
        let draft = learner.finish(self.language).draft;
        if draft.roles.is_empty() {
            return Err(Error::invalid(match user.data.owner {
                _ if matching.overlaps(&duties.permissions) => {
                    text!("a constraint keeps this request apart from others, so choose a role for it by hand")
                }
                Some(_) => text!("a sub-account gets only what its owner holds; allow the owner this request first"),
                None => text!("no permission can be drafted for this path; write one by hand"),
            }));
        }
        Ok(Remedy::Draft(Box::new(draft)))
    }
}
