use std::collections::BTreeMap;

use easy_ext::ext;

use super::{
    carry_out::Carried, change::ChangeSet, impact::Impacts, loader::Stored, rehearsal::Rehearsal, warnings::Warnings,
};
use crate::{
    Actor, Credentials, Entity, Error, Kind, Language, Message, Page, Policy, Query, Result, Timestamp,
    collections::{Id, IdSet},
    kinds::Touched,
    power::{Authority, Ceiling, Visibility},
    report::{Edit, Outcome},
    text,
};

/// A change that keeps every rule: the policy it leads to, and who gains and loses what. From [`Policy::plan`].
pub struct Plan {
    pub(crate) before: Policy,
    pub(crate) after: Policy,
    pub(super) changed: Touched,
    pub(crate) visibility: Visibility,
    credentials: BTreeMap<Id, Credentials>,
    impacts: Impacts,

    pub(crate) rehearsal: Rehearsal,
    notes: Vec<Message>,
    /// See [`Plan::bound_accounts`].
    pub(super) bound: BTreeMap<i64, Error>,
    pub(super) is_undo: bool,
    pub(super) undone_entry: Option<i64>,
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
        self.plan_as(&Authority::new(self, actor, now)?, changes, now)
    }

    pub(crate) fn plan_as(&self, authority: &Authority<'_>, changes: ChangeSet, now: Timestamp) -> Result<Plan> {
        let carried = self.carry_out(authority, changes, now)?;
        let transition = carried.transition(self, now);
        let Carried { after, changed, accounts, visibility, .. } = &carried;
        transition.check(authority, accounts, visibility)?;
        let is_renamed = |id: &Id| {
            self.keys(Kind::User).key_of(*id).is_some_and(|old| after.keys(Kind::User).id_of(old) != Some(*id))
        };
        let parted = changed[Kind::User].iter().filter(is_renamed).collect::<IdSet>().union(&accounts.reset);
        let bound = (!parted.is_empty()).then(|| Ceiling::of(authority)).flatten().map(|ceiling| {
            parted.iter().filter_map(|id| Some((id.into(), ceiling.check_freeing(id, visibility).err()?))).collect()
        });
        let impacts = Impacts::of(&transition);

        let rehearsal = Rehearsal::new(&transition, &impacts.permissions(), impacts.app_role_changes() > 0);
        let Carried { after, changed, visibility, credentials, notes, is_undo, undone_entry, .. } = carried;
        Ok(Plan {
            before: self.clone(),
            after,
            changed,
            visibility,
            credentials,
            impacts,
            rehearsal,
            notes,
            bound: bound.unwrap_or_default(),
            is_undo,
            undone_entry,
        })
    }
}

impl Plan {
    /// The policy after the change.
    pub fn policy(&self) -> &Policy {
        // `after` has the next revision, which a plan that changes nothing must not use up.
        if self.is_empty() { &self.before } else { &self.after }
    }

    /// Whether it changes nothing.
    pub fn is_empty(&self) -> bool {
        self.changed.len() == 0 && self.credentials.is_empty()
    }

    /// An entity as the change leaves it, with its id, if the actor may read it.
    pub fn entity(&self, kind: Kind, key: &str) -> Option<(i64, Entity)> {
        let id = self.policy().keys(kind).id_of(key).filter(|id| self.visibility.reads(kind, *id))?;
        Some((id.into(), self.policy().render(kind, id)?))
    }

    /// What changes and for whom, naming only what the actor may read. The query's window pages both the entities and the people.
    pub fn outcome(&self, dry_run: bool, query: &Query, language: Language) -> Result<Outcome> {
        let window = query.window()?;
        let edit = |(kind, id): (Kind, Id)| {
            let [before, after] =
                [&self.before, &self.after].map(|policy| policy.render(kind, id).as_ref().map(Entity::to_value));
            Edit::new(kind, self.key(kind, id), before, after, self.sets_credentials(kind, id))
        };
        let all = self.with_resets(&self.changed);
        let mut changes =
            Page::of(all.iter().filter(|(kind, id)| self.visibility.reads(*kind, *id)), window.clone(), edit);
        changes.total = all.len() as u64;

        let (before, after, changed, visibility) = (&self.before, &self.after, &self.changed, &self.visibility);
        let found = Warnings { before, after, changed, visibility, now: self.rehearsal.now };
        let app_roles = Some(self.impacts.app_role_changes()).filter(|count| *count > 0);
        let app_roles = app_roles
            .map(|count| text!("people who gain or lose a role in an app's “observers” or “send_roles”: {0}", count));
        let warnings = self.notes.iter().cloned().chain(app_roles).chain(found.all()).take(100);
        Ok(Outcome {
            revision: if dry_run { self.before.revision } else { self.policy().revision },
            dry_run,
            changes,
            impact: self.impacts.report(&self.before, &self.after, &self.visibility, window, language),
            warnings: warnings.map(|warning| warning.render(language)).collect(),
            traffic: self.rehearsal.render(language),
        })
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

#[ext(PlannedRows)]
impl Plan {
    /// Each row to write, with its earlier definition and whether its credentials are set.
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
    pub fn credentials(&mut self) -> &mut BTreeMap<u32, Credentials> {
        &mut self.credentials
    }

    /// Counts a change that will follow by itself in the outcome's impact.
    pub fn foresee(&mut self, following: Plan) {
        self.impacts.include(following.impacts);
    }

    /// Adds a warning to the outcome.
    pub fn note(&mut self, note: Message) {
        self.notes.push(note);
    }
}
