use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Kind, Page, report::Edit};
use rolegate_leptos::Failure;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Filter {
    pub actor: Option<String>,
    pub kind: Option<Kind>,
    pub key: Option<String>,
    pub from: Option<String>,
    pub until: Option<String>,
    pub offset: u32,
}

/// An audit entry with its time as text, which spares the browser a date parser.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub id: i64,
    pub at: String,
    pub action: String,
    pub actor: Option<String>,
    pub address: Option<String>,
    pub via: String,
    pub user: Option<String>,
    pub detail: String,
    pub changes: Page<Edit>,
}

#[server(prefix = "/rbac/fn", endpoint = "list_audit", input = Json)]
pub async fn list_audit(filter: Filter) -> Result<Page<Entry>, Failure> {
    let (access, mut query) = (rolegate_leptos::access()?, rolegate_store::AuditQuery::default());
    let time = |text: Option<String>| text.map(|text| text.parse()).transpose();
    (query.actor, query.kind, query.key, query.from, query.until) =
        (filter.actor, filter.kind, filter.key, time(filter.from)?, time(filter.until)?);
    (query.offset, query.limit) = (filter.offset, Some(crate::ui::PAGE_SIZE));
    let page = access.store().audit(access.author()?.actor(), &query).await?;
    let entry = |rolegate_store::AuditEntry { id, at, action, actor, address, via, user, detail, changes, .. }| Entry {
        id,
        at: at.to_string(),
        action,
        actor,
        address,
        via,
        user,
        detail,
        changes,
    };
    Ok(Page::new(page.items.into_iter().map(entry).collect(), page.total))
}
