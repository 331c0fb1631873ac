//! The requests on a route, divided into those that one permission can stand for.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    mends::{Mends, escaped},
    operations::{self, Rule, Term},
    parameters,
    reach::{self, Reach},
    routes::Route,
    uses::{Evidence, Share},
};
use crate::traffic::RoutePart;

pub(super) struct Row<'t> {
    pub method: &'t str,
    pub reach: Reach<'t>,
    pub terms: Vec<(String, Term)>,
    /// Parameters that it does not list, though they had words.
    pub ignored: Vec<String>,
    pub evidence: Evidence,
}

/// What all routes share.
pub(super) struct Divider<'a> {
    pub mends: &'a Mends,
    pub app_wide: BTreeSet<String>,
    /// Requests for which it could not be told which operation they asked for.
    pub unclear: u64,
    /// Parameters that are open to all of a route's users though only some sent them, each with the route.
    pub opened: Vec<(String, String)>,
    /// Likewise those that a mend has opened.
    pub unbound: Vec<(String, String)>,
}

impl Divider<'_> {
    pub fn rows<'t>(&mut self, route: &Route<'t>) -> Vec<Row<'t>> {
        let (node, shares) = (route.node(), Vec::from_iter(route.node().shares()));
        let path = shares.first().and_then(|share| share.seen.paths.first()).map_or("", |path| path);
        let (parts, ignored) =
            parameters::parts(node, &self.app_wide, |name| self.mends.of_parameter(path, route.steps.len(), name));
        let rules = operations::rules(&shares, &parts);
        self.opened.extend(rules.opened.iter().map(|name| ((*name).to_owned(), route.readable())));
        let is_unbound = |name: &&String| self.mends.of_parameter(path, route.steps.len(), name).is_some();
        self.unbound.extend(ignored.iter().filter(is_unbound).map(|name| (name.clone(), route.readable())));

        let mut operations: BTreeMap<(&str, Rule<'_>), Vec<Share<'_>>> = BTreeMap::new();
        for (share, rule) in shares.iter().zip(rules.each) {
            match rule {
                Some(rule) => operations.entry((share.method, rule)).or_default().push(*share),
                None => self.unclear += share.count,
            }
        }
        // A declared route has its row although nobody used it.
        let unused = node.uses.iter().filter(|(_, used)| used.title.is_some() && used.users.is_empty());
        operations.extend(unused.map(|(method, _)| ((method.as_str(), Rule::new()), Vec::new())));

        let mut rows = Vec::new();
        for ((method, rule), shares) in operations {
            let mut divided = BTreeMap::from_iter(shares.is_empty().then(|| (Reach::default(), Evidence::default())));
            for (share, reach) in shares.iter().zip(reach::of(route, &shares)) {
                let evidence = divided.entry(reach).or_default();
                evidence.note_user(share.user, share.count, share.seen.fitting);
                share.seen.paths.iter().for_each(|path| evidence.note_sample(path, share.query));
            }
            let terms = Vec::from_iter(rule.into_iter().map(|(name, term)| (name.to_owned(), term)));
            let row =
                |(reach, evidence)| Row { method, reach, terms: terms.clone(), ignored: ignored.clone(), evidence };
            rows.extend(divided.into_iter().map(row));
        }
        rows
    }
}

impl Row<'_> {
    pub fn query(&self) -> BTreeMap<String, String> {
        self.terms.iter().filter_map(|(name, term)| Some((name.clone(), term.pattern()?))).collect()
    }

    /// The words of its query that choose the operation.
    pub fn operations(&self) -> impl Iterator<Item = &str> {
        self.terms
            .iter()
            .filter_map(|(_, term)| if let Term::Operation(word) = term { Some(word.as_str()) } else { None })
    }

    /// The words that tell it from other rows for the same operation.
    pub fn qualifiers(&self) -> impl Iterator<Item = &str> {
        let of_query = self.terms.iter().filter_map(|(name, term)| match term {
            Term::Word(word) | Term::Within(word) | Term::Directly(word) => Some(word.as_str()),
            Term::Open => Some(name.as_str()),
            _ => None,
        });
        self.reach.pins.values().map(|pin| pin.word()).chain(of_query)
    }

    /// Its parameters, to follow the parts of its route.
    pub fn parameter_parts(&self, route: &Route<'_>) -> impl Iterator<Item = RoutePart> {
        let address = route.address(route.steps.len());
        let listed = self.terms.iter().map(|(name, term)| (name, term));
        listed.chain(self.ignored.iter().map(|name| (name, &Term::Open))).map(move |(name, term)| {
            let value = match term {
                Term::Absent => String::new(),
                Term::Operation(word) | Term::Word(word) => word.clone(),
                Term::Within(namespace) | Term::Directly(namespace) => format!("{namespace}{{name}}"),
                Term::WithDigit => "{id}".into(),
                Term::Open => "{any}".into(),
            };
            RoutePart {
                text: format!("{name}={value}"),
                is_placeholder: !matches!(term, Term::Absent | Term::Operation(_) | Term::Word(_)),
                is_parameter: true,
                at: (!matches!(term, Term::Within(_)) && !value.contains(':'))
                    .then(|| format!("{address}?{}", escaped(name))),
            }
        })
    }
}
