//! A Casbin policy with its model.

mod builder;
mod depth;
mod domains;
mod expression;
mod lines;
mod matcher;
mod model;
mod pattern;
mod permissions;
mod unsupported;

use std::collections::HashSet;

use rolegate_core::{Policy, Result, text};

use self::{
    builder::Builder,
    lines::{Lines, Link, Rule, at, place},
    model::{Matcher, Model},
    permissions::{Reading, Translator},
};
use crate::{Imported, imported::key_from};

pub(crate) use expression::literal_braces;

/// `existing` is the policy that it will be added to.
pub fn read_casbin(policy: &str, model: &str, existing: &Policy) -> Result<Imported> {
    let model = Model::read(model)?;
    let Lines { mut rules, links, mut notes, .. } = Lines::read(policy, &model)?;
    if model.has_domains() {
        rules = domains::spread(&rules, &links, &model.domain_ways, &mut notes)?;
    }
    let super_roles = model.superusers.iter().filter(|superuser| superuser.is_role).map(|superuser| &superuser.name);
    let role_names: HashSet<&str> =
        links.iter().map(|link| &link.role).chain(super_roles).map(String::as_str).collect();
    depth::check(&links, |name| role_names.contains(name))?;
    let mut builder = Builder::default();
    builder.imported.notes = notes;
    builder.imported.notes.extend(domains::doubtful_roles(&links, &role_names));

    for Link { line, member, role, domain } in &links {
        let key = builder.role(role, role, domain, *line)?.key.clone();
        if role_names.contains(member.as_str()) {
            builder.role(member, member, domain, *line)?.inherits.push(key);
        } else {
            builder.give(member, &key, domain, *line, existing)?;
        }
    }
    rules.extend(rules_of_superusers(&model, &rules));
    rules.iter().try_for_each(domains::refuse_path)?;
    let read = |rule: &Rule| {
        let ways = if rule.line == 0 { &[(Matcher::Star, Matcher::Star)] } else { model.ways.as_slice() };
        Reading::all(rule, ways).map_err(|error| error.within(place(rule.line)))
    };
    // Read twice, as the compiled expressions of a large file would not fit in memory together.
    let mut translator = Translator::default();
    rules.iter().try_for_each(|rule| read(rule).map(|readings| translator.learn(rule, &readings)))?;
    for rule in &rules {
        let (mut keys, mut notes) = (Vec::new(), Vec::new());
        for reading in read(rule)? {
            let permissions = translator.permissions(rule, &reading, &mut |note| notes.push(at(rule.line, note)));
            let permissions = permissions.map_err(|error| error.within(place(rule.line)))?.into_iter();
            for permission in permissions.filter(|permission| rule.domain.is_none() || permission.pattern.is_none()) {
                keys.push(permission.key.clone());
                builder.permission(permission, rule.line)?;
            }
        }
        if keys.is_empty() && notes.is_empty() {
            notes.push(at(rule.line, text!("left out, as it matches nothing under this model")));
        }
        builder.imported.notes.extend(notes);
        // `r.sub == "root"` is not true of those who have `root` as a role.
        let is_name_only =
            rule.line == 0 && !model.superusers.iter().any(|other| other.is_role && other.name == rule.subject);
        let role = if role_names.contains(rule.subject.as_str()) && !is_name_only {
            builder.role(&rule.subject, &rule.subject, &rule.domain, rule.line)?
        } else {
            let personal = format!("personal:{}", rule.subject);
            builder.give(
                &rule.subject,
                &domains::key_in(&personal, &rule.domain),
                &rule.domain,
                rule.line,
                existing,
            )?;
            if role_names.contains(rule.subject.as_str()) {
                builder.give(&rule.subject, &key_from(&rule.subject), &None, rule.line, existing)?;
            }
            builder.role(&personal, &rule.subject, &rule.domain, rule.line)?
        };
        (if rule.denies { &mut role.deny } else { &mut role.allow }).extend(keys);
    }
    // The copies of a rule for many domains say the same.
    builder.imported.notes.dedup();
    builder.add_members(&rules)?;
    if translator.opens_paths && !model.has_domains() {
        builder.imported.notes.push(text!(
            "paths are now matched decoded, without their query or a trailing slash, and methods in any case"
        ));
    }
    builder.imported.file.roles = builder.roles.into_values().collect();
    builder.imported.file.users = builder.users.into_values().collect();
    Ok(builder.imported)
}

/// A superuser matches every rule, so any one deny in the file refuses them everything.
fn rules_of_superusers(model: &Model, rules: &[Rule]) -> Vec<Rule> {
    let denies = rules.iter().any(|rule| rule.denies);
    let rule = |subject: &String| Rule {
        line: 0,
        subject: subject.clone(),
        object: "*".into(),
        action: "*".into(),
        denies,
        domain: None,
    };
    model.superusers.iter().filter(|_| !rules.is_empty()).map(|superuser| rule(&superuser.name)).collect()
}
