use axum::http::Method;
use rolegate_core::{Permit, internal::Demand};

/// Something that can be called.
pub(crate) struct Entrance {
    pub name: String,
    pub method: Method,
    /// A path, or for a plain route the route as axum has it.
    pub path: String,
    /// What the guard checks in place of patterns. A page has none.
    pub at_door: Option<Demand>,
    /// What a server function checks itself.
    pub in_body: Vec<Demand>,
}

impl Entrance {
    pub fn demands(&self) -> impl Iterator<Item = Demand> {
        self.at_door.into_iter().chain(self.in_body.iter().copied())
    }
}

/// The names of those that need each permission.
pub(super) fn guards(entrances: &[Entrance]) -> Vec<(Permit, String)> {
    let of = |entrance: &Entrance| {
        Vec::from_iter(entrance.demands().filter_map(Demand::permit).map(|it| (it, entrance.name.clone())))
    };
    entrances.iter().flat_map(of).collect()
}
