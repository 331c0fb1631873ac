//! From a rule's object and action to permissions.

use std::collections::BTreeSet;

use regex::Regex;
use rolegate_core::{Error, Message, Permission, Result, text};

use super::{
    lines::Rule,
    model::{Matcher, Model},
};
use crate::imported::{fingerprint, key_from};

const METHODS: [&str; 9] = ["CONNECT", "DELETE", "GET", "HEAD", "OPTIONS", "PATCH", "POST", "PUT", "TRACE"];

pub(super) struct Translator<'a> {
    model: &'a Model,
    /// The objects that are not paths, and the actions, that the file spells out. Wildcards stand for these.
    objects: BTreeSet<&'a str>,
    actions: BTreeSet<&'a str>,
}

/// The names that a value spells out, such as `(read)|(write)`, or `None` if it has a wildcard.
fn spelled_out(matcher: Matcher, value: &str) -> Option<Vec<&str>> {
    match matcher {
        Matcher::Equal => Some(vec![value]),
        Matcher::Regex => {
            let names: Vec<&str> = value.split('|').map(|name| name.trim_matches(['^', '$', '(', ')'])).collect();
            names
                .iter()
                .all(|name| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_-: ".contains(c)))
                .then_some(names)
        }
        _ => (!value.contains(['*', '{']) && (matcher != Matcher::KeyMatch2 || !value.contains(':')))
            .then(|| vec![value]),
    }
}

fn compile(matcher: Matcher, value: &str) -> Result<Regex> {
    let expression = matcher.expression(value);
    let expression = if matcher == Matcher::Regex { expression } else { format!("^(?:{expression})$") };
    Regex::new(&expression).map_err(|_| Error::invalid(text!("“{0}” is not a valid expression", value)))
}

fn is_path(object: &str) -> bool {
    object.trim_start_matches(['^', '(']).starts_with('/')
}

impl<'a> Translator<'a> {
    pub fn new(model: &'a Model, rules: &'a [Rule]) -> Self {
        let objects = rules
            .iter()
            .filter(|rule| !is_path(&rule.object))
            .filter_map(|rule| spelled_out(model.object, &rule.object));
        let actions =
            rules.iter().filter(|rule| rule.action != "*").filter_map(|rule| spelled_out(model.action, &rule.action));
        Self { model, objects: objects.flatten().collect(), actions: actions.flatten().collect() }
    }

    pub fn permissions(&self, rule: &'a Rule, note: &mut impl FnMut(Message)) -> Result<Vec<Permission>> {
        let mut permissions = Vec::new();
        let named = spelled_out(self.model.object, &rule.object);
        if is_path(&rule.object)
            || (named.is_none() && rule.object.trim_start_matches(['^', '.']).starts_with(['*', '+']))
        {
            permissions.extend(self.path_permission(rule, note)?);
        }
        if is_path(&rule.object) {
            return Ok(permissions);
        }
        let is_any_action = self.model.any_action && rule.action == "*";
        let objects = self.names(self.model.object, &rule.object, &self.objects, rule, note)?;
        let actions = self.names(
            if is_any_action { Matcher::KeyMatch } else { self.model.action },
            &rule.action,
            &self.actions,
            rule,
            note,
        )?;
        for (object, action) in objects.iter().flat_map(|object| actions.iter().map(move |action| (object, action))) {
            let mut permission = Permission::default();
            (permission.group, permission.action) = (key_from(object), (*action).to_owned());
            permission.key = key_from(&format!("{object}:{action}"));
            permissions.push(permission);
        }
        Ok(permissions)
    }

    fn names(
        &self,
        matcher: Matcher,
        value: &'a str,
        known: &BTreeSet<&'a str>,
        rule: &Rule,
        note: &mut impl FnMut(Message),
    ) -> Result<Vec<&'a str>> {
        let is_loose = matcher == Matcher::Regex && !(value.starts_with('^') && value.ends_with('$'));
        match spelled_out(matcher, value) {
            Some(names) if !is_loose => Ok(names),
            // Narrowing a deny would let people in, so it keeps every name that it matched.
            Some(names) if !rule.denies => {
                note(text!("“{0}” was not anchored, and now has to match whole", value));
                Ok(names)
            }
            _ => {
                note(text!("“{0}” now stands only for the matching names that the file spells out", value));
                let expression = compile(matcher, value)?;
                Ok(known.iter().copied().filter(|name| expression.is_match(name)).collect())
            }
        }
    }

    fn path_permission(&self, rule: &Rule, note: &mut impl FnMut(Message)) -> Result<Option<Permission>> {
        let Some(methods) = self.methods(&rule.action, note)? else { return Ok(None) };
        let mut pattern = self.model.object.expression(&rule.object);
        if self.model.object == Matcher::Regex && !(pattern.starts_with('^') && pattern.ends_with('$')) {
            if rule.denies {
                pattern = format!(".*(?:{pattern}).*");
            } else {
                note(text!("“{0}” was not anchored, and now has to match whole", rule.object));
            }
        }
        if !pattern.ends_with(".*") || pattern.ends_with("/.*") {
            note(text!("“{0}” now matches with or without a trailing slash", rule.object));
        }
        if rule.object.contains('%') || pattern.contains("\\?") {
            note(text!("“{0}” is now matched against the decoded path, without its query", rule.object));
        }
        let first_segment: String = rule
            .object
            .trim_start_matches(['^', '(', '/'])
            .chars()
            .take_while(|c| c.is_alphanumeric() || "-_".contains(*c))
            .take(60)
            .collect();
        let mut permission = Permission::default();
        permission.group = format!("path:{}", first_segment.to_lowercase());
        permission.action = if methods.is_empty() { "any".into() } else { methods.join("+").to_lowercase() };
        permission.key = format!("{}:{}", permission.group, fingerprint(&format!("{pattern} {methods:?}")));
        permission.title = format!("{} {}", rule.action, rule.object).chars().take(256).collect();
        (permission.pattern, permission.methods) = (Some(pattern), methods);
        Ok(Some(permission))
    }

    /// Empty for all methods, and `None` for none.
    fn methods(&self, action: &str, note: &mut impl FnMut(Message)) -> Result<Option<Vec<String>>> {
        let matcher = self.model.action;
        if (action == "*" && (self.model.any_action || !matches!(matcher, Matcher::Equal | Matcher::Regex)))
            || (matcher == Matcher::Regex && action.trim_matches(['^', '$', '(', ')']) == ".*")
        {
            return Ok(Some(Vec::new()));
        }
        let methods: Vec<String> = match spelled_out(matcher, action) {
            Some(names) => names.into_iter().filter(|name| *name != "*").map(str::to_ascii_uppercase).collect(),
            None => {
                let expression = compile(matcher, action)?;
                METHODS
                    .iter()
                    .chain(&self.actions)
                    .filter(|method| expression.is_match(method))
                    .map(|method| method.to_ascii_uppercase())
                    .collect()
            }
        };
        let has = |method: &str| methods.iter().any(|listed| listed == method);
        if methods.is_empty() {
            note(text!("left out, as “{0}” matches no method under this model", action));
        } else if methods.iter().any(|method| !METHODS.contains(&method.as_str())) {
            note(text!(
                "“{0}” is not an HTTP method, so no browser request will match; edit the permission's methods",
                action
            ));
        } else if has("GET") && !has("HEAD") {
            note(text!("GET now covers HEAD too"));
        }
        Ok((!methods.is_empty()).then(|| methods.into_iter().collect::<BTreeSet<_>>().into_iter().collect()))
    }
}
