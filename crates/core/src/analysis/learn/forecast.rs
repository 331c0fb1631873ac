//! Learns from the earlier requests alone, and tries the later ones.

use std::{
    cell::{OnceCell, RefCell},
    collections::BTreeSet,
};

use foldhash::HashMap;

use super::{
    learner::Learner,
    sample::Fate,
    wanted::{self, Wanted},
};
use crate::{
    Message,
    collections::Id,
    matching::{Compiler, DROPPED, Parameters, Path, Pattern, QueryRule, Truth},
    text,
    traffic::{Forecast, Replayed},
    write::Foreseen,
};

const MOST_LISTED: usize = 100;

/// An earlier draft, as far as it takes to decide with it.
struct Rehearsed<'w> {
    /// By the words that their paths start with.
    permissions: HashMap<String, Vec<Lazy<'w>>>,
    compiler: RefCell<Compiler>,
}

/// Compiled once a request comes near it.
type Lazy<'w> = (&'w Wanted, OnceCell<Option<Compiled>>);

struct Compiled {
    pattern: Pattern,
    except: Vec<std::sync::Arc<Pattern>>,
    query: QueryRule,
}

impl<'w> Rehearsed<'w> {
    fn new(all: &'w [Wanted]) -> Self {
        let mut permissions: HashMap<String, Vec<_>> = HashMap::default();
        for wanted in all.iter().filter(|wanted| wanted.is_within_limits()) {
            permissions.entry(wanted.head()).or_default().push((wanted, OnceCell::new()));
        }
        Self { permissions, compiler: RefCell::default() }
    }

    fn compile(&self, wanted: &Wanted) -> Option<Compiled> {
        let compiler = &mut self.compiler.borrow_mut();
        let (pattern, except) = (compiler.compile(&wanted.pattern).ok()?, compiler.compile_all(&wanted.except).ok()?);
        Some(Compiled { pattern, except, query: QueryRule::new(&wanted.query).ok()? })
    }

    fn matching(&self, method: &str, decoded: &str, query: &str) -> Vec<&'w Wanted> {
        // What was cut off is a value with a digit, for all that a draft can tell.
        let target = format!("?{}", if query == DROPPED { "" } else { query }).replace(DROPPED, "0");
        let (path, parameters) = (Path::decoded(decoded.into()), Parameters::of(&target, false));
        let heads = decoded.match_indices('/').map(|(at, _)| &decoded[..at]).chain([decoded]);
        let near = heads.filter_map(|head| self.permissions.get(head)).flatten();
        let matching = near.filter(|(wanted, _)| wanted.methods.last().is_some_and(|last| last == method)).filter(
            |(wanted, compiled)| {
                compiled.get_or_init(|| self.compile(wanted)).as_ref().is_some_and(
                    |Compiled { pattern, except, query }| {
                        pattern.matches(&path)
                            && !except.iter().any(|it| it.matches(&path))
                            && query.truth(&parameters) == Truth::True
                    },
                )
            },
        );
        matching.map(|(wanted, _)| *wanted).collect()
    }
}

impl Learner<'_> {
    /// No pattern can leave one value out of a query's, so a reader must be told.
    pub(super) fn refusals_allowed(&self, all: &[Wanted]) -> BTreeSet<(String, String)> {
        let draft = Rehearsed::new(if self.refused_queries.is_empty() { &[] } else { all });
        let requests = self.refused_queries.iter().filter(|(.., query)| !query.contains(DROPPED));
        let allowed = requests.filter(|(user, path, query)| is_given(&draft.matching("GET", path, query), Some(*user)));
        allowed.map(|(user, path, query)| (self.usernames[*user as usize].clone(), format!("{path}?{query}"))).collect()
    }

    /// Before the tree is settled. `None` if no user made a request that the policy does not grant.
    pub(super) fn forecast(&self) -> Option<Foreseen> {
        let cut = self.sample.cut()?;
        let mut earlier = self.tree.root.until(cut).unwrap_or_default();
        earlier.settle(&self.usernames.iter().map(String::as_str).collect());
        let mut wanted = wanted::all(&earlier, &mut self.divider(), &self.duties, self.app);
        let reused = self.reuse(&mut wanted);
        let draft = Rehearsed::new(&wanted);

        let mut later = Vec::from_iter(self.sample.requests.values().filter(|asked| asked.span.last > cut));
        later.sort_by_key(|asked| (asked.span.first, &asked.path, &asked.query, &asked.method, &asked.username));
        let (mut refused, mut on_new_routes) = (Vec::new(), 0);
        for asked in &later {
            let user = self.positions.get(&asked.username).copied().flatten();
            let has_reused =
                |id| user.and_then(|user| self.reused.get(&id)?.since.get(&user)).is_some_and(|first| *first <= cut);
            let fits = match asked.fate {
                Fate::Granted => true,
                Fate::LeftOut => false,
                Fate::Reused(id) => has_reused(id),
                Fate::Learned(Some(id))
                    if user.zip(reused.get(&id)).is_some_and(|(user, all)| all.users.contains(user)) =>
                {
                    true
                }
                Fate::Learned(fitting) => {
                    let matching = draft.matching(&asked.method, &asked.path, &asked.query);
                    on_new_routes += u64::from(matching.is_empty() && fitting.is_none());
                    is_given(&matching, user)
                }
            };
            refused.extend((!fits).then_some(*asked));
        }
        let listed = refused.iter().take(MOST_LISTED).map(|asked| Replayed {
            app: self.app.key().into(),
            user: Some(asked.username.clone()),
            method: asked.method.clone(),
            path: if asked.path.is_empty() { "/".into() } else { asked.path.clone() },
            query: Some(asked.query.clone()).filter(|query| !query.is_empty() && query != DROPPED),
            count: asked.span.count,
            passes: false,
        });
        let (tried, refused, requests) = (later.len() as u64, refused.len() as u64, listed.collect());
        let forecast =
            Forecast { app: self.app.key().into(), tried, refused, on_new_routes, requests, notes: Vec::new() };
        Some(Foreseen { forecast, notes: sentences(tried, refused, on_new_routes, self.sample.is_whole()).collect() })
    }
}

fn is_given(matching: &[&Wanted], user: Option<Id>) -> bool {
    user.is_some_and(|user| matching.iter().any(|wanted| wanted.evidence.users.contains(user)))
}

fn sentences(tried: u64, refused: u64, on_new_routes: u64, is_whole: bool) -> impl Iterator<Item = Message> {
    let fit = match tried {
        0 => text!("there are too few requests to forecast how well a draft fits"),
        _ if is_whole => {
            text!(
                "learned from the first four fifths, this would have refused {0} of the {1} later requests",
                refused,
                tried
            )
        }
        _ => text!(
            "learned from the first four fifths, this would have refused {0} of a sample of {1} later requests",
            refused,
            tried
        ),
    };
    let trend = match on_new_routes {
        0 => text!("no new route turned up in the last fifth"),
        _ => {
            text!("new routes are still turning up, so observe for longer; later requests on them: {0}", on_new_routes)
        }
    };
    [fit].into_iter().chain((tried > 0).then_some(trend))
}
