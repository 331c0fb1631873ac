//! What seems to need no sign-in. A public pattern opens every method, so most routes are offered as permissions.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    learner::Learner,
    methods::methods_for,
    naming::first_free,
    node::Node,
    parameters::Given,
    routes::{self, Route},
    segment::escape,
    uses::Use,
};
use crate::{
    Group, Permission, PolicyFile,
    collections::Keys,
    matching::{Compiler, DROPPED, MAX_PATTERN, Parameters, Path, names_operation},
    model::LATEST_VERSION,
};

type Query = BTreeMap<String, String>;

const MOST_PERMISSIONS: usize = 100;

#[derive(Default)]
pub(super) struct Candidates {
    pub patterns: Vec<String>,
    pub permissions: Vec<PolicyFile>,
}

pub(super) fn find(learner: &Learner<'_>) -> Candidates {
    let (mut found, mut actions) = (Candidates::default(), BTreeSet::new());
    let app_wide = learner.divider().app_wide;
    for route in routes::all(&learner.tree.root).take_while(|_| !learner.sign_ins.is_incomplete) {
        let node = route.node();
        if has_requests_of_users_alone(node) || route.swallows_placeholders() {
            continue;
        }
        let Some(query) = operations_of_strangers(node, &app_wide) else { continue };
        let is_open = |method: &str, used: &Use| {
            used.is_anonymous
                && methods_for(method).iter().all(|opened| !node.facts.closed.contains(opened.as_str()))
                && (used.title.is_some() || learner.sign_ins.are_seen)
        };
        let open =
            Vec::from_iter(node.uses.iter().filter(|(method, used)| is_open(method, used)).map(|(method, _)| method));
        let is_all_open = open.len() == node.uses.len()
            && node.facts.closed.is_empty()
            && node.facts.guarded.iter().all(|it| open.contains(&it));
        if is_all_open && query.is_empty() && !open.is_empty() && !route.has_neighbours() {
            found.patterns.push(route.pattern());
        } else if found.permissions.len() < MOST_PERMISSIONS {
            found
                .permissions
                .extend(open.iter().map(|method| public_permission(learner, &route, (method, &query), &mut actions)));
        }
    }
    found.patterns.extend(learner.open_statics.pattern().filter(|pattern| !covers_closed_file(learner, pattern)));
    found
}

/// Such a query may choose an operation that needs a sign-in, and such a name may be that of a private object.
fn has_requests_of_users_alone(node: &Node) -> bool {
    let all = || node.uses.values().flat_map(|used| used.each());
    let of_strangers = BTreeSet::from_iter(all().filter(|(_, seen)| seen.is_anonymous).map(|(query, _)| query));
    all().any(|(query, seen)| {
        (seen.guessed != 0 && !seen.is_anonymous) || !(matches!(query, "" | DROPPED) || of_strangers.contains(query))
    })
}

/// The query that opens no other operations than theirs. `None` if it cannot be told which those were.
fn operations_of_strangers(node: &Node, app_wide: &BTreeSet<String>) -> Option<Query> {
    let seen =
        node.uses.values().flat_map(|used| used.each()).filter(|(query, seen)| seen.is_anonymous && *query != DROPPED);
    let targets = Vec::from_iter(seen.map(|(query, _)| format!("?{query}")));
    let all = Vec::from_iter(targets.iter().map(|target| Parameters::of(target, true)));
    let names = all.iter().flat_map(Parameters::names).filter(|name| names_operation(name)).map(String::from);
    let names = BTreeSet::from_iter(names.chain(app_wide.iter().filter(|_| !all.is_empty()).cloned()));
    let word = |given: Given| match given {
        Given::Absent => Some(String::new()),
        Given::Word(word) => Some(escape(&word)),
        Given::Other(_) | Given::Unknown => None,
    };
    let words = |name: &str| all.iter().map(|it| word(Given::of(it, name))).collect::<Option<BTreeSet<_>>>();
    let pattern = |name: &str| Some(Vec::from_iter(words(name)?).join("|")).filter(|it| it.len() <= MAX_PATTERN);
    names.into_iter().map(|name| Some((name.clone(), pattern(&name)?))).collect()
}

fn covers_closed_file(learner: &Learner<'_>, pattern: &str) -> bool {
    let Ok(pattern) = Compiler::default().compile(pattern) else { return true };
    learner.has_many_closed_files()
        || learner.sign_ins.closed_files.iter().any(|path| pattern.matches(&Path::decoded(path.clone())))
}

/// A file that adds just that one, in a group that is the app's own.
fn public_permission(
    learner: &Learner<'_>,
    route: &Route<'_>,
    (method, query): (&str, &Query),
    taken: &mut BTreeSet<String>,
) -> PolicyFile {
    let (app, policy) = (learner.app, learner.app.policy);
    let own_key = app.key_unless_default().map(str::to_owned);
    let name = own_key.as_ref().map_or("public".into(), |key| format!("{key}-public"));
    let group = first_free(&[name], |key| policy.groups.id_of(key).is_none() || app.has_group(key));
    let wanted = format!("{}-{}", route.group_keys()[0], method.to_lowercase());
    let action = first_free(&[wanted], |action| {
        !taken.contains(action)
            && policy.permissions.id_of(&format!("{group}:{action}")).is_none()
            && policy.permissions_for(&group, action).next().is_none()
    });
    taken.insert(action.clone());
    let permission = Permission {
        key: format!("{group}:{action}"),
        group: group.clone(),
        action,
        pattern: Some(route.pattern()),
        except: Some(route.exceptions()).filter(|except| !except.is_empty()),
        methods: methods_for(method),
        query: Some(query.clone()).filter(|query| !query.is_empty()),
        public: Some(true),
        ..Permission::default()
    };
    let groups = vec![Group { key: group, title: "Public".into(), app: own_key, ..Group::default() }];
    PolicyFile {
        version: Some(LATEST_VERSION),
        merge: true,
        groups,
        permissions: vec![permission],
        ..PolicyFile::default()
    }
}
