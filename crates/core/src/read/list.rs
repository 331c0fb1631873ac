use crate::builtin::SHOW;
use std::{borrow::Cow, collections::BTreeMap, ops::Range};

use super::{reader::Reader, search::Search};
use crate::{
    Error, Kind, Page, Query, Result,
    collections::{Id, IdSet, Keys, Pages},
    fold_key,
    kinds::fixed,
    power::Visibility,
    text,
};

const DAY: i64 = 24 * 60 * 60 * 1000;

impl Reader<'_> {
    /// The ids of all entities of a kind that the actor may see, oldest first.
    pub fn ids(&self, kind: Kind) -> Result<Vec<i64>> {
        let visible = self.authority.extent(kind, SHOW)?.ids(self.policy, kind);
        let ids = visible.unwrap_or_else(|| self.policy.keys(kind).order().iter().copied().collect());
        Ok(ids.iter().map(i64::from).collect())
    }

    pub(super) fn page_of(&self, kind: Kind, query: &Query, window: Range<usize>) -> Result<Page<Id>> {
        let visible = self.authority.extent(kind, SHOW)?.ids(self.policy, kind);
        let keys = self.policy.keys(kind);
        // With no filter and no sort, a page is a slice of the standing order, whatever the size of the table.
        let mut ids = match visible.into_iter().chain(self.filters(kind, query)).reduce(|a, b| a.intersection(&b)) {
            Some(ids) => Cow::Owned(keys.sorted(&ids)),
            None => Cow::Borrowed(keys.order()),
        };
        if !query.q.trim().is_empty() {
            let search = Search::new(&query.q);
            ids.to_mut().retain(|id| search.finds(self, kind, *id));
        }
        if let Some(days) = query.ending_within_days.filter(|_| kind == Kind::User) {
            let horizon = self.now + i64::from(days) * DAY;
            let ends_soon = |id: &Id| {
                self.policy.users.data(*id).is_some_and(|user| user.unended(self.now).any(|term| term.until <= horizon))
            };
            ids.to_mut().retain(ends_soon);
        }
        match (query.enabled, kind) {
            (Some(true), Kind::User) if !self.policy.links.disabled_users.is_empty() => {
                ids.to_mut().retain(|id| !self.policy.links.disabled_users.contains(*id))
            }
            (Some(wanted), Kind::Role) => {
                ids.to_mut().retain(|id| self.policy.roles.data(*id).is_some_and(|role| role.enabled == wanted))
            }
            _ => {}
        }
        if let Some(wanted) = query.builtin {
            ids.to_mut().retain(|id| fixed::is_builtin(kind, *id) == wanted);
        }
        let (column, descending) =
            query.sort.strip_prefix('-').map_or((query.sort.as_str(), false), |column| (column, true));
        match (column, kind, &ids) {
            ("" | "key" | "username", ..) => {}
            ("name", Kind::User, Cow::Borrowed(everyone)) => {
                ids = Cow::Borrowed(self.policy.name_order.0.get_or_init(|| {
                    let mut sorted = everyone.to_vec();
                    self.sort_by_title(kind, &mut sorted);
                    sorted
                }));
            }
            _ => self.sort(kind, column, ids.to_mut())?,
        }
        let positions = window.start.min(ids.len())..window.end.min(ids.len());
        let id_at = |position: usize| ids[if descending { ids.len() - 1 - position } else { position }];
        Ok(Page::new(positions.map(id_at).collect(), ids.len() as u64))
    }

    /// The titles of those of these entities that have one, and that the actor knows of. By key, as given.
    pub fn titles<'k>(&self, kind: Kind, keys: impl IntoIterator<Item = &'k str>) -> BTreeMap<String, String> {
        let (policy, visibility) = (self.policy, Visibility::new(&self.authority));
        let title = |key: &str| {
            let id = policy.keys(kind).id_of(key).filter(|id| visibility.knows(kind, *id))?;
            (!policy.raw_title(kind, id).is_empty()).then(|| (key.to_owned(), policy.title(kind, id, self.language)))
        };
        keys.into_iter().filter_map(title).collect()
    }

    fn filters(&self, kind: Kind, query: &Query) -> Vec<IdSet> {
        let links = &self.policy.links;
        let linked = |links: &Pages<IdSet>, to: Kind, key: &Option<String>| {
            Some(self.policy.keys(to).id_of(key.as_ref()?).map(|id| links.of(id).clone()).unwrap_or_default())
        };
        let of_app =
            || Some(self.policy.apps.id_of(query.app.as_ref()?).map(|app| self.groups_of(app)).unwrap_or_default());
        let filters = match kind {
            Kind::User => vec![
                linked(&links.staff, Kind::User, &query.owner),
                linked(&links.members, Kind::Role, &query.role),
                linked(&links.department_users, Kind::Department, &query.department),
                query.ending_within_days.map(|_| links.ending.clone()),
                (query.enabled == Some(false)).then(|| links.disabled_users.clone()),
            ],
            Kind::Role => vec![linked(&links.owned_roles, Kind::User, &query.owner)],
            Kind::Permission => vec![
                linked(&links.group_permissions, Kind::Group, &query.group),
                of_app().map(|groups| links.group_permissions.of_any(&groups)),
            ],
            Kind::Group => vec![of_app()],
            _ => Vec::new(),
        };
        filters.into_iter().flatten().collect()
    }

    /// The sorts are stable, so ties stay in key order.
    fn sort(&self, kind: Kind, column: &str, ids: &mut [Id]) -> Result<()> {
        let policy = self.policy;
        match (column, kind) {
            ("title" | "name", _) => self.sort_by_title(kind, ids),
            ("members", _) => ids.sort_by_cached_key(|id| self.members(kind, *id)),
            ("email", Kind::User) => {
                ids.sort_by_cached_key(|id| policy.users.data(*id).map(|user| user.email.to_lowercase()))
            }
            ("department", Kind::User) => {
                ids.sort_by_cached_key(|id| {
                    policy.users.data(*id).and_then(|user| user.department).map(|id| policy.departments.folded_of(id))
                });
            }
            ("tree", Kind::Department) => {
                ids.sort_by_cached_key(|id| [self.ancestors(kind, *id), vec![policy.departments.name(*id)]].concat())
            }
            ("order", Kind::Group) => ids.sort_by_cached_key(|id| {
                self.line_down_to(kind, *id).into_iter().map(|id| policy.group_rank(id)).collect::<Vec<_>>()
            }),
            ("group", Kind::Permission) => {
                ids.sort_by_cached_key(|id| policy.permissions.data(*id).map(|row| policy.group_rank(row.group)))
            }
            _ => return Err(Error::invalid(text!("this list cannot be sorted by “{0}”", column)).at("sort")),
        }
        Ok(())
    }

    fn sort_by_title(&self, kind: Kind, ids: &mut [Id]) {
        ids.sort_by_cached_key(|id| fold_key(self.policy.raw_title(kind, *id)));
    }

    /// It ends with the entity itself, and leaves out all but the nearest 20 above it.
    fn line_down_to(&self, kind: Kind, id: Id) -> Vec<Id> {
        let mut line: Vec<Id> =
            std::iter::successors(Some(id), |id| self.policy.parent_of(kind, *id)).take(21).collect();
        line.reverse();
        line
    }

    pub(super) fn ancestors(&self, kind: Kind, id: Id) -> Vec<String> {
        let above = self.line_down_to(kind, id).into_iter().filter(|other| *other != id);
        above.map(|id| self.policy.keys(kind).name(id)).collect()
    }

    fn groups_of(&self, app: Id) -> IdSet {
        let groups = self.policy.groups.iter().filter(|row| row.data.app() == app);
        groups.map(|row| row.id).filter(|id| !fixed::is_builtin(Kind::Group, *id)).collect()
    }

    pub(super) fn members(&self, kind: Kind, id: Id) -> usize {
        let links = &self.policy.links;
        match kind {
            Kind::Role => links.members.of(id).len(),
            Kind::Group => links.group_permissions.of(id).len(),
            Kind::Department => links.department_users.of(id).len(),
            Kind::User => links.staff.of(id).len(),
            Kind::App => self.groups_of(id).len(),
            _ => 0,
        }
    }
}
