use std::collections::BTreeMap;

use crate::{
    GroupRights, GuardedApp, Kind, Language, MenuGroup, MenuItem, Session, SessionRoles, SessionUser, Subject, Visit,
    collections::{Id, IdSet, Keys, Row},
    kinds::{PermissionRow, fixed},
};

impl Subject<'_> {
    /// The user's roles, grouped permissions, and the menu of the app `default`.
    pub fn session(&self, language: Language) -> Session {
        self.session_in(self.policy.default_app(), language)
    }

    /// Only what concerns one app: its groups and menu, and the roles that allow something in it or that it is told of.
    pub fn session_confined_to(&self, app: GuardedApp<'_>, language: Language) -> Session {
        let (policy, mut session) = (self.policy, self.session_in(app, language));
        session.permissions.retain(|group, _| app.has_group(group));
        session.menu.retain(|section| app.has_group(&section.group));
        let concerns_app = |key: &String| {
            let closure = policy.closures.live(policy.roles.id_of(key).unwrap_or_default());
            closure.reach.overlaps(&app.row.send_roles)
                || policy.permissions.among(closure.allow.any()).any(|row| app.has_group_with_id(row.data.group))
        };
        session.roles.assigned.retain(concerns_app);
        let SessionRoles { assigned, active, titles } = &mut session.roles;
        active.retain(|key| assigned.contains(key));
        titles.retain(|key, _| assigned.contains(key));
        session
    }

    /// The user's roles, grouped permissions, and the menu of one app, with Rolegate's own pages.
    pub fn session_in(&self, app: GuardedApp<'_>, language: Language) -> Session {
        let policy = self.policy;
        let held = self.holdings().held;
        let mut by_group: BTreeMap<_, Vec<&Row<PermissionRow>>> = BTreeMap::new();
        for row in policy.permissions.sorted(held.any()).into_iter().filter_map(|id| policy.permissions.get(id)) {
            by_group.entry((policy.group_rank(row.data.group), row.data.group)).or_default().push(row);
        }
        let (mut permissions, mut sections) = (BTreeMap::new(), BTreeMap::new());
        for ((_, id), rows) in by_group {
            let (group, title) = (policy.groups.name(id), policy.title(Kind::Group, id, language));
            let is_in_menu = app.has_group_with_id(id) || fixed::is_builtin(Kind::Group, id);
            let items: Vec<MenuItem> =
                rows.iter().filter(|_| is_in_menu).filter_map(|row| self.menu_item(app, row, language)).collect();
            if !items.is_empty() {
                sections.insert((policy.group_rank(id), id), items);
                // Those above a section that is there already are there too.
                let mut above = policy.parent_of(Kind::Group, id);
                while let Some(id) = above.filter(|id| !sections.contains_key(&(policy.group_rank(*id), *id))) {
                    sections.insert((policy.group_rank(id), id), Vec::new());
                    above = policy.parent_of(Kind::Group, id);
                }
            }
            let urls = distinct(rows.iter().filter_map(|row| row.data.pattern_source()));
            permissions.insert(
                group,
                GroupRights { title, urls, actions: distinct(rows.iter().map(|row| row.data.action.as_str())) },
            );
        }
        let section = |((_, id), items)| MenuGroup {
            group: policy.groups.name(id),
            title: policy.title(Kind::Group, id, language),
            parent: policy.parent_of(Kind::Group, id).map(|parent| policy.groups.name(parent)),
            icon: policy.groups.data(id).and_then(|group| group.icon.clone()),
            items,
        };
        let menu = sections.into_iter().map(section).collect();
        let assigned: IdSet = self.roles.iter().map(|role| role.id).collect();
        let titled = assigned.iter().filter(|id| !policy.raw_title(Kind::Role, *id).is_empty());
        Session {
            user: self.user(),
            roles: SessionRoles {
                assigned: policy.roles.names(&assigned),
                active: policy.roles.names(&self.active().map(|role| role.id).collect()),
                titles: titled.map(|id: Id| (policy.roles.name(id), policy.title(Kind::Role, id, language))).collect(),
            },
            permissions,
            menu,
        }
    }

    /// Who the user is.
    pub fn user(&self) -> SessionUser {
        let user = &self.user.data;
        SessionUser {
            id: self.id(),
            username: self.username().to_owned(),
            name: user.name.to_string(),
            owner: user.owner.map(|owner| self.policy.users.name(owner)),
            department_id: user.department.map(i64::from),
        }
    }

    fn menu_item(&self, app: GuardedApp<'_>, row: &Row<PermissionRow>, language: Language) -> Option<MenuItem> {
        let permission = Some(&row.data).filter(|permission| matches!(permission.action.as_str(), "show" | "list"))?;
        let link = permission.link.as_ref().or_else(|| permission.pattern.as_ref()?.plain_path.as_ref())?;
        let may_open = fixed::is_builtin(Kind::Permission, row.id)
            || !link.starts_with('/')
            || app.decide(Some(self), Visit::new("GET", link.split('#').next().unwrap_or_default())).allowed();
        may_open.then(|| MenuItem { title: self.policy.title(Kind::Permission, row.id, language), link: link.clone() })
    }
}

fn distinct<'a>(texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    texts.collect::<std::collections::BTreeSet<_>>().into_iter().map(str::to_owned).collect()
}
