use std::collections::BTreeMap;

use super::{ChangeSet, Stored, Touched, impact::Impacts, locate::Located};
use crate::{
    Actor, Credentials, Entity, Kind, Language, Page, Query, Result, Subject, Timestamp,
    engine::{
        Policy,
        authority::{Authority, Extent},
        ids::{Id, IdSet},
        rules::Transition,
    },
    report::{Edit, Outcome},
};

/// A change that keeps every rule: the policy it leads to, and who gains and loses what. From [`Policy::plan`].
pub struct Plan {
    before: Policy,
    after: Policy,
    changed: Touched,
    /// The part of `changed` that the actor asked for or may see.
    shown: Touched,
    visible: Extent,
    credentials: BTreeMap<Id, Credentials>,
    impacts: Impacts,
}

impl Policy {
    /// Judges a set of changes by the actor's rights and all the rules. This policy stays as it is.
    ///
    /// ```
    /// # use rolegate_core::*;
    /// let file = PolicyFile::from_json(r#"{"roles": [{"key": "a", "inherits": ["a"]}]}"#)?;
    /// let refused = Policy::new().plan(&Actor::System, ChangeSet::apply(file), Timestamp::from_millis(0));
    /// assert_eq!(refused.err().map(|error| error.code()), Some(Code::Cycle));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn plan(&self, actor: &Actor, changes: ChangeSet, now: Timestamp) -> Result<Plan> {
        let authority = Authority::new(self, actor, now)?;
        let visible = authority.visible_users();
        let Located { targets, listed, mut credentials, .. } = Located::new(&authority, changes)?;

        let mut after = Policy { revision: self.revision + 1, ..self.clone() };
        let written = after.write(targets)?;
        let touched = after.cascade(self, &written, &visible)?;
        credentials.retain(|id, _| after.users.get(*id).is_some());
        for (id, _) in credentials.iter().filter(|(_, credentials)| credentials.password_hash.is_some()) {
            after.users.data_mut(*id).into_iter().for_each(|user| user.has_password = true);
        }
        let changed = touched.filter(|kind, id| match (self.keys(kind).key_of(id), after.keys(kind).key_of(id)) {
            // When keys are swapped, the same text can refer to other entities.
            (Some(_), Some(_)) => {
                self.render(kind, id) != after.render(kind, id)
                    || self.references(kind, id) != after.references(kind, id)
            }
            _ => true,
        });
        let stale_roles = after.refresh(self, &changed)?;

        let reset: IdSet = credentials.keys().copied().collect();
        let edited_users = listed[Kind::User].intersection(&changed[Kind::User]).union(&reset);
        let transition = Transition::new(self, &after, &changed, &stale_roles, now.millis());
        let is_hidden = |id: Id| !listed[Kind::User].contains(id) && !visible.covers(&after, Kind::User, id);
        transition.check(&authority, &edited_users, &visible).map_err(|error| match error.entity() {
            Some((Kind::User, name)) if after.keys(Kind::User).id_of(name).is_some_and(is_hidden) => {
                error.code().because(error.message().clone())
            }
            _ => error,
        })?;
        let impacts = Impacts::of(&transition);

        let extents: Vec<_> = Kind::ALL.iter().map(|kind| authority.extent(*kind, "show").ok()).collect();
        let may_see =
            |kind: Kind, id| extents[kind as usize].as_ref().is_some_and(|extent| extent.covers(self, kind, id));
        let shown = changed.filter(|kind, id| listed[kind].contains(id) || may_see(kind, id));
        Ok(Plan { before: self.clone(), after, changed, shown, visible, credentials, impacts })
    }
}

impl Plan {
    /// The policy after the change.
    pub fn policy(&self) -> &Policy {
        if self.is_empty() { &self.before } else { &self.after }
    }

    /// Whether it changes nothing.
    pub fn is_empty(&self) -> bool {
        self.changed.len() == 0 && self.credentials.is_empty()
    }

    /// What changes and for whom. The query's window pages both the entities and the people.
    pub fn outcome(&self, dry_run: bool, query: &Query, language: Language) -> Result<Outcome> {
        let window = query.window()?;
        let edit = |(kind, id): (Kind, Id)| {
            let [before, after] =
                [&self.before, &self.after].map(|policy| policy.render(kind, id).as_ref().map(Entity::to_value));
            Edit::new(kind, self.key(kind, id), before, after, self.sets_credentials(kind, id))
        };
        let mut changes = Page::of(self.with_resets(&self.shown).iter(), window.clone(), edit);
        changes.total = self.with_resets(&self.changed).len() as u64;

        let public = self.after.public.among(&self.changed[Kind::Public]).flat_map(|row| &row.data.patterns);
        let guarded =
            self.after.permissions.among(&self.changed[Kind::Permission]).filter_map(|row| row.data.pattern.as_ref());
        let warnings = public.chain(guarded).filter_map(|pattern| pattern.warning()).take(100);
        Ok(Outcome {
            revision: if dry_run { self.before.revision } else { self.policy().revision },
            dry_run,
            changes,
            impact: self.impacts.report(&self.before, &self.after, &self.visible, window, language),
            warnings: warnings.map(|warning| warning.render(language)).collect(),
        })
    }

    /// Each row to write, with its earlier definition and whether its credentials are set.
    #[doc(hidden)]
    pub fn rows(&self) -> impl Iterator<Item = (Stored, Option<String>, bool)> + Send {
        let ids: Vec<(Kind, Id)> = self.with_resets(&self.changed).iter().collect();
        ids.into_iter().map(|(kind, id)| {
            let [previous, definition] =
                [&self.before, &self.after].map(|policy| policy.render(kind, id).as_ref().map(Entity::to_json));
            let has_password = kind == Kind::User && self.after.users.data(id).is_some_and(|user| user.has_password);
            (
                Stored { kind, id, key: self.key(kind, id), definition, has_password },
                previous,
                self.sets_credentials(kind, id),
            )
        })
    }

    /// The credentials to set, by user id. A store removes those that it already has.
    #[doc(hidden)]
    pub fn credentials(&mut self) -> &mut BTreeMap<u32, Credentials> {
        &mut self.credentials
    }

    /// The users who could sign in before and cannot now.
    #[doc(hidden)]
    pub fn shut_out(&self) -> Vec<i64> {
        let users = &self.changed[Kind::User];
        let is_enabled = |policy: &Policy, id| policy.subject_at(id, 0).as_ref().is_some_and(Subject::is_enabled);
        let candidates = users.union(&self.before.links.staff.of_any(users));
        candidates
            .iter()
            .filter(|id| is_enabled(&self.before, *id) && !is_enabled(&self.after, *id))
            .map(i64::from)
            .collect()
    }

    fn with_resets(&self, touched: &Touched) -> Touched {
        let mut all = touched.clone();
        all[Kind::User].add(&self.credentials.keys().copied().collect());
        all
    }

    fn sets_credentials(&self, kind: Kind, id: Id) -> bool {
        kind == Kind::User && self.credentials.contains_key(&id)
    }

    fn key(&self, kind: Kind, id: Id) -> String {
        self.after.keys(kind).key_of(id).or(self.before.keys(kind).key_of(id)).unwrap_or_default().to_owned()
    }
}
