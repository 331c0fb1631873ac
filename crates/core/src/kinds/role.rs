use super::{
    definition::{Definition, Keep, References, keep_if_absent, maybe, retain_many, retain_one},
    fields::{joined, line},
    lookup::Lookup,
    span::Span,
    touched::Touched,
};
use crate::{
    Error, Kind, Message, Requestable, Result, Role, Scope,
    collections::{Id, IdSet},
    text,
};

#[derive(Clone, Default)]
pub(crate) struct RoleRow {
    pub title: String,
    pub enabled: bool,
    pub owner: Option<Id>,
    pub inherits: IdSet,
    pub allow: IdSet,
    pub deny: IdSet,
    pub scope: Scope,
    pub departments: IdSet,
    pub requires: IdSet,
    pub max_members: Option<u32>,
    pub manages: IdSet,
    pub require_totp: bool,
    /// Sorted.
    pub external_groups: Vec<String>,
    /// The longest that it may be asked for.
    pub requestable: Option<Span>,
}

fn checked_groups(names: &[String]) -> Result<Vec<String>> {
    let mut names = names.iter().map(|name| line(name, "external_groups")).collect::<Result<Vec<_>>>()?;
    if names.len() > 1000 || names.iter().any(String::is_empty) {
        return Err(Error::invalid(text!("“external_groups” lists at most 1,000 names, and no empty one"))
            .at("external_groups"));
    }
    names.sort_unstable();
    names.dedup();
    Ok(names)
}

impl RoleRow {
    pub fn new(role: &Role, old: Option<&Self>, lookup: &impl Lookup) -> Result<Self> {
        let Role {
            title,
            enabled,
            owner,
            inherits,
            allow,
            deny,
            scope,
            departments,
            requires,
            max_members,
            manages,
            require_totp,
            external_groups,
            requestable,
            key: _,
        } = role;
        let owner = lookup.optional(Kind::User, owner, "owner")?;
        let listed = old.map(|old| old.inherits.union(&old.requires).union(&old.manages)).unwrap_or_default();
        let roles = |keys: &[String], field| {
            keys.iter().map(|key| lookup.role_for(owner, &listed, key, field)).collect::<Result<_>>()
        };
        let departments = departments.as_deref().unwrap_or_default();
        if !departments.is_empty() && (owner.is_some() || *scope == Scope::All) {
            let message = text!("a role with departments has no owner, and a scope other than all rows");
            return Err(Error::invalid(message).at("departments"));
        }
        Ok(Self {
            departments: lookup.reference_all(Kind::Department, departments, "departments")?,
            external_groups: checked_groups(external_groups.as_deref().unwrap_or_default())?,
            requestable: requestable.as_ref().map(|it| Span::new(&it.max_duration, "requestable")).transpose()?,
            title: line(title, "title")?,
            enabled: enabled.unwrap_or(true),
            owner,
            inherits: roles(inherits, "inherits")?,
            allow: lookup.reference_all(Kind::Permission, allow, "allow")?,
            deny: lookup.reference_all(Kind::Permission, deny, "deny")?,
            scope: if owner.is_some() { Scope::Own } else { *scope },
            requires: roles(requires, "requires")?,
            max_members: *max_members,
            manages: roles(manages, "manages")?,
            require_totp: *require_totp,
        })
    }

    pub fn render(&self, key: String, lookup: &impl Lookup) -> Role {
        Role {
            key,
            title: self.title.clone(),
            enabled: Some(self.enabled),
            owner: self.owner.map(|id| lookup.name(Kind::User, id)),
            inherits: lookup.names(Kind::Role, &self.inherits),
            allow: lookup.names(Kind::Permission, &self.allow),
            deny: lookup.names(Kind::Permission, &self.deny),
            scope: self.scope,
            departments: (!self.departments.is_empty()).then(|| lookup.names(Kind::Department, &self.departments)),
            requires: lookup.names(Kind::Role, &self.requires),
            max_members: self.max_members,
            manages: lookup.names(Kind::Role, &self.manages),
            require_totp: self.require_totp,
            external_groups: (!self.external_groups.is_empty()).then(|| self.external_groups.clone()),
            requestable: self.requestable.as_ref().map(|longest| Requestable::new(&longest.text)),
        }
    }

    pub fn references(&self) -> References {
        let Self {
            owner,
            inherits,
            allow,
            deny,
            departments,
            requires,
            manages,
            title: _,
            enabled: _,
            scope: _,
            max_members: _,
            require_totp: _,
            external_groups: _,
            requestable: _,
        } = self;
        let roles = [inherits, requires, manages].map(|ids| (Kind::Role, ids.clone()));
        let permissions = [allow, deny].map(|ids| (Kind::Permission, ids.clone()));
        let others = [(Kind::User, maybe(*owner)), (Kind::Department, departments.clone())];
        roles.into_iter().chain(permissions).chain(others).collect()
    }

    pub fn drop_references(&mut self, deleted: &Touched) {
        // A role goes with its owner, and one that it requires cannot be deleted.
        let Self {
            inherits,
            allow,
            deny,
            departments,
            manages,
            title: _,
            enabled: _,
            owner: _,
            scope: _,
            requires: _,
            max_members: _,
            require_totp: _,
            external_groups: _,
            requestable: _,
        } = self;
        for (kind, ids) in [
            (Kind::Role, inherits),
            (Kind::Role, manages),
            (Kind::Permission, allow),
            (Kind::Permission, deny),
            (Kind::Department, departments),
        ] {
            *ids = ids.minus(&deleted[kind]);
        }
    }

    /// A field may be left out here only if `Power` shows all that it can give. One-time codes have a rule of their own.
    pub fn reserved_change(&self, new: &Self) -> Option<Message> {
        let Self {
            requires,
            max_members,
            external_groups,
            requestable,
            title: _,
            enabled: _,
            owner: _,
            inherits: _,
            allow: _,
            deny: _,
            scope: _,
            departments: _,
            manages: _,
            require_totp: _,
        } = self;
        if (requires, max_members) != (&new.requires, &new.max_members) {
            Some(text!("the conditions of {0}"))
        } else if *external_groups != new.external_groups {
            Some(text!("the provider's groups of {0}"))
        } else {
            (*requestable != new.requestable).then(|| text!("whether {0} may be asked for, or for how long,"))
        }
    }
}

impl Definition for Role {
    fn retain_references(&mut self, keep: Keep<'_>) {
        let Self {
            owner,
            inherits,
            allow,
            deny,
            departments,
            requires,
            manages,
            key: _,
            title: _,
            enabled: _,
            scope: _,
            max_members: _,
            require_totp: _,
            external_groups: _,
            requestable: _,
        } = self;
        retain_one(Kind::User, owner, keep);
        [inherits, requires, manages].into_iter().for_each(|keys| retain_many(Kind::Role, keys, keep));
        departments.iter_mut().for_each(|keys| retain_many(Kind::Department, keys, keep));
        departments.take_if(|keys| keys.is_empty());
        [allow, deny].into_iter().for_each(|keys| retain_many(Kind::Permission, keys, keep));
    }

    fn merged(self, new: Self, _: i64) -> Result<Option<Self>> {
        Ok(Some(Self {
            key: self.key,
            title: self.title,
            enabled: self.enabled,
            owner: self.owner,
            inherits: [self.inherits, new.inherits].concat(),
            allow: [self.allow, new.allow].concat(),
            deny: [self.deny, new.deny].concat(),
            scope: self.scope,
            departments: if self.scope == Scope::All {
                self.departments
            } else {
                joined(self.departments, new.departments)
            },
            requires: [self.requires, new.requires].concat(),
            max_members: new.max_members.or(self.max_members),
            manages: [self.manages, new.manages].concat(),
            require_totp: self.require_totp || new.require_totp,
            external_groups: joined(self.external_groups, new.external_groups),
            requestable: new.requestable.or(self.requestable),
        }))
    }

    fn keep_additions(&mut self, old: impl FnOnce() -> Option<Self>) {
        let Some(old) = old() else { return };
        let Self {
            departments,
            external_groups,
            requestable,
            key: _,
            title: _,
            enabled: _,
            owner: _,
            inherits: _,
            allow: _,
            deny: _,
            scope: _,
            requires: _,
            max_members: _,
            manages: _,
            require_totp: _,
        } = old;
        // All rows include any department's.
        keep_if_absent(&mut self.departments, departments.filter(|_| self.scope != Scope::All));
        keep_if_absent(&mut self.external_groups, external_groups);
        keep_if_absent(&mut self.requestable, requestable);
    }

    fn has_additions(&self) -> bool {
        let Self {
            departments,
            external_groups,
            requestable,
            key: _,
            title: _,
            enabled: _,
            owner: _,
            inherits: _,
            allow: _,
            deny: _,
            scope: _,
            requires: _,
            max_members: _,
            manages: _,
            require_totp: _,
        } = self;
        departments.is_some() || external_groups.is_some() || requestable.is_some()
    }
}
