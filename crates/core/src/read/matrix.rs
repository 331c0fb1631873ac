use crate::builtin::{ADD, SHOW};
use std::borrow::Cow;

use super::{reader::Reader, search::Search};
use crate::{
    Kind, Page, Query, Result, builtin,
    collections::{Id, IdSet, Keys},
    kinds::{RoleRow, fixed},
    power::{Ceiling, Extent, Visibility},
    report::{MatrixCell, MatrixRow},
    snapshot::Closure,
};

impl Reader<'_> {
    /// The groups by actions for a role with these parents. The query's `owner` is the role's owner.
    ///
    /// An owned role is offered only what its owner holds, and what `role` lists already so that it can be removed.
    pub fn matrix(&self, role: Option<&str>, inherits: &[String], query: &Query) -> Result<Page<MatrixRow>> {
        self.matrix_of(role, inherits, None, query)
    }

    /// The same, but with `listed` only the groups that have one of those permissions or an inherited one.
    pub fn matrix_of(
        &self,
        role: Option<&str>,
        inherits: &[String],
        listed: Option<&[String]>,
        query: &Query,
    ) -> Result<Page<MatrixRow>> {
        let policy = self.policy;
        let extent = self.authority.extent(Kind::Role, SHOW).or_else(|_| self.authority.extent(Kind::Role, ADD))?;
        let window = query.window()?;
        let visibility = Visibility::new(&self.authority);
        let visible_role = |key: &str| policy.roles.id_of(key).filter(|id| visibility.reads(Kind::Role, *id));
        let parents = inherits.iter().filter_map(|key| visible_role(key));
        let inherited = parents.fold(Closure::default(), |all, id| all.merge(policy.closures.live(id)));

        let owner = match &extent {
            Extent::All => query
                .owner
                .as_deref()
                .and_then(|name| policy.users.id_of(name))
                .filter(|id| visibility.reads(Kind::User, *id)),
            Extent::Some { owner, .. } => *owner,
        };
        let owners = owner
            .and_then(|id| policy.subject_at(id, self.now))
            .map(|owner| owner.holdings().held.any().minus(&fixed::PERMISSIONS));
        let in_use = listed.map(|keys| {
            let ids: IdSet = keys.iter().filter_map(|key| policy.permissions.id_of(key)).collect();
            ids.union(inherited.allow.any()).union(&inherited.deny)
        });
        let listed =
            role.and_then(visible_role).and_then(|id| policy.roles.data(id)).map(|role| role.allow.union(&role.deny));
        let grantable = Ceiling::of(&self.authority).map(|ceiling| ceiling.permissions());
        // Someone who can only add roles sees no more than they could put into one.
        let reads_all = self.authority.has(builtin::ROLES_SHOW) || self.authority.has(builtin::PERMISSIONS_SHOW);
        let offered = owners.as_ref().or(grantable.as_ref().filter(|_| !reads_all));
        let offered = offered.map(|held| held.union(&listed.unwrap_or_default()));

        let in_group = |group: Id| {
            let all = policy.links.group_permissions.of(group);
            offered.as_ref().map_or_else(|| all.clone(), |offered| all.intersection(offered))
        };
        let mut groups = Cow::Borrowed(policy.group_order.as_slice());
        if let Some(offered) = &offered {
            let mut ids: Vec<Id> =
                policy.permissions.among(offered).map(|row| row.data.group).collect::<IdSet>().iter().collect();
            ids.sort_by_key(|id| policy.group_rank(*id));
            groups = Cow::Owned(ids);
        }
        if let Some(in_use) = &in_use {
            groups.to_mut().retain(|id| in_group(*id).overlaps(in_use));
        }
        if !query.q.trim().is_empty() {
            let search = Search::new(&query.q);
            let is_found = |id: &Id| {
                search.finds(self, Kind::Group, *id)
                    || in_group(*id).iter().any(|id| search.finds(self, Kind::Permission, id))
            };
            groups.to_mut().retain(is_found);
        }

        let source = |id: Id, reached: &IdSet, list: fn(&RoleRow) -> &IdSet| {
            let lister = || policy.roles.among(&inherited.reach).find(|role| list(&role.data).contains(id));
            reached.contains(id).then(lister).flatten().map(|role| role.key.to_string())
        };
        let cell = |id: Id| MatrixCell {
            permission: policy.permissions.name(id),
            title: policy.title(Kind::Permission, id, self.language),
            action: policy.permissions.data(id).map(|row| row.action.to_string()).unwrap_or_default(),
            grantable: [&grantable, &owners].into_iter().flatten().all(|ids| ids.contains(id)),
            allowed_by: source(id, inherited.allow.any(), |role| &role.allow),
            denied_by: source(id, &inherited.deny, |role| &role.deny),
        };
        let row = |id: &Id| MatrixRow {
            group: policy.groups.name(*id),
            title: policy.title(Kind::Group, *id, self.language),
            cells: policy.permissions.sorted(&in_group(*id)).into_iter().map(cell).collect(),
        };
        Ok(Page::new(groups.iter().skip(window.start).take(window.len()).map(row).collect(), groups.len() as u64))
    }
}
