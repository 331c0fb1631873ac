//! The access rules written for reading: no index, no cache, and keys compared as they are.

use std::collections::{BTreeMap, BTreeSet};

use rolegate_core::{ConstraintKind, Entity, Kind, Policy, PolicyFile, Role, Scope, User};

use super::generate::PLACES;

pub type Keys = BTreeSet<String>;

pub struct Model {
    pub file: PolicyFile,
    pub now: i64,
}

impl Model {
    pub fn new(mut file: PolicyFile, now: i64) -> Self {
        let builtins = Policy::new();
        let Some(Entity::Role(admin)) = builtins.entity(Kind::Role, "rolegate.admin") else { panic!() };
        admin.allow.iter().for_each(|key| file.push(builtins.entity(Kind::Permission, key).unwrap()));
        file.roles.push(admin);
        Self { file, now }
    }

    pub fn role(&self, key: &str) -> &Role {
        self.file.roles.iter().find(|role| role.key == key).unwrap()
    }

    pub fn user(&self, name: &str) -> Option<&User> {
        self.file.users.iter().find(|user| user.username == name)
    }

    pub fn owner(&self, user: &User) -> Option<&User> {
        self.user(user.owner.as_ref()?)
    }

    pub fn reach(&self, roles: impl IntoIterator<Item = String>, counts_disabled: bool) -> Keys {
        let (mut seen, mut pending): (Keys, Vec<String>) = (Keys::new(), roles.into_iter().collect());
        while let Some(key) = pending.pop() {
            if (counts_disabled || self.role(&key).enabled != Some(false)) && seen.insert(key.clone()) {
                pending.extend(self.role(&key).inherits.clone());
            }
        }
        seen
    }

    pub fn running(&self, user: &User, time: i64) -> Keys {
        let runs = |a: &&rolegate_core::Assignment| {
            a.from.is_none_or(|from| from.millis() <= time) && a.until.is_none_or(|until| time < until.millis())
        };
        user.roles.iter().filter(runs).map(|assignment| assignment.role.clone()).collect()
    }

    pub fn active(&self, user: &User) -> Keys {
        let assigned = self.running(user, self.now);
        let reached = self.reach(assigned.clone(), false);
        let exceeded = self.file.constraints.iter().filter(|constraint| {
            constraint.kind == ConstraintKind::Dynamic
                && constraint.roles.iter().filter(|role| reached.contains(*role)).count()
                    > constraint.max.unwrap_or(1) as usize
        });
        let contested: Keys = exceeded.flat_map(|constraint| constraint.roles.clone()).collect();
        assigned.into_iter().filter(|role| self.reach([role.clone()], false).is_disjoint(&contested)).collect()
    }

    pub fn listed(&self, roles: Keys, list: fn(&Role) -> &Vec<String>) -> Keys {
        self.reach(roles, false).iter().flat_map(|key| list(self.role(key)).clone()).collect()
    }

    pub fn is_enabled(&self, user: &User) -> bool {
        user.enabled != Some(false) && self.owner(user).is_none_or(|owner| self.is_enabled(owner))
    }

    pub fn denied(&self, user: &User) -> Keys {
        &self.listed(self.running(user, self.now), |role| &role.deny)
            | &self.owner(user).map(|owner| self.denied(owner)).unwrap_or_default()
    }

    pub fn held(&self, user: &User) -> BTreeMap<String, Scope> {
        self.held_with(user, self.active(user))
    }

    pub fn held_with(&self, user: &User, active: Keys) -> BTreeMap<String, Scope> {
        let (denied, owners) = (self.denied(user), self.owner(user).map(|owner| self.held(owner)));
        let mut held = BTreeMap::new();
        for role in self.reach(active, false).iter().map(|key| self.role(key)).filter(|_| self.is_enabled(user)) {
            let scope = if owners.is_some() || (role.scope != Scope::All && user.department.is_none()) {
                Scope::Own
            } else {
                role.scope
            };
            let is_passed_on = |key: &String| {
                owners.as_ref().is_none_or(|owners| owners.contains_key(key) && !key.starts_with("rolegate."))
            };
            for key in role.allow.iter().filter(|key| !denied.contains(*key) && is_passed_on(key)) {
                held.insert(key.clone(), held.get(key).map_or(scope, |other| scope.max(*other)));
            }
        }
        held
    }

    /// The user as if their roles on that place were all they had.
    pub fn there(&self, user: &User, place: &str) -> User {
        let own = self.file.members.iter().filter(|member| member.username == user.username && member.on == place);
        let mut there = user.clone();
        there.roles = own.flat_map(|member| member.roles.clone()).collect();
        there
    }

    /// What one role gives on a place.
    pub fn gift(&self, role: &str) -> Keys {
        let mut gift = &self.listed([role.into()].into(), |role| &role.allow)
            - &self.listed([role.into()].into(), |role| &role.deny);
        gift.retain(|key| !key.starts_with("rolegate.") || key.starts_with("rolegate.members:"));
        gift
    }

    /// What the user's roles on a place add there.
    #[allow(dead_code, reason = "the store's tests share this file")]
    pub fn held_on(&self, user: &User, place: &str) -> Keys {
        let is_passed_on = |key: &String, owner: &User| {
            !key.starts_with("rolegate.")
                && (self.held(owner).get(key) == Some(&Scope::All) || self.held_on(owner, place).contains(key))
        };
        let mut given: Keys =
            self.running(&self.there(user, place), self.now).iter().flat_map(|role| self.gift(role)).collect();
        given.retain(|key| self.is_enabled(user) && self.owner(user).is_none_or(|owner| is_passed_on(key, owner)));
        &given - &self.denied(user)
    }

    /// The departments whose rows a held permission covers, unless it covers all.
    #[allow(dead_code, reason = "the store's tests share this file")]
    pub fn departments(&self, user: &User, permission: &String) -> Keys {
        let parent = |key: &String| self.file.departments.iter().find(|other| other.key == *key)?.parent.clone();
        let roles = self.reach(self.active(user), false);
        let covers = |role: &Role, key: &String| {
            let is_home = |key: String| Some(key) == user.department;
            role.departments.iter().flatten().any(|listed| listed == key)
                || (role.scope == Scope::Department && is_home(key.clone()))
                || (role.scope == Scope::DepartmentTree
                    && std::iter::successors(Some(key.clone()), parent).any(is_home))
        };
        let allowing = || roles.iter().map(|key| self.role(key)).filter(|role| role.allow.contains(permission));
        let keys = self.file.departments.iter().map(|department| department.key.clone());
        keys.filter(|key| user.owner.is_none() && allowing().any(|role| covers(role, key))).collect()
    }

    /// The code of some rule that the policy breaks.
    pub fn broken_rules(&self) -> BTreeSet<&'static str> {
        let mut broken = BTreeSet::new();
        let mut check = |code, holds: bool| broken.extend((!holds).then_some(code));
        let unended = |user: &User| {
            let running =
                user.roles.iter().filter(|assignment| assignment.until.is_none_or(|until| self.now < until.millis()));
            self.reach(running.map(|assignment| assignment.role.clone()), true)
        };
        // Every user everywhere, and on each place with their roles there added.
        let views = [None].into_iter().chain(PLACES.map(Some)).map(|place| {
            let with_place = |user: &User| {
                let mut both = user.clone();
                both.roles.extend(place.into_iter().flat_map(|place| self.there(user, place).roles));
                both
            };
            Vec::from_iter(self.file.users.iter().map(with_place))
        });
        let views: Vec<Vec<User>> = views.collect();
        let is_top_level =
            |owner: &Option<String>| owner.as_ref().is_none_or(|owner| self.user(owner).unwrap().owner.is_none());
        for role in &self.file.roles {
            check("cycle", !self.reach(role.inherits.clone(), true).contains(&role.key));
            check(
                "invalid",
                is_top_level(&role.owner)
                    && role.owner.as_ref().is_none_or(|owner| role.key.starts_with(&format!("{owner}:"))),
            );
            check("invalid", role.inherits.iter().all(|junior| self.role(junior).owner == role.owner));
            check("invalid", role.departments.is_none() || (role.scope != Scope::All && role.owner.is_none()));
            let denies = self.reach([role.key.clone()], true).iter().any(|key| !self.role(key).deny.is_empty());
            check("invalid", role.external_groups.is_none() || (!denies && role.owner.is_none()));
            let members = |users: &Vec<User>| users.iter().filter(|user| unended(user).contains(&role.key)).count();
            check(
                "max_members",
                role.max_members.is_none_or(|most| views.iter().all(|users| members(users) <= most as usize)),
            );
        }
        for constraint in &self.file.constraints {
            let is_kept = |reach: Keys| {
                constraint.roles.iter().filter(|role| reach.contains(*role)).count()
                    <= constraint.max.unwrap_or(1) as usize
            };
            check(
                "separation_of_duty",
                self.file.roles.iter().all(|role| is_kept(self.reach([role.key.clone()], true))),
            );
            check(
                "separation_of_duty",
                match constraint.kind {
                    ConstraintKind::Dynamic => self.file.members.iter().all(|member| {
                        let reach = unended(&self.there(self.user(&member.username).unwrap(), &member.on));
                        !constraint.roles.iter().any(|role| reach.contains(role))
                    }),
                    _ => views.iter().flatten().all(|user| is_kept(unended(user))),
                },
            );
        }
        for user in views.iter().flatten() {
            check("invalid", is_top_level(&user.owner));
            check(
                "invalid",
                user.roles.iter().all(|assignment| [&None, &user.owner].contains(&&self.role(&assignment.role).owner)),
            );
            for time in super::generate::MOMENTS.map(|offset| self.now + offset) {
                let reach = self.reach(self.running(user, time), true);
                check(
                    "prerequisite",
                    reach.iter().flat_map(|key| &self.role(key).requires).all(|needed| reach.contains(needed)),
                );
            }
        }
        for department in &self.file.departments {
            let parent =
                |key: &String| self.file.departments.iter().find(|other| other.key == *key).unwrap().parent.clone();
            check("cycle", std::iter::successors(Some(department.key.clone()), parent).take(100).count() < 100);
        }
        broken
    }
}
