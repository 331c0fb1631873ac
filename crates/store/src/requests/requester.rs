use rolegate_core::{
    Actor, Identity, Language, Policy,
    internal::{Loan, LoanTerms},
};

use crate::{Author, Client, Principal};

/// Someone who asks, or decides. An app's own cookie only asks, and only for roles that give something in that app.
#[derive(Clone)]
pub struct Requester {
    pub(crate) author: Author,
    pub(crate) user_id: i64,
    pub(crate) app: Option<i64>,
    pub(crate) language: Language,
    pub(crate) sends_mail: bool,
}

impl Requester {
    /// A caller who is signed in. With `sends_mail`, what they do is also queued for the mailer.
    pub fn new(principal: &Principal, client: &Client, language: Language, sends_mail: bool) -> Self {
        let (author, user_id) = (principal.as_signed_in(client), principal.identity().user_id());
        Self { author, user_id, app: principal.confined_to(), language, sends_mail }
    }

    /// A user for whom the program itself vouches. No mail is sent.
    pub fn of(identity: Identity, client: Client, language: Language) -> Self {
        let (user_id, author) = (identity.user_id(), Author::new(Actor::User(identity), client));
        Self { author, user_id, app: None, language, sends_mail: false }
    }

    /// The app whose own cookie they came with.
    pub fn app(&self) -> Option<i64> {
        self.app
    }

    pub(super) fn owns(&self, policy: &Policy, loan: &Loan) -> bool {
        loan.user_id == self.user_id && self.app.is_none_or(|app| policy.bears_on(loan.role_id, app))
    }
}
