//! One entity from three: as the code has it, as the code last had it, and as it is saved.

use std::collections::{BTreeMap, BTreeSet};

use crate::{Entity, Group, Kind, Permission};

pub(super) trait Declarable: Clone {
    const KIND: Kind;

    fn key(&self) -> &str;
    fn within(entity: Entity) -> Option<Self>;
    fn into_entity(self) -> Entity;
    /// Without `last`, whatever differs in `saved` and may be the administrators' is taken for theirs.
    fn merged(self, last: Option<&Self>, saved: Self) -> Self;

    /// Whether following would change what an administrator has made public, which the code knows nothing of.
    fn would_expose(&self, _merged: &Self, _saved: &Self) -> bool {
        false
    }

    /// Whether the code would have it open to strangers.
    fn is_public(&self) -> bool {
        false
    }

    fn closed(self) -> Self {
        self
    }
}

/// It follows the code until an administrator changes it.
fn unless_edited<T: PartialEq>(code: T, last: Option<&T>, saved: T) -> T {
    if last == Some(&saved) { code } else { saved }
}

/// Empty stands for all. What an administrator has taken away stays away.
fn methods(code: &[String], last: &[String], saved: &[String]) -> Vec<String> {
    let [code, last, saved] =
        [code, last, saved].map(|names| BTreeSet::from_iter(names.iter().map(|name| name.trim().to_ascii_uppercase())));
    if saved.is_empty() || (!last.is_empty() && last.is_subset(&saved)) {
        return code.into_iter().collect();
    }
    let left = if last.is_empty() { &code & &saved } else { &code - &(&last - &saved) };
    if left.is_empty() { saved } else { left }.into_iter().collect()
}

/// The code's patterns, and those that administrators have added.
fn with_additions(code: Option<Vec<String>>, last: Option<&Vec<String>>, saved: Option<Vec<String>>) -> Vec<String> {
    let was_declared = |pattern: &String| last.into_iter().flatten().any(|old| old.trim() == pattern);
    code.into_iter().flatten().chain(saved.into_iter().flatten().filter(|it| !was_declared(it))).collect()
}

type Query = BTreeMap<String, String>;

/// The code's, with the parameters that administrators have added or changed.
fn parameters(code: Option<Query>, last: Option<&Query>, saved: Option<Query>) -> Query {
    let was_declared = |(name, pattern): &(String, String)| {
        last.and_then(|last| last.get(name)).is_some_and(|old| old.trim() == pattern)
    };
    code.into_iter().flatten().chain(saved.into_iter().flatten().filter(|it| !was_declared(it))).collect()
}

impl Declarable for Permission {
    const KIND: Kind = Kind::Permission;

    fn key(&self) -> &str {
        &self.key
    }

    fn within(entity: Entity) -> Option<Self> {
        if let Entity::Permission(permission) = entity { Some(permission) } else { None }
    }

    fn into_entity(self) -> Entity {
        Entity::Permission(self)
    }

    fn would_expose(&self, merged: &Self, saved: &Self) -> bool {
        self.public.is_none() && merged.public == Some(true) && !merged.matches_as(saved)
    }

    fn is_public(&self) -> bool {
        self.public == Some(true)
    }

    fn closed(self) -> Self {
        Self { public: Some(false), ..self }
    }

    fn merged(self, last: Option<&Self>, saved: Self) -> Self {
        let (was_public, is_public) = (last.is_some_and(Self::is_public), saved.is_public());
        let is_unchanged = was_public && last.is_some_and(|last| last.matches_as(&self));
        let Self { key, title, group, action, pattern, except, on, methods: listed, query, public, link } = self;
        let except = with_additions(except, last.and_then(|last| last.except.as_ref()), saved.except);

        let methods = methods(&listed, last.map_or(&listed, |last| &last.methods), &saved.methods);
        let merged_query = parameters(query.clone(), last.and_then(|last| last.query.as_ref()), saved.query);
        let is_within_code =
            methods.iter().all(|own| listed.is_empty() || listed.iter().any(|it| it.trim().eq_ignore_ascii_case(own)))
                && query
                    .iter()
                    .flatten()
                    .all(|(name, pattern)| merged_query.get(name).is_some_and(|it| it.trim() == pattern.trim()));
        Self {
            query: Some(merged_query),
            // The code can always close it. It opens it once, and never for more than it says itself.
            public: Some(match public {
                Some(true) => (is_public || (last.is_some() && !was_public)) && (is_within_code || is_unchanged),
                Some(false) => false,
                None => is_public && !was_public,
            }),
            title: unless_edited(title, last.map(|last| &last.title), saved.title),
            link: unless_edited(link, last.map_or(Some(&None), |last| Some(&last.link)), saved.link),
            methods,
            except: pattern.is_some().then_some(except),
            key,
            group,
            action,
            pattern,
            on,
        }
    }
}

impl Declarable for Group {
    const KIND: Kind = Kind::Group;

    fn key(&self) -> &str {
        &self.key
    }

    fn within(entity: Entity) -> Option<Self> {
        if let Entity::Group(group) = entity { Some(group) } else { None }
    }

    fn into_entity(self) -> Entity {
        Entity::Group(self)
    }

    fn merged(self, last: Option<&Self>, saved: Self) -> Self {
        let Self { key, title, order, parent, icon, app } = self;
        Self {
            key,
            title: unless_edited(title, last.map(|last| &last.title), saved.title),
            order: unless_edited(order, last.map(|last| &last.order), saved.order),
            parent: unless_edited(parent, last.map(|last| &last.parent), saved.parent),
            icon: unless_edited(icon, last.map(|last| &last.icon), saved.icon),
            app: app.or(saved.app.filter(|_| last.is_none_or(|last| last.app.is_none()))),
        }
    }
}

/// A public pattern is added once, so that one which an administrator removed stays closed, and goes with the code.
pub(super) fn public(
    code: &[String],
    last: &[String],
    saved: &[String],
    is_kept: impl Fn(&String) -> bool,
) -> Vec<String> {
    let stays = |pattern: &&String| code.contains(pattern) || !last.contains(pattern) || is_kept(pattern);
    let is_new = |pattern: &&String| !last.contains(pattern) && !saved.contains(pattern);
    saved.iter().filter(stays).chain(code.iter().filter(is_new)).cloned().collect()
}
