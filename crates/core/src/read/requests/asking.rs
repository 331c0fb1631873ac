//! A request as its asker makes and sees it.

use easy_ext::ext;

use crate::{
    Kind, Language, Policy, Result, Subject, Timestamp,
    collections::Keys,
    kinds::Span,
    requests::{AccessRequest, Ask, RequestStatus},
    write::{Loan, LoanTerms, not_requestable},
};

#[ext(Asking)]
impl Subject<'_> {
    /// What they ask for, if they may. With an app's id, only among the roles that bear on that app.
    pub fn loan(&self, ask: &Ask, app: Option<i64>) -> Result<Loan> {
        let role = self.policy.roles.id_of(&ask.role).filter(|role| self.may_ask_for(*role, app));
        let role_id = role.ok_or_else(|| not_requestable(&ask.role))?.into();
        let millis = Span::new(&ask.duration, "duration")?.millis;
        let loan = Loan { user_id: self.id(), role_id, on: ask.on.clone(), millis };
        self.policy.check_loan(&loan).map(|()| loan)
    }
}

#[ext(FiledRequests)]
impl Policy {
    /// Until when the user has the role there other than from the provider, if they do now.
    pub fn lent_until(&self, loan: &Loan, now: Timestamp) -> Option<i64> {
        let of_role = self.terms_beside(loan).iter().filter(|term| term.role == loan.role() && term.source.is_none());
        of_role.filter(|term| term.runs_at(now.millis())).map(|term| term.until).max()
    }

    /// A request under today's names, for its asker if `is_own`.
    pub fn request(
        &self,
        loan: &Loan,
        filed: Filed,
        is_own: bool,
        now: Timestamp,
        language: Language,
    ) -> AccessRequest {
        let Filed { id, status, reason, duration, created_at, expires_at, decided_by, note, until } = filed;
        let is_held =
            |until: Timestamp| self.terms_beside(loan).iter().any(|term| loan.gave(term, until.millis(), now.millis()));
        AccessRequest {
            username: self.users.name(loan.user()),
            name: self.raw_title(Kind::User, loan.user()).into(),
            role: self.roles.name(loan.role()),
            title: self.title(Kind::Role, loan.role(), language),
            on: loan.on.clone(),
            may_hand_back: is_own && status == RequestStatus::Approved && until.is_some_and(is_held),
            preview: None,
            id,
            status,
            reason,
            duration,
            created_at,
            expires_at,
            decided_by,
            note,
            until,
        }
    }
}

/// A request as a store keeps it, but for whom and what it is about.
pub struct Filed {
    pub id: i64,
    pub status: RequestStatus,
    pub reason: String,
    pub duration: String,
    pub created_at: Timestamp,
    pub expires_at: Timestamp,
    pub decided_by: Option<String>,
    pub note: String,
    pub until: Option<Timestamp>,
}
