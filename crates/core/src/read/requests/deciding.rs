//! Who may decide a request, and who is told of one.

use easy_ext::ext;

use crate::{
    Policy, Reader, Result, Timestamp, builtin,
    collections::{Id, IdSet},
    kinds::fixed,
    power::Authority,
    write::Loan,
};

const MOST_TOLD: usize = 20;
/// Finding out takes a plan for each, and a mail is only a courtesy.
const MOST_TRIED: usize = 200;

#[ext(Deciding)]
impl Reader<'_> {
    /// Whether the actor may approve or decline such a request.
    pub fn may_decide(&self, loan: &Loan) -> bool {
        self.authority.may_decide(loan, self.now)
    }

    /// The same as an error: `forbidden` for one's own, and else `not_found`.
    pub fn require_deciding(&self, loan: &Loan) -> Result<()> {
        self.authority.require_deciding(loan, self.now)
    }

    /// False if the actor may decide no request at all. It costs little.
    pub fn may_decide_any(&self) -> bool {
        self.authority.subject.as_ref().is_none_or(|actor| {
            let on_places = actor.user.data.places.iter().flat_map(|places| places.roles());
            actor.active().map(|role| role.id).chain(on_places).any(|role| {
                let closure = self.policy.closures.live(role);
                !closure.manages.is_empty() || closure.allow.any().overlaps(&fixed::PERMISSIONS)
            })
        })
    }
}

#[ext(Approvers)]
impl Policy {
    /// The ids of up to 20 users with an email address who may decide it: those who manage the role, or if there is
    /// none, those who could give it by hand.
    pub fn approvers(&self, loan: &Loan, now: Timestamp) -> Vec<i64> {
        let among = |is_fit: &dyn Fn(Id) -> bool| -> Vec<i64> {
            let roles: IdSet = self.roles.iter().map(|role| role.id).filter(|id| is_fit(*id)).collect();
            let there = loan.on.iter().flat_map(|place| self.members.on(place));
            let there = there.filter(|row| row.terms().iter().any(|term| roles.contains(term.role)));
            let users = self.links.members.of_any(&roles).union(&there.map(|row| row.user).collect());
            let owner = self.users.data(loan.user()).and_then(|user| user.owner);
            let reachable = owner.into_iter().chain(users.iter().filter(|id| Some(*id) != owner));
            let reachable = reachable.filter_map(|id| self.subject_at(id, now.millis()));
            let reachable = reachable.filter(|user| user.is_enabled() && !user.email().is_empty()).take(MOST_TRIED);
            let actors = reachable.map(|mut user| {
                // They can switch the role on that it takes.
                user.switch_all_on();
                Authority { policy: self, subject: Some(user) }
            });
            let deciding = actors.filter(|actor| actor.may_decide(loan, now.millis()));
            deciding.filter_map(|actor| actor.id().map(i64::from)).take(MOST_TOLD).collect()
        };
        let editing = [builtin::USERS_EDIT, builtin::MEMBERS_EDIT, builtin::POLICY_EDIT];
        let editing: IdSet = editing.into_iter().map(|permission| permission.id).collect();
        Some(among(&|role| self.closures.live(role).manages.contains(loan.role())))
            .filter(|managers| !managers.is_empty())
            .unwrap_or_else(|| among(&|role| self.closures.live(role).allow.any().overlaps(&editing)))
    }
}
