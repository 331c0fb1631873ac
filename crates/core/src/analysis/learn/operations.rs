//! The `query` that each person's requests on a route call for.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    parameters::{Given, Namespaces, Part, namespace_and_leaf},
    segment::{NUMBER, are_pages, escape},
    uses::Share,
};
use crate::{
    collections::{Id, IdSet},
    matching::{DROPPED, MOST_QUERY_NAMES, Parameters},
};

/// One operation is divided in at most so many ways by who sends which parameters.
const MOST_DIVISIONS: usize = 6;

/// In an operation such as `post/17/edit`.
const ID: &str = "{id}";

/// What a permission asks of one parameter.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Term {
    Absent,
    Operation(String),
    Word(String),
    Within(String),
    /// In a namespace, which may be none, and in none below it.
    Directly(String),
    WithDigit,
    /// Anything, though others may not send it.
    Open,
}

impl Term {
    pub fn pattern(&self) -> Option<String> {
        Some(match self {
            Self::Absent => String::new(),
            Self::Operation(route) => Vec::from_iter(route.split(ID).map(escape)).join(NUMBER),
            Self::Word(word) => escape(word),
            Self::Within(namespace) => format!("{}.+", escape(namespace)),
            Self::Directly(namespace) => format!("{}[^:]+", escape(namespace)),
            Self::WithDigit => "[^:]*[0-9][^:]*".into(),
            Self::Open => return None,
        })
    }
}

/// In the order of the parts.
pub(super) type Rule<'p> = Vec<(&'p str, Term)>;

/// What one person has sent for one parameter, outside the namespaces.
#[derive(Default)]
struct Sent<'a> {
    words: BTreeSet<&'a str>,
    has_others: bool,
}

/// A parameter that divides the requests for one operation, with a term for each of them.
struct Contested<'p> {
    part: &'p Part,
    name: &'p str,
    position: usize,
    terms: Vec<Option<Term>>,
}

pub(super) struct Rules<'p> {
    /// For each share. `None` where it cannot be told which operation it asked for.
    pub each: Vec<Option<Rule<'p>>>,
    /// Parameters that not everyone sent, and that are open to all since there are too many.
    pub opened: BTreeSet<&'p str>,
}

pub(super) fn rules<'p>(shares: &[Share<'_>], parts: &'p [(Part, String)]) -> Rules<'p> {
    let (parts, beyond) = parts.split_at(parts.len().min(MOST_QUERY_NAMES));
    let mut given: BTreeMap<&str, Vec<Given>> = BTreeMap::new();
    for share in shares {
        given.entry(share.query).or_insert_with(|| {
            let target = format!("?{}", share.query);
            let parameters = Parameters::of(&target, true);
            parts.iter().map(|(_, name)| Given::of(&parameters, name)).collect()
        });
    }
    let mut by_operation: BTreeMap<Rule<'_>, Vec<usize>> = BTreeMap::new();
    for (at, share) in shares.iter().enumerate().filter(|(_, share)| parts.is_empty() || share.query != DROPPED) {
        operation(parts, &given[share.query])
            .into_iter()
            .for_each(|rule| by_operation.entry(rule).or_default().push(at));
    }

    let mut rules =
        Rules { each: vec![None; shares.len()], opened: beyond.iter().map(|(_, name)| name.as_str()).collect() };
    for (rule, members) in by_operation {
        let values = |position: usize| {
            Vec::from_iter(members.iter().map(|at| (shares[*at], &given[shares[*at].query][position])))
        };
        let mut contested = Vec::new();
        for (position, (part, name)) in parts.iter().enumerate().filter(|(_, (part, _))| *part != Part::Operation) {
            let terms = terms(part, &values(position));
            let is_needless = |term| terms.iter().all(|it| it.as_ref() == Some(&term));
            let is_unused = is_needless(Term::Absent) && matches!(part, Part::Name | Part::Object | Part::Data);
            if !is_needless(Term::Open) && !is_unused {
                contested.push(Contested { part, name, position, terms });
            }
        }
        let users = Vec::from_iter(members.iter().map(|at| shares[*at].user));
        while let Some(commonest) = one_too_many(&contested, &users) {
            rules.opened.insert(contested.remove(commonest).name);
        }
        for (member, at) in members.iter().enumerate() {
            // A request with none of the parameters that others may not send belongs with those others'.
            let open = || contested.iter().filter(|it| it.terms[member] == Some(Term::Open));
            let is_bare = open().all(|it| given[shares[*at].query][it.position] == Given::Absent);
            let term = |term| if is_bare && term == Term::Open { Term::Absent } else { term };
            let terms = contested.iter().map(|it| Some((it.name, term(it.terms[member].clone()?))));
            rules.each[*at] = rule.iter().cloned().map(Some).chain(terms).collect();
        }
    }
    rules
}

fn operation<'p>(parts: &'p [(Part, String)], given: &[Given]) -> Option<Rule<'p>> {
    let chosen = parts.iter().zip(given).filter(|((part, _), _)| *part == Part::Operation);
    // Listing `Action` refuses `action` as well, and listing both would refuse either.
    let is_spelt_otherwise = |name: &str| {
        chosen.clone().any(|((_, other), given)| other.eq_ignore_ascii_case(name) && matches!(given, Given::Word(_)))
    };
    let chosen = chosen.clone().filter(|((_, name), given)| **given != Given::Unknown || !is_spelt_otherwise(name));
    let term = |given: &Given| match given {
        Given::Absent => Some(Term::Absent),
        Given::Word(route) => {
            let is_id = |at: usize, step: &str| at > 0 && step.parse::<u64>().is_ok();
            let steps = route.split('/').enumerate().map(|(at, step)| if is_id(at, step) { ID } else { step });
            Some(Term::Operation(Vec::from_iter(steps).join("/")))
        }
        // A placeholder would cover every operation.
        Given::Other(_) | Given::Unknown => None,
    };
    chosen.map(|((_, name), given)| Some((name.as_str(), term(given)?))).collect()
}

/// For one parameter, in the requests for one operation.
fn terms(part: &Part, values: &[(Share<'_>, &Given)]) -> Vec<Option<Term>> {
    let whose =
        |share: &Share<'_>| (share.user, if *part == Part::Data { String::new() } else { share.method.to_owned() });
    let mut sent: BTreeMap<(Id, String), Sent<'_>> = BTreeMap::new();
    for (share, given) in values {
        let own = sent.entry(whose(share)).or_default();
        match given {
            Given::Word(word) if !word.contains(':') => _ = own.words.insert(word),
            Given::Other(namespace) => own.has_others |= namespace.is_empty(),
            Given::Unknown => own.has_others = true,
            Given::Word(_) | Given::Absent => {}
        }
        own.has_others |= *part == Part::Data && **given != Given::Absent;
    }
    let all_words = BTreeSet::from_iter(sent.values().flat_map(|own| &own.words));
    let within = |namespace: &str| match part {
        Part::Path(all) if all.nesting.contains(namespace) => Term::Directly(namespace.into()),
        _ => Term::Within(namespace.into()),
    };
    let term = |(share, given): &(Share<'_>, &Given)| {
        let has_varied =
            |least: usize| sent.get(&whose(share)).is_some_and(|own| own.has_others || own.words.len() >= least);
        Some(match (part, given) {
            (Part::Data, _) if has_varied(1) => Term::Open,
            (Part::Name, _) if has_varied(2) => Term::Open,
            (Part::Object, _) if has_varied(all_words.len().max(3)) => Term::Open,
            (_, Given::Absent) => Term::Absent,
            (_, Given::Unknown) => return None,
            (Part::Path(Namespaces { of_pages, is_varied, .. }), Given::Word(word)) => match namespace_and_leaf(word).0
            {
                "" if *is_varied || has_varied(2) => Term::Directly(String::new()),
                namespace if namespace.is_empty() || of_pages.contains(namespace) => Term::Word(word.clone()),
                namespace => within(namespace),
            },
            (Part::Path(Namespaces { of_pages, .. }), Given::Other(start))
                if of_pages.contains(namespace_and_leaf(start).0) =>
            {
                Term::Within(Some(start.clone()).filter(|start| start.ends_with('/'))?)
            }
            (Part::Listed, Given::Word(word))
                if word.contains(':')
                    && !are_pages(namespace_and_leaf(word).0, [namespace_and_leaf(word).1].into_iter()) =>
            {
                Term::Within(namespace_and_leaf(word).0.into())
            }
            (_, Given::Word(word)) => Term::Word(word.clone()),
            (Part::Listed, Given::Other(start)) if start.ends_with('/') => Term::Within(start.clone()),
            (_, Given::Other(start)) if !start.is_empty() => within(namespace_and_leaf(start).0),
            (Part::Choice, Given::Other(_)) => Term::WithDigit,
            (_, Given::Other(_)) => Term::Directly(String::new()),
        })
    };
    values.iter().map(term).collect()
}

/// The parameter that most people send, if people differ in too many ways in which they send.
fn one_too_many(contested: &[Contested<'_>], users: &[Id]) -> Option<usize> {
    let senders = |terms: &[Option<Term>]| -> IdSet {
        users.iter().zip(terms).filter(|(_, term)| **term == Some(Term::Open)).map(|(user, _)| *user).collect()
    };
    let data = contested.iter().enumerate().filter(|(_, it)| *it.part == Part::Data);
    let data = Vec::from_iter(data.map(|(at, it)| (at, senders(&it.terms))));
    let divisions =
        BTreeSet::from_iter(users.iter().map(|user| Vec::from_iter(data.iter().map(|(_, all)| all.contains(*user)))));
    data.iter().max_by_key(|(_, all)| all.len()).map(|(at, _)| *at).filter(|_| divisions.len() > MOST_DIVISIONS)
}
