use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Kind, Page, Timestamp, report::Edit};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
#[cfg(feature = "ssr")]
use rolegate_store::internal::UndoObstacles;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub actor: Option<String>,
    pub action: Option<String>,
    pub kind: Option<Kind>,
    pub key: Option<String>,
    /// Part of a key, as `actor` is part of a name.
    pub key_has: Option<String>,
    /// As they are in the URL, so that the server can say what is wrong with them.
    pub from: Option<String>,
    pub until: Option<String>,
    pub offset: u32,
    /// A whole page if absent.
    pub limit: Option<u32>,
}

/// The store's `AuditEntry`, which the browser does not have.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Event {
    pub id: i64,
    pub at: Timestamp,
    pub action: String,
    pub actor: Option<String>,
    pub address: Option<String>,
    pub via: String,
    pub user: Option<String>,
    pub detail: String,
    pub changes: Page<Edit>,
    pub undoes: Option<i64>,
    /// Why the viewer may not undo it. Only a whole page says so.
    pub barred: Option<String>,
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_audit", input = Json, output = crate::ui::Reply)]
pub async fn list_audit(filter: Filter) -> Result<Page<Event>, Failure> {
    let (access, mut query) = (rolegate_leptos::access()?, rolegate_store::AuditQuery::default());
    let time = |text: Option<String>| text.map(|text| text.parse()).transpose();
    (query.actor_has, query.action, query.kind) = (filter.actor, filter.action, filter.kind);
    (query.key, query.key_has) = (filter.key, filter.key_has);
    (query.from, query.until) = (time(filter.from)?, time(filter.until)?);
    (query.offset, query.limit) = (filter.offset, filter.limit.or(Some(crate::ui::PAGE_SIZE)));
    let (store, author) = (access.store(), access.author()?);
    let page = store.audit(author.actor(), &query).await?;
    let ids = Vec::from_iter(page.items.iter().filter(|_| filter.limit.is_none()).map(|entry| entry.id));
    let mut obstacles = store.obstacles_to_undoing(author.actor(), &ids).await?;
    let event =
        |rolegate_store::AuditEntry { id, at, action, actor, address, via, user, detail, changes, undoes, .. }| {
            let barred = crate::text::said(obstacles.remove(&id), access.language());
            Event { id, at, action, actor, address, via, user, detail, changes, undoes, barred }
        };
    Ok(Page::new(page.items.into_iter().map(event).collect(), page.total))
}

/// All the changes of one entry, a page at a time.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_changes", input = Json, output = crate::ui::Reply)]
pub async fn list_changes(id: i64, offset: u32) -> Result<Page<Edit>, Failure> {
    let access = rolegate_leptos::access()?;
    Ok(access.store().audit_changes(access.author()?.actor(), id, &crate::ui::window_at(offset)).await?)
}
