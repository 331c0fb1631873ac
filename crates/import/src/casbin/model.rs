//! A Casbin model, as far as it can be said in roles and permissions.

use std::collections::BTreeMap;

use rolegate_core::{Error, Result, text};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Matcher {
    Equal,
    KeyMatch,
    KeyMatch2,
    KeyMatch3,
    Regex,
}

pub(super) struct Model {
    pub has_effect_field: bool,
    pub honours_deny: bool,
    pub has_roles: bool,
    pub object: Matcher,
    pub action: Matcher,
    /// Whether the matcher has `|| p.act == "*"`.
    pub any_action: bool,
}

fn unsupported(name: &str, value: &str) -> Error {
    Error::invalid(text!("this part of the Casbin model is not supported: {0} = {1}", name, value))
}

fn definitions(text: &str) -> BTreeMap<String, String> {
    let joined = text.replace("\r\n", "\n").replace('\r', "\n").replace("\\\n", " ");
    let lines = joined.lines().map(|line| line.split(['#', ';']).next().unwrap_or_default());
    lines
        .filter_map(|line| line.split_once('='))
        .map(|(name, value)| (name.trim().to_owned(), value.trim().to_owned()))
        .collect()
}

fn squeeze(text: &str) -> String {
    text.split_whitespace().collect::<String>().replace('\'', "\"")
}

impl Model {
    pub fn read(text: &str) -> Result<Self> {
        let definitions = definitions(text);
        if let Some((name, value)) =
            definitions.iter().find(|(name, _)| !["r", "p", "g", "e", "m"].contains(&name.as_str()))
        {
            return Err(unsupported(name, value));
        }
        let part = |name: &str| {
            definitions.get(name).ok_or_else(|| Error::invalid(text!("the Casbin model has no “{0} =” line", name)))
        };
        let refuse = |name: &str| part(name).map_or_else(|error| error, |value| unsupported(name, value));
        let fields = |name| part(name).map(|value| value.split(',').map(str::trim).collect::<Vec<_>>());
        let (request, policy) = (fields("r")?, fields("p")?);
        if definitions.get("g").is_some_and(|roles| squeeze(roles) != "_,_") {
            return Err(refuse("g"));
        } else if request.len() != 3 {
            return Err(refuse("r"));
        } else if !matches!(policy[..], [_, _, _] | [_, _, _, "eft"]) {
            return Err(refuse("p"));
        }
        let honours_deny = match squeeze(part("e")?).as_str() {
            "some(where(p.eft==allow))" => false,
            "some(where(p.eft==allow))&&!some(where(p.eft==deny))" => true,
            _ => return Err(refuse("e")),
        };

        let (mut has_roles, mut any_action, mut found) = (false, false, [None; 3]);
        let matcher = part("m")?;
        for term in matcher.split("&&") {
            let mut bare = squeeze(term);
            if let Some(inner) = bare.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')) {
                let wildcard = format!("p.{}==\"*\"", policy[2]);
                let other = inner
                    .split_once("||")
                    .and_then(|(a, b)| [(a, b), (b, a)].into_iter().find(|pair| pair.1 == wildcard));
                let other = other.map(|pair| pair.0).filter(|other| other.contains(&format!("r.{}", request[2])));
                any_action |= other.is_some();
                bare = other.unwrap_or(inner).to_owned();
            }
            has_roles |= bare == format!("g(r.{},p.{})", request[0], policy[0]);
            let recognise = |field: usize| Some((field, recognise(&bare, request[field], policy[field], field == 0)?));
            match (0..3).find_map(recognise) {
                Some((field, how)) if found[field].replace(how).is_none() => {}
                _ => return Err(unsupported("m", &format!("… {} …", term.trim()))),
            }
        }
        let [Some(_), Some(object), Some(action)] = found else { return Err(unsupported("m", matcher)) };
        Ok(Self { has_effect_field: policy.len() == 4, honours_deny, has_roles, object, action, any_action })
    }
}

fn recognise(term: &str, request: &str, policy: &str, is_subject: bool) -> Option<Matcher> {
    if term == format!("r.{request}==p.{policy}") || term == format!("p.{policy}==r.{request}") {
        return Some(Matcher::Equal);
    }
    match (term.strip_suffix(&format!("(r.{request},p.{policy})"))?, is_subject) {
        ("g", true) => Some(Matcher::Equal),
        ("keyMatch", false) => Some(Matcher::KeyMatch),
        ("keyMatch2", false) => Some(Matcher::KeyMatch2),
        ("keyMatch3", false) => Some(Matcher::KeyMatch3),
        ("regexMatch", false) => Some(Matcher::Regex),
        _ => None,
    }
}

impl Matcher {
    /// A policy value as an expression, which Casbin anchors at both ends for all but `regexMatch`.
    pub fn expression(self, value: &str) -> String {
        let segments = |replace: fn(&str) -> String| {
            value.replace("/*", "/.*").split('/').map(replace).collect::<Vec<_>>().join("/")
        };
        match self {
            Self::Regex => value.to_owned(),
            Self::Equal => regex::escape(value),
            _ if value == "*" => ".*".to_owned(),
            Self::KeyMatch => {
                value.split_once('*').map_or_else(|| regex::escape(value), |(head, _)| regex::escape(head) + ".*")
            }
            Self::KeyMatch2 => segments(|segment| match segment.split_once(':') {
                Some((head, name)) if !name.is_empty() => format!("{head}[^/]+"),
                _ => segment.to_owned(),
            }),
            Self::KeyMatch3 => segments(|mut rest| {
                let mut segment = String::new();
                while let Some((head, tail)) =
                    rest.split_once('{').and_then(|(head, tail)| Some((head, tail.split_once('}')?.1)))
                {
                    segment = segment + head + "[^/]+";
                    rest = tail;
                }
                segment + rest
            }),
        }
    }
}
