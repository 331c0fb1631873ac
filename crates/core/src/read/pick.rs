use crate::builtin::{ADD, EDIT, SHOW};
use easy_ext::ext;

use super::{reader::Reader, search::Search};
use crate::{
    Code, Error, Kind, Result, builtin,
    collections::{Id, IdSet, Keys},
    power::{Ceiling, Extent, Visibility},
    report::Choice,
    text,
};

const OFFERED: usize = 20;

impl Reader<'_> {
    /// Up to 20 entities that the actor may refer to. Keys that start with the text come first.
    pub fn pick(&self, kind: Kind, text: &str) -> Result<Vec<Choice>> {
        let among = match (kind, self.authority.extent(kind, SHOW)) {
            // The tester tells who holds what.
            (Kind::User | Kind::Permission, _) if self.authority.has(builtin::CHECK_SHOW) => None,
            // So do traffic and drafts, which are by app.
            (Kind::App, _)
                if [builtin::CHECK, builtin::AUDIT, builtin::POLICY]
                    .iter()
                    .any(|group| self.authority.can(group, SHOW)) =>
            {
                None
            }
            (Kind::Department, Err(refusal)) => return self.pick_known_departments(text).ok_or(refusal),
            (_, extent) => extent?.ids(self.policy, kind),
        };
        Ok(self.offer(kind, text, among, |_| true))
    }

    /// For someone who edits users but cannot read departments: those of their own scope, or else the keys that the
    /// users they read carry.
    fn pick_known_departments(&self, text: &str) -> Option<Vec<Choice>> {
        let edits = [ADD, EDIT].into_iter().find_map(|action| self.authority.extent(Kind::User, action).ok())?;
        if let Extent::Some { grant, .. } = edits {
            let own = grant?.department_ids.iter().map(|id| *id as Id).collect();
            return Some(self.offer(Kind::Department, text, Some(own), |_| true));
        }
        let (departments, search) = (&self.policy.departments, Search::new(text));
        let Ok(Extent::All) = self.authority.extent(Kind::User, SHOW) else { return None };
        let in_use = departments.iter().filter(|row| !self.policy.links.department_users.of(row.id).is_empty());
        let keys = in_use.map(|row| row.key.to_string()).filter(|key| search.is_in(key));
        Some(keys.take(OFFERED).map(|key| Choice { title: key.clone(), key }).collect())
    }

    /// Up to 20 roles that the actor may give to a user, or let a role inherit, whose owner is `owner`.
    pub fn pick_grantable_roles(&self, receiver: Kind, owner: Option<&str>, text: &str) -> Result<Vec<Choice>> {
        let policy = self.policy;
        let extent = self.authority.extent(receiver, EDIT).or_else(|_| self.authority.extent(receiver, ADD))?;
        if !matches!(receiver, Kind::User | Kind::Role) {
            return Err(Error::invalid(text!("only users and roles are given roles")));
        }
        let may_name = |id: &Id| Some(*id) == self.authority.id() || extent.covers(policy, Kind::User, *id);
        let owner = owner.and_then(|name| policy.users.id_of(name)).filter(may_name);
        let is_staff_only = matches!(extent, Extent::Some { grant: None, .. });
        let only_owned = is_staff_only || (receiver == Kind::Role && owner.is_some());
        let among =
            only_owned.then(|| owner.map(|owner| policy.links.owned_roles.of(owner).clone()).unwrap_or_default());

        let (ceiling, visibility) = (Ceiling::of(&self.authority), Visibility::new(&self.authority));
        let is_grantable = |id: Id| match policy.roles.data(id).and_then(|role| role.owner) {
            Some(its_owner) => {
                Some(its_owner) == owner && (owner == self.authority.id() || visibility.knows(Kind::Role, id))
            }
            None => ceiling.as_ref().is_none_or(|ceiling| ceiling.admits_role(id, owner.is_some())),
        };
        Ok(self.offer(Kind::Role, text, among, is_grantable))
    }

    pub(super) fn offer(&self, kind: Kind, text: &str, among: Option<IdSet>, keep: impl Fn(Id) -> bool) -> Vec<Choice> {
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

#[ext(Receivers)]
impl Reader<'_> {
    /// Up to 20 users whom the actor could give this role.
    pub fn pick_receivers(&self, role: &str, text: &str) -> Result<Vec<Choice>> {
        let (policy, edited) = (self.policy, self.authority.extent(Kind::User, EDIT)?);
        let role = policy.roles.get(self.authority.find(Kind::Role, role, SHOW)?);
        let Some((role, owner)) = role.map(|role| (role.id, role.data.owner)) else { return Ok(Vec::new()) };
        let (ceiling, visibility) = (Ceiling::of(&self.authority), Visibility::new(&self.authority));
        let admits =
            |is_for_staff| owner.is_some() || ceiling.as_ref().is_none_or(|it| it.admits_role(role, is_for_staff));
        let admitted = [false, true].map(admits);
        if admitted == [false; 2] {
            let message = text!("{0} gives more than you may hand out");
            return Err(Code::Escalation.because(message.with(visibility.called(policy, Kind::Role, role))));
        }
        let could_receive = |id: Id| {
            let theirs = policy.users.data(id).and_then(|user| user.owner);
            (owner.is_none() || owner == theirs)
                && admitted[usize::from(theirs.is_some())]
                && edited.covers(policy, Kind::User, id)
                && ceiling.as_ref().is_none_or(|it| id != it.actor && it.check_edit(id, &visibility).is_ok())
        };
        Ok(self.offer(
            Kind::User,
            text,
            self.authority.extent(Kind::User, SHOW)?.ids(policy, Kind::User),
            could_receive,
        ))
    }
}
