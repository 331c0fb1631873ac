//! Puts together what a learner has found.

use easy_ext::ext;

use super::{
    blind,
    candidates::{self, Candidates},
    draft::Drafter,
    grants::{Grants, drop_what_joins_duties, drop_what_owners_lack},
    learner::Learner,
    node::Node,
    routes,
    uses::{Evidence, Span},
    wanted::{self, Wanted},
};
use crate::{
    Language, Message, Page, Scope, Visit,
    analysis::tally::Tally,
    text,
    traffic::{DraftRow, Learned, RoutePart},
    write::Foreseen,
};

const MOST_NOTED: usize = 50;
const USERS_NAMED: usize = 20;

impl Learner<'_> {
    /// The draft, which has `merge` set, and notes in this language.
    pub fn finish(mut self, language: Language) -> Learned {
        let forecast = self.forecast_and_settle().map(|foreseen| foreseen.render(language));
        let Candidates { patterns: public_candidates, permissions: public_permissions } = candidates::find(&self);
        let (app, mut divider) = (self.app, self.divider());
        let mut wanted = wanted::all(&self.tree.root, &mut divider, &self.duties, app);
        let mut reused = self.reuse(&mut wanted);
        self.reused.iter().for_each(|(id, reuse)| reused.entry(*id).or_default().absorb(reuse.evidence.clone()));
        wanted.extend(Wanted::for_statics(&self.statics, app));

        let mut found = Vec::from_iter(self.tree.mends.idle().map(|mend| text!("the mend “{0}” met no request", mend)));
        found.extend(self.refusals_allowed(&wanted).into_iter().map(|(user, target)| {
            text!(
                "“{0}” was refused “{1}”, which this draft would allow; deny it, or mend that parameter",
                user,
                target
            )
        }));
        found.extend(divider.unbound.iter().map(|(name, route)| {
            text!("a mend lets everyone who used “{0}” send any “{1}”, also one that only others did", route, name)
        }));
        found.extend(self.wider_than(&wanted).into_iter().map(|key| {
            text!("the existing permission “{0}” takes queries that this draft tells apart, so its holders can do all of those", key)
        }));
        found.extend(guesses(&self.tree.root));
        found.extend(divider.opened.iter().map(|(name, route)| {
            text!("people use “{0}” in too many ways to tell apart, so all of them may send “{1}”", route, name)
        }));
        let (mut drafter, mut given) = (Drafter::new(app, &wanted), Vec::new());
        for wanted in wanted {
            match wanted.is_within_limits() {
                true => given.push((drafter.add(&wanted), wanted.methods, wanted.parts, wanted.evidence)),
                false => found
                    .push(text!("left out “{0}”, as its pattern or its exceptions would be too long", wanted.pattern)),
            }
        }
        for (row, evidence) in reused.into_iter().filter_map(|(id, it)| Some((app.policy.permissions.get(id)?, it))) {
            let text = row.data.pattern_source().unwrap_or_default().trim_start_matches('/').into();
            let parts = vec![RoutePart { text, is_placeholder: false, is_parameter: false, at: None }];
            let methods = row.data.methods.iter().map(ToString::to_string).collect();
            given.push((row.key.to_string(), methods, parts, evidence));
        }

        let (mut draft, mut grants) = (drafter.file, Grants::new());
        for (key, user) in
            given.iter().flat_map(|(key, .., evidence)| evidence.users.iter().map(move |user| (key, user)))
        {
            grants.entry(self.usernames[user as usize].clone()).or_default().insert(key.clone());
        }
        self.left_out.unclear = divider.unclear;
        self.left_out.constrained += drop_what_joins_duties(&mut grants, app.policy, &self.duties);
        let beyond_owner = drop_what_owners_lack(&mut grants, app.policy, self.now);
        app.policy.add_roles(&mut draft, &grants, app.key_unless_default(), true);

        let is_disabled = |name: &String| app.policy.users.find(name).is_some_and(|user| !user.data.enabled);
        let first = [
            (!grants.is_empty()).then(|| {
                text!("use is not entitlement: this gives people what they did, whether or not they should have")
            }),
            (!beyond_owner.is_empty()).then(|| {
                text!(
                    "left out what these sub-accounts used and their owners do not hold: {0}",
                    beyond_owner.join(", ")
                )
            }),
        ];
        let last = [
            draft.permissions.iter().any(|it| it.query.is_some()).then(|| {
                text!("many apps let a body or a header override the query, which no permission sees; an allow by query is safer than a deny, but neither binds a body")
            }),
            grants.keys().any(is_disabled).then(|| text!("some of these users are disabled, and stay so")),
            draft.roles.iter().any(|role| role.scope == Scope::Own).then(|| {
                text!("a role that has an existing permission gets the data scope “own”, as requests show no rows")
            }),
        ];
        let more = found.len().checked_sub(MOST_NOTED + 1).map(|more| text!("and {0} more notes", more + 1));
        let notes = first.into_iter().flatten().chain(self.left_out.notes()).chain(last.into_iter().flatten());
        let notes =
            notes.chain(found.into_iter().take(MOST_NOTED)).chain(more).map(|note| note.render(language)).collect();
        let row = |(permission, methods, parts, Evidence { users, counts, samples, .. })| {
            let users = Page::of(users.iter(), 0..USERS_NAMED, |user| self.usernames[user as usize].clone());
            DraftRow { permission, methods, parts, users, count: counts.values().sum(), samples }
        };
        let rows = given.into_iter().map(row).collect();
        Learned { draft, notes, public_candidates, public_permissions, forecast, rows }
    }

    fn forecast_and_settle(&mut self) -> Option<Foreseen> {
        let mut foreseen = self.forecast();
        self.tree.root.settle(&self.usernames.iter().map(String::as_str).collect());
        foreseen.iter_mut().for_each(|foreseen| foreseen.notes.extend(blind::notes(&self.tree.root)));
        foreseen
    }
}

fn guesses(root: &Node) -> impl Iterator<Item = Message> {
    routes::all(root).filter(|route| !route.node().facts.examples.is_empty()).map(|route| {
        let examples = Vec::from_iter(route.node().facts.examples.iter().map(|word| word.as_str()));
        text!(
            "“{0}” stands for segments that vary, such as {1}; check that they are not separate pages",
            route.readable(),
            examples.join(", ")
        )
    })
}

#[ext(Lessons)]
impl<'a> Learner<'a> {
    /// Recorded requests, as if their user had made them now.
    pub fn recorded(&mut self, username: &str, tally: &Tally) {
        let span = Span { first: tally.first_at, last: tally.last_at, count: tally.count };
        self.take(Some(username), Visit::new(&tally.method, &tally.target()), span, tally.was_allowed);
    }

    /// It then learns from requests that were observed, although the policy has come to grant them.
    pub fn afresh(mut self) -> Learner<'a> {
        (self.is_afresh, self.tree) = (true, Default::default());
        self
    }

    /// Without the draft.
    pub fn into_forecast(mut self) -> Option<Foreseen> {
        self.forecast_and_settle()
    }
}
