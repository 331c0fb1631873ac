//! What approving a request would do to the asker, for someone who need not be able to read that account.

use easy_ext::ext;

use crate::{
    ChangeSet, Kind, Message, Page, Plan, Policy, Reader, Scope, Timestamp,
    collections::{Id, IdSet, Keys},
    decide::Holdings,
    kinds::moments_of,
    report::{Effect, EffectKind},
    requests::Preview,
    snapshot::Rights,
    text,
    write::{Loan, LoanChanges},
};

/// With every role switched on, since the asker can switch on any.
fn holdings(policy: &Policy, loan: &Loan, time: i64) -> Holdings {
    let Some(mut user) = policy.subject_at(loan.user(), time) else { return Holdings::default() };
    user.switch_all_on();
    let mut all = user.holdings();
    if let Some(row) = loan.on.as_ref().and_then(|place| user.membership(place)) {
        all.held = all.held.union(&Rights::new(&user.held_on(row), Scope::All));
    }
    all
}

fn rows(scope: Scope) -> Message {
    match scope {
        Scope::Own => text!("Own rows"),
        Scope::Department => text!("Department"),
        Scope::DepartmentTree => text!("Department and below"),
        Scope::All => text!("All rows"),
    }
}

impl Reader<'_> {
    /// At any time within the loan: what the asker has only until tonight is a gain from tonight on.
    fn effects(&self, plan: &Plan, loan: &Loan) -> Page<Effect> {
        let (before, after) = (self.policy, plan.policy());
        let own = before.users.data(loan.user()).into_iter().flat_map(|user| &user.terms);
        let (mut gained, mut lost, mut denied) = (Rights::default(), IdSet::Empty, IdSet::Empty);
        for time in moments_of(own.chain(before.terms_beside(loan)), self.now) {
            let (old, new) = (holdings(before, loan, time), holdings(after, loan, time));
            gained = gained.union(&new.held.minus(&old.held));
            lost.add(&old.held.any().minus(new.held.any()));
            denied.add(&new.denied.minus(&old.denied));
        }
        let kinds = [
            (EffectKind::Gain, gained.flatten()),
            (EffectKind::Lose, lost.clone()),
            (EffectKind::Deny, denied.minus(&lost)),
        ];
        let all: Vec<(EffectKind, Id)> =
            kinds.iter().flat_map(|(kind, ids)| ids.iter().map(|id| (*kind, id))).collect();
        let effect = |&(kind, id): &(EffectKind, Id)| {
            let label = after.label(id, self.language);
            let label = match (&loan.on, gained.scope_of(id).filter(|_| kind == EffectKind::Gain)) {
                (Some(place), _) => text!("{0} on {1}", label, place),
                (_, Some(scope)) => text!("{0} ({1})", label).with(rows(scope)),
                _ => text!("{0}", label),
            };
            Effect {
                kind,
                on: loan.on.clone(),
                permission: after.permissions.name(id),
                role: None,
                label: label.render(self.language),
            }
        };
        let known = all.iter().filter(|(_, id)| plan.visibility.knows(Kind::Permission, *id));
        Page::new(known.take(100).map(effect).collect(), all.len() as u64)
    }

    fn notes(&self, plan: &Plan, loan: &Loan) -> Vec<Message> {
        if plan.is_empty() {
            return vec![text!("They already have this role for at least that long.")];
        }
        let (policy, visibility) = (plan.policy(), &plan.visibility);
        let (role, is_everywhere) = (policy.closures.live(loan.role()), loan.on.is_none());
        let listed = |message: Message, kind, ids: &IdSet| {
            (!ids.is_empty()).then(|| message.with(visibility.list(policy, kind, ids)))
        };
        let departments =
            policy.roles.among(&role.choosing).fold(IdSet::Empty, |all, role| all.union(&role.data.departments));
        let is_contested = policy
            .subject_at(loan.user(), self.now)
            .is_some_and(|user| is_everywhere && user.roles.iter().any(|held| held.id == loan.role() && !held.active));
        let app_roles = role.reach.intersection(&policy.app_roles);
        let notes = [
            listed(text!("They could hand out these roles: {0}"), Kind::Role, &role.manages),
            listed(text!("It also covers the rows of these departments: {0}"), Kind::Department, &departments)
                .filter(|_| is_everywhere),
            listed(text!("An app gives these roles a meaning of its own: {0}"), Kind::Role, &app_roles)
                .filter(|_| is_everywhere),
            is_contested.then(|| text!("They would have to choose between this role and another in each session.")),
            role.needs_totp.then(|| text!("They would need one-time codes to sign in.")),
            (!policy.links.staff.of(loan.user()).is_empty()).then(|| text!("Their staff could be given the same.")),
        ];
        notes.into_iter().flatten().collect()
    }
}

#[ext(LoanPreviews)]
impl Reader<'_> {
    /// For someone who may decide the request.
    pub fn preview_approval(&self, loan: &Loan) -> Preview {
        let now = Timestamp::from_millis(self.now);
        match self.policy.plan_as(&self.authority, ChangeSet::approval(loan.clone(), now), now) {
            Ok(plan) => Preview {
                effects: self.effects(&plan, loan),
                notes: self.notes(&plan, loan).iter().map(|note| note.render(self.language)).collect(),
                obstacle: None,
            },
            Err(error) => Preview {
                effects: Page::new(Vec::new(), 0),
                notes: Vec::new(),
                obstacle: Some(error.message().render(self.language)),
            },
        }
    }

    /// Whether the rules let the actor give up the role that they were lent until this time.
    pub fn may_hand_back(&self, loan: &Loan, until: Timestamp) -> bool {
        let changes = ChangeSet::handing_back(loan.clone(), until);
        self.policy.plan_as(&self.authority, changes, Timestamp::from_millis(self.now)).is_ok()
    }
}
