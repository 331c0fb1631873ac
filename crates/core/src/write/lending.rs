//! The changes that a request leads to. They add or take one assignment, and are not edits of the account.

use easy_ext::ext;

use super::{
    change::{Change, ChangeSet, Lending},
    draft::{Body, Target},
    loan::{Loan, LoanTerms, no_such_request},
    locate::Located,
};
use crate::{
    Assignment, Code, Entity, Kind, Membership, Policy, Result, Timestamp, User, builtin,
    collections::{Id, Keys},
    kinds::{Term, Terms},
    power::Authority,
    text,
};

#[ext(LoanChanges)]
impl ChangeSet {
    /// The actor approves a request at this time.
    pub fn approval(loan: Loan, at: Timestamp) -> Self {
        Self { lending: Some(Lending::Approve { until: at.millis() + loan.millis, loan }), ..Self::default() }
    }

    /// The actor gives up a role that they were lent until this time.
    pub fn handing_back(loan: Loan, until: Timestamp) -> Self {
        Self { lending: Some(Lending::HandBack { loan, until: until.millis() }), ..Self::default() }
    }
}

impl Policy {
    /// Those with the role until at least this time. What the user had stays as it is, so handing back leaves them
    /// that. The provider's does not count, as it can go at any moment.
    fn lent(&self, loan: &Loan, now: i64, until: i64) -> Terms {
        let is_of_role = |term: &Term| term.role == loan.role() && term.source.is_none();
        let mut terms: Terms = self.terms_beside(loan).into();
        if !terms.iter().any(|term| is_of_role(term) && term.runs_at(now) && until <= term.until) {
            // Or asking again and again would use up the assignments with dates that a user may have.
            terms.retain(|term| !is_of_role(term) || now < term.until);
            terms.push(Term { until, ..Term::for_good(loan.role(), None) });
        }
        terms
    }

    /// The user or the membership with these assignments. `None` for a membership with none.
    pub(crate) fn holder(&self, user: Id, place: Option<&str>, terms: &[Term]) -> Option<Entity> {
        let (username, roles) = (self.users.name(user), Term::render_all(self, terms));
        match place {
            Some(place) => (!roles.is_empty()).then(|| Entity::Member(Membership::new(&username, place, roles))),
            None => Some(Entity::User(User { roles, ..self.users.data(user)?.render(username, self) })),
        }
    }
}

impl Authority<'_> {
    /// Whether the actor has the rights to make that assignment as an edit. The other rules may still refuse it.
    pub(crate) fn could_lend_by_hand(&self, loan: &Loan, now: i64) -> bool {
        let (policy, terms) = (self.policy, self.policy.lent(loan, now, now + loan.millis));
        let Some(entity) = policy.holder(loan.user(), loan.on.as_deref(), &terms) else { return false };
        let changes = ChangeSet { is_file: self.has(builtin::POLICY_EDIT), ..Change::Put(entity).into() };
        let refusal = policy.plan_as(self, changes, Timestamp::from_millis(now)).err();
        !refusal.is_some_and(|error| matches!(error.code(), Code::Escalation | Code::Forbidden | Code::NotFound))
    }

    /// Whether putting this entity back only ends a dated assignment of a role that the actor manages.
    pub(super) fn takes_back_loan(&self, kind: Kind, id: Id, restored: Option<&Entity>) -> bool {
        let (current, earlier, place) = match (self.policy.render(kind, id), restored) {
            (Some(Entity::User(now)), Some(Entity::User(old)))
                if *old == (User { roles: old.roles.clone(), ..now.clone() }) =>
            {
                (now.roles, &old.roles[..], None)
            }
            (Some(Entity::Member(now)), Some(Entity::Member(old))) => (now.roles, &old.roles[..], Some(now.on)),
            (Some(Entity::Member(now)), None) => (now.roles, &[][..], Some(now.on)),
            _ => return false,
        };
        let [lent] = current.iter().filter(|it| !earlier.contains(it)).collect::<Vec<_>>()[..] else { return false };
        let is_shorter = |old: &Assignment| old.role == lent.role && old.until.is_some() && old.until < lent.until;
        lent.until.is_some()
            && earlier.iter().all(|old| current.contains(old) || is_shorter(old))
            && self.policy.roles.id_of(&lent.role).is_some_and(|role| self.manages(role, place.as_deref()))
    }
}

impl Located<'_, '_> {
    pub(super) fn lend(&mut self, lending: &Lending, now: i64) -> Result<()> {
        let (authority, policy) = (self.authority, self.authority.policy);
        let (loan, terms) = match lending {
            Lending::Approve { loan, until } => {
                authority.require_deciding(loan, now)?;
                policy.check_loan(loan)?;
                (loan, policy.lent(loan, now, *until))
            }
            Lending::HandBack { loan, .. } if authority.id() != Some(loan.user()) => return Err(no_such_request()),
            Lending::HandBack { loan, until } => {
                let all = policy.terms_beside(loan);
                let kept: Terms = all.iter().filter(|term| !loan.gave(term, *until, now)).copied().collect();
                if kept.len() == all.len() {
                    return Err(Code::Conflict.because(text!("you do not have the role by this request now")));
                }
                (loan, kept)
            }
        };
        self.named_users.insert(loan.user());
        let (kind, existing) = match &loan.on {
            Some(place) => (Kind::Member, policy.membership(loan.user(), place).map(|row| row.id)),
            None => (Kind::User, Some(loan.user())),
        };
        self.write_unlisted(kind, existing, policy.holder(loan.user(), loan.on.as_deref(), &terms))
    }

    /// What anyone gains by it is judged, but not whether the account is within the actor's reach.
    pub(super) fn write_unlisted(&mut self, kind: Kind, existing: Option<Id>, entity: Option<Entity>) -> Result<()> {
        let deletion = |id| {
            let key = self.authority.policy.keys(kind).name(id);
            Target { kind, id, key, body: Body::Deleted, on_clash: Code::Invalid }
        };
        let target = match entity {
            Some(entity) => Some(self.target(existing, entity, Code::Invalid)?),
            None => existing.map(deletion),
        };
        self.targets.extend(target);
        Ok(())
    }
}
