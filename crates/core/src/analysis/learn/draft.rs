//! Writes down what a learner has found. A draft never alters a permission or a role that exists.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{
    candidates::{self, Candidates},
    learner::Learner,
    methods::methods_for,
    naming::{first_free, slug, title},
    node::Use,
    routes::{self, Route, Step},
    statics,
};
use crate::{
    Group, GuardedApp, Language, Message, Permission, Policy, PolicyFile, Scope, Timestamp,
    collections::{IdSet, Keys},
    kinds::DEFAULT_APP,
    matching::{MAX_PATTERN, sources},
    text,
    traffic::Learned,
    write::Duties,
};

const MOST_NOTED: usize = 50;
const MOST_EXCEPTIONS: usize = 100;

/// A permission that is wanted, before it has a key.
struct Wanted {
    /// Tells groups apart: the pattern of the steps that lead to its subject.
    subject: String,
    group_keys: Vec<String>,
    actions: Vec<String>,
    title: String,
    pattern: String,
    except: Vec<String>,
    methods: Vec<String>,
}

struct Drafter<'a> {
    app: GuardedApp<'a>,
    file: PolicyFile,
    /// The app's permissions by pattern, exceptions and methods.
    existing: HashMap<(String, Vec<String>, Vec<String>), &'a str>,
    group_of_subject: HashMap<String, String>,
    group_keys: BTreeSet<String>,
    permission_keys: BTreeSet<String>,
    /// Each permission's key, with the users who need it.
    holders: Vec<(String, IdSet)>,
    notes: Vec<Message>,
}

pub(super) fn write(learner: Learner<'_>, language: Language) -> Learned {
    let Candidates { patterns: public_candidates, permissions: public_permissions } = candidates::find(&learner);
    let Learner { app, now, tree, statics, usernames, reused, duties, left_out, .. } = learner;
    let mut drafter = Drafter::new(app);
    for route in routes::all(&tree.root) {
        drafter.note_guess(&route);
        for (method, used) in
            route.node().uses.iter().filter(|(_, used)| !used.users.is_empty() || used.title.is_some())
        {
            let wanted = Wanted::of(&route, method, used);
            drafter.add(if used.users.is_empty() { wanted } else { wanted.apart_from(&duties, app) }, &used.users);
        }
    }
    if let Some(pattern) = statics.pattern().filter(|_| !statics.users.is_empty()) {
        let own =
            app.policy.permissions.iter().filter(|row| app.has_group_with_id(row.data.group) && row.data.covers("GET"));
        let guarded =
            own.filter_map(|row| row.data.pattern.as_ref()).filter(|pattern| statics.has_folder_of(&pattern.prefix));
        let except = guarded.map(|pattern| pattern.source.clone()).collect();
        drafter.add(Wanted { except, ..Wanted::for_statics(pattern) }, &statics.users);
    }
    let Drafter { mut file, mut holders, notes: found, .. } = drafter;
    holders.extend(reused.iter().map(|(id, users)| (app.policy.permissions.name(*id), users.clone())));
    let mut grants: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
    for (key, user) in holders.iter().flat_map(|(key, users)| users.iter().map(move |user| (key, user))) {
        grants.entry(usernames[user as usize].clone()).or_default().insert(key.clone());
    }
    let constrained = left_out.constrained + drop_what_joins_duties(&mut grants, app.policy, &duties);
    let beyond_owner = drop_what_owners_lack(&mut grants, app.policy, now);
    app.policy.add_roles(&mut file, &grants, (app.id != DEFAULT_APP).then(|| app.key()), true);

    let is_disabled = |name: &&String| app.policy.users.find(name).is_some_and(|user| !user.data.enabled);
    let counts = [
        (
            file.roles.iter().filter(|role| role.scope == Scope::Own).count() as u64,
            text!("a role that has an existing permission gets the data scope “own”, as requests show no rows"),
        ),
        (grants.keys().filter(is_disabled).count() as u64, text!("some of these users are disabled, and stay so")),
        (left_out.granted, text!("requests left out because the policy grants them already: {0}", left_out.granted)),
        (left_out.denied, text!("requests left out because a deny refuses them: {0}", left_out.denied)),
        (
            left_out.by_query,
            text!(
                "requests left out because other permissions tell their path's operations apart by the query, and none fits theirs: {0}",
                left_out.by_query
            ),
        ),
        (
            constrained,
            text!(
                "uses left out because a constraint keeps them apart from others, so that their roles must be given by hand: {0}",
                constrained
            ),
        ),
        (
            left_out.malformed,
            text!(
                "left out for a bad path, method or username: {0}, such as “{1}”; an app's “accept” lets in some odd paths",
                left_out.malformed,
                left_out.example
            ),
        ),
        (
            left_out.no_room,
            text!("left out because the paths are too many, too deep or too long: {0}", left_out.no_room),
        ),
        (
            beyond_owner.len() as u64,
            text!("left out what these sub-accounts used and their owners do not hold: {0}", beyond_owner.join(", ")),
        ),
        (
            grants.len() as u64,
            text!("use is not entitlement: this gives people what they did, whether or not they should have"),
        ),
    ];
    let more = found.len().checked_sub(MOST_NOTED + 1).map(|more| text!("and {0} more notes", more + 1));
    let notes = counts
        .into_iter()
        .rev()
        .filter(|(count, _)| *count > 0)
        .map(|(_, note)| note)
        .chain(found.into_iter().take(MOST_NOTED))
        .chain(more);
    Learned {
        draft: file,
        notes: notes.map(|note| note.render(language)).collect(),
        public_candidates,
        public_permissions,
    }
}

/// Returns how many permissions it has taken from users.
fn drop_what_joins_duties(
    grants: &mut BTreeMap<String, BTreeSet<String>>,
    policy: &Policy,
    duties: &Duties<'_>,
) -> u64 {
    let mut dropped = 0;
    for (username, keys) in grants.iter_mut().take_while(|_| !duties.permissions.is_empty()) {
        let given = keys.iter().filter_map(|key| policy.permissions.id_of(key)).collect();
        let joined = duties.joined(policy.users.find(username).map(|user| &user.data), &given, &IdSet::Empty);
        keys.retain(|key| policy.permissions.id_of(key).is_none_or(|id| !joined.contains(id)));
        dropped += joined.len() as u64;
    }
    grants.retain(|_, keys| !keys.is_empty());
    dropped
}

/// Giving a sub-account more than its owner has would turn a refusal that is observed into one that is not. Returns
/// the sub-accounts that lose something.
fn drop_what_owners_lack(
    grants: &mut BTreeMap<String, BTreeSet<String>>,
    policy: &Policy,
    now: Timestamp,
) -> Vec<String> {
    let mut concerned = Vec::new();
    for username in grants.keys().cloned().collect::<Vec<_>>() {
        let Some(owner) = policy.user(&username, now).and_then(|user| user.owner()) else { continue };
        let learned = grants.get(owner.username()).cloned().unwrap_or_default();
        let is_passed_on =
            |key: &String| learned.contains(key) || policy.permissions.id_of(key).is_some_and(|id| owner.holds(id));
        if let Some(own) = grants.get_mut(&username).filter(|own| !own.iter().all(is_passed_on)) {
            own.retain(is_passed_on);
            concerned.push(username);
        }
    }
    concerned
}

impl Wanted {
    fn of(route: &Route<'_>, method: &str, used: &Use) -> Self {
        Self {
            subject: route.up_to(route.subject_depth()),
            group_keys: route.group_keys(),
            actions: route.actions(method),
            title: used.title.clone().unwrap_or_default(),
            pattern: route.pattern(),
            except: route.exceptions().into_iter().collect::<BTreeSet<_>>().into_iter().collect(),
            methods: methods_for(method),
        }
    }

    /// With an exception for each pattern that a constraint guards and a placeholder could cover.
    fn apart_from(mut self, duties: &Duties<'_>, app: GuardedApp<'_>) -> Self {
        let Some(head) = self.pattern.split_once('{').map(|(head, _)| head.replace('\\', "")) else { return self };
        let rows = app.policy.permissions.among(&duties.permissions).map(|row| &row.data);
        let rows = rows.filter(|row| app.has_group_with_id(row.group) && self.methods.iter().any(|it| row.covers(it)));
        let near = rows.filter_map(|row| row.pattern.as_ref()).filter(|pattern| {
            pattern.plain_path.is_none() && (head.starts_with(&pattern.prefix) || pattern.prefix.starts_with(&head))
        });
        let except: BTreeSet<String> = near.map(|pattern| pattern.source.clone()).chain(self.except).collect();
        self.except = except.into_iter().collect();
        self
    }

    fn for_statics(pattern: String) -> Self {
        let (group_keys, actions, methods) = (vec!["static".into()], vec![statics::LOAD.into()], vec!["GET".into()]);
        Self {
            subject: "static".into(),
            group_keys,
            actions,
            title: "Static files".into(),
            pattern,
            except: Vec::new(),
            methods,
        }
    }
}

impl<'a> Drafter<'a> {
    fn new(app: GuardedApp<'a>) -> Self {
        let own = app.policy.permissions.iter().filter(|row| app.has_group_with_id(row.data.group));
        let existing = own.filter(|row| row.data.query.is_empty()).filter_map(|row| {
            let methods = row.data.methods.iter().map(ToString::to_string).collect();
            Some(((row.data.pattern_source()?.to_owned(), sources(&row.data.except), methods), row.key.as_str()))
        });
        Self {
            app,
            file: PolicyFile { version: Some(2), merge: true, ..PolicyFile::default() },
            existing: existing.collect(),
            group_of_subject: HashMap::default(),
            group_keys: BTreeSet::new(),
            permission_keys: BTreeSet::new(),
            holders: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn note_guess(&mut self, route: &Route<'_>) {
        if let Some(Step::Value(node)) = route.steps.last().filter(|step| !step.node().examples.is_empty()) {
            let examples = node.examples.iter().map(|word| word.as_str()).collect::<Vec<_>>().join(", ");
            self.notes.push(text!(
                "“{0}” stands for segments that vary, such as {1}; check that they are not separate pages",
                route.pattern(),
                examples
            ));
        }
    }

    fn add(&mut self, wanted: Wanted, users: &IdSet) {
        if wanted.except.len() > MOST_EXCEPTIONS
            || wanted.except.iter().chain([&wanted.pattern]).any(|pattern| pattern.len() > MAX_PATTERN)
        {
            return self
                .notes
                .push(text!("left out “{0}”, as its pattern or its exceptions would be too long", wanted.pattern));
        }
        let alike = (wanted.pattern.clone(), wanted.except.clone(), wanted.methods.clone());
        let existing = self.existing.get(&alike).map(|key| (*key).to_owned());
        let key = existing.unwrap_or_else(|| self.create(wanted));
        self.holders.push((key, users.clone()));
    }

    /// An action that a group has already is never given again, since a check by group and action would take either.
    fn create(&mut self, wanted: Wanted) -> String {
        let (policy, group) = (self.app.policy, self.group_for(&wanted));
        let is_free = |action: &str| {
            let key = format!("{group}:{action}");
            !self.permission_keys.contains(&key)
                && policy.permissions.id_of(&key).is_none()
                && policy.permissions_for(&group, action).next().is_none()
        };
        let action = first_free(&wanted.actions, is_free);
        let (key, things) = (format!("{group}:{action}"), wanted.group_keys[0].replace('-', " "));
        let title = match action.as_str() {
            _ if !wanted.title.is_empty() => wanted.title,
            "list" => title(&things),
            "show" if !wanted.pattern.contains('{') => title(&things),
            _ => format!("{}: {}", title(&things), action.replace('-', " ")),
        };
        let Wanted { pattern, except, methods, .. } = wanted;
        let (pattern, except) = (Some(pattern), (!except.is_empty()).then_some(except));
        self.permission_keys.insert(key.clone());
        self.file.permissions.push(Permission {
            key: key.clone(),
            title,
            group,
            action,
            pattern,
            on: None,
            except,
            methods,
            query: None,
            public: None,
            link: None,
        });
        key
    }

    fn group_for(&mut self, wanted: &Wanted) -> String {
        if let Some(key) = self.group_of_subject.get(&wanted.subject) {
            return key.clone();
        }
        let (app, policy) = (self.app, self.app.policy);
        let in_app = format!("{}-{}", slug(app.key()), wanted.group_keys[0]);
        let is_free =
            |key: &str| !self.group_keys.contains(key) && (policy.groups.id_of(key).is_none() || app.has_group(key));
        let key = first_free(&[&wanted.group_keys[..], &[in_app]].concat(), is_free);
        if !app.has_group(&key) {
            let app = (app.id != DEFAULT_APP).then(|| app.key().to_owned());
            self.file.groups.push(Group {
                key: key.clone(),
                title: title(&wanted.group_keys[0]),
                app,
                ..Group::default()
            });
        }
        self.group_keys.insert(key.clone());
        self.group_of_subject.insert(wanted.subject.clone(), key.clone());
        key
    }
}

impl<'a> Learner<'a> {
    /// The draft, which has `merge` set, and notes in this language.
    pub fn finish(mut self, language: Language) -> Learned {
        self.tree.settle(&self.usernames.iter().map(String::as_str).collect());
        write(self, language)
    }
}
