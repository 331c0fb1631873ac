//! A Casbin model, as far as it can be said in roles and permissions.

use std::collections::{BTreeMap, BTreeSet};

use rolegate_core::{Error, Result, text};

use super::{matcher, unsupported::unsupported};

/// How a request's object or action is compared with a rule's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Matcher {
    Equal,
    /// `p.act == "*"`: anything if the rule has a star, and otherwise nothing.
    Star,
    KeyMatch,
    KeyMatch2,
    KeyMatch3,
    KeyMatch4,
    KeyMatch5,
    Regex,
}

#[derive(Default)]
pub(super) struct Model {
    pub has_effect_field: bool,
    pub honours_deny: bool,
    pub has_roles: bool,
    /// The places of a rule's subject, object and action.
    pub columns: [usize; 3],
    /// With domains, where a rule has its own. `columns` count without it.
    pub domain_column: Option<usize>,
    /// A rule's domain matches in any of these ways. Empty without domains. A rule that has none counts as having `*`.
    pub domain_ways: Vec<Matcher>,
    /// A rule matches if its object and its action do in any of these ways.
    pub ways: Vec<(Matcher, Matcher)>,
    pub superusers: Vec<Superuser>,
}

/// A subject that matches every rule.
pub(super) struct Superuser {
    pub name: String,
    pub is_role: bool,
}

/// What the matcher calls the request's domain, and the rule's if it has one.
struct Domains {
    request: String,
    policy: Option<String>,
}

fn definitions(text: &str) -> Result<BTreeMap<String, String>> {
    let lines: Vec<&str> = text.lines().flat_map(|line| line.split('\r')).map(str::trim_end).collect();
    let (joined, mut found) = (lines.join("\n").replace("\\\n", " "), BTreeMap::new());
    for line in joined.lines().map(|line| line.split(['#', ';']).next().unwrap_or_default().trim()) {
        let is_read = match line.split_once('=') {
            Some((name, value)) => found.insert(name.trim().to_owned(), value.trim().to_owned()).is_none(),
            // A title does no harm, but the rest of a matcher must not be lost.
            None => !line.contains(['(', '&', '|']),
        };
        if !is_read {
            return Err(Error::invalid(text!("the Casbin model's line “{0}” repeats or continues another", line)));
        }
    }
    Ok(found)
}

fn squeeze(text: &str) -> String {
    text.split_whitespace().collect::<String>().replace('\'', "\"")
}

impl Model {
    pub fn has_domains(&self) -> bool {
        !self.domain_ways.is_empty()
    }

    pub fn read(text: &str) -> Result<Self> {
        let definitions = definitions(text)?;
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
        let (mut request, mut policy) = (fields("r")?, fields("p")?);
        let has_domains = definitions.get("g").is_some_and(|roles| squeeze(roles) == "_,_,_") && request.len() == 4;
        let is_in_rules = policy.iter().filter(|field| **field != "eft").count() >= 4;
        let domain_column = (has_domains && is_in_rules).then(|| domain_in(&policy));
        let domains = has_domains.then(|| Domains {
            request: format!("r.{}", request.remove(domain_in(&request))),
            policy: domain_column.map(|column| format!("p.{}", policy.remove(column))),
        });
        if definitions.get("g").is_some_and(|roles| squeeze(roles) != "_,_") && !has_domains {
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
        let mut model = Self {
            has_effect_field: policy.len() == 4,
            honours_deny,
            domain_column,
            columns: columns(&policy),
            ..Self::default()
        };
        let names = |side: &str, fields: &[&str]| columns(fields).map(|column| format!("{side}.{}", fields[column]));
        model.read_matcher(part("m")?, &names("r", &request), &names("p", &policy), domains.as_ref())?;
        Ok(model)
    }

    fn read_matcher(
        &mut self,
        text: &str,
        request: &[String; 3],
        policy: &[String; 3],
        domains: Option<&Domains>,
    ) -> Result<()> {
        // `g` is true of a name and itself, so an alternative with it takes in the same one with `==`.
        let mut follows_roles: BTreeMap<(Matcher, Matcher, Matcher), bool> = BTreeMap::new();
        for comparisons in matcher::alternatives(text)? {
            let (domain, comparisons) = match domains {
                Some(domains) => without_domains(&comparisons, domains).ok_or_else(|| unsupported("m", text))?,
                None => (Matcher::Equal, comparisons.into_iter().map(str::to_owned).collect()),
            };
            if let ([only], None) = (&comparisons[..], domains)
                && let Some(superuser) = superuser(only, &request[0])
            {
                self.superusers.push(superuser);
                continue;
            }
            let (mut found, mut uses_roles) = ([None; 3], false);
            for comparison in &comparisons {
                let bare = squeeze(comparison);
                uses_roles |= bare.starts_with("g(");
                let recognise =
                    |field: usize| Some((field, recognise(&bare, &request[field], &policy[field], field == 0)?));
                match (0..3).find_map(recognise) {
                    Some((field, how)) if found[field].replace(how).is_none() => {}
                    _ => return Err(matcher::part(comparison)),
                }
            }
            let [Some(_), Some(object), Some(action)] = found else { return Err(unsupported("m", text)) };
            *follows_roles.entry((object, action, domain)).or_default() |= uses_roles;
        }
        self.has_roles = follows_roles.values().any(|follows| *follows);
        let is_uniform = follows_roles.values().all(|follows| *follows == self.has_roles)
            && self.superusers.iter().all(|superuser| self.has_roles || !superuser.is_role);
        let ways: BTreeSet<(Matcher, Matcher)> =
            follows_roles.keys().map(|(object, action, _)| (*object, *action)).collect();
        let domain_ways: BTreeSet<Matcher> = follows_roles.keys().map(|(_, _, domain)| *domain).collect();
        // Domains are matched apart from the rest, so each way for them must go with each other way.
        let is_separable = follows_roles.len() == ways.len() * domain_ways.len()
            && (self.domain_column.is_none() || domain_ways.iter().any(|way| *way != Matcher::Star));
        self.ways = ways.into_iter().collect();
        self.domain_ways = domain_ways.into_iter().filter(|_| domains.is_some()).collect();
        if is_uniform && is_separable && !self.ways.is_empty() { Ok(()) } else { Err(unsupported("m", text)) }
    }
}

/// By its usual names, or else the second.
fn domain_in(fields: &[&str]) -> usize {
    fields.iter().position(|field| ["dom", "domain", "tenant"].contains(field)).unwrap_or(1)
}

/// How the domains are compared, and what is left to compare within one. `None` unless links count only in the request's.
fn without_domains(comparisons: &[&str], Domains { request, policy }: &Domains) -> Option<(Matcher, Vec<String>)> {
    let (mut ways, mut rest) = (Vec::new(), Vec::new());
    for comparison in comparisons {
        match policy.as_ref().and_then(|policy| recognise(&squeeze(comparison), request, policy, false)) {
            Some(way) => ways.push(way),
            None => rest.push(*comparison),
        }
    }
    let way = match ways[..] {
        [] if policy.is_none() => Matcher::Star,
        [way @ (Matcher::Equal | Matcher::Star | Matcher::KeyMatch | Matcher::KeyMatch2)] => way,
        _ => return None,
    };
    let names = [Some(request), policy.as_ref().filter(|_| way == Matcher::Equal)];
    let within = |comparison: &str| match squeeze(comparison) {
        bare if bare.starts_with("g(") => {
            names.iter().flatten().find_map(|domain| Some(format!("{})", bare.strip_suffix(&format!(",{domain})"))?)))
        }
        _ => Some(comparison.to_owned()),
    };
    Some((way, rest.into_iter().map(within).collect::<Option<Vec<String>>>()?))
}

/// Where the subject, the object and the action are: by their usual names, or else in this order.
fn columns(fields: &[&str]) -> [usize; 3] {
    let names =
        [["sub", "subject", "user", "role"], ["obj", "object", "path", "url"], ["act", "action", "method", "verb"]];
    match names.map(|names| fields.iter().position(|field| names.contains(field))) {
        [Some(subject), Some(object), Some(action)] => [subject, object, action],
        _ => [0, 1, 2],
    }
}

/// `r.sub == "root"` or `g(r.sub, "root")`.
fn superuser(comparison: &str, subject: &str) -> Option<Superuser> {
    let (head, rest) = comparison.split_once(['"', '\''])?;
    let (name, tail) = rest.split_once(['"', '\'']).filter(|(name, _)| !name.is_empty() && !name.contains('\\'))?;
    let shape = format!("{}_{}", squeeze(head), squeeze(tail));
    let is_role = shape == format!("g({subject},_)");
    (is_role || shape == format!("{subject}==_") || shape == format!("_=={subject}"))
        .then(|| Superuser { name: name.into(), is_role })
}

fn recognise(comparison: &str, request: &str, policy: &str, is_subject: bool) -> Option<Matcher> {
    let equates = |a: &str, b: &str| comparison == format!("{a}=={b}") || comparison == format!("{b}=={a}");
    if equates(request, policy) {
        return Some(Matcher::Equal);
    } else if equates(policy, "\"*\"") && !is_subject {
        return Some(Matcher::Star);
    }
    match (comparison.strip_suffix(&format!("({request},{policy})"))?, is_subject) {
        ("g", true) => Some(Matcher::Equal),
        ("keyMatch", false) => Some(Matcher::KeyMatch),
        ("keyMatch2", false) => Some(Matcher::KeyMatch2),
        ("keyMatch3", false) => Some(Matcher::KeyMatch3),
        ("keyMatch4", false) => Some(Matcher::KeyMatch4),
        ("keyMatch5", false) => Some(Matcher::KeyMatch5),
        ("regexMatch", false) => Some(Matcher::Regex),
        _ => None,
    }
}
