//! AuthZEN's searches: the subjects, resources or actions for which an evaluation would be true.

use rolegate_core::internal::builtin::{ADD, DELETE, DISABLE, EDIT, ESCALATE, SHOW};
use std::{
    collections::BTreeSet,
    hash::{BuildHasher, BuildHasherDefault, DefaultHasher},
    sync::Arc,
};

use axum::{Json, extract::Request};
use rolegate_axum::{Access, Problem};
use rolegate_core::{
    Entity, Error, Kind, Page, Policy, Query, Question, Reader, Result, Scope, fold_key, internal::PlacesOfType,
    parse_json, text,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::request::{Party, Settings, body_of, malformed};

const MOST: u32 = 1000;
const METHODS: [&str; 7] = ["DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST", "PUT"];
const BUILT_IN_ACTIONS: [&str; 6] = [ADD, DELETE, DISABLE, EDIT, ESCALATE, SHOW];

#[derive(Clone, Copy, Hash)]
pub(super) enum Sought {
    Subjects,
    Resources,
    Actions,
}

/// What is sought has only its type.
#[derive(Deserialize)]
struct Typed {
    #[serde(rename = "type")]
    kind: String,
    id: Option<String>,
}

#[derive(Deserialize)]
struct Named {
    name: String,
}

#[derive(Clone, Default, Deserialize)]
struct Paging {
    token: Option<String>,
    limit: Option<u32>,
}

#[derive(Deserialize)]
struct Search {
    subject: Typed,
    resource: Typed,
    action: Option<Named>,
    page: Option<Paging>,
}

pub(super) async fn answer(
    settings: Arc<Settings>,
    access: Access,
    request: Request,
    sought: Sought,
) -> Result<Json<Value>, Problem> {
    let search: Search = parse_json(&body_of(&access, request).await?).map_err(malformed)?;
    let policy = access.store().policy()?;
    Ok(Json(
        rolegate_store::blocking(move || search.run(sought, &settings, &access, &policy)).await.map_err(malformed)?,
    ))
}

fn needed<'a>(value: Option<&'a String>, name: &str) -> Result<&'a str> {
    value.map(String::as_str).ok_or_else(|| Error::invalid(text!("this search needs “{0}”", name)))
}

impl Search {
    fn run(&self, sought: Sought, settings: &Settings, access: &Access, policy: &Policy) -> Result<Value> {
        let reader = &access.reader()?;
        let (stamp, mut query) = (self.stamp(sought)?, Query::default());
        let Paging { token, limit } = self.page.clone().unwrap_or_default();
        let limit = limit.filter(|limit| *limit > 0).map(|limit| limit.min(MOST));
        let (offset, limit) = match token.filter(|token| !token.is_empty()) {
            None => (0, limit.unwrap_or(MOST)),
            Some(token) => window_of(&token, stamp)
                .filter(|(_, first)| limit.is_none_or(|limit| limit == *first))
                .ok_or_else(|| Error::invalid(text!("this page token is not from this search")))?,
        };
        (query.offset, query.limit) = (offset, Some(limit));
        let (found, context) = match sought {
            _ if !settings.is_user(&self.subject.kind) => (Page::new(Vec::new(), 0), None),
            Sought::Subjects => (self.subjects(settings, reader, &query)?, None),
            Sought::Resources => self.resources(settings, access, &query)?,
            Sought::Actions => (self.actions(settings, reader, policy, &query)?, None),
        };
        let end = u64::from(query.offset) + found.items.len() as u64;
        let next_token = if end < found.total { format!("{end}.{limit}.{stamp:x}") } else { String::new() };
        let mut answer = json!({"page": {"next_token": next_token, "count": found.items.len(), "total": found.total}, "results": found.items});
        context.into_iter().for_each(|context| answer["context"] = context);
        Ok(answer)
    }

    /// Stands for all that the search depends on, and fails if any of that is missing.
    fn stamp(&self, sought: Sought) -> Result<u64> {
        let given = match sought {
            Sought::Subjects => [self.action()?, self.resource()?.id],
            Sought::Resources => [self.user()?, self.action()?],
            Sought::Actions => [self.user()?, self.resource()?.id],
        };
        Ok(BuildHasherDefault::<DefaultHasher>::default().hash_one((
            sought,
            given,
            &self.subject.kind,
            &self.resource.kind,
        )))
    }

    fn user(&self) -> Result<&str> {
        needed(self.subject.id.as_ref(), "subject.id")
    }

    fn action(&self) -> Result<&str> {
        needed(self.action.as_ref().map(|action| &action.name), "action")
    }

    fn resource(&self) -> Result<Party<'_>> {
        Ok(Party { kind: &self.resource.kind, id: needed(self.resource.id.as_ref(), "resource.id")? })
    }

    fn subjects(&self, settings: &Settings, reader: &Reader<'_>, query: &Query) -> Result<Page<Value>> {
        let holders = reader.who_can(&settings.question("", self.action()?, &self.resource()?), query)?;
        let items = holders.items.iter().map(|held| json!({"type": self.subject.kind, "id": held.username}));
        Ok(Page::new(items.collect(), holders.total))
    }

    /// Rolegate knows only the rows that are places. The context has the scope, which covers others.
    fn resources(&self, settings: &Settings, access: &Access, query: &Query) -> Result<(Page<Value>, Option<Value>)> {
        let (user, kind) = (self.user()?, &self.resource.kind);
        if kind == "route" {
            return Err(Error::invalid(text!("paths are matched by patterns, and cannot be listed")));
        }
        let rows = access.filter(&Question::action(user, kind, self.action()?))?;
        let places = match rows.scope {
            Some(Scope::All) => access.reader()?.places_of_type(kind)?,
            _ => rows.on,
        };
        let ids =
            places.iter().filter(|_| settings.has_places).filter_map(|it| it.strip_prefix(kind)?.strip_prefix('/'));
        let context = rows
            .scope
            .map(|scope| json!({"scope": scope, "data_owner": rows.data_owner, "departments": rows.departments}));
        Ok((window(ids.collect(), query, |id| json!({"type": kind, "id": id}))?, context))
    }

    fn actions(&self, settings: &Settings, reader: &Reader<'_>, policy: &Policy, query: &Query) -> Result<Page<Value>> {
        let (user, resource) = (self.user()?, self.resource()?);
        let group = fold_key(resource.kind);
        let listed = policy.entities(Kind::Permission).filter_map(|entity| match entity {
            Entity::Permission(permission) if fold_key(&permission.group) == group => Some(permission.action),
            _ => None,
        });
        let usual: &[&str] = if resource.kind == "route" { &METHODS } else { &BUILT_IN_ACTIONS };
        let mut allowed = Vec::new();
        for action in listed.chain(usual.iter().map(|name| (*name).to_owned())).collect::<BTreeSet<_>>() {
            allowed.extend(reader.check(&settings.question(user, &action, &resource))?.allowed.then_some(action));
        }
        window(allowed, query, |name| json!({"name": name}))
    }
}

/// A token holds an offset and a limit, tied to its search so that it does not page through another.
fn window_of(token: &str, stamp: u64) -> Option<(u32, u32)> {
    let (offset, limit) = token.strip_suffix(&format!(".{stamp:x}"))?.split_once('.')?;
    Some((offset.parse().ok()?, limit.parse().ok()?))
}

fn window<T>(all: Vec<T>, query: &Query, show: impl Fn(T) -> Value) -> Result<Page<Value>> {
    let (total, wanted) = (all.len() as u64, query.window()?);
    Ok(Page::new(all.into_iter().skip(wanted.start).take(wanted.len()).map(show).collect(), total))
}
