//! The way back for a database whose rows no longer make up a policy.

use rolegate_core::{Kind, Message, Result, internal::Stored};
use sea_orm::{ColumnTrait, EntityTrait, QueryFilter, QuerySelect};
use serde_json::{Value, json};

use super::{
    load,
    rows::{encode_last_ids, save_rows},
    transaction::record_entry,
};
use crate::{
    Author,
    db::{
        connect, keeping_alive, lock_state, save_state,
        tables::{audit, change, history},
        timed, unavailable,
    },
};

/// Mends a database that does not load, and says what it changed. A dry run only brings its format up to date, as every command does.
///
/// References that lead nowhere are dropped, and users who lose one, or may have lost a deny, are disabled. The later of two namesakes is
/// renamed. The audit log keeps each row as it was.
pub async fn repair(url: &str, author: &Author, dry_run: bool) -> Result<Vec<Message>> {
    let db = connect::connect_existing(url).await?;
    connect::migrate(&db).await?;
    let (transaction, mut state) = lock_state(&db).await?;
    let mut stored = Vec::new();
    load::each_row(&transaction, |row| {
        stored.push(row);
        Ok(())
    })
    .await?;

    let has_last_ids = load::last_ids(&state).is_ok();
    let mut last_ids = load::last_ids(&state).unwrap_or_default();
    for kind in Kind::ALL {
        let logged = change::Entity::find().filter(change::Column::Kind.eq(kind.as_str())).select_only();
        let logged = logged.column_as(change::Column::EntityId.max(), "last").into_tuple::<Option<i64>>();
        let logged = logged.one(&transaction).await.map_err(unavailable)?.flatten().unwrap_or(0) as u32;
        let present = stored.iter().filter(|row| row.kind == *kind).map(|row| row.id).max().unwrap_or(0);
        let last = last_ids.entry(*kind).or_default();
        *last = logged.max(present).max(*last);
    }

    let mended = keeping_alive(&transaction, crate::blocking(move || rolegate_core::internal::repair(stored))).await?;
    let mut notes: Vec<Message> = mended.iter().map(|(.., note)| note.clone()).collect();
    notes.extend((!has_last_ids).then(|| rolegate_core::text!("the record of ids in use is made anew")));
    if dry_run || notes.is_empty() {
        return Ok(notes);
    }
    state.revision += 1;
    state.last_ids = encode_last_ids(&last_ids)?;
    let rows = mended.into_iter().map(|(row, previous, _): (Stored, _, _)| (row, previous.map(readable), false));
    let changes = save_rows(&transaction, state.revision, rows).await?;
    let entry = audit::Model {
        action: "change".into(),
        detail: "repair".into(),
        revision: Some(state.revision),
        changes,
        ..Default::default()
    };
    record_entry(&transaction, author, "", entry).await?;
    // No running node can replay its way here, so each must find its last step gone.
    history::Entity::delete_many().exec(&transaction).await.map_err(unavailable)?;
    save_state(&transaction, &mut state, true).await?;
    timed(db.get_database_backend(), transaction.0.commit()).await.map_err(unavailable)?;
    Ok(notes)
}

/// The audit log shows JSON objects only.
fn readable(definition: String) -> String {
    match serde_json::from_str(&definition) {
        Ok(Value::Object(_)) => definition,
        _ => json!({"unreadable": definition}).to_string(),
    }
}
