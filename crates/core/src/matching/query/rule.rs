//! A permission's `query`.

use std::collections::BTreeMap;

use compact_str::CompactString;

use super::{
    parameters::{Parameters, Said},
    value::ValuePattern,
};
use crate::{Error, Language, Message, Result, report::PatternTrial, text};

pub(crate) const MOST_QUERY_NAMES: usize = 32;

/// In the order in which they prevail in a conjunction.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Truth {
    False,
    /// Servers would disagree.
    Unknown,
    /// It depends on what traffic did not keep.
    Unrecorded,
    True,
}

/// By name. Without any, it holds for every request.
#[derive(Clone, Default)]
pub(crate) struct QueryRule(pub(super) Box<[(CompactString, ValuePattern)]>);

#[inline]
fn truth(name: &str, pattern: &ValuePattern, parameters: &Parameters<'_>) -> Truth {
    let of = |is_so: bool| if is_so { Truth::True } else { Truth::False };
    match parameters.get(name) {
        Said::Value(value) if parameters.may_have_controls() && value.contains(char::is_control) => {
            if pattern.takes_any_text() { Truth::True } else { Truth::Unknown }
        }
        Said::Value(value) => of(pattern.matches(&value)),
        Said::Start(start) => pattern.matches_after(&start).map_or(Truth::Unrecorded, of),
        Said::Unclear => Truth::Unknown,
        Said::Unrecorded => Truth::Unrecorded,
    }
}

impl QueryRule {
    pub fn new(given: &BTreeMap<String, String>) -> Result<Self> {
        if given.len() > MOST_QUERY_NAMES {
            return Err(Error::invalid(text!("“query” lists at most 32 parameters")).at("query"));
        }
        let compile = |(name, source): (&String, &String)| {
            if !(1..=128).contains(&name.len())
                || name.trim() != name
                || name.contains(|c: char| c.is_control() || c == '=')
            {
                return Err(Error::invalid(text!("“{0}” is not the name of a parameter", name)));
            }
            Ok((name.into(), ValuePattern::new(source.trim())?))
        };
        given.iter().map(compile).collect::<Result<_>>().map(Self).map_err(|error| error.at("query"))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn render(&self) -> Option<BTreeMap<String, String>> {
        (!self.is_empty())
            .then(|| self.0.iter().map(|(name, pattern)| (name.to_string(), pattern.source.clone())).collect())
    }

    #[inline]
    pub fn truth(&self, parameters: &Parameters<'_>) -> Truth {
        self.0.iter().map(|(name, pattern)| truth(name, pattern, parameters)).min().unwrap_or(Truth::True)
    }

    /// Why it is not true, if it is not.
    pub fn objection(&self, parameters: &Parameters<'_>) -> Option<Message> {
        let judged = self.0.iter().map(|(name, pattern)| (truth(name, pattern, parameters), name, &pattern.source));
        Some(match judged.min_by_key(|(truth, ..)| *truth)? {
            (Truth::True, ..) => return None,
            (Truth::False, name, source) if source.is_empty() => text!("It covers only queries without “{0}”.", name),
            (Truth::False, name, source) => text!("It covers only queries in which “{0}” matches “{1}”.", name, source),
            (_, name, _) => text!(
                "Servers would disagree on what this query says of “{0}”, so an allow does not count and a deny does.",
                name
            ),
        })
    }
}

/// Checks a permission's `query`, and tries it on a sample path.
pub fn try_query(query: &BTreeMap<String, String>, sample: &str, language: Language) -> PatternTrial {
    let parameters = Parameters::of(sample, false);
    match QueryRule::new(query) {
        Ok(rule) => PatternTrial {
            error: None,
            warning: rule.objection(&parameters).filter(|_| !sample.is_empty()).map(|why| why.render(language)),
            matches: Some(rule.truth(&parameters) == Truth::True),
        },
        Err(error) => PatternTrial { error: Some(error.message().render(language)), warning: None, matches: None },
    }
}
