//! Who has which roles on which places.

use crate::builtin::{EDIT, SHOW};
use easy_ext::ext;

use super::{
    reader::{Reader, ReaderChecks},
    search::Search,
};
use crate::{
    Kind, Membership, Page, Query, Result, builtin,
    collections::{Id, Keys},
    kinds::fixed,
    power::Ceiling,
    report::Choice,
    snapshot::Lens,
};

impl Reader<'_> {
    /// The members of a place, by username. Needs `rolegate.members:show` there.
    pub fn members_of(&self, place: &str, query: &Query) -> Result<Page<Membership>> {
        self.authority.require_on(builtin::MEMBERS_SHOW, place)?;
        let (policy, search) = (self.policy, Search::new(&query.q));
        let found = policy.members.on(place).filter(|row| search.is_in(policy.users.folded_of(row.user)));
        Ok(Page::of(policy.sorted_members(found), query.window()?, |row| row.render(policy)))
    }

    /// A user's memberships, by place. All of one's own, and of one's sub-accounts. For another account that the actor
    /// may see, only those on the places whose members they may see.
    pub fn places_of(&self, username: &str, query: &Query) -> Result<Page<Membership>> {
        let (policy, search) = (self.policy, Search::new(&query.q));
        let own = self.authority.id().filter(|id| Some(*id) == policy.users.id_of(username));
        let user = own.map_or_else(|| self.authority.find(Kind::User, username, SHOW), Ok)?;
        let sees_all = own.is_some() || self.authority.is_owner_of(user, SHOW);
        let is_seen = |place: &str| {
            sees_all
                || self.authority.subject.as_ref().is_none_or(|actor| actor.holds_over(builtin::MEMBERS_SHOW.id, place))
        };
        let found = policy.memberships(user).filter(|row| is_seen(&row.place) && search.is_in(&row.place));
        Ok(Page::of(policy.sorted_members(found), query.window()?, |row| row.render(policy)))
    }

    /// The places that have members, sorted, each with how many. Needs `rolegate.members:show` over all rows, or else
    /// has those where the actor holds it.
    pub fn places(&self, query: &Query) -> Result<Page<(String, u64)>> {
        let (policy, search) = (self.policy, Search::new(&query.q));
        let mut places: Vec<&str> =
            match self.authority.subject.as_ref().filter(|actor| !actor.holds_everywhere(builtin::MEMBERS_SHOW.id)) {
                Some(actor) => {
                    let managed =
                        policy.memberships(actor.user.id).filter(|row| actor.holds_on(builtin::MEMBERS_SHOW.id, row));
                    managed.map(|row| row.place.as_str()).collect()
                }
                None => policy.members.iter().map(|row| row.place.as_str()).collect(),
            };
        places.retain(|place| search.is_in(place));
        places.sort_unstable();
        places.dedup();
        Ok(Page::of(places, query.window()?, |place| (place.to_owned(), policy.members.on(place).count() as u64)))
    }

    /// One user's roles on a place, if they have any. For one's own or a sub-account's, or with `rolegate.members:edit`
    /// there.
    pub fn membership(&self, username: &str, place: &str) -> Result<Option<Membership>> {
        let user = self.policy.users.id_of(username);
        if !user.is_some_and(|user| Some(user) == self.authority.id() || self.authority.is_owner_of(user, EDIT)) {
            self.require_managing(place)?;
        }
        Ok(user.and_then(|user| self.policy.membership(user, place)).map(|row| row.render(self.policy)))
    }

    /// Fails as `forbidden` unless the actor may change the members of a place.
    pub fn require_managing(&self, place: &str) -> Result<()> {
        self.authority.require_on(builtin::MEMBERS_EDIT, place)
    }

    /// Up to 20 roles that the actor could give on a place, and that give something there.
    pub fn pick_roles_on(&self, place: &str, text: &str) -> Result<Vec<Choice>> {
        self.require_managing(place)?;
        let (policy, ceiling) = (self.policy, Ceiling::of(&self.authority).map(|ceiling| ceiling.on(place)));
        let is_grantable = |id: Id| {
            let (closure, gift) = (policy.closures.potential(id), policy.gift(id, Lens::Potential));
            let with_managed =
                closure.manages.iter().fold(gift.clone(), |all, role| all.union(&policy.gift(role, Lens::Potential)));
            policy
                .roles
                .data(id)
                .is_some_and(|role| role.enabled && (role.owner.is_none() || role.owner == self.authority.id()))
                && id != fixed::ADMIN
                && !gift.is_empty()
                && closure.dynamic.is_empty()
                && ceiling.as_ref().is_none_or(|ceiling| with_managed.minus(ceiling).is_empty())
        };
        Ok(self.offer(Kind::Role, text, None, is_grantable))
    }
}

#[ext(PlacesOfType)]
impl Reader<'_> {
    /// The places of one type that have members, sorted. Needs `rolegate.check:show`.
    pub fn places_of_type(&self, kind: &str) -> Result<Vec<String>> {
        self.needs(builtin::CHECK_SHOW)?;
        let all = self.policy.members.iter().map(|row| row.place.as_str());
        let of_type = all.filter(|place| place.strip_prefix(kind).is_some_and(|rest| rest.starts_with('/')));
        Ok(of_type.collect::<std::collections::BTreeSet<_>>().into_iter().map(str::to_owned).collect())
    }
}

#[ext(KnownMembers)]
impl Reader<'_> {
    /// Whether a manager of a place could give this user roles there, rather than only take them off it.
    pub fn knows_of(&self, username: &str) -> bool {
        self.authority.knows_of(username)
    }
}
