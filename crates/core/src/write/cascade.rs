//! What deleting or renaming an entity does to those that refer to it.

use super::draft::Written;
use crate::{
    Code, Kind, Message, Policy, Result,
    collections::IdSet,
    kinds::{RoleRow, Touched},
    power::Visibility,
    text,
};

impl Policy {
    /// Drops the references that go with what was deleted. Returns every row whose definition may now read otherwise.
    pub(super) fn cascade(&mut self, written: &Written, visibility: &Visibility) -> Result<Touched> {
        self.refuse_dependants(&written.deleted, visibility)?;
        let gone_or_renamed = |kind| written.deleted[kind].union(&written.renamed[kind]);
        let (roles, permissions) = (gone_or_renamed(Kind::Role), gone_or_renamed(Kind::Permission));
        let mut touched = written.all.clone();
        touched[Kind::Group].add(&self.unnest(&gone_or_renamed(Kind::Group), &written.deleted[Kind::Group]));

        touched[Kind::Group].add(&self.groups_in(&written.renamed[Kind::App]));
        touched[Kind::App].add(&self.drop_from_apps(&roles, &written.deleted));
        let (links, renamed) = (&self.links, &written.renamed);
        touched[Kind::Permission].add(&links.group_permissions.of_any(&renamed[Kind::Group]));
        touched[Kind::Department].add(&links.subdepartments.of_any(&renamed[Kind::Department]));
        touched[Kind::User].add(&links.department_users.of_any(&renamed[Kind::Department]));
        touched[Kind::User].add(&links.staff.of_any(&renamed[Kind::User]));
        touched[Kind::Member]
            .add(&renamed[Kind::User].iter().flat_map(|user| self.memberships(user)).map(|row| row.id).collect());
        let departments = gone_or_renamed(Kind::Department);
        if roles.is_empty() && permissions.is_empty() && departments.is_empty() {
            return Ok(touched);
        }
        touched[Kind::User].add(&links.members.of_any(&roles));
        touched[Kind::Constraint]
            .add(&self.constraints.iter().filter(|row| row.data.roles.overlaps(&roles)).map(|row| row.id).collect());

        let gone_roles = &written.deleted[Kind::Role];
        for id in links.members.of_any(gone_roles).iter() {
            let Some(mut user) = self.users.data(id).cloned() else { continue };
            user.terms.retain(|term| !gone_roles.contains(term.role));
            self.set_user(id, user);
        }
        for row in self.memberships_with(&roles).into_iter().cloned().collect::<Vec<_>>() {
            touched[Kind::Member].insert(row.id);
            let kept = row.terms().iter().filter(|term| !gone_roles.contains(term.role)).copied().collect();
            self.remove_member(row.id);
            self.add_member(row.id, row.user, &row.place, kept);
        }
        let refers = |role: &RoleRow| {
            role.references()
                .iter()
                .any(|(kind, ids)| ids.overlaps(&written.deleted[*kind]) || ids.overlaps(&written.renamed[*kind]))
        };
        let referring: Vec<_> =
            self.roles.iter().filter(|row| refers(&row.data)).map(|row| (row.id, row.data.clone())).collect();
        for (id, mut role) in referring {
            touched[Kind::Role].insert(id);
            role.drop_references(&written.deleted);
            self.set_role(id, role);
        }
        Ok(touched)
    }

    /// Returns the groups nested under `parents`, and moves those of the deleted ones to the top of the menu.
    fn unnest(&mut self, parents: &IdSet, deleted: &IdSet) -> IdSet {
        let groups = self.groups.iter().take_while(|_| !parents.is_empty());
        let nested: IdSet =
            groups.filter(|row| row.data.parent.is_some_and(|id| parents.contains(id))).map(|row| row.id).collect();
        for id in nested.iter() {
            self.groups.data_mut(id).and_then(|group| group.parent.take_if(|parent| deleted.contains(*parent)));
        }
        nested
    }

    fn groups_in(&self, apps: &IdSet) -> IdSet {
        let groups = self.groups.iter().take_while(|_| !apps.is_empty());
        groups.filter(|row| apps.contains(row.data.app())).map(|row| row.id).collect()
    }

    /// Returns the apps that list any of `roles`, and takes the deleted ones out of them.
    fn drop_from_apps(&mut self, roles: &IdSet, deleted: &Touched) -> IdSet {
        let apps = self.apps.iter().take_while(|_| !roles.is_empty());
        let listing: IdSet = apps.filter(|row| row.data.roles().overlaps(roles)).map(|row| row.id).collect();
        for id in listing.iter() {
            if let Some(app) = self.apps.data_mut(id) {
                app.drop_references(deleted);
            }
        }
        listing
    }

    fn refuse_dependants(&self, deleted: &Touched, visibility: &Visibility) -> Result<()> {
        let refuse = |kind: Kind, id, dependants: Message| {
            let message =
                text!("{0} cannot be deleted, as these depend on it: {1}").with(visibility.called(self, kind, id));
            Err(visibility.about(Code::InUse.because(message.with(dependants)), self, kind, id))
        };
        for (kind, links, dependant) in [
            (Kind::Group, &self.links.group_permissions, Kind::Permission),
            (Kind::Department, &self.links.department_users, Kind::User),
            (Kind::Department, &self.links.subdepartments, Kind::Department),
            (Kind::User, &self.links.staff, Kind::User),
        ] {
            if let Some(id) = deleted[kind].iter().find(|id| !links.of(*id).is_empty()) {
                return refuse(kind, id, visibility.list(self, dependant, links.of(id)));
            }
        }
        for id in deleted[Kind::App].iter() {
            let groups = self.groups_in(&IdSet::one(id));
            if !groups.is_empty() {
                return refuse(Kind::App, id, visibility.list(self, Kind::Group, &groups));
            }
        }
        if !deleted[Kind::Role].is_empty() {
            let constraints = self.constraints.iter().map(|row| (Kind::Constraint, row.id, &row.data.roles));
            let requirers = self.roles.iter().map(|row| (Kind::Role, row.id, &row.data.requires));
            for (kind, id, needed) in constraints.chain(requirers) {
                if let Some(role) = needed.intersection(&deleted[Kind::Role]).first() {
                    return refuse(Kind::Role, role, visibility.called(self, kind, id));
                }
            }
        }
        Ok(())
    }
}
