use std::{
    collections::{BTreeMap, BTreeSet},
    hash::BuildHasher,
};

use foldhash::{HashMap, fast::FixedState};

use super::{
    methods::{methods_for, usual_method},
    node::Use,
    segment::Segment,
    statics,
    statics::Statics,
    tree::Tree,
};
use crate::{
    GuardedApp, Reason, Subject, Timestamp, Visit, builtin,
    collections::{Id, IdSet, folding},
    fold_key,
    kinds::key,
    matching::{DROPPED, Readings},
    write::Duties,
};

const MOST_USERS: usize = 200_000;
const MOST_CLOSED_FILES: usize = 1000;

/// Takes requests or declared routes one by one, in bounded memory, and then drafts the policy that allows just those.
///
/// ```
/// # use rolegate_core::*;
/// let policy = Policy::new();
/// let mut learner = Learner::new(policy.default_app(), Timestamp::from_millis(0));
/// learner.used(Some("ann"), "POST", "/tickets/17/close");
/// let draft = learner.finish(Language::English).draft;
/// assert_eq!(draft.permissions[0].key, "tickets:close");
/// assert_eq!(draft.permissions[0].pattern.as_deref(), Some("/tickets/{id}/close"));
/// ```
pub struct Learner<'a> {
    pub(super) app: GuardedApp<'a>,
    pub(super) now: Timestamp,
    pub(super) tree: Tree,
    pub(super) statics: Statics,
    /// The tree knows users by their position here.
    pub(super) usernames: Vec<String>,
    /// By name as it came, and folded. `None` for one that no user can have.
    pub(super) positions: HashMap<String, Option<Id>>,
    /// The existing permissions that fit what was used, each with who needs it.
    pub(super) reused: BTreeMap<Id, IdSet>,
    pub(super) duties: Duties<'a>,
    pub(super) left_out: LeftOut,
    pub(super) sign_ins: SignIns,
}

/// What is known of signing in, beside what the tree holds.
#[derive(Default)]
pub(super) struct SignIns {
    /// Whether any request had a user. Without one, a request that has none may have been signed in all the same.
    pub(super) are_seen: bool,
    /// Paths of files that needed one, which the permission for static files might cover.
    pub(super) closed_files: BTreeSet<String>,
    /// Whether there was no room to note a request that needed one.
    pub(super) is_incomplete: bool,
}

/// Counts of what is not in the draft, for its notes.
#[derive(Default)]
pub(super) struct LeftOut {
    pub(super) granted: u64,
    pub(super) denied: u64,
    pub(super) constrained: u64,
    pub(super) by_query: u64,
    pub(super) malformed: u64,
    /// The first path or name that was.
    pub(super) example: String,
    pub(super) no_room: u64,
}

impl LeftOut {
    fn note_malformed(&mut self, what: &str) {
        if self.malformed == 0 {
            self.example = what.split('?').next().unwrap_or_default().chars().take(200).collect();
        }
        self.malformed += 1;
    }
}

impl<'a> Learner<'a> {
    /// For this app, whose existing permissions the draft builds on.
    pub fn new(app: GuardedApp<'a>, now: Timestamp) -> Self {
        let (policy, mut tree) = (app.policy, Tree::default());
        for row in policy.permissions.iter().filter(|row| app.has_group_with_id(row.data.group)) {
            if let Some(path) = row.data.pattern.as_ref().and_then(|pattern| pattern.plain_path.as_ref()) {
                tree.declare(path.split('/').filter(|word| !word.is_empty()).map(|word| Segment::Word(word.into())));
            }
        }
        let (statics, usernames, positions, reused, left_out, sign_ins) = Default::default();
        Self {
            app,
            now,
            tree,
            statics,
            usernames,
            positions,
            reused,
            duties: Duties::of(policy, now.millis()),
            left_out,
            sign_ins,
        }
    }

    /// A request that the app answered. Without a user it only suggests a public path.
    pub fn used(&mut self, username: Option<&str>, method: &str, target: &str) {
        let (Some(method), Some(readings)) = (usual_method(method), Readings::of(target, &self.app.row.accept)) else {
            return self.left_out.note_malformed(target);
        };
        let path = readings.own.bare();
        self.sign_ins.are_seen |= username.is_some();
        let mut subject = username.and_then(|name| self.app.policy.user(name, self.now));
        // What one of their roles allows, they did after switching to it.
        subject.iter_mut().for_each(Subject::switch_all_on);
        let visit = Visit { is_recorded: true, ..Visit::new(&method, target) };
        let decision = self.app.decide(subject.as_ref(), visit);
        match decision.reason() {
            _ if path == "/rbac" || path.starts_with("/rbac/") => return,
            reason @ (Reason::Public | Reason::Granted | Reason::Denied) => {
                self.left_out.granted += u64::from(reason == Reason::Granted);
                self.left_out.denied += u64::from(reason == Reason::Denied);
                self.note_guarded(path, &method);
                return;
            }
            _ => {}
        }
        let user = match username.map(|name| self.position_of(name)) {
            Some(None) => return,
            user => user.flatten(),
        };
        // A new permission for the same request would be one that no constraint knows of.
        let duties: Vec<Id> =
            decision.matching.iter().copied().filter(|id| self.duties.permissions.contains(*id)).collect();
        // So would one for a whole path on which queries choose the operation.
        let by_query = self.app.with_query(visit, |_| true);
        if !by_query.is_empty() {
            let fitting = decision
                .matching
                .iter()
                .filter(|id| by_query.contains(**id) && (duties.is_empty() || duties.contains(id)));
            match fitting.min().zip(user) {
                Some((existing, user)) => self.reused.entry(*existing).or_default().insert(user),
                None => self.left_out.by_query += 1,
            }
            self.note_guarded(path, &method);
            return;
        }
        let fitting = self.fitting(if duties.is_empty() { &decision.matching } else { &duties }, &method);
        if let Some(user) = user.filter(|_| fitting.is_some() || !duties.is_empty()) {
            match fitting {
                Some(existing) => self.reused.entry(existing).or_default().insert(user),
                None => self.left_out.constrained += 1,
            }
            self.note_guarded(path, &method);
            return;
        }
        let has_room = (method == "GET" && decision.matching.is_empty() && self.statics.take(path, user))
            || self.tree.add(path, visit.path().ends_with('/'), &method, user, self.kind_of_query(visit));
        self.left_out.no_room += u64::from(!has_room);
        if method != "GET" {
            self.note_closed_file(path);
        }
    }

    fn note_closed_file(&mut self, path: &str) {
        if !self.has_many_closed_files() && Statics::default().take(path, None) {
            self.sign_ins.closed_files.insert(path.to_owned());
        }
    }

    /// `None` without one, or where nothing of it is known.
    fn kind_of_query(&self, visit: Visit<'_>) -> Option<u64> {
        let has_one = visit.target.split_once('?').is_some_and(|(_, query)| !query.is_empty() && query != DROPPED);
        has_one.then(|| FixedState::default().hash_one(self.app.kept_query(visit)))
    }

    fn note_guarded(&mut self, path: &str, method: &str) {
        let noted = self.tree.mention(path).map(|node| node.guarded.insert(method.into()));
        self.sign_ins.is_incomplete |= noted.is_none();
    }

    /// A request that the app refused for want of a sign-in or of rights. Nothing that covers it is offered as public.
    pub fn needed_sign_in(&mut self, method: &str, target: &str) {
        // Such as a servlet's `;jsessionid=`, which would make it a bad path.
        let target = target.split(['?', ';']).next().unwrap_or_default();
        let (Some(method), Some(readings)) = (usual_method(method), Readings::of(target, &self.app.row.accept)) else {
            return;
        };
        let path = readings.own.bare();
        self.note_closed_file(path);
        let noted = self.tree.mention(path).map(|node| node.closed.insert(method.as_str().into()));
        self.sign_ins.is_incomplete |= noted.is_none();
    }

    /// Whether so many files needed a sign-in that not all are noted.
    pub(super) fn has_many_closed_files(&self) -> bool {
        self.sign_ins.closed_files.len() >= MOST_CLOSED_FILES
    }

    /// Among permissions that match a request, the narrowest that is for its route and its method alone.
    fn fitting(&self, matching: &[Id], method: &str) -> Option<Id> {
        let (rows, methods) =
            (matching.iter().filter_map(|id| self.app.policy.permissions.get(*id)), methods_for(method));
        let fitting = rows.filter(|row| row.data.methods.iter().eq(&methods)).filter_map(|row| {
            let source = row.data.pattern_source()?;
            let is_one_route = ![".*", ".+", "{*", "|", ")?"].iter().any(|wide| source.contains(wide));
            (is_one_route || row.data.action == statics::LOAD).then(|| (source.matches(['{', '+']).count(), row.id))
        });
        fitting.min().map(|(_, id)| id)
    }

    /// A request that was not answered. Nobody is given it, and no placeholder is to cover its words. `username` is
    /// given only where that user was refused this very page, which then stays apart even if others may open it.
    pub fn refused(&mut self, username: Option<&str>, target: &str) {
        let Some(readings) = Readings::of(target, &self.app.row.accept) else { return };
        let user = username.and_then(|name| self.position_of(name));
        if let Some((node, user)) = self.tree.mention(readings.own.bare()).zip(user) {
            node.refused_to.insert(user);
        }
    }

    /// A route as OpenAPI writes it, such as `/pets/{petId}`. Nobody is given it.
    pub fn declared(&mut self, method: &str, template: &str, title: &str, needs_sign_in: bool) {
        let is_head = method == "HEAD";
        let segments: Option<Vec<Segment>> =
            template.split('/').filter(|part| !part.is_empty()).map(Segment::of_template).collect();
        let (Some(method), Some(segments), true) = (usual_method(method), segments, template.starts_with('/')) else {
            return self.left_out.note_malformed(template);
        };
        let title = title.split(char::is_control).next().unwrap_or_default().trim().chars().take(200).collect();
        // `GET` would cover more than a `HEAD` that is declared by itself.
        let (opened_by, method) = (method.clone(), if is_head { "HEAD".into() } else { method });
        let declared = Use { title: Some(title), is_anonymous: !needs_sign_in, ..Use::default() };
        match self.tree.declare(segments) {
            Some(node) => {
                node.note(&method, declared, template.ends_with('/'));
                node.closed.extend(needs_sign_in.then(|| opened_by.as_str().into()));
            }
            None => self.left_out.no_room += 1,
        }
    }

    fn position_of(&mut self, name: &str) -> Option<Id> {
        if !self.positions.contains_key(name) {
            if self.positions.len() >= 2 * MOST_USERS {
                self.left_out.no_room += 1;
                return None;
            }
            let position = self.admit(name);
            self.positions.insert(name.to_owned(), position);
        }
        let position = self.positions.get(name).copied().flatten();
        if position.is_none() {
            self.left_out.note_malformed(name);
        }
        position
    }

    fn admit(&mut self, name: &str) -> Option<Id> {
        let (folded, stored) = (fold_key(name), self.app.policy.users.find(name));
        let is_fit = folding::look(&folded) == folded
            && !matches!(folded.as_str(), "." | "..")
            && !folded.starts_with(builtin::PREFIX);
        let name = stored.map(|row| row.key.to_string()).or_else(|| key::checked(name).ok().filter(|_| is_fit))?;
        *self.positions.entry(folded).or_insert_with(|| {
            self.usernames.push(name);
            Some(self.usernames.len() as Id - 1)
        })
    }
}
