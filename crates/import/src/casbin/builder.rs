//! Gathers the roles, users and memberships that the rules make.

use std::collections::{BTreeMap, HashMap, HashSet};

use rolegate_core::{
    Entity, Error, Group, Kind, Membership, Permission, Policy, Result, Role, User, fold_key, internal::builtin, text,
};

use super::{
    domains,
    lines::{Rule, at, place},
};
use crate::Imported;

#[derive(Default)]
pub(super) struct Builder {
    pub imported: Imported,
    pub roles: BTreeMap<String, Role>,
    pub users: BTreeMap<String, User>,
    /// The roles by domain and username.
    members: BTreeMap<(String, String), Vec<String>>,
    /// What each key was first made from.
    spellings: HashMap<(Kind, String), String>,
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
        Ok(self.imported.places.add(kind, key, place(line)))
    }

    pub(crate) fn role(&mut self, stem: &str, name: &str, domain: &Option<String>, line: usize) -> Result<&mut Role> {
        let key = domains::key_in(stem, domain);
        let spelling = domain.as_ref().map_or(name.to_owned(), |domain| format!("{name}, {domain}"));
        self.is_new(Kind::Role, &key, &spelling, line)?;
        let role = self.roles.entry(key.clone()).or_default();
        role.key = key;
        Ok(role)
    }

    pub(crate) fn permission(&mut self, permission: Permission, line: usize) -> Result<()> {
        if self.is_new(Kind::Group, &permission.group, &permission.group, line)? {
            let mut group = Group::default();
            group.key = permission.group.clone();
            self.imported.file.groups.push(group);
        }
        if self.is_new(
            Kind::Permission,
            &permission.key,
            &format!("{}, {}", permission.group, permission.action),
            line,
        )? {
            self.imported.file.permissions.push(permission);
        }
        Ok(())
    }

    /// A subject called `admin` is seldom the same as Rolegate's administrator of that name.
    pub(crate) fn give(
        &mut self,
        name: &str,
        role: &str,
        domain: &Option<String>,
        line: usize,
        existing: &Policy,
    ) -> Result<()> {
        if let Some(Entity::User(user)) = existing.entity(Kind::User, name)
            && user.roles.iter().any(|assignment| assignment.role == builtin::ADMIN)
        {
            let note =
                text!("“{0}” administers Rolegate, and is left as it is; give the role “{1}” by hand", name, role);
            self.imported.notes.push(at(line, note));
            return Ok(());
        }
        self.is_new(Kind::User, name, name, line)?;
        let user = self.users.entry(name.to_owned()).or_default();
        user.username = name.to_owned();
        match domain {
            Some(domain) => self.members.entry((domain.clone(), name.to_owned())).or_default().push(role.into()),
            None => user.roles.push(role.into()),
        }
        Ok(())
    }

    /// On a place a deny binds only the role that reaches it, and in Casbin all of a user's. So where a domain has one,
    /// someone with several roles gets one that inherits them.
    pub(super) fn add_members(&mut self, rules: &[Rule]) -> Result<()> {
        let denying: HashSet<&String> = rules.iter().filter(|rule| rule.denies).flat_map(|rule| &rule.domain).collect();
        for ((domain, username), mut keys) in std::mem::take(&mut self.members) {
            keys.sort_unstable();
            keys.dedup();
            if keys.len() > 1 && denying.contains(&domain) {
                let joined = self.role(&keys.join("+"), &format!("{keys:?}"), &None, 0)?;
                joined.inherits = std::mem::replace(&mut keys, vec![joined.key.clone()]);
            }
            let roles = keys.iter().map(|key| key.as_str().into()).collect();
            self.imported.file.members.push(Membership::new(&username, &format!("domain/{domain}"), roles));
        }
        Ok(())
    }
}
