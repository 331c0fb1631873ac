//! Checks count as use, so that the review does not call a role unused that opens no page.

use easy_ext::ext;
use rolegate_core::{
    DEFAULT_APP, Question, Result, Session, Visit,
    internal::{CountsUses, Use, UsesOfGrant, UsesOfQuestion},
    report::{Answer, RowFilter},
};
use rolegate_store::{Seen, internal::RecordingUses};

use crate::Access;

impl Access {
    /// `None` for a list.
    #[inline]
    pub(crate) fn count_use(&self, group: &str, action: &str, places: Option<&[impl AsRef<str>]>) {
        if let Some(subject) =
            self.policy.counts_uses().then(|| self.subject()).flatten().filter(|_| self.may_use(group))
        {
            let places: Option<Vec<&str>> = places.map(|places| places.iter().map(AsRef::as_ref).collect());
            self.store().record_uses(subject.uses(group, action, places.as_deref()), self.now);
        }
    }

    /// Answers an access question as [`Reader::check`](rolegate_core::Reader::check) does, and counts it in its app's
    /// traffic if it asks for that.
    pub fn check(&self, question: &Question) -> Result<Answer> {
        let answer = self.reader()?.check(question)?;
        self.count_answer(question, &answer).map(|()| answer)
    }

    /// Which rows to list, as [`Reader::filter`](rolegate_core::Reader::filter) says.
    pub fn filter(&self, question: &Question) -> Result<RowFilter> {
        let reader = self.reader()?;
        let rows = reader.filter(question)?;
        if self.policy.counts_uses() {
            self.store().record_uses(reader.uses(question, true), self.now);
        }
        Ok(rows)
    }

    /// Another user's session, as [`Reader::session_of`](rolegate_core::Reader::session_of) gives it. That is a use of
    /// the account, but of none of its permissions.
    pub fn session_of(&self, username: &str, app: Option<&str>) -> Result<Session> {
        let session = self.reader()?.session_of(username, app)?;
        if self.policy.counts_uses() {
            let app = self.policy.app(app.unwrap_or(DEFAULT_APP))?;
            self.store().record_uses(vec![Use::of_account(app.id(), session.user.id)], self.now);
        }
        Ok(session)
    }
}

#[ext(CountingAnswers)]
impl Access {
    /// Counts a question that the caller's reader has answered.
    pub fn count_answer(&self, question: &Question, answer: &Answer) -> Result<()> {
        if self.policy.counts_uses() {
            self.store().record_uses(self.reader()?.uses(question, false), self.now);
        }
        if let (Some(path), Some(passed), None) = (&question.path, answer.passes, &question.reference) {
            let app = self.policy.app(question.app.as_deref().unwrap_or(DEFAULT_APP))?;
            let subject =
                question.user.as_deref().map_or_else(|| self.subject(), |name| self.policy.user(name, self.now));
            let method = question.method.as_deref().unwrap_or("GET").to_ascii_uppercase();
            let visit = Visit::new(&method, path);
            let seen = Seen { app, subject: subject.as_ref(), visit, reason: answer.reason, passed, at: self.now };
            self.store().record(seen, || None);
        }
        Ok(())
    }
}
