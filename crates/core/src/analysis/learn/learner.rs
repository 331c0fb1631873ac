use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{
    left_out::LeftOut,
    methods::usual_method,
    node::MOST_REFUSALS,
    parameters::Vocabulary,
    rows::Divider,
    sample::{Fate, Sample},
    segment::{Segment, as_id},
    statics::{self, Statics},
    tree::Tree,
    uses::{Evidence, Request, Span},
};
use crate::{
    GuardedApp, Timestamp, Visit, builtin,
    collections::{Id, folding},
    fold_key,
    kinds::key,
    matching::{DROPPED, Extent, Readings},
    traffic::Mend,
    write::Duties,
};

const MOST_USERS: usize = 200_000;
const MOST_BARRED: usize = 100_000;
const MOST_REFUSED_QUERIES: usize = 200;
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
    /// Those of them that may well be public. Pictures that only users have loaded may be their own.
    pub(super) open_statics: Statics,
    /// Pages with a query that someone was refused: the user, the path and what is kept of the query.
    pub(super) refused_queries: Vec<(Id, String, String)>,
    /// The tree knows users by their position here.
    pub(super) usernames: Vec<String>,
    /// By name as it came, and folded. `None` for one that no user can have.
    pub(super) positions: HashMap<String, Option<Id>>,
    /// Existing permissions that match a page which a user was refused, each with that user.
    pub(super) barred: BTreeSet<(Id, Id)>,
    /// The existing permissions that are given whatever else their users did.
    pub(super) reused: BTreeMap<Id, Reuse>,
    pub(super) duties: Duties<'a>,
    pub(super) left_out: LeftOut,
    pub(super) sign_ins: SignIns,
    pub(super) sample: Sample,
    /// Whether it drafts as if the app had no permissions.
    pub(super) is_afresh: bool,
    vocabulary: Vocabulary,
    /// Stands for the time, where requests come without one.
    requests: i64,
}

#[derive(Default)]
pub(super) struct Reuse {
    pub evidence: Evidence,
    /// When each user first needed it.
    pub since: BTreeMap<Id, i64>,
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

impl<'a> Learner<'a> {
    /// For this app, whose existing permissions the draft builds on.
    pub fn new(app: GuardedApp<'a>, now: Timestamp) -> Self {
        let (policy, mut tree) = (app.policy, Tree::default());
        for row in policy.permissions.iter().filter(|row| app.has_group_with_id(row.data.group)) {
            if let Some(path) = row.data.pattern.as_ref().and_then(|pattern| pattern.plain_path.as_ref()) {
                tree.declare(path.split('/').filter(|word| !word.is_empty()).map(|word| Segment::Word(word.into())));
            }
        }
        let (statics, usernames, positions, reused, left_out, sign_ins, sample, vocabulary) = Default::default();
        let duties = Duties::of(policy, now.millis());
        Self {
            app,
            now,
            tree,
            statics,
            usernames,
            positions,
            reused,
            duties,
            left_out,
            sign_ins,
            sample,
            vocabulary,
            open_statics: Statics::default(),
            refused_queries: Vec::new(),
            barred: BTreeSet::new(),
            is_afresh: false,
            requests: 0,
        }
    }

    /// Overrides its own guesses and the earlier mends. It counts for the requests that it is given afterwards.
    pub fn mend(&mut self, mend: &Mend) {
        self.tree.mends.add(mend);
    }

    /// A request that the app answered. Without a user it only suggests a public path. The forecast takes them to come
    /// in the order in which they were made.
    pub fn used(&mut self, username: Option<&str>, method: &str, target: &str) {
        self.requests += 1;
        self.take(
            username,
            Visit::new(method, target),
            Span { first: self.requests, last: self.requests, count: 1 },
            false,
        );
    }

    pub(super) fn take(&mut self, username: Option<&str>, visit: Visit<'_>, span: Span, was_allowed: bool) {
        let (Some(method), Some(readings)) =
            (usual_method(visit.method), Readings::of(visit.target, &self.app.row.accept))
        else {
            return self.left_out.note_malformed(visit.target);
        };
        let (path, visit) = (readings.own.bare(), Visit { is_recorded: true, method: &method, ..visit });
        self.sign_ins.are_seen |= username.is_some();
        if path == "/rbac" || path.starts_with("/rbac/") {
            return;
        }
        let query = match visit.target.split_once('?').map_or("", |(_, query)| query) {
            query @ ("" | DROPPED) => query.into(),
            _ => self.vocabulary.bounded(&self.app.kept_query(visit, Extent::ForLearning)),
        };
        let request = Request {
            method: &method,
            path,
            has_trailing_slash: visit.path().ends_with('/'),
            query: &query,
            user: None,
            span,
            fitting: None,
        };
        let fate = match self.is_afresh {
            true if was_allowed => Some(Fate::Granted),
            true => username
                .and_then(|name| self.position_of(name))
                .and_then(|user| self.add(Request { user: Some(user), ..request }, true)),
            false => self.judge(username, visit, request),
        };
        if let Some((username, fate)) =
            username.zip(fate).filter(|_| method != "GET" || !statics::has_static_ending(path))
        {
            self.sample.add([username, &method, path, &query], fate, span);
        }
    }

    pub(super) fn add(&mut self, request: Request<'_>, may_be_static: bool) -> Option<Fate> {
        if request.method != "GET" {
            self.note_closed_file(request.path);
        } else if may_be_static && self.statics.take(request.path) {
            if request.user.is_none() || !statics::is_someones_picture(request.path) {
                self.open_statics.take(request.path);
            }
            request.user.into_iter().for_each(|user| self.statics.evidence.note(user, &request));
            return None;
        }
        self.left_out.no_room += u64::from(self.tree.add(request).is_none());
        Some(Fate::Learned(request.fitting))
    }

    pub(super) fn divider(&self) -> Divider<'_> {
        Divider {
            mends: &self.tree.mends,
            app_wide: self.vocabulary.app_wide(),
            unclear: 0,
            opened: Vec::new(),
            unbound: Vec::new(),
        }
    }

    fn note_closed_file(&mut self, path: &str) {
        if !self.has_many_closed_files() && Statics::default().take(path) {
            self.sign_ins.closed_files.insert(path.to_owned());
        }
    }

    pub(super) fn note_guarded(&mut self, path: &str, method: &str) {
        let noted = self.tree.mention(path).map(|node| node.facts.guarded.insert(method.into()));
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
        let noted = self.tree.mention(path).map(|node| node.facts.closed.insert(method.as_str().into()));
        self.sign_ins.is_incomplete |= noted.is_none();
    }

    /// Whether so many files needed a sign-in that not all are noted.
    pub(super) fn has_many_closed_files(&self) -> bool {
        self.sign_ins.closed_files.len() >= MOST_CLOSED_FILES
    }

    /// A request that was not answered. Nobody is given it, and no placeholder is to cover its words. `username` is
    /// given only where that user was refused this very page, which then stays apart even if others may open it.
    pub fn refused(&mut self, username: Option<&str>, target: &str) {
        let Some(readings) = Readings::of(target, &self.app.row.accept) else { return };
        let user = username.and_then(|name| self.position_of(name));
        let path = readings.own.bare();
        // Which rows someone may see is no matter for a pattern.
        let has_id = path.split('/').any(|word| as_id(word).is_some());
        if let Some(user) = user.filter(|_| !has_id && self.barred.len() < MOST_BARRED) {
            self.barred.extend(self.app.decide(None, Visit::new("GET", target)).matching.iter().map(|id| (*id, user)));
        }
        if let Some(user) = user.filter(|_| target.contains('?') && self.refused_queries.len() < MOST_REFUSED_QUERIES) {
            self.refused_queries.push((
                user,
                path.into(),
                self.app.kept_query(Visit::new("GET", target), Extent::ForLearning),
            ));
        }
        if let Some((node, user)) = self.tree.mention(path).zip(user) {
            node.facts.refused_to.insert(user);
            if node.facts.refusals.len() < MOST_REFUSALS && !has_id {
                node.facts.refusals.insert((user, path.into()));
            }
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

        match self.tree.declare(segments) {
            Some(node) => {
                let used = node.uses.entry(method).or_default();
                used.title.get_or_insert(title);
                used.is_anonymous |= !needs_sign_in;
                node.facts.has_trailing_slash |= template.ends_with('/');
                node.facts.closed.extend(needs_sign_in.then(|| opened_by.as_str().into()));
            }
            None => self.left_out.no_room += 1,
        }
    }

    pub(super) fn position_of(&mut self, name: &str) -> Option<Id> {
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
