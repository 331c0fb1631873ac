//! Reversing a recorded change. Its rows name entities as they were called then, so all of it is turned into ids.

use foldhash::{HashMap, HashSet};

use super::{
    change::ChangeSet,
    reversal::{Pinned, Reversal, Step, stale},
};
use crate::{Entity, Kind, Policy, Result, collections::Id, fold_key, kinds::Touched, text};

/// One entity before and after a change, as JSON in the shape of a policy file.
pub struct Recorded {
    pub kind: Kind,
    pub id: u32,
    pub before: Option<String>,
    pub after: Option<String>,
}

/// Works out the reverse of a recorded change, from its rows and those that came after it.
pub struct Undo {
    rows: Vec<(Kind, Id, [Option<Entity>; 2])>,
    made_by: Option<i64>,
    entry: Option<i64>,
    /// The keys that were referred to, and who had each if that entity has been written since.
    wanted: HashMap<(Kind, String), Option<Id>>,
    written_since: HashSet<(Kind, Id)>,
    /// The keys of what the change deleted, and whether something has been created with each since.
    deleted: HashMap<(Kind, String), bool>,
}

impl Undo {
    /// `made_by` is the id of the user who made the change.
    pub fn new(recorded: impl IntoIterator<Item = Recorded>, made_by: Option<i64>) -> Result<Self> {
        let (mut rows, mut wanted, mut deleted) = (Vec::new(), HashMap::default(), HashMap::default());
        for Recorded { kind, id, before, after } in recorded {
            let read = |json: Option<String>| json.map(|json| Entity::from_json(kind, &json)).transpose();
            let mut sides = [read(before)?, read(after)?];
            for entity in sides.iter_mut().flatten() {
                entity.retain_references(&mut |kind, key| {
                    wanted.insert((kind, fold_key(key)), None);
                    true
                });
            }
            // A membership that has been made again is noticed when this one is put back.
            if let ([Some(entity), None], false) = (&sides, kind == Kind::Member) {
                deleted.insert((kind, fold_key(entity.key())), false);
            }
            rows.push((kind, id, sides));
        }
        Ok(Self { rows, made_by, entry: None, wanted, written_since: HashSet::default(), deleted })
    }

    /// Names the audit entry that has those rows.
    #[must_use]
    pub fn of_entry(self, id: i64) -> Self {
        Self { entry: Some(id), ..self }
    }

    /// The kinds whose later rows [`follow`](Self::follow) needs.
    pub fn kinds(&self) -> Vec<Kind> {
        let is_needed = |kind: &Kind| self.wanted.keys().chain(self.deleted.keys()).any(|(other, _)| other == kind);
        Kind::ALL.iter().copied().filter(is_needed).collect()
    }

    /// Takes each later row, oldest first. An entity's first one says what it was called at the time.
    pub fn follow(&mut self, Recorded { kind, id, before, after }: Recorded) -> Result<()> {
        if let (None, Some(json), false) = (&before, after, self.deleted.is_empty())
            && let Some(is_replaced) = self.deleted.get_mut(&(kind, fold_key(Entity::from_json(kind, &json)?.key())))
        {
            *is_replaced = true;
        }
        if self.written_since.insert((kind, id))
            && let Some(json) = before
            && let Some(holder) = self.wanted.get_mut(&(kind, fold_key(Entity::from_json(kind, &json)?.key())))
        {
            *holder = Some(id);
        }
        Ok(())
    }

    /// `policy` is the one that the last of the later rows led to.
    pub fn finish(self, policy: &Policy) -> ChangeSet {
        let keys = [0, 1].map(|side| -> HashMap<(Kind, String), Id> {
            let rows = self.rows.iter();
            rows.filter_map(|(kind, id, sides)| Some(((*kind, fold_key(sides[side].as_ref()?.key())), *id))).collect()
        });
        let pin = |side: usize, entity: Entity| {
            Pinned::new(entity, |kind, key| {
                let folded = (kind, fold_key(key));
                let written = keys[side].get(&folded).copied().or_else(|| *self.wanted.get(&folded)?);
                written.or_else(|| policy.keys(kind).id_of(key))
            })
        };
        let step = |(kind, id, [before, after]): (Kind, Id, [Option<Entity>; 2])| {
            let was_deleted = before.as_ref().filter(|_| after.is_none());
            let is_replaced =
                was_deleted.is_some_and(|old| self.deleted.get(&(kind, fold_key(old.key()))) == Some(&true));
            let (before, after) = (before.map(|entity| pin(0, entity)), after.map(|entity| pin(1, entity)));
            Step { kind, id, before, after, followed: false, is_replaced }
        };
        // A row that only spelled out another's new name is the same on both sides.
        let mut steps: Vec<Step> = self.rows.into_iter().map(step).filter(|step| step.before != step.after).collect();
        mark_followers(&mut steps);
        ChangeSet { reversal: Reversal { steps, made_by: self.made_by, entry: self.entry }, ..ChangeSet::default() }
    }
}

fn mark_followers(steps: &mut [Step]) {
    let ids_where = |is_so: fn(&Step) -> bool| -> HashSet<(Kind, Id)> {
        steps.iter().filter(|step| is_so(step)).map(|step| (step.kind, step.id)).collect()
    };
    let (deleted, renamed) = (ids_where(|step| step.after.is_none()), ids_where(Step::changed_key));
    for step in steps {
        let Some(before) = &step.before else { continue };
        let owner_is_in = |ids: &HashSet<_>| before.owner().is_some_and(|owner| ids.contains(&(Kind::User, owner)));
        step.followed = match &step.after {
            None => {
                let is_gone = |kind, id: &str| deleted.contains(&(kind, id.parse().unwrap_or(0)));
                let is_left_without = matches!(&before.body, Entity::Member(member)
                    if is_gone(Kind::User, &member.username) || member.roles.iter().all(|it| is_gone(Kind::Role, &it.role)));
                owner_is_in(&deleted) || is_left_without
            }
            Some(after) => {
                let mut left = before.body.clone();
                left.retain_references(&mut |kind, id| !deleted.contains(&(kind, id.parse().unwrap_or(0))));
                left == after.body && (before.key == after.key || owner_is_in(&renamed))
            }
        };
    }
}

/// Fails if taking back a creation would take anything from an entity that the change did not touch.
pub(super) fn check_reach(before: &Policy, after: &Policy, changed: &Touched, reversed: &Touched) -> Result<()> {
    let mut others = changed.iter().filter(|(kind, id)| !reversed[*kind].contains(*id));
    match others.any(|(kind, id)| before.references(kind, id) != after.references(kind, id)) {
        true => Err(stale(text!("what this change created has been put to use since"))),
        false => Ok(()),
    }
}
