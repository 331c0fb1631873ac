//! An app. Any change to one is reserved.

use std::sync::Arc;

use super::{
    definition::{Definition, Keep, References, keep_if_absent, retain_many},
    fields::{joined, line},
    fixed::DEFAULT_APP,
    lookup::Lookup,
    touched::Touched,
};
use crate::{
    Accept, App, Error, Kind, Mode, Recording, Result, WebSockets,
    collections::{Id, IdSet},
    matching::{Compiler, Pattern, sources},
    text,
};

const MOST_ORIGINS: usize = 20;

#[derive(Clone, Default)]
pub(crate) struct AppRow {
    pub title: String,
    pub origins: Vec<String>,
    /// Empty for `default`, whose public paths are an entity of their own.
    pub public: Vec<Arc<Pattern>>,
    pub mode: Mode,
    pub observers: IdSet,
    pub send_roles: IdSet,
    pub record: Recording,
    pub records_query: bool,
    pub accept: Vec<Accept>,
    pub websocket: WebSockets,
}

impl AppRow {
    pub fn new(app: &App, id: Id, lookup: &impl Lookup, compiler: &mut Compiler) -> Result<Self> {
        let App {
            title,
            origins,
            public,
            mode,
            observers,
            send_roles,
            record,
            record_query,
            accept,
            websocket,
            key: _,
        } = app;
        let listed = |list: &Option<Vec<String>>| list.clone().unwrap_or_default();
        let origins = listed(origins).into_iter().filter(|given| !given.trim().is_empty());
        let origins = distinct(origins.map(|given| origin(&given)).collect::<Result<_>>()?);
        if origins.len() > MOST_ORIGINS {
            return Err(Error::invalid(text!("an app has at most 20 origins")).at("origins"));
        }
        let public = compiler.compile_all(&listed(public)).map_err(|error| error.at("public"))?;
        if id == DEFAULT_APP && !public.is_empty() {
            let message = text!("the public paths of this app are the policy's own “public”");
            return Err(Error::invalid(message).at("public"));
        }
        Ok(Self {
            title: line(title, "title")?,
            origins,
            public,
            mode: mode.unwrap_or_default(),
            observers: lookup.reference_all(Kind::Role, &listed(observers), "observers")?,
            send_roles: lookup.reference_all(Kind::Role, &listed(send_roles), "send_roles")?,
            record: record.unwrap_or_default(),
            records_query: record_query.unwrap_or_default(),
            accept: distinct(accept.clone().unwrap_or_default()),
            websocket: websocket.unwrap_or(if id == DEFAULT_APP { WebSockets::Get } else { WebSockets::Separate }),
        })
    }

    /// The app `default` of a new policy.
    pub fn untouched() -> Self {
        Self { websocket: WebSockets::Get, ..Self::default() }
    }

    pub fn render(&self, key: String, id: Id, lookup: &impl Lookup) -> App {
        App {
            key,
            title: self.title.clone(),
            origins: Some(self.origins.clone()),
            public: (id != DEFAULT_APP).then(|| sources(&self.public)),
            mode: Some(self.mode),
            observers: Some(lookup.names(Kind::Role, &self.observers)),
            send_roles: Some(lookup.names(Kind::Role, &self.send_roles)),
            record: Some(self.record),
            record_query: self.records_query.then_some(true),
            accept: Some(self.accept.clone()),
            websocket: Some(self.websocket),
        }
    }

    pub fn references(&self) -> References {
        let Self {
            observers,
            send_roles,
            title: _,
            origins: _,
            public: _,
            mode: _,
            record: _,
            records_query: _,
            accept: _,
            websocket: _,
        } = self;
        vec![(Kind::Role, observers.clone()), (Kind::Role, send_roles.clone())]
    }

    pub fn drop_references(&mut self, deleted: &Touched) {
        let Self {
            observers,
            send_roles,
            title: _,
            origins: _,
            public: _,
            mode: _,
            record: _,
            records_query: _,
            accept: _,
            websocket: _,
        } = self;
        [observers, send_roles].into_iter().for_each(|ids| *ids = ids.minus(&deleted[Kind::Role]));
    }

    pub fn recording(&self) -> Recording {
        if self.mode == Mode::Observe { Recording::All } else { self.record }
    }

    /// The roles to which it gives a power that no permission shows.
    pub fn roles(&self) -> IdSet {
        let listed = self.references().into_iter().filter(|(kind, _)| *kind == Kind::Role);
        listed.fold(IdSet::Empty, |all, (_, roles)| all.union(&roles))
    }
}

/// As browsers write it. So little is let through that it can go into a header or a proxy's settings as it is.
fn origin(given: &str) -> Result<String> {
    let lower = given.trim().trim_end_matches('/').to_ascii_lowercase();
    let canonical = lower.split_once("://").and_then(|(scheme, authority)| {
        let usual_port = [("http", 80), ("https", 443)].into_iter().find(|(known, _)| *known == scheme)?.1;
        let (host, port) = match authority.rsplit_once(':').filter(|(_, port)| !port.ends_with(']')) {
            Some((host, port)) => (host, port.parse::<u16>().ok().filter(|port| *port > 0)?),
            None => (authority, usual_port),
        };
        let is_host = match host.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
            Some(address) => address.parse::<std::net::Ipv6Addr>().is_ok(),
            None => {
                (1..=253).contains(&host.len())
                    && host.bytes().all(|c| c.is_ascii_alphanumeric() || b".-_".contains(&c))
            }
        };
        is_host.then(|| {
            if port == usual_port { format!("{scheme}://{host}") } else { format!("{scheme}://{host}:{port}") }
        })
    });
    canonical.ok_or_else(|| {
        Error::invalid(text!("“{0}” is not an origin in ASCII with no path, such as https://wiki.example.com", given))
            .at("origins")
    })
}

fn distinct<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

impl Definition for App {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self {
            observers,
            send_roles,
            key: _,
            title: _,
            origins: _,
            public: _,
            mode: _,
            record: _,
            record_query: _,
            accept: _,
            websocket: _,
        } = self;
        [observers, send_roles].into_iter().flatten().for_each(|keys| retain_many(Kind::Role, keys, keep));
    }

    fn merged(self, new: Self, _: i64) -> Result<Option<Self>> {
        Ok(Some(Self {
            key: self.key,
            title: if new.title.is_empty() { self.title } else { new.title },
            origins: joined(self.origins, new.origins),
            public: joined(self.public, new.public),
            mode: new.mode.or(self.mode),
            observers: joined(self.observers, new.observers),
            send_roles: joined(self.send_roles, new.send_roles),
            record: new.record.or(self.record),
            record_query: new.record_query.or(self.record_query),
            accept: joined(self.accept, new.accept),
            websocket: new.websocket.or(self.websocket),
        }))
    }

    fn keep_additions(&mut self, old: impl FnOnce() -> Option<Self>) {
        let Some(old) = old() else { return };
        let Self {
            origins,
            public,
            mode,
            observers,
            send_roles,
            record,
            accept,
            websocket,
            record_query: _,
            key: _,
            title: _,
        } = old;
        keep_if_absent(&mut self.origins, origins);
        keep_if_absent(&mut self.public, public);
        keep_if_absent(&mut self.mode, mode);
        keep_if_absent(&mut self.observers, observers);
        keep_if_absent(&mut self.send_roles, send_roles);
        keep_if_absent(&mut self.record, record);
        keep_if_absent(&mut self.accept, accept);
        keep_if_absent(&mut self.websocket, websocket);
    }

    fn has_additions(&self) -> bool {
        true
    }

    fn keep_additions_of_3(&mut self, old: impl FnOnce() -> Option<Self>) {
        let Some(old) = old() else { return };
        keep_if_absent(&mut self.record_query, old.record_query);
        if old.accept.is_some_and(|forms| forms.contains(&Accept::EmptySegment)) {
            self.accept.get_or_insert_default().push(Accept::EmptySegment);
        }
    }

    fn has_additions_of_3(&self) -> bool {
        self.record_query.is_some() || self.accept.iter().flatten().any(|form| *form == Accept::EmptySegment)
    }
}
