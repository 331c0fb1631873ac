//! The reverse questions: who holds this, and what does this user hold.

use super::{
    asked::Asked,
    reader::{Reader, ReaderChecks},
    search::Search,
};
use crate::builtin::SHOW;
use crate::{
    Kind, Page, Query, Question, Reason, Result, Scope, Subject, builtin,
    collections::{Id, IdSet, Keys},
    decide::Holdings,
    kinds::MemberRow,
    power::{Visibility, not_found},
    report::{Chain, Holding},
};

impl Reader<'_> {
    /// Everything that a user holds, with its source. For one's own account, with the roles that are switched
    /// on, or for one that the actor may see.
    ///
    /// Permissions that the actor may not read come last, and are only counted.
    pub fn holdings(&self, username: &str, query: &Query) -> Result<Page<Holding>> {
        let policy = self.policy;
        let own = self.authority.id().filter(|id| Some(*id) == policy.users.id_of(username));
        let id = own.map_or_else(|| self.authority.find(Kind::User, username, SHOW), Ok)?;
        let by_default = policy.subject_at(id, self.now).ok_or_else(|| not_found(Kind::User, username))?;
        let subject = self.authority.subject.as_ref().filter(|_| own.is_some()).unwrap_or(&by_default);
        let (holdings, search) = (subject.holdings(), Search::new(&query.q));
        let visibility = if self.authority.has(builtin::CHECK_SHOW) {
            Visibility::total(policy)
        } else {
            Visibility::new(&self.authority)
        };
        let (known, unknown): (Vec<Id>, Vec<Id>) = policy
            .permissions
            .sorted(holdings.held.any())
            .into_iter()
            .partition(|id| visibility.knows(Kind::Permission, *id));
        let found = known.into_iter().filter(|id| search.finds(self, Kind::Permission, *id));
        let mut page = Page::of(found, query.window()?, |id| {
            let mut holding = self.holding(subject, id, &holdings);
            // Whoever reads a user reads the roles assigned to them, but not what those inherit.
            let roles = holding.roles.iter_mut().skip(1).map(|key| (Kind::Role, key));
            for (kind, key) in roles.chain(holding.departments.iter_mut().map(|key| (Kind::Department, key))) {
                if policy.keys(kind).id_of(key).is_none_or(|id| !visibility.knows(kind, id)) {
                    *key = "…".into();
                }
            }
            holding
        });
        page.total += if query.q.trim().is_empty() { unknown.len() as u64 } else { 0 };
        Ok(page)
    }

    /// The users for whom the answer to a question is `granted`. Needs `rolegate.check:show`.
    pub fn who_can(&self, question: &Question, query: &Query) -> Result<Page<Holding>> {
        self.needs(builtin::CHECK_SHOW)?;
        let asked = Asked::of(self.policy, question)?;
        let permissions = self.concerned(None, &asked).0;
        self.holders(&permissions, true, query, |subject| {
            (self.reason(Some(subject), &asked) == Reason::Granted).then_some(())?;
            let everywhere = permissions.iter().find(|id| subject.holds(*id)).map(|id| (id, None));
            let placed = || self.placed(subject, &asked).into_iter().find(|(id, row)| subject.holds_on(*id, row));
            everywhere.or_else(|| placed().map(|(id, row)| (id, Some(row.id))))
        })
    }

    /// The users who hold a permission. Needs `rolegate.check:show`.
    pub fn who_holds(&self, permission: &str, query: &Query) -> Result<Page<Holding>> {
        self.needs(builtin::CHECK_SHOW)?;
        let id = self.policy.permissions.id_of(permission).ok_or_else(|| not_found(Kind::Permission, permission))?;
        self.holders(&IdSet::one(id), false, query, |subject| subject.holds(id).then_some((id, None)))
    }

    /// Every user with every permission they hold, in key order. Needs `rolegate.check:show`.
    pub fn access_review(&self) -> Result<impl Iterator<Item = Holding>> {
        self.needs(builtin::CHECK_SHOW)?;
        Ok(self.policy.users.iter().flat_map(move |user| {
            let subject = Subject::new(self.policy, user, self.now);
            let holdings = subject.holdings();
            let held = self.policy.permissions.sorted(holdings.held.any());
            held.into_iter().map(move |id| self.holding(&subject, id, &holdings))
        }))
    }

    /// The same for what is held on places, by place. Needs `rolegate.check:show`.
    pub fn access_review_of_places(&self) -> Result<impl Iterator<Item = Holding>> {
        self.needs(builtin::CHECK_SHOW)?;
        let policy = self.policy;
        let members = policy.sorted_members(policy.members.iter()).into_iter();
        Ok(members.filter_map(|row| Some((policy.subject_at(row.user, self.now)?, row))).flat_map(
            move |(subject, row)| {
                policy
                    .permissions
                    .sorted(&subject.held_on(row))
                    .into_iter()
                    .map(move |id| self.holding_on(&subject, id, row))
            },
        ))
    }

    /// `find` gives the permission that a user holds, and the id of the membership if it is only by one.
    fn holders(
        &self,
        permissions: &IdSet,
        counts_places: bool,
        query: &Query,
        find: impl Fn(&Subject<'_>) -> Option<(Id, Option<Id>)>,
    ) -> Result<Page<Holding>> {
        let (policy, search) = (self.policy, Search::new(&query.q));
        let roles = policy.links.heirs.descend(&policy.links.allowing_roles.of_any(permissions));
        let placed = if counts_places { policy.links.placed.of_any(&roles) } else { IdSet::Empty };
        let candidates = policy.users.sorted(&policy.links.members.of_any(&roles).union(&placed));
        let holders = candidates.into_iter().filter(|id| search.finds(self, Kind::User, *id)).filter_map(|id| {
            let subject = policy.subject_at(id, self.now)?;
            Some((find(&subject)?, subject))
        });
        Ok(Page::of(holders, query.window()?, |((id, membership), subject)| {
            match membership.and_then(|id| policy.members.get(id)) {
                Some(row) => self.holding_on(&subject, id, row),
                None => self.holding(&subject, id, &subject.holdings()),
            }
        }))
    }

    /// With the narrowest scope, for whoever does not know to read `on`.
    fn holding_on(&self, subject: &Subject<'_>, permission: Id, row: &MemberRow) -> Holding {
        let Chain { user: username, permission: key, roles, on, .. } = self.chain(subject, permission, Some(row));
        let label = self.policy.label(permission, self.language);
        Holding { username, permission: key, label, scope: Scope::Own, departments: Vec::new(), on, roles }
    }

    fn holding(&self, subject: &Subject<'_>, permission: Id, holdings: &Holdings) -> Holding {
        let chain = self.chain(subject, permission, None);
        Holding {
            username: chain.user,
            permission: chain.permission,
            label: self.policy.label(permission, self.language),
            scope: holdings.held.scope_of(permission).unwrap_or(Scope::Own),
            departments: self.policy.departments.names(&holdings.chosen.departments_for(&IdSet::one(permission))),
            on: None,
            roles: chain.roles,
        }
    }
}
