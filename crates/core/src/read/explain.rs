//! A decision as chains from the user, through roles, to permissions.

use super::{asked::Asked, reader::Reader};
use crate::{
    Message, Reason, Subject, Timestamp,
    collections::{Id, IdSet, Keys},
    kinds::{MemberRow, PermissionRow, RoleRow, Term, fixed},
    matching::{Match, Readings},
    report::{Chain, Explanation, Verdict},
    snapshot::Lens,
    text,
};

const MOST: usize = 20;

/// Why a permission's query is not true.
fn objection(row: &PermissionRow, asked: &Asked<'_>) -> Option<Message> {
    let Asked::Path { visit, .. } = asked else { return None };
    row.query.objection(&visit.parameters())
}

impl Reader<'_> {
    /// The permissions that a question is about, and those that differ only in their methods or their query.
    pub(crate) fn concerned(&self, subject: Option<&Subject<'_>>, asked: &Asked<'_>) -> (IdSet, IdSet) {
        let (app, visit) = match *asked {
            Asked::Action { group, action, .. } => {
                return (self.policy.permissions_for(group, action).collect(), IdSet::Empty);
            }
            Asked::Path { app, visit } => (app, visit),
        };
        let matching: IdSet = app.decide(subject, visit).matching.into_iter().collect();
        let mut other_methods = IdSet::Empty;
        if let Some(Readings { own, others }) = Readings::of(visit.target, &app.row.accept) {
            app.index.each_match(&own, |Match { id, .. }| {
                let is_excepted = |row: &PermissionRow| others.iter().chain([&own]).any(|path| row.excepts(path));
                if !matching.contains(id) && self.policy.permissions.data(id).is_some_and(|row| !is_excepted(row)) {
                    other_methods.insert(id);
                }
            });
        }
        (matching, other_methods)
    }

    pub(super) fn explain(&self, subject: Option<&Subject<'_>>, asked: &Asked<'_>, reason: Reason) -> Explanation {
        let policy = self.policy;
        let summary = match (self.summary(subject, asked, reason), asked) {
            (summary, Asked::Path { app, visit }) if app.decide(subject, *visit).is_observed => {
                text!("{0} It passes for now, as the app is in “observe”.").with(summary)
            }
            (summary, _) => summary,
        };
        let summary = summary.render(self.language);
        let mut explanation = Explanation { summary, chains: Vec::new(), granting_roles: Vec::new() };
        let is_judged = matches!(reason, Reason::Granted | Reason::Denied | Reason::OwnerLacks | Reason::NotGranted);
        let Some(subject) = subject.filter(|_| is_judged) else { return explanation };

        let (matching, other_methods) = self.concerned(Some(subject), asked);
        let mut chains: Vec<Chain> = matching.iter().map(|id| self.chain(subject, id, None)).collect();
        let placed = self.placed(subject, asked).into_iter().map(|(id, row)| self.chain(subject, id, Some(row)));
        chains.extend(placed.filter(|chain| chain.on.is_some()));
        if reason == Reason::Granted {
            chains.retain(|chain| chain.verdict == Verdict::Granted);
        } else {
            chains.extend(other_methods.iter().take(MOST).filter_map(|id| self.near_miss(subject, id, asked)));
            for chain in chains.iter_mut().filter(|chain| chain.verdict == Verdict::Denied) {
                let doubt = policy.permissions.find(&chain.permission).and_then(|row| objection(&row.data, asked));
                chain.note.extend(doubt.map(|doubt| format!(" {}", doubt.render(self.language))));
            }
            let rank = |verdict| if verdict == Verdict::WrongQuery { Verdict::WrongMethod } else { verdict } as u8;
            chains.sort_by_key(|chain| rank(chain.verdict));
        }
        chains.truncate(MOST);
        explanation.chains = chains;
        if reason == Reason::NotGranted {
            let allowing = policy.links.allowing_roles.of_any(&matching);
            let usable = policy.roles.among(&allowing).filter(|role| {
                role.data.enabled && role.data.owner.is_none_or(|owner| Some(owner) == subject.user.data.owner)
            });
            explanation.granting_roles = policy.roles.names(&usable.take(MOST).map(|role| role.id).collect());
        }
        explanation
    }

    /// For a permission that matches the path, and not the request.
    fn near_miss(&self, subject: &Subject<'_>, id: Id, asked: &Asked<'_>) -> Option<Chain> {
        let row = self.policy.permissions.data(id)?;
        let is_covered = matches!(asked, Asked::Path { visit, .. } if row.covers(visit.method));
        let (verdict, note) = match objection(row, asked).filter(|_| is_covered) {
            Some(objection) => (Verdict::WrongQuery, objection),
            None => (Verdict::WrongMethod, text!("It covers only {0}.", row.methods.join(", "))),
        };
        Some(Chain { verdict, note: note.render(self.language), ..self.chain(subject, id, None) })
    }

    fn summary(&self, subject: Option<&Subject<'_>>, asked: &Asked<'_>, reason: Reason) -> Message {
        let name = subject.map(Subject::username).unwrap_or_default();
        let owner = subject.and_then(Subject::owner).map(|owner| owner.username()).unwrap_or_default();
        match reason {
            Reason::BadPath => text!("Servers would disagree on what this path means, so it is refused."),
            Reason::Public => {
                let pattern = match asked {
                    Asked::Action { .. } => None,
                    Asked::Path { app, visit } => Readings::of(visit.target, &app.row.accept).and_then(|readings| {
                        let of_default = self.policy.public.iter().filter(|_| app.id == fixed::DEFAULT_APP);
                        let mut patterns = of_default.flat_map(|row| &row.data.patterns).chain(&app.row.public);
                        patterns.find(|pattern| pattern.matches(&readings.own))
                    }),
                };
                let matching = self.concerned(None, asked).0;
                if let (None, Some(row)) =
                    (pattern, self.policy.permissions.among(&matching).find(|row| row.data.is_public))
                {
                    return text!("The public permission “{0}” matches, so anyone may open it.", &*row.key);
                }
                text!(
                    "The public pattern “{0}” matches, so anyone may open it.",
                    pattern.map_or("", |pattern| &pattern.source)
                )
            }
            Reason::Unauthenticated => text!("Nobody is signed in, or there is no such user."),
            Reason::Disabled if subject.is_some_and(|subject| subject.user.data.enabled) => {
                text!("The owner, “{0}”, is disabled.", owner)
            }
            Reason::Disabled => text!("“{0}” is disabled.", name),
            Reason::UnknownPath => text!("No permission's pattern matches this path."),
            Reason::Denied => text!("A deny applies to “{0}”, and a deny always wins.", name),
            Reason::Granted => text!("“{0}” holds a matching permission.", name),
            Reason::OwnerLacks => {
                text!("The roles of “{0}” allow it, but the owner, “{1}”, does not hold it.", name, owner)
            }
            Reason::NotGranted => text!("No active role of “{0}” allows it.", name),
        }
    }

    /// The most telling way in which a permission reaches the user, or fails to: everywhere, or by one membership.
    pub(super) fn chain(&self, subject: &Subject<'_>, permission: Id, membership: Option<&MemberRow>) -> Chain {
        let policy = self.policy;
        let chain = |user: &Subject<'_>, roles, verdict, note: Message| Chain {
            user: user.username().to_owned(),
            roles,
            permission: policy.permissions.name(permission),
            pattern: policy.permissions.data(permission).and_then(|row| row.pattern_source()).map(str::to_owned),
            on: None,
            verdict,
            note: note.render(self.language),
        };
        let owner = subject.owner();
        for user in [Some(subject), owner.as_ref()].into_iter().flatten() {
            if let Some(role) = user.roles.iter().find(|role| role.closure.deny.contains(permission)) {
                let roles = self.line_to(role.id, Lens::Live, |role| role.deny.contains(permission));
                let note = text!("Role “{0}” denies it.", roles.last().map_or("", String::as_str));
                return chain(user, roles, Verdict::Denied, note);
            }
        }
        let terms = membership.map_or(&subject.user.data.terms[..], MemberRow::terms);
        let ways = terms.iter().filter(|term| policy.closures.potential(term.role).allow.any().contains(permission));
        match ways
            .map(|term| self.way(subject, term, permission, membership))
            .min_by_key(|(verdict, ..)| *verdict as u8)
        {
            Some((verdict, roles, note)) => match membership.map(|row| row.place.to_string()) {
                Some(on) => Chain {
                    on: Some(on.clone()),
                    ..chain(subject, roles, verdict, text!("On “{0}”: {1}", on).with(note))
                },
                None => chain(subject, roles, verdict, note),
            },
            None => chain(subject, Vec::new(), Verdict::NotHeld, text!("None of the user's roles allows it.")),
        }
    }

    fn way(
        &self,
        subject: &Subject<'_>,
        term: &Term,
        permission: Id,
        membership: Option<&MemberRow>,
    ) -> (Verdict, Vec<String>, Message) {
        let policy = self.policy;
        let is_live = policy.closures.live(term.role).allow.any().contains(permission);
        let roles = self.line_to(term.role, if is_live { Lens::Live } else { Lens::Potential }, |role| {
            role.allow.contains(permission)
        });
        let assigned = policy.roles.name(term.role);
        let (verdict, note) = if term.until <= self.now {
            (
                Verdict::Ended,
                text!("The assignment of “{0}” ended at {1}.", assigned, Timestamp::from_millis(term.until)),
            )
        } else if self.now < term.from {
            (
                Verdict::NotStarted,
                text!("The assignment of “{0}” starts at {1}.", assigned, Timestamp::from_millis(term.from)),
            )
        } else if !is_live {
            let disabled = roles.iter().find(|key| policy.roles.find(key).is_some_and(|role| !role.data.enabled));
            (Verdict::RoleDisabled, text!("Role “{0}” is disabled.", disabled.unwrap_or(&assigned)))
        } else if membership.is_some() && !policy.gift(term.role, Lens::Live).contains(permission) {
            (Verdict::NotHeld, text!("Role “{0}” also denies it, or cannot give it on a place.", assigned))
        } else if membership.is_none() && !subject.active().any(|role| role.id == term.role) {
            (Verdict::Inactive, text!("Role “{0}” is not active: the user must switch it on.", assigned))
        } else if membership.map_or_else(|| subject.holds(permission), |row| subject.holds_on(permission, row)) {
            (Verdict::Granted, text!("Role “{0}” allows it.", roles.last().unwrap_or(&assigned)))
        } else {
            let owner = subject.owner().map(|owner| owner.username()).unwrap_or_default();
            (Verdict::OwnerLacks, text!("The owner, “{0}”, does not hold it or cannot pass it on.", owner))
        };
        (verdict, roles, note)
    }

    /// From a role down to one that lists a permission.
    fn line_to(&self, from: Id, lens: Lens, lists: impl Fn(&RoleRow) -> bool) -> Vec<String> {
        let policy = self.policy;
        let reached = policy.roles.among(&policy.closures.through(from, lens).reach);
        let lister = policy.roles.get(from).into_iter().chain(reached).find(|role| lists(&role.data));
        let line = policy.lineage(from, lister.map_or(from, |role| role.id), lens);
        line.into_iter().map(|id| policy.roles.name(id)).collect()
    }

    /// Each permission that a question is about, with each of the user's memberships that it counts on.
    pub(super) fn placed<'s>(&self, subject: &Subject<'s>, asked: &Asked<'_>) -> Vec<(Id, &'s MemberRow)> {
        match *asked {
            _ if subject.user.data.places.is_none() => Vec::new(),
            Asked::Path { app, visit } => {
                let mut placed = app.decide(Some(subject), visit).placed;
                // The order in which the index finds them is no part of an answer.
                placed.sort_unstable();
                placed.into_iter().filter_map(|(id, row)| Some((id, subject.policy.members.get(row)?))).collect()
            }
            Asked::Action { group, action, on } => {
                let rows = on.iter().filter_map(|place| subject.membership(place));
                rows.flat_map(|row| self.policy.permissions_for(group, action).map(move |id| (id, row))).collect()
            }
        }
    }
}
