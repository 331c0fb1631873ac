//! The difference between what an account can do before a change and after it. It reads the same [`Power`] that the
//! rule against escalation compares, and takes it apart whole, so that no part of it can be left out of a preview.

use super::{
    account::{AppRoles, Power},
    effects::Effects,
    on_a_place::There,
    transition::Transition,
};
use crate::{
    Kind, Mode, Policy, Scope, Subject,
    collections::{Id, IdSet, Keys},
    kinds::{ConstraintRow, MemberRow, Term, Touched, moments_of},
    report::EffectKind::{self, *},
    snapshot::Lens,
};

pub(crate) struct Differences<'a> {
    transition: &'a Transition<'a>,
    /// The roles that an app has come to list or to let through, and those that one has ceased to.
    listed: IdSet,
    unlisted: IdSet,
}

/// Some effects, and whether any of them happens now rather than at a later date.
type Dated = (Effects, bool);

impl<'a> Differences<'a> {
    pub fn new(transition: &'a Transition<'a>) -> Self {
        let lists = |policy: &Policy, app| {
            let Some(app) = policy.apps.data(app) else { return Default::default() };
            let passing = if app.mode == Mode::Observe { app.observers.clone() } else { IdSet::Empty };
            [app.observers.clone(), app.send_roles.clone(), passing]
        };
        let (mut listed, mut unlisted) = (IdSet::Empty, IdSet::Empty);
        for app in transition.changed[Kind::App].iter() {
            for (old, new) in lists(transition.before, app).iter().zip(&lists(transition.after, app)) {
                listed.add(&new.minus(old));
                unlisted.add(&old.minus(new));
            }
        }
        // An app knows a role by its key, so under a new one it is another role.
        let renamed = transition.after.renamed_sent_roles(transition.before, transition.changed);
        Self { transition, listed: listed.union(&renamed), unlisted: unlisted.union(&renamed) }
    }

    /// Everyone for whom [`everywhere`](Self::everywhere) can find something.
    pub fn users(&self) -> IdSet {
        let links = &self.transition.after.links;
        let relisted = links.members.of_any(&links.heirs.descend(&self.listed.union(&self.unlisted)));
        self.transition.users.union(&self.transition.placed_users()).union(&relisted)
    }

    /// All but what a user's roles on a place give there.
    pub fn everywhere(&self, id: Id) -> Dated {
        let (&Transition { before, after, now, .. }, mut all) = (self.transition, self.need_for_codes(id));
        let moved = self.transition.moved_rows(id);
        let compare = |subjects: &[Option<Subject<'_>>; 2]| {
            let [old, new] = subjects.each_ref().map(|it| it.as_ref().map(Power::of_subject).unwrap_or_default());
            self.between(&old, &new, moved)
        };
        let has_dormant = after.users.data(id).is_some_and(|user| after.holds_back(id, &user.terms));
        for time in self.transition.moments(id) {
            let mut subjects = [before, after].map(|policy| policy.subject_at(id, time));
            let mut found = compare(&subjects);
            // A role that is off by default is on in some session, or can be.
            if subjects.iter().flatten().flat_map(|subject| &subject.roles).any(|role| !role.active) {
                found.add(ActiveTogether, &recombined(&subjects));
                subjects.iter_mut().flatten().for_each(Subject::switch_all_on);
                found.add_all(&compare(&subjects));
            }
            if has_dormant {
                let [old, new] = [before, after].map(|policy| {
                    let power = Power::of_account(policy, id, time, Lens::Potential);
                    power.held.any().union(power.managed.any()).union(&power.dormant)
                });
                found.add(Dormant, &new.minus(&old).minus(&self.handed_out_by(after, &found.under(&[Manage]))));
            }
            found.prefer(&[Lose, Gain], Change);
            found.prefer(&[Lose], Deny);
            found.prefer(&[Gain], Undeny);
            found.prefer(&[Gain, Undeny, HandOut], Dormant);
            note(&mut all, &found, time <= now);
        }
        all
    }

    /// A permission may come under several kinds.
    fn between(&self, old: &Power, new: &Power, moved: Option<Scope>) -> Effects {
        // A seat matters by the rows that it moves. What is dormant is compared as if nothing were disabled.
        let Power { held, chosen, denied, managed, managed_chosen, managed_roles, app_roles, dormant: _, seat: _ } =
            new;
        // Those that it can hand out are among `managed_roles`.
        let AppRoles { reached, dormant: _, managed: _ } = app_roles;
        let mut effects = Effects::default();

        effects.add(Lose, &old.held.any().minus(held.any()));
        effects.add(Gain, &held.any().minus(old.held.any()));
        effects.add(Change, &old.held.minus(held).flatten().union(&held.minus(&old.held).flatten()));
        let over_all_rows = held.at(Scope::All).intersection(old.held.at(Scope::All));
        effects.add(Change, &old.chosen.differences(chosen).minus(&over_all_rows));
        effects.add(Change, &held.any().union(denied).intersection(&self.transition.redefined));
        if let Some(scope) = moved {
            effects.add(Change, &held.at(scope).minus(held.at(Scope::All)));
        }
        effects.add(Deny, &denied.minus(&old.denied));
        effects.add(Undeny, &old.denied.minus(denied));

        let wider = managed.minus(&old.managed).flatten().union(&managed_chosen.beyond(&old.managed_chosen));
        let narrower = old.managed.minus(managed).flatten().union(&old.managed_chosen.beyond(managed_chosen));
        self.add_handing_out(&mut effects, [&old.managed_roles, managed_roles], [&narrower, &wider]);

        let had = &old.app_roles.reached;
        effects.add(GainAppRole, &reached.minus(had).union(&reached.intersection(&self.listed)));
        effects.add(LoseAppRole, &had.minus(reached).union(&had.intersection(&self.unlisted)));
        effects
    }

    /// A role says more than a list of its permissions, so those are named only where no role accounts for them.
    fn add_handing_out(&self, effects: &mut Effects, [old, new]: [&IdSet; 2], [narrower, wider]: [&IdSet; 2]) {
        let (given, taken) = (new.minus(old), old.minus(new));
        effects.add(HandOut, &wider.minus(&self.handed_out_by(self.transition.after, &given)));
        effects.add(NoLongerHandOut, &narrower.minus(&self.handed_out_by(self.transition.before, &taken)));
        effects.add(Manage, &given);
        effects.add(Unmanage, &taken);
    }

    fn handed_out_by(&self, policy: &Policy, roles: &IdSet) -> IdSet {
        roles.iter().fold(IdSet::Empty, |all, role| all.union(policy.closures.live(role).allow.any()))
    }

    /// What a user's roles on one place give there.
    pub fn on_place(&self, user: Id, place: &str) -> Dated {
        let (&Transition { before, after, now, .. }, mut all) = (self.transition, Dated::default());
        let terms = |policy: &'a Policy| policy.membership(user, place).map_or(&[][..], MemberRow::terms);
        let manages = |policy| terms(policy).iter().any(|term| !policy.closures.live(term.role).manages.is_empty());
        let (manages, has_dormant) = (manages(before) || manages(after), after.holds_back(user, terms(after)));
        for time in self.transition.moments_on(user, place) {
            let there = |lens| [before, after].map(|policy| There::of(policy, user, place, time, lens));
            let [old, new] = [before, after].map(|policy| {
                let subject = policy.subject_at(user, time);
                subject.and_then(|it| Some(it.held_on(it.membership(place)?))).unwrap_or_default()
            });
            let mut found = Effects::default();
            found.add(Lose, &old.minus(&new));
            found.add(Gain, &new.minus(&old));
            found.add(Change, &old.intersection(&new).intersection(&self.transition.redefined));
            if manages {
                // What is held is taken as a decision sees it, which is under the owner's default roles.
                let [old, There { managed, managed_roles, held: _, dormant: _ }] = there(Lens::Live);
                let (narrower, wider) = (old.managed.minus(&managed), managed.minus(&old.managed));
                self.add_handing_out(&mut found, [&old.managed_roles, &managed_roles], [&narrower, &wider]);
            }
            if has_dormant {
                let [old, new] = there(Lens::Potential).map(|there| there.all().union(&there.dormant));
                found.add(Dormant, &new.minus(&old).minus(&self.handed_out_by(after, &found.under(&[Manage]))));
                found.prefer(&[Gain, HandOut], Dormant);
            }
            note(&mut all, &found, time <= now);
        }
        all
    }

    /// For someone who can sign in afterwards. A role on any place counts.
    fn need_for_codes(&self, id: Id) -> Dated {
        let (&Transition { before, after, now, .. }, mut all) = (self.transition, Dated::default());
        let mut terms: Vec<&Term> = Vec::new();
        for (policy, user) in [before, after].into_iter().filter_map(|it| Some((it, it.users.data(id)?))) {
            let needs = |role| policy.closures.live(role).needs_totp;
            let on_places = user.places.as_ref().is_some_and(|places| places.roles().any(needs));
            let placed = policy.memberships(id).take_while(|_| on_places).flat_map(MemberRow::terms);
            terms.extend(user.terms.iter().chain(placed).filter(|term| needs(term.role)));
        }
        for time in moments_of(terms.iter().copied(), now).into_iter().filter(|_| !terms.is_empty()) {
            let Some(new) = after.subject_at(id, time).filter(Subject::is_enabled) else { break };
            let kind: EffectKind =
                match (before.subject_at(id, time).is_some_and(|old| old.needs_totp()), new.needs_totp()) {
                    (false, true) => NeedCode,
                    (true, false) => NeedNoCode,
                    _ => continue,
                };
            all.0.add(kind, &IdSet::one(0));
            all.1 |= time <= now;
        }
        all
    }
}

/// For each dynamic constraint that keeps some of a user's roles apart: its `max`, and what each role reaches of it.
fn limits(user: &Subject<'_>) -> Vec<(u32, Vec<(Id, IdSet)>)> {
    let named = user.roles.iter().fold(IdSet::Empty, |all, role| all.union(&role.closure.dynamic));
    let limit = |constraint: &ConstraintRow| {
        let reached = user.roles.iter().map(|role| (role.id, role.closure.reach.intersection(&constraint.roles)));
        let reached = Vec::from_iter(reached.filter(|(_, ids)| !ids.is_empty()));
        let count = reached.iter().fold(IdSet::Empty, |all, (_, ids)| all.union(ids)).len();
        (count > constraint.max as usize && user.is_enabled()).then_some((constraint.max, reached))
    };
    user.policy.constraints.among(&named).filter_map(|row| limit(&row.data)).collect()
}

/// The roles under a limit that is on one side only. Those that the user keeps say it best, if there are any.
fn recombined(subjects: &[Option<Subject<'_>>; 2]) -> IdSet {
    let [old, new] = subjects.each_ref().map(|user| user.as_ref().map(limits).unwrap_or_default());
    let differing = old.iter().chain(&new).filter(|limit| old.contains(limit) != new.contains(limit));
    let all: IdSet = differing.flat_map(|(_, roles)| roles).map(|(role, _)| *role).collect();
    let is_kept =
        |role: &Id| subjects.iter().all(|it| it.iter().flat_map(|user| &user.roles).any(|own| own.id == *role));
    Some(all.iter().filter(is_kept).collect::<IdSet>()).filter(|kept| !kept.is_empty()).unwrap_or(all)
}

fn note((effects, any_now): &mut Dated, found: &Effects, is_now: bool) {
    effects.add_all(found);
    *any_now |= is_now && !found.is_empty();
}

impl Policy {
    /// Those in an app's `send_roles` whose key is not what it was in `before`.
    pub(crate) fn renamed_sent_roles(&self, before: &Policy, changed: &Touched) -> IdSet {
        let sent = self.apps.among(&changed[Kind::App]).fold(IdSet::Empty, |all, app| all.union(&app.data.send_roles));
        sent.iter()
            .filter(|id| before.roles.key_of(*id).is_some_and(|old| Some(old) != self.roles.key_of(*id)))
            .collect()
    }

    /// Whether these assignments of a user could give more, were something enabled or passed on by an owner.
    fn holds_back(&self, user: Id, terms: &[Term]) -> bool {
        let is_cut_short =
            |term: &Term| self.closures.live(term.role).reach != self.closures.potential(term.role).reach;
        self.users.data(user).is_some_and(|user| !user.enabled || user.owner.is_some())
            || terms.iter().any(is_cut_short)
    }
}
