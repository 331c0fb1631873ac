use super::{Reader, Search};
use crate::{
    Error, Kind, Result, Scope,
    engine::{
        authority::Extent,
        ids::{Id, IdSet},
        rights::{Lens, Rights},
        table::Keys,
    },
    report::Choice,
};

const OFFERED: usize = 20;

impl Reader<'_> {
    /// Up to 20 entities that the actor may refer to. Keys that start with the text come first.
    pub fn pick(&self, kind: Kind, text: &str) -> Result<Vec<Choice>> {
        let edits =
            |kind: Kind| ["add", "edit"].into_iter().find_map(|action| self.authority.extent(kind, action).ok());
        let is_all = |extent: Option<Extent>| matches!(extent, Some(Extent::All));
        let tests = self.authority.can("rolegate.check", "show");
        let among = match kind {
            Kind::User | Kind::Permission if tests => None,
            Kind::Role if is_all(edits(Kind::Constraint)) => None,
            Kind::Group if is_all(edits(Kind::Permission)) => None,
            Kind::Department if !self.authority.can(kind.guarded_by(), "show") => match edits(Kind::User) {
                Some(Extent::All) => None,
                Some(Extent::Some { grant: Some(grant), .. }) => {
                    Some(grant.department_ids.iter().map(|id| *id as Id).collect())
                }
                _ => return Err(Error::forbidden(kind.guarded_by(), "show")),
            },
            _ => self.authority.extent(kind, "show")?.ids(self.policy, kind),
        };
        Ok(self.offer(kind, text, among, |_| true))
    }

    /// Up to 20 roles that the actor may give to a user, or let a role inherit, whose owner is `owner`.
    pub fn pick_grantable_roles(&self, receiver: Kind, owner: Option<&str>, text: &str) -> Result<Vec<Choice>> {
        let policy = self.policy;
        let extent = self.authority.extent(receiver, "edit").or_else(|_| self.authority.extent(receiver, "add"))?;
        let may_name = |id: &Id| Some(*id) == self.authority.id() || extent.covers(policy, Kind::User, *id);
        let owner = owner.and_then(|name| policy.users.id_of(name)).filter(may_name);
        let is_staff_only = matches!(extent, Extent::Some { grant: None, .. });
        let only_owned = is_staff_only || (receiver == Kind::Role && owner.is_some());
        let among =
            only_owned.then(|| owner.map(|owner| policy.links.owned_roles.of(owner).clone()).unwrap_or_default());

        let ceiling = self.authority.ceiling();
        let is_grantable = |id: Id| match policy.roles.data(id).and_then(|role| role.owner) {
            Some(its_owner) => Some(its_owner) == owner,
            None => ceiling.as_ref().is_none_or(|ceiling| {
                let role = policy.role_holdings(id, Lens::Potential);
                let held = if owner.is_some() { Rights::new(role.held.any(), Scope::Own) } else { role.held };
                ceiling.excess(&held.without(&ceiling.denied), None).is_empty()
                    && ceiling.managed_excess(&role.managed).is_empty()
            }),
        };
        Ok(self.offer(Kind::Role, text, among, is_grantable))
    }

    fn offer(&self, kind: Kind, text: &str, among: Option<IdSet>, keep: impl Fn(Id) -> bool) -> Vec<Choice> {
        let (keys, search) = (self.policy.keys(kind), Search::new(text));
        let subset = among.map(|ids| keys.sorted(&ids));
        let order = subset.as_deref().unwrap_or(keys.order());
        let starts = |id: &&Id| keys.folded_of(**id).starts_with(&search.0);
        let leading =
            order[order.partition_point(|id| keys.folded_of(*id) < search.0.as_str())..].iter().take_while(starts);
        let others = order.iter().filter(|id| !starts(id) && search.finds(self, kind, **id));
        leading.chain(others).filter(|id| keep(**id)).take(OFFERED).map(|id| self.choice(kind, *id)).collect()
    }
}
