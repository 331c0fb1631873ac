//! From what was used to what was not.

use crate::builtin::SHOW;
use std::cmp::Reverse;

use easy_ext::ext;
use foldhash::HashMap;

use super::usage::Usage;
use crate::{
    Kind, Message, Page, Policy, Query, Reader, Result, builtin,
    collections::{Id, IdSet, Keys, Row},
    kinds::{MemberRow, Term, UserRow, fixed},
    text,
    unused::{Removal, Topic, Unused, UnusedAccess, UnusedQuery, Verdict},
};

/// An [`Unused`] before it is put into words.
struct Found<'a> {
    topic: Topic,
    doubt: Option<Doubt>,
    user: Option<Id>,
    role: Option<Id>,
    place: Option<&'a str>,
    permission: Option<Id>,
    token: Option<(i64, &'a str)>,
}

#[derive(Clone, Copy)]
enum Doubt {
    /// A use of this permission could have gone unseen.
    Unseen(Id),
    /// The role does something that no permission shows, or gives none.
    Intangible,
}

impl Found<'_> {
    fn new(topic: Topic, doubt: Option<Doubt>) -> Self {
        Self { topic, doubt, user: None, role: None, place: None, permission: None, token: None }
    }

    fn verdict(&self) -> Verdict {
        if self.doubt.is_some() { Verdict::Unknown } else { Verdict::Unused }
    }
}

struct Review<'a> {
    policy: &'a Policy,
    usage: &'a Usage,
    now: i64,
    unseen: IdSet,
    /// By role: what anyone who is or was assigned it has used.
    used_through: HashMap<Id, IdSet>,
    /// The roles that someone has had for the whole time.
    long_held: IdSet,
    found: Vec<Found<'a>>,
}

impl<'a> Review<'a> {
    fn account(&mut self, user: &'a Row<UserRow>) {
        let policy = self.policy;
        let on_places = || policy.memberships(user.id);
        let unended =
            user.data.terms.iter().chain(on_places().flat_map(MemberRow::terms)).filter(|it| self.now < it.until);
        let closures: Vec<_> = unended.map(|term| policy.closures.potential(term.role)).collect();
        let required = closures.iter().fold(IdSet::Empty, |all, role| all.union(&role.requires));
        self.assignments(user, None, &user.data.terms, &required);
        on_places().for_each(|row| self.assignments(user, Some(row), row.terms(), &required));

        if user.data.enabled && !self.usage.active.contains(user.id) && !self.usage.is_young(Kind::User, user.id, 0) {
            // A service may ask about someone who never signs in. Rolegate's own pages take a sign-in or a token.
            let held = closures.iter().fold(IdSet::Empty, |all, role| all.union(role.allow.any()));
            let is_unrecorded =
                |id: &Id| policy.app_of_permission(*id).is_some_and(|app| self.usage.gaps.contains_key(&app));
            let doubt = held.minus(&fixed::PERMISSIONS).iter().find(is_unrecorded).map(Doubt::Unseen);
            let is_listed =
                !self.usage.gaps.is_empty() && closures.iter().any(|role| role.reach.overlaps(&policy.app_roles));
            let doubt = doubt.or(is_listed.then_some(Doubt::Intangible));
            self.found.push(Found { user: Some(user.id), ..Found::new(Topic::Account, doubt) });
        }
    }

    fn assignments(
        &mut self,
        user: &Row<UserRow>,
        membership: Option<&'a MemberRow>,
        terms: &[Term],
        required: &IdSet,
    ) {
        let (policy, usage) = (self.policy, self.usage);
        let used = usage.used_by(user.id, membership.map(|row| row.id));
        let (kind, id) = membership.map_or((Kind::User, user.id), |row| (Kind::Member, row.id));
        for terms in terms.chunk_by(|a, b| a.role == b.role) {
            let (role, closure) = (terms[0].role, policy.closures.potential(terms[0].role));
            self.used_through.entry(role).or_default().add(&used);
            let is_old = terms.iter().any(|term| term.from <= usage.start && self.now < term.until)
                && policy.closures.enabled(role).is_some()
                && user.data.enabled
                && ![(kind, id, role), (Kind::User, user.id, 0), (Kind::Role, role, 0)]
                    .into_iter()
                    .any(|(kind, id, part)| usage.is_young(kind, id, part));
            if !is_old {
                continue;
            }
            self.long_held.insert(role);
            let allowed = closure.allow.any();
            // These do their work by being there.
            let binds = !closure.deny.is_empty()
                || closure.reach.overlaps(required)
                || (closure.needs_totp && allowed.is_empty());
            if binds || allowed.overlaps(&used) || closure.reach.overlaps(&usage.reworked) {
                continue;
            }
            let is_intangible =
                allowed.is_empty() || !closure.manages.is_empty() || closure.reach.overlaps(&policy.app_roles);
            let doubt = allowed
                .intersection(&self.unseen)
                .first()
                .map(Doubt::Unseen)
                .or(is_intangible.then_some(Doubt::Intangible));
            let place = membership.map(|row| row.place.as_str());
            self.found.push(Found {
                user: Some(user.id),
                role: Some(role),
                place,
                ..Found::new(Topic::Assignment, doubt)
            });
        }
    }

    fn roles(&mut self) {
        let policy = self.policy;
        // Where a role has lost members, anyone's use may have been theirs.
        let by_anyone = self.usage.used.values().fold(IdSet::Empty, |all, used| all.union(used));
        self.usage.left.iter().for_each(|role| self.used_through.entry(role).or_default().add(&by_anyone));
        // A role reaches more than any that it inherits, so this hands each use down in one pass.
        let mut seniors_first: Vec<_> = policy.roles.iter().collect();
        seniors_first.sort_by_cached_key(|role| Reverse(policy.closures.potential(role.id).reach.len()));
        for role in seniors_first {
            let used = self.used_through.get(&role.id).cloned().unwrap_or_default();
            role.data.inherits.iter().for_each(|junior| self.used_through.entry(junior).or_default().add(&used));
            if self.long_held.contains(role.id) && role.data.enabled {
                let is_old = |junior: &Id| !self.usage.new_lines.contains(&(role.id, *junior));
                self.long_held.add(&role.data.inherits.iter().filter(is_old).collect());
            }
        }
        for role in policy.roles.sorted(&self.long_held).into_iter().filter(|id| !fixed::is_builtin(Kind::Role, *id)) {
            let Some(row) = policy.roles.data(role).filter(|row| row.enabled) else { continue };
            let idle = row.allow.minus(self.used_through.get(&role).unwrap_or(&IdSet::Empty));
            for id in idle.iter().filter(|id| !self.usage.is_young(Kind::Role, role, *id)) {
                let doubt = self.unseen.contains(id).then_some(Doubt::Unseen(id));
                self.found.push(Found {
                    role: Some(role),
                    permission: Some(id),
                    ..Found::new(Topic::Permission, doubt)
                });
            }
        }
    }
}

#[ext(UnusedFindings)]
impl Reader<'_> {
    /// Needs `rolegate.check:show` and `rolegate.audit:show`. Tokens are only those that the actor may revoke.
    pub fn unused(&self, usage: &Usage, query: &UnusedQuery) -> Result<UnusedAccess> {
        [builtin::CHECK, builtin::AUDIT].into_iter().try_for_each(|group| self.require(group, SHOW))?;
        let window = Query { limit: query.limit, offset: query.offset, ..Query::default() }.window()?;
        let policy = self.policy;
        let unseen = policy.permissions.iter().map(|row| row.id).filter(|id| usage.blind_spot(*id).is_some()).collect();
        let (used_through, long_held) = Default::default();
        let mut review = Review { policy, usage, now: self.now, unseen, used_through, long_held, found: Vec::new() };
        policy.users.order().iter().filter_map(|id| policy.users.get(*id)).for_each(|user| review.account(user));
        review.roles();
        let tokens =
            usage.dormant_tokens.iter().filter(|(_, user, _)| self.managed_account(&policy.users.name(*user)).is_ok());
        review.found.extend(tokens.map(|(id, user, name)| Found {
            user: Some(*user),
            token: Some((*id, name)),
            ..Found::new(Topic::Token, None)
        }));

        review.found.retain(|found| {
            query.topic.is_none_or(|topic| topic == found.topic) && query.verdict.is_none_or(|it| it == found.verdict())
        });
        review.found.sort_by_key(|found| (found.verdict(), found.topic));
        let Page { items, total } = Page::of(review.found, window, |found| Unused {
            topic: found.topic,
            verdict: found.verdict(),
            about: Removal {
                user: found.user.map(|id| policy.users.name(id)),
                role: found.role.map(|id| policy.roles.name(id)),
                on: found.place.map(str::to_owned),
                permission: found.permission.map(|id| policy.permissions.name(id)),
            },
            token: found.token.map(|(id, _)| id),
            note: note(&found, usage).render(self.language),
        });
        Ok(UnusedAccess { items, total, gaps: usage.gaps.values().map(|gap| gap.render(self.language)).collect() })
    }
}

fn note(found: &Found<'_>, usage: &Usage) -> Message {
    let seen = match (found.topic, found.token) {
        (_, Some((_, name))) => text!("The token “{0}” has not been used.", name),
        (Topic::Assignment, _) => text!("No use of anything that this role allows was seen."),
        (Topic::Permission, _) => text!("No member of the role was seen to use it."),
        _ => text!("No sign-in, request or check was seen."),
    };
    let doubt = found.doubt.and_then(|doubt| match doubt {
        Doubt::Unseen(id) => usage.blind_spot(id),
        Doubt::Intangible => Some(text!("The role may serve in ways that no permission shows.")),
    });
    doubt.map_or(seen.clone(), |doubt| text!("{0} {1}").with(seen).with(doubt))
}
