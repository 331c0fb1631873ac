//! A refusal's reference: the request in a form that survives a chat message, for an administrator to paste.
//!
//! It holds only what the refused person knows, and is no proof of anything.

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

use super::reader::{Reader, ReaderChecks};
use crate::{
    Error, GuardedApp, Question, Result, Subject, Visit, builtin,
    collections::{Id, Keys},
    matching::MAX_PATH,
    text,
};

const PREFIX: &str = "ref-";

impl GuardedApp<'_> {
    /// The reference of a request, which a [`Question`] takes.
    pub fn reference(&self, subject: Option<&Subject<'_>>, visit: Visit<'_>) -> String {
        let user = subject.map_or(0, Subject::id);
        // Left empty while every role is on, so that it still fits once the user has been given another.
        let chosen = subject.filter(|subject| subject.roles.iter().any(|role| !role.active));
        let active =
            chosen.map(|subject| subject.active().fold("0".to_owned(), |all, role| format!("{all},{}", role.id)));
        let path = &visit.path()[..visit.path().floor_char_boundary(MAX_PATH)];
        // It is passed around, so it holds no more of the query than traffic would.
        let query = self
            .policy
            .indexes
            .named
            .contains_key(&self.id)
            .then(|| self.kept_query(visit, crate::matching::Extent::ForTraffic));
        let query = query.filter(|query| !query.is_empty()).map(|query| format!("?{query}")).unwrap_or_default();
        let fields =
            format!("{} {user} {} {} {path}{query}", self.id, active.unwrap_or_default(), self.method_of(visit));
        format!("{PREFIX}{}", URL_SAFE_NO_PAD.encode(fields))
    }
}

impl Reader<'_> {
    /// A question with what someone has pasted spelled out: a reference, in its own field or as the path, or a URL,
    /// whose origin may tell the app. Needs `rolegate.check:show`.
    pub fn spell_out(&self, mut question: Question) -> Result<Question> {
        self.needs(builtin::CHECK_SHOW)?;
        let pasted = question.path.as_deref().unwrap_or_default().trim();
        if let Some(reference) =
            question.reference.as_deref().or(Some(pasted).filter(|pasted| pasted.starts_with(PREFIX)))
        {
            let broken = || {
                Error::invalid(text!("this reference is cut off, or its app or user has been deleted")).at("reference")
            };
            return self
                .read_reference(reference)
                .map(|read| Question { explain: question.explain, ..read })
                .ok_or_else(broken);
        }
        let url = pasted.to_ascii_lowercase();
        let is_at = |origin: &str| {
            url.strip_prefix(origin).is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?', '#']))
        };
        if question.app.is_none() {
            question.app = self.policy.origins().find(|(origin, _)| is_at(origin)).map(|(_, app)| app.key().to_owned());
        }
        Ok(question.from_pasted_url())
    }

    fn read_reference(&self, reference: &str) -> Option<Question> {
        let policy = self.policy;
        let encoded: String = reference.trim().strip_prefix(PREFIX)?.split_whitespace().collect();
        let fields = String::from_utf8(URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()?;
        let [app, user, active, method, path] = fields.splitn(5, ' ').collect::<Vec<_>>()[..] else { return None };
        let subject = match user.parse::<Id>().ok()? {
            0 => None,
            id => Some(policy.subject_at(id, self.now)?),
        };
        let is_assigned = |id: &Id| subject.iter().flat_map(|subject| &subject.roles).any(|role| role.id == *id);
        let ids = active.split(',').filter_map(|id| id.parse().ok()).filter(is_assigned);
        Some(Question {
            app: Some(policy.app_with_id(app.parse().ok()?)?.key().to_owned()),
            active: (!active.is_empty()).then(|| ids.map(|id| policy.roles.name(id)).collect()),
            // No user has the empty name, so it asks about someone who is not signed in.
            ..Question::path(subject.as_ref().map_or("", Subject::username), method, path)
        })
    }
}
