//! An app as the engine keeps it, and the way from and to its entity.

use std::sync::Arc;

use super::{
    Policy,
    builtin::DEFAULT_APP,
    ids::{Id, IdSet},
    matching::{Compiler, Pattern, sources},
    resolve::line,
    table::Keys,
};
use crate::{Accept, App, Error, Kind, Mode, Recording, Result, WebSockets, text};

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
    pub accept: Vec<Accept>,
    pub websocket: WebSockets,
}

impl AppRow {
    pub fn recording(&self) -> Recording {
        if self.mode == Mode::Observe { Recording::All } else { self.record }
    }

    /// The roles to which it gives a power that no permission shows.
    pub fn roles(&self) -> IdSet {
        self.observers.union(&self.send_roles)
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

impl Policy {
    pub(super) fn app_row(&self, id: Id, app: &App, compiler: &mut Compiler) -> Result<AppRow> {
        let listed = |list: &Option<Vec<String>>| list.clone().unwrap_or_default();
        let origins = listed(&app.origins).into_iter().filter(|given| !given.trim().is_empty());
        let origins = distinct(origins.map(|given| origin(&given)).collect::<Result<_>>()?);
        if origins.len() > MOST_ORIGINS {
            return Err(Error::invalid(text!("an app has at most 20 origins")).at("origins"));
        }
        let public = compiler.compile_all(&listed(&app.public)).map_err(|error| error.at("public"))?;
        if id == DEFAULT_APP && !public.is_empty() {
            return Err(
                Error::invalid(text!("the public paths of this app are the policy's own “public”")).at("public")
            );
        }
        Ok(AppRow {
            title: line(&app.title, "title")?,
            origins,
            public,
            mode: app.mode.unwrap_or_default(),
            observers: self.reference_all(Kind::Role, &listed(&app.observers), "observers")?,
            send_roles: self.reference_all(Kind::Role, &listed(&app.send_roles), "send_roles")?,
            record: app.record.unwrap_or_default(),
            accept: distinct(app.accept.clone().unwrap_or_default()),
            websocket: app.websocket.unwrap_or(if id == DEFAULT_APP { WebSockets::Get } else { WebSockets::Separate }),
        })
    }

    pub(super) fn render_app(&self, key: String, id: Id, row: &AppRow) -> App {
        App {
            key,
            title: row.title.clone(),
            origins: Some(row.origins.clone()),
            public: (id != DEFAULT_APP).then(|| sources(&row.public)),
            mode: Some(row.mode),
            observers: Some(self.roles.names(&row.observers)),
            send_roles: Some(self.roles.names(&row.send_roles)),
            record: Some(row.record),
            accept: Some(row.accept.clone()),
            websocket: Some(row.websocket),
        }
    }

    /// Whether the app `default` is as in a new policy.
    pub(super) fn is_default_app_untouched(&self) -> bool {
        let untouched = AppRow { websocket: WebSockets::Get, ..AppRow::default() };
        let [now, then] = [self.apps.data(DEFAULT_APP).unwrap_or(&untouched), &untouched]
            .map(|row| self.render_app(String::new(), DEFAULT_APP, row));
        now == then
    }
}
