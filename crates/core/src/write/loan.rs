//! A role that is lent on request. The requests themselves are a store's.

use easy_ext::ext;

use crate::{
    Code, Error, Policy, Result, Subject, check_place,
    collections::{Id, Keys},
    kinds::Term,
    text,
};

/// A role for a user, for a time. It is by id, since a name can pass to someone else.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Loan {
    pub user_id: i64,
    pub role_id: i64,
    pub on: Option<String>,
    pub millis: i64,
}

impl Loan {
    pub(crate) fn user(&self) -> Id {
        self.user_id as Id
    }

    pub(crate) fn role(&self) -> Id {
        self.role_id as Id
    }

    /// Whether this assignment runs, and still ends when the approval said.
    pub(crate) fn gave(&self, term: &Term, until: i64, now: i64) -> bool {
        term.role == self.role() && term.until == until && term.runs_at(now)
    }
}

pub(crate) fn no_such_request() -> Error {
    Code::NotFound.because(text!("there is no such request"))
}

/// The same words whether the role is missing, hidden or just not requestable.
pub(crate) fn not_requestable(key: &str) -> Error {
    Error::invalid(text!("role “{0}” cannot be asked for", key)).at("role")
}

impl Policy {
    /// The user's assignments where the loan is: everywhere, or on its place.
    pub(crate) fn terms_beside(&self, loan: &Loan) -> &[Term] {
        match &loan.on {
            Some(place) => self.membership(loan.user(), place).map_or(&[], |row| row.terms()),
            None => self.users.data(loan.user()).map_or(&[], |user| &user.terms),
        }
    }
}

#[ext(LoanTerms)]
impl Policy {
    /// Fails unless this could be asked for now.
    pub fn check_loan(&self, loan: &Loan) -> Result<()> {
        let (role, key) = (loan.role(), self.roles.name(loan.role()));
        // Neither being enabled nor what may be asked for has dates, so any time will do.
        let user = self.subject_at(loan.user(), 0).filter(|user| user.is_enabled() && user.may_ask_for(role, None));
        let longest = user.and_then(|_| self.roles.data(role)?.requestable.as_ref());
        let longest = longest.ok_or_else(|| not_requestable(&key))?;
        if loan.millis > longest.millis {
            let message = text!("role “{0}” can be asked for {1} at most", key, longest.text);
            return Err(Error::invalid(message).at("duration"));
        }
        let Some(place) = &loan.on else { return Ok(()) };
        check_place(place)?;
        match self.closures.potential(role).dynamic.is_empty() {
            true => Ok(()),
            false => Err(Error::invalid(text!("role “{0}” cannot be given on a place", key)).at("on")),
        }
    }

    /// Whether a role gives anything in an app.
    pub fn bears_on(&self, role: i64, app: i64) -> bool {
        let (closure, Some(app)) = (self.closures.potential(role as Id), self.app_with_id(app)) else { return false };
        let is_apps = |id: Id| self.permissions.data(id).is_some_and(|row| app.has_group_with_id(row.group));
        closure.allow.any().iter().any(is_apps) || closure.reach.overlaps(&app.row.roles())
    }
}

impl<'a> Subject<'a> {
    pub(crate) fn may_ask_for(&self, role: Id, app: Option<i64>) -> bool {
        self.policy.roles.data(role).is_some_and(|row| {
            row.requestable.is_some() && row.enabled && (row.owner.is_none() || row.owner == self.user.data.owner)
        }) && app.is_none_or(|app| self.policy.bears_on(role.into(), app))
    }
}
