use super::reader::Reader;
use crate::builtin::SHOW;
use crate::{
    Kind, Page, Query, Result, Scope,
    collections::{Id, IdSet, Keys},
    decide::ListedDepartments,
    report::{Difference, Standing},
};

impl Reader<'_> {
    /// The permissions on which two roles differ, in the order of the menu. A disabled role counts as empty.
    pub fn compare_roles(&self, first: &str, second: &str, query: &Query) -> Result<Page<Difference>> {
        let policy = self.policy;
        let closure = |key| self.authority.find(Kind::Role, key, SHOW).map(|id| policy.closures.live(id));
        let sides = [closure(first)?, closure(second)?];
        let sides_chosen = sides.map(|side| (side, ListedDepartments::of(policy, side)));
        let standings = |id: Id| {
            sides_chosen.each_ref().map(|(side, chosen)| {
                let denied = side.deny.contains(id);
                let scope = side.allow.scope_of(id).filter(|_| !denied);
                let added = scope.filter(|scope| *scope != Scope::All).map(|_| chosen.departments_for(&IdSet::one(id)));
                let added = added.unwrap_or_default();
                (Standing { scope, departments: added.len() as u32, denied }, added)
            })
        };
        let [of_first, of_second] = sides.map(|side| side.allow.any().union(&side.deny));
        let mut ids = policy.permissions.sorted(&of_first.union(&of_second));
        ids.retain(|id| matches!(standings(*id), [first, second] if first != second));
        ids.sort_by_key(|id| policy.permissions.data(*id).map(|row| policy.group_rank(row.group)));
        Ok(Page::of(ids, query.window()?, |id| {
            let [(first, _), (second, _)] = standings(id);
            Difference {
                permission: policy.permissions.name(id),
                label: policy.label(id, self.language),
                first,
                second,
            }
        }))
    }
}
