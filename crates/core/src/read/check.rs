use std::collections::BTreeSet;

use super::{
    asked::Asked,
    reader::{Reader, ReaderChecks},
};
use crate::{
    Error, Kind, Question, Reason, Result, Session, Subject, Timestamp, builtin,
    collections::{Id, Keys},
    power::not_found,
    report::{Answer, RowFilter},
    text,
};

impl Reader<'_> {
    /// Answers an access question. Asking about someone else, or for an explanation, needs `rolegate.check:show`.
    pub fn check(&self, question: &Question) -> Result<Answer> {
        let policy = self.policy;
        if question.reference.is_some() {
            return self.check(&self.spell_out(question.clone())?);
        }
        let named = question
            .user
            .as_deref()
            .and_then(|name| policy.users.find(name))
            .map(|user| Subject::new(policy, user, self.now));
        let subject = if question.user.is_some() { named.as_ref() } else { self.authority.subject.as_ref() };
        if question.explain || subject.map(|subject| subject.user.id) != self.authority.id() {
            self.needs(builtin::CHECK_SHOW)?;
        }
        let chosen =
            subject.zip(question.active.as_ref()).map(|(subject, active)| subject.activate(active)).transpose()?;
        let chosen = chosen.and_then(|identity| policy.subject(&identity, Timestamp::from_millis(self.now)));
        let subject = chosen.as_ref().or(subject);
        let asked = Asked::of(policy, question)?;
        let reason = self.reason(subject, &asked);
        let passes = || match asked {
            Asked::Path { app, visit } => app.decide(subject, visit).passes(),
            Asked::Action { .. } => reason.allows(),
        };
        let mut answer = Answer {
            allowed: reason.allows(),
            reason,
            actions: None,
            scope: None,
            data_owner: None,
            departments: None,
            on: None,
            explanation: None,
            passes: question.record.then(passes),
        };
        match (subject.filter(|_| reason == Reason::Granted), &asked) {
            (None, _) => {}
            (Some(subject), Asked::Path { app, visit }) => {
                answer.actions = Some(subject.actions(&app.decide(Some(subject), *visit)));
            }
            (Some(subject), Asked::Action { group, action, .. }) => {
                if let Some(grant) = subject.grant(group, action) {
                    let departments =
                        policy.departments.names(&grant.department_ids.iter().map(|id| *id as Id).collect());
                    answer.departments = (!departments.is_empty()).then_some(departments);
                    answer.data_owner = Some(policy.users.name(grant.owner_id as Id));
                    answer.scope = Some(grant.scope);
                }
            }
        }
        let placed =
            subject.filter(|_| reason == Reason::Granted).map(|subject| (subject, self.placed(subject, &asked)));
        let granting =
            placed.iter().flat_map(|(subject, placed)| placed.iter().filter(|(id, row)| subject.holds_on(*id, row)));
        let places: BTreeSet<String> = granting.map(|(_, row)| row.place.to_string()).collect();
        answer.on = (!places.is_empty()).then(|| places.into_iter().collect());
        answer.explanation = question.explain.then(|| self.explain(subject, &asked, reason));
        Ok(answer)
    }

    /// Another user's session with their default roles, and the menu of an app. Needs `rolegate.check:show`.
    pub fn session_of(&self, username: &str, app: Option<&str>) -> Result<Session> {
        self.needs(builtin::CHECK_SHOW)?;
        let app = app.map_or(Ok(self.policy.default_app()), |key| self.policy.app(key))?;
        let user = self.policy.user(username, Timestamp::from_millis(self.now)).filter(Subject::is_enabled);
        Ok(user.ok_or_else(|| not_found(Kind::User, username))?.session_in(app, self.language))
    }

    /// Which rows to list for a group and an action. Asking about someone else needs `rolegate.check:show`.
    pub fn filter(&self, question: &Question) -> Result<RowFilter> {
        let (Some(group), Some(action), None) = (&question.group, &question.action, &question.on) else {
            return Err(Error::invalid(text!("give a group and an action, and no places")));
        };
        let Answer { allowed, scope, data_owner, departments, .. } = self.check(question)?;
        let named = question.user.as_deref().and_then(|name| self.policy.user(name, Timestamp::from_millis(self.now)));
        let subject = if question.user.is_some() { named.as_ref() } else { self.authority.subject.as_ref() };
        let on =
            subject.and_then(|subject| subject.grant_for_list(group, action)).map(|rows| rows.on).unwrap_or_default();
        Ok(RowFilter {
            allowed: allowed || !on.is_empty(),
            scope,
            data_owner,
            departments: departments.unwrap_or_default(),
            on,
        })
    }

    pub(super) fn reason(&self, subject: Option<&Subject<'_>>, asked: &Asked<'_>) -> Reason {
        match (asked, subject) {
            (Asked::Path { app, visit }, _) => app.decide(subject, *visit).reason(),
            (_, None) => Reason::Unauthenticated,
            (_, Some(subject)) if !subject.is_enabled() => Reason::Disabled,
            (Asked::Action { group, action, .. }, Some(subject)) if subject.can(group, action) => Reason::Granted,
            (Asked::Action { group, action, .. }, Some(subject)) => {
                let placed = self.placed(subject, asked);
                match subject.judge(&self.policy.permissions_for(group, action).collect::<Vec<_>>()) {
                    _ if placed.iter().any(|(id, row)| subject.holds_on(*id, row)) => Reason::Granted,
                    // Both accounts' roles allow it, but a built-in permission is never passed on.
                    Reason::Granted => Reason::NotGranted,
                    refusal => placed.iter().fold(refusal, |reason, (id, row)| subject.reason_on(reason, *id, row)),
                }
            }
        }
    }
}
