use axum::{http::Method, response::Response};
use rolegate_axum::{Access, internal::AccessChecks};
use rolegate_core::{
    Page, Query, Result,
    internal::builtin,
    report::{Edit, Outcome},
    text,
};
use rolegate_store::{
    AuditEntry, AuditQuery,
    internal::{AuditBatches, spawn_aside},
};

use super::{
    call::{Call, Paging, WriteOptions, json},
    operation::{Content, Operation},
    spreadsheet::{self, Sheet},
};

const BATCH: u32 = 1000;

pub(super) fn operations() -> Vec<Operation> {
    vec![
        Operation::new(Method::GET, "/audit", "Read the audit log, newest first", list)
            .query::<AuditQuery>()
            .gives::<Page<AuditEntry>>(),
        Operation::new(Method::GET, "/audit.csv", "Download the audit log, one row for each changed entity", export)
            .query::<AuditQuery>()
            .answers(200, Content::File("text/csv")),
        Operation::new(Method::GET, "/audit/{id}/changes", "List all the changes of one entry", changes)
            .query::<Paging>()
            .gives::<Page<Edit>>(),
        Operation::new(Method::POST, "/audit/{id}/undo", "Submit the inverse of an entry as a new change", undo)
            .query::<WriteOptions>()
            .query::<Paging>()
            .gives::<Outcome>(),
    ]
}

async fn list(call: Call) -> Result<Response> {
    let (query, access) = (call.query()?, call.access);
    json(access.store().audit(access.author()?.actor(), &query).await?)
}

async fn changes(call: Call) -> Result<Response> {
    call.access.needs(builtin::AUDIT_SHOW)?;
    let (id, query, access) = (call.id(0)?, call.paging()?, call.access);
    json(access.store().audit_changes(access.author()?.actor(), id, &query).await?)
}

async fn undo(call: Call) -> Result<Response> {
    call.access.needs(builtin::AUDIT_SHOW)?;
    let (id, access) = (call.id(0)?, call.access.clone());
    let inverse = access.store().inverse(access.author()?.actor(), id).await?;
    json(call.submit(inverse).await?.outcome().await?)
}

async fn export(call: Call) -> Result<Response> {
    call.access.needs(builtin::AUDIT_SHOW)?;
    let (query, access) = (call.query()?, call.access);
    let headings = [
        text!("Entry"),
        text!("Time (UTC)"),
        text!("Action"),
        text!("Actor"),
        text!("Address"),
        text!("Via"),
        text!("Detail"),
        text!("Kind"),
        text!("Key"),
        text!("Before"),
        text!("After"),
    ];
    let (mut sheet, body) = Sheet::new(&headings, &access)?;
    spawn_aside(async move {
        let written = write_log(&access, query, &mut sheet).await;
        sheet.finish(written).await;
    })?;
    Ok(spreadsheet::download("audit.csv", body))
}

async fn write_log(access: &Access, mut query: AuditQuery, sheet: &mut Sheet) -> Result<()> {
    let (store, author) = (access.store(), access.author()?);
    (query.limit, query.offset) = (Some(BATCH), 0);
    loop {
        let entries = store.audit_batch(author.actor(), &query).await?;
        let Some(oldest) = entries.last() else { return Ok(()) };
        query.before = Some(oldest.id);
        for entry in entries {
            let (actor, address) = (entry.actor.unwrap_or_default(), entry.address.unwrap_or_default());
            let common =
                [entry.id.to_string(), entry.at.to_string(), entry.action, actor, address, entry.via, entry.detail];
            if entry.changes.total == 0 {
                sheet.row(common.iter().cloned().chain([
                    "user".into(),
                    entry.user.unwrap_or_default(),
                    String::new(),
                    String::new(),
                ]));
            }
            let (mut edits, mut rest) = (entry.changes.items, Query::default());
            while !edits.is_empty() {
                (rest.limit, rest.offset) = (Some(BATCH), rest.offset + edits.len() as u32);
                for edit in edits.drain(..) {
                    let [before, after] =
                        [edit.before, edit.after].map(|value| value.map(|value| value.to_string()).unwrap_or_default());
                    sheet.row(common.iter().cloned().chain([edit.kind.as_str().to_owned(), edit.key, before, after]));
                }
                if sheet.is_full() && !sheet.send().await {
                    return Ok(());
                }
                if query.key.is_none() && u64::from(rest.offset) < entry.changes.total {
                    edits = store.audit_changes(author.actor(), entry.id, &rest).await?.items;
                }
            }
        }
        if !sheet.send().await {
            return Ok(());
        }
    }
}
