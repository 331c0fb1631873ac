//! Making stored rows load again, after something other than the write path has changed them.

use foldhash::HashMap;
use serde_json::{Value, json};

use super::loader::{Loader, Stored};
use crate::{
    Entity, Error, Kind, Message, Policy, Result,
    collections::{Id, folding},
    fold_key, text,
};

struct Row {
    id: Id,
    /// `None` once it is dropped.
    entity: Option<Entity>,
    stored: Stored,
    notes: Vec<Message>,
}

/// The rows to write so that all load, each with its earlier definition and what was wrong with it.
pub fn repair(stored: Vec<Stored>) -> Result<Vec<(Stored, Option<String>, Message)>> {
    let mut rows: Vec<Row> = stored.into_iter().map(Row::read).collect();
    rows.sort_by_key(|row| (row.stored.kind, row.id));
    let places = rename_namesakes(&mut rows);
    drop_second_memberships(&mut rows);
    // Each round takes something away from a row, so it ends.
    loop {
        drop_dangling_references(&mut rows);
        let mut loader = Loader::new(&Policy::new());
        rows.iter()
            .filter_map(|row| Some((row.id, row.entity.clone()?)))
            .for_each(|(id, entity)| loader.put(id, entity));
        let Err(error) = loader.finish(0) else { break };
        // An error tells only a membership's place, so that place's go one by one until it loads.
        let is_on = |row: &Row, key| matches!(&row.entity, Some(Entity::Member(member)) if member.on == key);
        let place = error.entity().and_then(|(kind, key)| match kind {
            Kind::Member => rows.iter().position(|row| is_on(row, key)),
            _ => places.get(&(kind, fold_key(key))).copied(),
        });
        let Some(place) = place else { return Err(error) };
        rows[place].clear(&error);
    }
    disable_the_less_denied(&mut rows);
    let rewritten = |Row { entity, stored, notes, .. }: Row| {
        let all = notes.into_iter().reduce(|all, note| text!("{0}; {1}").with(all).with(note))?;
        let key = entity.as_ref().map_or(stored.key.as_str(), Entity::key).to_owned();
        let (note, definition) =
            (text!("{0}: {1}").with(stored.kind.called(&key)).with(all), entity.as_ref().map(Entity::to_json));
        Some((Stored { key, definition, ..stored }, stored.definition, note))
    };
    Ok(rows.into_iter().filter_map(rewritten).collect())
}

impl Row {
    fn read(stored: Stored) -> Self {
        let parsed = Entity::from_json(stored.kind, stored.definition.as_deref().unwrap_or_default());
        let mut row = Self { id: stored.id, entity: None, stored, notes: Vec::new() };
        match parsed {
            Ok(entity) => row.entity = Some(entity.with_key(&row.stored.key)),
            Err(error) => {
                row.notes.push(error.message().clone());
                row.empty(&row.stored.key.clone());
            }
        }
        row
    }

    /// Keeps only the key and the id, which an application's own tables may refer to. A permission cannot be so bare.
    fn empty(&mut self, key: &str) {
        let kind = self.stored.kind;
        let bare =
            Entity::from_value(kind, if kind == Kind::Public { json!({}) } else { json!({kind.key_field(): key}) });
        self.entity = bare.ok();
        self.notes.push(if self.entity.is_some() { text!("it is emptied") } else { text!("it is deleted") });
        self.disable();
    }

    /// What a user has lost may have been a deny or an owner. A disabled role would deny nothing, so roles stay on.
    fn disable(&mut self) {
        if let Some(Entity::User(user)) = &mut self.entity
            && user.enabled.replace(false) != Some(false)
        {
            self.notes.push(text!("it is disabled until you have looked at it"));
        }
    }

    /// Takes out the field at fault, or else all that there is.
    fn clear(&mut self, error: &Error) {
        let Some(entity) = self.entity.take() else { return };
        let mut value = entity.to_value();
        // Without its exceptions a permission would match more, so it goes as a whole.
        let field = error.field().filter(|field| *field != "except").filter(|field| {
            value
                .as_object_mut()
                .and_then(|fields| fields.remove(*field))
                .is_some_and(|old| old != Value::Array(Vec::new()))
        });
        self.notes.push(error.message().clone());
        match field.zip(Entity::from_value(entity.kind(), value).ok()) {
            Some((field, cleared)) => {
                self.entity = Some(cleared);
                self.notes.push(text!("“{0}” is cleared", field));
                self.disable();
            }
            None => self.empty(entity.key()),
        }
    }
}

/// The older entity keeps the key. Returns where each key now is.
fn rename_namesakes(rows: &mut [Row]) -> HashMap<(Kind, String), usize> {
    let mut places = HashMap::default();
    for (place, row) in rows.iter_mut().enumerate().filter(|(_, row)| row.stored.kind != Kind::Member) {
        let Some(mut entity) = row.entity.take() else { continue };
        while places.contains_key(&(entity.kind(), fold_key(entity.key()))) {
            let key = format!("{}#{}", folding::normalise(entity.key()).chars().take(110).collect::<String>(), row.id);
            row.notes.push(text!("its name “{0}” was there twice", entity.key()));
            entity = entity.with_key(&key);
        }
        places.insert((entity.kind(), fold_key(entity.key())), place);
        row.entity = Some(entity);
    }
    places
}

fn drop_second_memberships(rows: &mut [Row]) {
    let mut seen = foldhash::HashSet::default();
    for row in rows {
        if matches!(&row.entity, Some(Entity::Member(member)) if !seen.insert((fold_key(&member.username), member.on.clone())))
        {
            row.empty("");
        }
    }
}

fn drop_dangling_references(rows: &mut [Row]) {
    let built_in = Policy::new();
    let entities = rows.iter().filter_map(|row| row.entity.as_ref());
    let stored: foldhash::HashSet<(Kind, String)> =
        entities.map(|entity| (entity.kind(), fold_key(entity.key()))).collect();
    for row in rows {
        let (Some(entity), noted) = (&mut row.entity, row.notes.len()) else { continue };
        entity.retain_references(&mut |kind, key| {
            // A permission cannot drop its group, so missing groups are left for the loader to find.
            let exists =
                kind == Kind::Group || stored.contains(&(kind, fold_key(key))) || built_in.id_of(kind, key).is_some();
            if !exists {
                row.notes.push(text!("it no longer refers to {0}, which does not exist").with(kind.called(key)));
            }
            exists
        });
        if matches!(entity, Entity::Member(member) if member.roles.is_empty() || !stored.contains(&(Kind::User, fold_key(&member.username))))
        {
            row.empty("");
        } else if row.notes.len() > noted {
            row.disable();
        }
    }
}

/// Disables whoever reaches a role that may have lost a deny: by a parent, by its list, or by a damaged permission.
fn disable_the_less_denied(rows: &mut [Row]) {
    let damaged = rows.iter().filter(|row| row.stored.kind == Kind::Permission && !row.notes.is_empty());
    let damaged: foldhash::HashSet<String> = damaged.map(|row| fold_key(&row.stored.key)).collect();
    let (mut weakened, mut heirs) = (Vec::new(), HashMap::<String, Vec<String>>::default());
    for row in rows.iter() {
        let Some(Entity::Role(role)) = &row.entity else { continue };
        role.inherits.iter().for_each(|parent| heirs.entry(fold_key(parent)).or_default().push(fold_key(&role.key)));
        let is_whole = match Entity::from_json(Kind::Role, row.stored.definition.as_deref().unwrap_or_default()) {
            Ok(Entity::Role(old)) => (old.inherits.len(), old.deny.len()) == (role.inherits.len(), role.deny.len()),
            _ => false,
        };
        if !is_whole || role.deny.iter().any(|key| damaged.contains(&fold_key(key))) {
            weakened.push(fold_key(&role.key));
        }
    }
    let mut reached = foldhash::HashSet::default();
    while let Some(key) = weakened.pop() {
        weakened.extend(heirs.remove(&key).into_iter().flatten());
        reached.insert(key);
    }
    for row in rows {
        if let Some(Entity::User(user)) = &row.entity
            && user.enabled != Some(false)
            && let Some(held) = user.roles.iter().find(|held| reached.contains(&fold_key(&held.role)))
        {
            row.notes.push(text!("its role “{0}” may have lost a deny", held.role));
            row.disable();
        }
    }
}
