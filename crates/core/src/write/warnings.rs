//! What a change that keeps every rule would still break, or fail to do.

use crate::{
    Kind, Message, Mode, Policy,
    collections::{Id, IdSet, Keys, Row},
    kinds::{MemberRow, RoleRow, Term, Touched},
    power::Visibility,
    text,
};

pub(super) struct Warnings<'a> {
    pub before: &'a Policy,
    pub after: &'a Policy,
    pub changed: &'a Touched,
    pub visibility: &'a Visibility,
    pub now: i64,
}

impl Warnings<'_> {
    pub fn all(&self) -> impl Iterator<Item = Message> {
        let others = [
            self.renamed_roles(),
            self.renamed_users(),
            self.deleted_users(),
            self.past_dates(),
            self.roles_that_stay(),
        ];
        self.apps()
            .chain(self.idle_constraints())
            .chain(others.into_iter().flatten())
            .chain(self.patterns())
            .chain(self.permissions())
            .chain(self.idle_denies())
    }

    /// Those that are changed, as far as the actor may read them.
    fn read(&self, kind: Kind) -> IdSet {
        self.changed[kind].iter().filter(|id| self.visibility.reads(kind, *id)).collect()
    }

    fn apps(&self) -> impl Iterator<Item = Message> {
        let mut warnings = Vec::new();
        for id in self.changed[Kind::App].iter() {
            let mut warn =
                |message: Message| warnings.push(message.with(self.visibility.called(self.after, Kind::App, id)));
            let (old, new) = (self.before.apps.get(id), self.after.apps.get(id));
            match (old, new) {
                (Some(_), None) => warn(text!("a proxy that still names {0} will refuse every request to it")),
                (Some(old), _) if self.after.apps.id_of(&old.key) != Some(id) => warn(text!(
                    "{0} is down until its proxy's block, or its guard's setting, has the new key; print the block again"
                )),
                _ => {}
            }
            let Some(new) = new.map(|new| &new.data) else { continue };
            match old.map(|old| &old.data.origins) {
                Some(old) if old.iter().any(|origin| !new.origins.contains(origin)) => warn(text!(
                    "nobody can sign in to {0} at an origin that it no longer lists; print its proxy's block again"
                )),
                Some(old) if *old != new.origins => warn(text!("{0} has a new origin; print its proxy's block again")),
                _ => {}
            }
            if new.mode == Mode::Observe && new.observers.is_empty() {
                warn(text!("{0} has no observers, so “observe” passes nothing more for anyone"));
            }
        }
        warnings.into_iter()
    }

    fn idle_constraints(&self) -> impl Iterator<Item = Message> {
        let changed = self.after.constraints.among(&self.changed[Kind::Constraint]);
        changed.filter(|row| row.data.roles.len() <= row.data.max as usize).map(|row| {
            text!(
                "{2} can never apply: it allows {0} of its roles together, and lists {1}",
                row.data.max,
                row.data.roles.len()
            )
            .with(self.visibility.called(self.after, Kind::Constraint, row.id))
        })
    }

    fn about(&self, message: Message, policy: &Policy, users: &IdSet) -> Option<Message> {
        (!users.is_empty()).then(|| message.with(self.visibility.list(policy, Kind::User, users)))
    }

    fn renamed_roles(&self) -> Option<Message> {
        let roles = Some(self.after.renamed_sent_roles(self.before, self.changed)).filter(|roles| !roles.is_empty())?;
        let message = text!("an app is told roles by their keys, and will take these for other roles: {0}");
        Some(message.with(self.visibility.list(self.after, Kind::Role, &roles)))
    }

    /// Applications that embed Rolegate go by ids, so this is only where the policy has an app of its own.
    fn renamed_users(&self) -> Option<Message> {
        let has_apps =
            self.after.count(Kind::App) > 1 || self.after.apps.iter().any(|app| !app.data.origins.is_empty());
        let users = self.after.users.among(&self.changed[Kind::User]).take_while(|_| has_apps);
        let renamed = users.filter(|new| self.before.users.key_of(new.id).is_some_and(|old| old != &*new.key));
        let message =
            text!("an app behind a proxy is told people by their usernames, and will take these for someone else: {0}");
        self.about(message, self.after, &renamed.map(|user| user.id).collect())
    }

    fn deleted_users(&self) -> Option<Message> {
        let deleted = self.changed[Kind::User].iter().filter(|id| self.after.users.get(*id).is_none()).collect();
        let message = text!(
            "an undo brings a deleted user back without their password, one-time codes, tokens and link to the provider; disabling keeps those. Deleted: {0}"
        );
        self.about(message, self.before, &deleted)
    }

    /// The users with a changed list of assignments, everywhere or on a place, that passes this test.
    fn reassigned(&self, is_so: impl Fn(&[Term], &[Term]) -> bool) -> IdSet {
        let old_terms = |id: Id| self.before.users.data(id).map_or(&[][..], |old| &old.terms);
        let users = self.after.users.among(&self.changed[Kind::User]);
        let users = users.filter(|new| is_so(old_terms(new.id), &new.data.terms)).map(|new| new.id);
        let members = self.changed[Kind::Member].iter().filter_map(|id| self.after.members.get(id));
        let old_there =
            |new: &MemberRow| self.before.membership(new.user, &new.place).map_or(&[][..], MemberRow::terms);
        users.chain(members.filter(|new| is_so(old_there(new), new.terms())).map(|new| new.user)).collect()
    }

    fn past_dates(&self) -> Option<Message> {
        let users = self.reassigned(|old, new| new.iter().any(|term| term.until <= self.now && !old.contains(term)));
        self.about(text!("an end date lies in the past, so that role gives nothing to: {0}"), self.after, &users)
    }

    fn roles_that_stay(&self) -> Option<Message> {
        let users = self.reassigned(|old, new| {
            let has = |terms: &[Term], role, is_sourced| {
                terms.iter().any(|it| it.role == role && it.source.is_some() == is_sourced)
            };
            new.iter().any(|it| it.source.is_some() && has(old, it.role, false) && !has(new, it.role, false))
        });
        self.about(
            text!("a role that is taken here still comes from the provider's groups, for: {0}"),
            self.after,
            &users,
        )
    }

    fn permissions(&self) -> impl Iterator<Item = Message> {
        let changed = self.read(Kind::Permission);
        let warning = |id: Id| {
            let (old, new) = (self.before.permissions.data(id), self.after.permissions.data(id)?);
            let message = match (new.pattern.is_some(), new.is_public) {
                (false, _) if new.is_public || !new.query.is_empty() => {
                    text!("{0} has no pattern, so its “query” and “public” do nothing")
                }
                (true, true) if old.is_none_or(|old| old.meaning() != new.meaning()) => {
                    text!(
                        "anyone, signed in or not and whatever they are denied, may make the requests that {0} matches"
                    )
                }
                _ => return None,
            };
            Some(message.with(self.visibility.called(self.after, Kind::Permission, id)))
        };
        Vec::from_iter(changed.iter().filter_map(warning).take(100)).into_iter()
    }

    /// A new deny whose pattern looks like a slip is announced as a loss, and may refuse nothing.
    fn idle_denies(&self) -> impl Iterator<Item = Message> {
        let new_denies = |row: &Row<RoleRow>| {
            self.before.roles.data(row.id).map_or(row.data.deny.clone(), |old| row.data.deny.minus(&old.deny))
        };
        let denied = self
            .after
            .roles
            .among(&self.changed[Kind::Role])
            .fold(IdSet::Empty, |all, row| all.union(&new_denies(row)));
        let denied = denied.minus(&self.changed[Kind::Permission]);
        let readable =
            self.after.permissions.among(&denied).filter(|row| self.visibility.reads(Kind::Permission, row.id));
        Vec::from_iter(readable.filter_map(|row| row.data.pattern.as_ref()?.warning()).take(100)).into_iter()
    }

    fn patterns(&self) -> impl Iterator<Item = Message> {
        let (after, [public, apps, permissions]) =
            (self.after, [Kind::Public, Kind::App, Kind::Permission].map(|kind| self.read(kind)));
        let public = after.public.among(&public).flat_map(|row| &row.data.patterns);
        let of_apps = after.apps.among(&apps).flat_map(|row| &row.data.public);
        let guarded =
            after.permissions.among(&permissions).flat_map(|row| row.data.pattern.iter().chain(&row.data.except));
        Vec::from_iter(public.chain(of_apps).chain(guarded).filter_map(|pattern| pattern.warning()).take(100))
            .into_iter()
    }
}
