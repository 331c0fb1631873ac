//! The domain `d` becomes the place `domain/d`. A role's rules and links may differ between domains, so each domain
//! gets a role of its own.

use std::collections::{BTreeSet, HashSet};

use rolegate_core::{Error, Message, Result, text};

use super::{
    lines::{Link, Rule, at},
    model::Matcher,
};
use crate::imported::key_from;

/// The rules for many domains times the domains, which would otherwise square the size of the file.
const MOST_COPIES: usize = 250_000;

/// What the domains start with that a rule counts in, unless it counts in just its own.
fn prefix_of<'a>(rule: &'a Rule, ways: &[Matcher]) -> Result<Option<&'a str>> {
    let is_plain = |domain: &str| domain.chars().all(|c| c.is_alphanumeric() || "-_/ ".contains(c));
    match rule.domain.as_deref() {
        Some("*") if ways.iter().any(|way| *way != Matcher::Equal) => Ok(Some("")),
        Some(domain) if ways.contains(&Matcher::KeyMatch2) && !is_plain(domain) => {
            let message =
                text!("under keyMatch2, the domain “{0}” is an expression; use a plain name or *, or keyMatch", domain);
            Err(Error::invalid(at(rule.line, message)))
        }
        Some(domain) if ways.contains(&Matcher::KeyMatch) => Ok(domain.split_once('*').map(|(prefix, _)| prefix)),
        _ => Ok(None),
    }
}

/// Copies each rule that counts in many domains into those that the file names.
pub(super) fn spread(rules: &[Rule], links: &[Link], ways: &[Matcher], notes: &mut Vec<Message>) -> Result<Vec<Rule>> {
    // Go's port then takes it for a pattern too, and the others do not.
    if ways.iter().any(|way| matches!(way, Matcher::KeyMatch | Matcher::KeyMatch2))
        && rules.iter().any(|rule| rule.denies)
        && let Some(link) = links.iter().find(|link| link.domain.as_ref().is_some_and(|domain| domain.contains('*')))
    {
        let message =
            text!("a role that is given for * may bring a deny to every domain; write a line for each domain");
        return Err(Error::invalid(at(link.line, message)));
    }
    let prefixes = rules.iter().map(|rule| prefix_of(rule, ways)).collect::<Result<Vec<_>>>()?;
    let mut named: BTreeSet<&String> = links.iter().filter_map(|link| link.domain.as_ref()).collect();
    named.extend(
        rules.iter().zip(&prefixes).filter_map(|(rule, prefix)| rule.domain.as_ref().filter(|_| prefix.is_none())),
    );
    if prefixes.iter().flatten().count().saturating_mul(named.len()) > MOST_COPIES {
        return Err(Error::invalid(text!("the rules for many domains, times the domains, are more than 250,000")));
    }
    let (mut all, mut noted) = (Vec::new(), HashSet::new());
    for (rule, prefix) in rules.iter().zip(prefixes) {
        let Some(prefix) = prefix else {
            all.push(rule.clone());
            continue;
        };
        if noted.insert(prefix) {
            notes.push(at(
                rule.line,
                text!("rules for “{0}*” now count only in the domains that the file names", prefix),
            ));
        }
        for domain in named.iter().copied().filter(|domain| domain.starts_with(prefix)) {
            all.push(Rule { domain: Some(domain.clone()), ..rule.clone() });
        }
    }
    Ok(all)
}

pub(super) fn key_in(name: &str, domain: &Option<String>) -> String {
    key_from(&domain.as_ref().map_or(name.to_owned(), |domain| format!("{name}@{domain}")))
}

pub(super) fn refuse_path(rule: &Rule) -> Result<()> {
    if rule.domain.is_some()
        && rule.object.trim_start_matches("(?i)").trim_start_matches(['^', '(', '\\']).starts_with('/')
    {
        let message =
            text!("“{0}” is a path, and a request for a path names no domain; give the objects names", rule.object);
        return Err(Error::invalid(at(rule.line, message)));
    }
    Ok(())
}

/// A name that any domain gives as a role is one in all, and so never a user.
pub(super) fn doubtful_roles(links: &[Link], role_names: &HashSet<&str>) -> Vec<Message> {
    let mut settled: HashSet<_> = links.iter().map(|link| (&link.role, &link.domain)).collect();
    let doubtful = links
        .iter()
        .filter(|link| role_names.contains(link.member.as_str()) && settled.insert((&link.member, &link.domain)));
    let note =
        |link: &Link| text!("“{0}” is a role in another domain, and so becomes no user in this one", link.member);
    doubtful.filter(|link| link.domain.is_some()).map(|link| at(link.line, note(link))).collect()
}
