//! What a check by group and action uses. Only apps that record all of their requests count them.

use easy_ext::ext;

use crate::{Policy, Question, Reader, Reason, Recording, Subject, collections::Id, kinds::fixed, read::Asked};

/// A permission that was checked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Use {
    pub app_id: i64,
    /// 0 only shows that a server checks this permission, whoever asks.
    pub user_id: i64,
    /// 0 only shows that the user was asked about.
    pub permission_id: i64,
    /// The id of the membership that gave it, [`EVERYWHERE`](Self::EVERYWHERE) or [`ALL_PLACES`](Self::ALL_PLACES).
    pub member_id: i64,
}

impl Use {
    pub const EVERYWHERE: i64 = 0;
    /// For a list, which draws on every membership.
    pub const ALL_PLACES: i64 = -1;

    /// The account is in use, whatever it holds.
    pub fn of_account(app_id: i64, user_id: i64) -> Self {
        Self { app_id, user_id, permission_id: 0, member_id: Self::EVERYWHERE }
    }
}

impl Policy {
    fn recording_app_of(&self, permission: Id) -> Option<i64> {
        let app = self.app_of_permission(permission).filter(|_| !fixed::PERMISSIONS.contains(permission))?;
        (self.apps.data(app)?.recording() == Recording::All).then_some(app.into())
    }
}

#[ext(CountsUses)]
impl Policy {
    /// Whether any check can count as a use.
    #[inline]
    pub fn counts_uses(&self) -> bool {
        self.indexes.has_recording
    }
}

#[ext(UsesOfGrant)]
impl Subject<'_> {
    /// What a server's check of this action uses: on these places, or for a list with `None`.
    pub fn uses(&self, group: &str, action: &str, places: Option<&[&str]>) -> Vec<Use> {
        let mut uses = Vec::new();
        for id in self.policy.permissions_for(group, action) {
            let Some(app_id) = self.policy.recording_app_of(id) else { continue };
            let through = |member_id| Use { app_id, user_id: self.id(), permission_id: id.into(), member_id };
            let rows = places.into_iter().flatten().filter_map(|place| self.membership(place));
            uses.push(Use { user_id: 0, ..through(Use::EVERYWHERE) });
            uses.push(if self.holds(id) { through(Use::EVERYWHERE) } else { Use::of_account(app_id, self.id()) });
            uses.extend(rows.filter(|row| self.holds_on(id, row)).map(|row| through(row.id.into())));
            uses.extend((places.is_none() && self.user.data.places.is_some()).then(|| through(Use::ALL_PLACES)));
        }
        uses
    }
}

#[ext(UsesOfQuestion)]
impl Reader<'_> {
    /// What a question that has been answered has used. One that asks why is a person's trial, and uses nothing.
    pub fn uses(&self, question: &Question, is_list: bool) -> Vec<Use> {
        let policy = self.policy;
        let named = question.user.as_deref().and_then(|name| policy.users.find(name));
        let named = named.map(|user| Subject::new(policy, user, self.now));
        let subject = if question.user.is_some() { named.as_ref() } else { self.authority.subject.as_ref() };
        let chosen = subject.zip(question.active.as_ref()).and_then(|(subject, active)| subject.activate(active).ok());
        let chosen = chosen.and_then(|identity| policy.subject(&identity, crate::Timestamp::from_millis(self.now)));
        let subject = chosen.as_ref().or(subject).filter(|_| !question.explain && question.reference.is_none());
        match subject.zip(Asked::of(policy, question).ok()) {
            Some((subject, Asked::Action { group, action, on })) => {
                let places: Vec<&str> = on.iter().map(String::as_str).collect();
                let mut uses = subject.uses(group, action, (!is_list).then_some(&places));
                // A page that asks about its own user may only be drawing a button.
                uses.retain(|used| used.user_id != 0 || question.user.is_some());
                uses
            }
            Some((subject, Asked::Path { app, visit })) if !question.record => {
                let decision = app.decide(Some(subject), visit);
                let everywhere = decision.matching.iter().map(|id| (*id, Use::EVERYWHERE));
                let all = everywhere.chain(decision.placed.iter().map(|(id, row)| (*id, i64::from(*row))));
                let used = |(id, member_id): (Id, i64)| {
                    Some(Use {
                        app_id: policy.recording_app_of(id)?,
                        user_id: subject.id(),
                        permission_id: id.into(),
                        member_id,
                    })
                };
                all.filter(|_| decision.reason == Reason::Granted).filter_map(used).collect()
            }
            _ => Vec::new(),
        }
    }
}
