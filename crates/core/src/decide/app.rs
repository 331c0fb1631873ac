//! Deciding a request to one app, by that app's patterns and settings.

use std::sync::LazyLock;

use easy_ext::ext;

use super::{
    decision::Decision,
    sifting::Rest,
    subject::Subject,
    visit::{Visit, WEBSOCKET},
};
use crate::{
    Accept, Error, Kind, Mode, Policy, Reason, Recording, Result, WebSockets,
    collections::{Id, Keys},
    kinds::{AppRow, DEFAULT_APP, fixed},
    matching::{Index, Readings},
    text,
};

/// An app as one [`Policy`] has it. From [`Policy::app`].
///
/// ```
/// # use rolegate_core::*;
/// let file = PolicyFile::from_json(r#"{"apps": [{"key": "wiki", "public": ["/logo"]}]}"#)?;
/// let plan = Policy::new().plan(&Actor::System, ChangeSet::apply(file), Timestamp::from_millis(0))?;
/// assert!(plan.policy().app("wiki")?.decide(None, Visit::new("GET", "/logo")).passes());
/// assert!(!plan.policy().decide(None, "GET", "/logo").passes());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct GuardedApp<'a> {
    pub(crate) policy: &'a Policy,
    pub(crate) id: Id,
    pub(crate) row: &'a AppRow,
    pub(crate) index: &'a Index,
}

impl Policy {
    /// The app with that key. An unknown one is `invalid`.
    pub fn app(&self, key: &str) -> Result<GuardedApp<'_>> {
        let found = self.apps.id_of(key).and_then(|id| self.app_with_id(id.into()));
        found.ok_or_else(|| Error::invalid(text!("{0} does not exist").with(Kind::App.called(key))).at("app"))
    }

    /// The app with that id.
    #[inline]
    pub fn app_with_id(&self, id: i64) -> Option<GuardedApp<'_>> {
        let id = id.try_into().ok()?;
        Some(GuardedApp { policy: self, id, row: self.apps.data(id)?, index: self.indexes.of(id)? })
    }

    /// The app `default`.
    #[inline]
    pub fn default_app(&self) -> GuardedApp<'_> {
        static STRICTEST: LazyLock<AppRow> = LazyLock::new(AppRow::default);
        let row = self.apps.data(DEFAULT_APP).unwrap_or_else(|| &STRICTEST);
        GuardedApp { policy: self, id: DEFAULT_APP, row, index: &self.indexes.default }
    }

    /// Every origin that an app lists, with that app.
    pub fn origins(&self) -> impl Iterator<Item = (&str, GuardedApp<'_>)> {
        (0..self.indexes.origins.len()).filter_map(|position| self.origin(position))
    }

    fn origin(&self, position: usize) -> Option<(&str, GuardedApp<'_>)> {
        let (origin, id) = self.indexes.origins.get(position)?;
        Some((origin, self.app_with_id((*id).into())?))
    }

    /// Decides a request to the app `default`. `target` is the path as it came, still percent-encoded and perhaps with a query.
    ///
    /// ```
    /// # use rolegate_core::{Policy, Reason};
    /// assert_eq!(Policy::new().decide(None, "GET", "/a/../b").reason(), Reason::BadPath);
    /// ```
    pub fn decide(&self, subject: Option<&Subject<'_>>, method: &str, target: &str) -> Decision {
        self.default_app().decide(subject, Visit::new(method, target))
    }
}

/// The origins with this host and port, under either scheme. The usual port is left out, as in an origin.
pub fn origins_at<'a>(policy: &'a Policy, host: &str) -> impl Iterator<Item = (&'a str, GuardedApp<'a>)> + use<'a> {
    let hosts = Some(&policy.indexes.hosts).filter(|hosts| !hosts.is_empty());
    let positions = hosts.and_then(|hosts| hosts.get(&host.to_ascii_lowercase()));
    positions.into_iter().flatten().filter_map(|position| policy.origin(*position))
}

impl<'a> GuardedApp<'a> {
    /// Never changes and is never reused.
    pub fn id(&self) -> i64 {
        self.id.into()
    }

    /// Its key.
    pub fn key(&self) -> &'a str {
        self.policy.apps.key_of(self.id).unwrap_or(crate::DEFAULT_APP)
    }

    /// Where browsers reach it. With none, it takes the main cookie.
    pub fn origins(&self) -> &'a [String] {
        &self.row.origins
    }

    /// Which requests are counted, `observe` taken into account.
    pub fn recording(&self) -> Recording {
        self.row.recording()
    }

    /// Whether a decision reads more of a [`Visit`] than its method and target.
    pub fn reads_headers(&self) -> bool {
        self.row.websocket == WebSockets::Separate || self.row.accept.contains(&Accept::Preflight)
    }

    /// Whether this is one of its own groups. Rolegate's are in no app.
    pub fn has_group(&self, key: &str) -> bool {
        self.policy.groups.id_of(key).is_some_and(|id| self.has_group_with_id(id))
    }

    pub(crate) fn has_group_with_id(&self, id: Id) -> bool {
        !fixed::is_builtin(Kind::Group, id) && self.policy.groups.data(id).is_some_and(|group| group.app() == self.id)
    }

    /// Whether it is a preflight that the app answers itself, and so is nobody's request.
    pub fn is_preflight(&self, visit: Visit<'_>) -> bool {
        visit.asks_for_cors
            && !visit.is_handshake
            && visit.method == "OPTIONS"
            && self.row.accept.contains(&Accept::Preflight)
    }

    /// The one method that stands for a request in traffic and in a question.
    pub fn method_of<'v>(&self, visit: Visit<'v>) -> &'v str {
        let is_separate = visit.is_handshake && visit.method == "GET" && self.row.websocket == WebSockets::Separate;
        if is_separate { WEBSOCKET } else { visit.method }
    }

    /// As a group names it.
    pub(crate) fn key_unless_default(&self) -> Option<&str> {
        (self.id != crate::kinds::DEFAULT_APP).then(|| self.key())
    }

    /// Decides a request.
    pub fn decide(&self, subject: Option<&Subject<'_>>, visit: Visit<'_>) -> Decision {
        let Some(readings) = &Readings::of(visit.target, &self.row.accept) else {
            return Decision::because(Reason::BadPath);
        };
        if self.is_preflight(visit) {
            return Decision::because(Reason::Public);
        }
        let is_separate = self.row.websocket == WebSockets::Separate;
        let is_named = is_separate && visit.method.eq_ignore_ascii_case(WEBSOCKET);
        let method = if is_named { "GET" } else { visit.method };
        let is_handshake = is_named || (is_separate && visit.is_handshake);
        // Asked first, so that a decision which nothing qualifies is written straight to the caller.
        match is_handshake || !readings.others.is_empty() || self.row.mode == Mode::Observe {
            true => self.qualified(subject, method, readings, &visit, is_handshake),
            false => self.policy.decide_path(
                self.index,
                subject,
                method,
                &readings.own,
                Rest { visit: &visit, other_readings: &[] },
            ),
        }
    }

    /// That same decision, with what the path's other readings, a handshake and `observe` make of it.
    #[inline(never)]
    fn qualified(
        &self,
        subject: Option<&Subject<'_>>,
        method: &str,
        readings: &Readings<'_>,
        visit: &Visit<'_>,
        is_handshake: bool,
    ) -> Decision {
        let rest = Rest { visit, other_readings: &readings.others };
        let decide = |method| {
            let decision = self.policy.decide_path(self.index, subject, method, &readings.own, rest);
            match subject.filter(|subject| !readings.others.is_empty() && subject.is_enabled()) {
                Some(subject) => self.narrow(decision, subject, method, readings, rest),
                None => decision,
            }
        };
        let mut decision = decide(method);
        if is_handshake {
            let second = decide(WEBSOCKET);
            // The refusal that stands must be one that `observe` does not pass, if there is such a one.
            if decision.allowed() || !(second.allowed() || is_observable(second.reason)) {
                decision = second;
            }
        }
        decision.is_observed = self.row.mode == Mode::Observe
            && is_observable(decision.reason)
            && subject.is_some_and(|subject| !subject.reached(&self.row.observers).is_empty());
        decision
    }

    /// Under another reading a deny refuses, and an `except` takes a grant away.
    #[cold]
    fn narrow(
        &self,
        mut decision: Decision,
        subject: &Subject<'_>,
        method: &str,
        readings: &Readings<'_>,
        rest: Rest<'_, '_>,
    ) -> Decision {
        let policy = self.policy;
        for other in &readings.others {
            let otherwise = policy.decide_path(self.index, Some(subject), method, other, rest);
            if otherwise.reason == Reason::Denied {
                return otherwise;
            }
        }
        if decision.reason == Reason::Granted {
            let is_excepted = |id: Id| {
                policy.permissions.data(id).is_some_and(|row| readings.others.iter().any(|other| row.excepts(other)))
            };
            decision.matching.retain(|id| !is_excepted(*id));
            let Decision { reason, matching, placed, .. } = &mut decision;
            placed.clear();
            *reason = subject.judge_places(subject.judge(matching), matching, &readings.own, &readings.others, placed);
        }
        decision
    }

    /// Those of its `send_roles` that the user's active roles reach, sorted.
    pub fn roles_to_send(&self, subject: &Subject<'_>) -> Vec<&'a str> {
        let reached = subject.reached(&self.row.send_roles);
        let mut keys: Vec<&str> = reached.iter().filter_map(|id| self.policy.roles.key_of(id)).collect();
        keys.sort_unstable();
        keys
    }
}

fn is_observable(reason: Reason) -> bool {
    matches!(reason, Reason::UnknownPath | Reason::NotGranted)
}

#[ext(BadPaths)]
impl GuardedApp<'_> {
    /// The first step of a decision by itself.
    pub fn is_bad_path(&self, target: &str) -> bool {
        Readings::of(target, &self.row.accept).is_none()
    }
}
