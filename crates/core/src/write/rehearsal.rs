use crate::{
    Accept, Kind, Language, Message, Mode, Policy,
    collections::IdSet,
    kinds::DEFAULT_APP,
    power::Transition,
    traffic::{Forecast, Replay},
};

/// Which recorded requests a change can decide otherwise, and once they are replayed, which it does.
pub(crate) struct Rehearsal {
    pub now: i64,
    pub apps: IdSet,
    /// `None` for everyone, signed in or not.
    pub users: Option<IdSet>,
    /// Whether the change bears on what is not recorded: a request's headers, or how its maker signed in.
    pub is_blind: bool,
    pub replay: Option<Replay>,
    pub forecasts: Vec<Foreseen>,
}

/// A forecast whose notes have no language yet.
pub struct Foreseen {
    pub(crate) forecast: Forecast,
    pub(crate) notes: Vec<Message>,
}

impl Foreseen {
    pub(crate) fn render(&self, language: Language) -> Forecast {
        Forecast { notes: self.notes.iter().map(|note| note.render(language)).collect(), ..self.forecast.clone() }
    }
}

impl Rehearsal {
    /// `permissions` are those in which someone is affected.
    pub fn new(transition: &Transition<'_>, permissions: &IdSet, changes_app_roles: bool) -> Self {
        let Transition { before, after, changed, now, .. } = *transition;
        let permissions = permissions.union(&changed[Kind::Permission]).union(&transition.redefined);
        let mut apps = changed[Kind::App].clone();
        for policy in [before, after] {
            let with_paths = policy.permissions.among(&permissions).filter(|row| row.data.pattern.is_some());
            apps.add(&with_paths.filter_map(|row| policy.app_of_permission(row.id)).collect());
            let observed = policy.apps.iter().filter(|app| changes_app_roles && app.data.mode == Mode::Observe);
            apps.add(&observed.map(|app| app.id).collect());
        }
        if !changed[Kind::Public].is_empty() {
            apps.insert(DEFAULT_APP);
        }
        let moves_paths =
            [Kind::Public, Kind::Group, Kind::Permission, Kind::App].iter().any(|kind| !changed[*kind].is_empty());
        let reading = |policy: &Policy, id| {
            policy.apps.data(id).map(|app| (app.websocket, app.accept.contains(&Accept::Preflight)))
        };
        let needs_code = |policy: &Policy, user| policy.subject_at(user, now).map(|user| user.needs_totp());
        let users = transition.users.union(&transition.placed_users());
        let is_blind = changed[Kind::App]
            .iter()
            .any(|id| reading(before, id).zip(reading(after, id)).is_some_and(|(old, new)| old != new))
            || users
                .iter()
                .any(|user| (needs_code(before, user), needs_code(after, user)) == (Some(false), Some(true)));
        Self { now, apps, is_blind, users: (!moves_paths).then_some(users), replay: None, forecasts: Vec::new() }
    }

    pub fn render(&self, language: Language) -> Option<Replay> {
        let forecasts = self.forecasts.iter().map(|foreseen| foreseen.render(language)).collect();
        self.replay.clone().map(|replay| Replay { forecasts, ..replay })
    }
}
