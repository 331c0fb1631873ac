//! A Casbin policy with its model.

mod lines;
mod model;
mod permissions;

use std::collections::{BTreeMap, HashMap, HashSet};

use rolegate_core::{Error, Group, Kind, Result, Role, User, fold_key, text};

use self::{
    lines::{Lines, at},
    model::Model,
    permissions::Translator,
};
use crate::{Imported, imported::key_from};

#[derive(Default)]
struct Builder {
    imported: Imported,
    roles: BTreeMap<String, Role>,
    users: BTreeMap<String, User>,
    /// What each key was first made from.
    spellings: HashMap<(Kind, String), String>,
}

pub fn read_casbin(policy: &str, model: &str) -> Result<Imported> {
    let model = Model::read(model)?;
    let Lines { rules, links, notes } = Lines::read(policy, &model)?;
    let role_names: HashSet<&str> = links.iter().map(|(_, _, role)| role.as_str()).collect();
    let mut builder = Builder::default();
    builder.imported.notes = notes;

    for (line, member, role) in &links {
        let key = builder.role(key_from(role), role, *line)?.key.clone();
        if role_names.contains(member.as_str()) {
            builder.role(key_from(member), member, *line)?.inherits.push(key);
        } else {
            builder.user(member, *line)?.roles.push(key.as_str().into());
        }
    }
    let translator = Translator::new(&model, &rules);
    for rule in &rules {
        let mut note = |note| builder.imported.notes.push(at(rule.line, note));
        let permissions =
            translator.permissions(rule, &mut note).map_err(|error| error.within(text!("line {0}", rule.line)))?;
        let mut keys = Vec::new();
        for permission in permissions {
            keys.push(permission.key.clone());
            if builder.is_new(Kind::Group, &permission.group, &permission.group, rule.line)? {
                let mut group = Group::default();
                group.key = permission.group.clone();
                builder.imported.file.groups.push(group);
            }
            if builder.is_new(
                Kind::Permission,
                &permission.key,
                &format!("{}, {}", permission.group, permission.action),
                rule.line,
            )? {
                builder.imported.file.permissions.push(permission);
            }
        }
        let role = if role_names.contains(rule.subject.as_str()) {
            builder.role(key_from(&rule.subject), &rule.subject, rule.line)?
        } else {
            let personal = key_from(&format!("personal:{}", rule.subject));
            builder.user(&rule.subject, rule.line)?.roles.push(personal.as_str().into());
            builder.role(personal, &rule.subject, rule.line)?
        };
        (if rule.denies { &mut role.deny } else { &mut role.allow }).extend(keys);
    }
    builder.imported.file.roles = builder.roles.into_values().collect();
    builder.imported.file.users = builder.users.into_values().collect();
    Ok(builder.imported)
}

impl Builder {
    /// Casbin tells `Alice` from `alice` and Rolegate does not, so merging them would hand out rights.
    fn is_new(&mut self, kind: Kind, key: &str, spelling: &str, line: usize) -> Result<bool> {
        let first = self.spellings.entry((kind, fold_key(key))).or_insert_with(|| spelling.to_owned());
        if first != spelling {
            let message =
                text!("“{0}” and “{1}” would get the same name, as names ignore case; rename one", first, spelling);
            return Err(Error::invalid(at(line, message)));
        }
        Ok(self.imported.places.add(kind, key, text!("line {0}", line)))
    }

    fn role(&mut self, key: String, name: &str, line: usize) -> Result<&mut Role> {
        self.is_new(Kind::Role, &key, name, line)?;
        let role = self.roles.entry(key.clone()).or_default();
        role.key = key;
        Ok(role)
    }

    fn user(&mut self, name: &str, line: usize) -> Result<&mut User> {
        self.is_new(Kind::User, name, name, line)?;
        let user = self.users.entry(name.to_owned()).or_default();
        user.username = name.to_owned();
        Ok(user)
    }
}
