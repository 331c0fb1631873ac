//! Who gets past the checks of everything that an application serves.

use std::fmt;

use axum::{Router, body::Body, extract::Request, http::request::Parts};
use rolegate_axum::{Access, Guard, internal::Demands};
use rolegate_core::internal::Demand;
use tower::ServiceExt;

use super::{user::TestUser, users::or_panic};
use crate::closed::{Entrance, filled, without_handlers};

/// The application's router behind its guard, with every handler cut off.
pub(super) struct Probe {
    router: Router,
    entrances: Vec<Entrance>,
}

struct Line {
    name: String,
    /// Strangers, or any user. The roles then say no more.
    everyone: Option<&'static str>,
    roles: Vec<String>,
}

pub(super) struct Table(Vec<Line>);

impl Probe {
    pub fn new(router: &Router, guard: &Guard, mut entrances: Vec<Entrance>) -> Self {
        entrances.sort_by(|first, second| first.name.cmp(&second.name));
        entrances.dedup_by(|first, second| first.name == second.name && first.path == second.path);
        Self { router: without_handlers(router).layer(guard.clone()), entrances }
    }

    /// For each entrance.
    pub async fn admitted(&self, user: &TestUser) -> Vec<bool> {
        let mut admitted = Vec::new();
        for Entrance { method, path, in_body, .. } in &self.entrances {
            let request = Request::builder().method(method).uri(filled(path)).body(Body::empty());
            let Ok(response) = self.router.clone().oneshot(user.signed(or_panic(request)).await).await;
            let access = response.extensions().get::<Parts>().and_then(|parts| Access::of(parts).ok());
            admitted.push(access.is_some_and(|access| in_body.iter().all(|demand| access.meet(*demand).is_ok())));
        }
        admitted
    }

    pub async fn table(&self, stranger: &TestUser, without_roles: &TestUser) -> Table {
        let (strangers, users) = (self.admitted(stranger).await, self.admitted(without_roles).await);
        let line = |(entrance, (strangers, users)): (&Entrance, (bool, bool))| {
            let needs = entrance.demands().filter_map(Demand::permit).map(|permit| format!(" [{permit}]"));
            let everyone = strangers.then_some("ANYONE").or(users.then_some("ANY USER"));
            Line { name: entrance.name.clone() + &needs.collect::<String>(), everyone, roles: Vec::new() }
        };
        Table(self.entrances.iter().zip(strangers.into_iter().zip(users)).map(line).collect())
    }
}

impl Table {
    pub fn add(&mut self, role: &str, admitted: &[bool]) {
        self.0.iter_mut().zip(admitted).filter(|(_, is_in)| **is_in).for_each(|(line, _)| line.roles.push(role.into()));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|Line { name, everyone, roles }| {
            let roles = if roles.is_empty() { "no role".into() } else { roles.join(", ") };
            writeln!(formatter, "{name} => {}", everyone.unwrap_or(&roles))
        })
    }
}

/// The lines that only one of them has.
pub(super) fn differences(saved: &str, found: &str) -> String {
    let only = |sign: char, own: &str, other: &str| -> String {
        own.lines().filter(|line| !other.lines().any(|it| it == *line)).map(|line| format!("{sign} {line}\n")).collect()
    };
    only('-', saved, found) + &only('+', found, saved)
}
