//! Those who have left by the provider's word, and whom it was not allowed to stop.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{Kind, Page, Timestamp};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
#[cfg(feature = "ssr")]
use rolegate_store::internal::Leavers;
use serde::{Deserialize, Serialize};

use crate::{
    editing::{Area, NameLink},
    text::{t, tf},
    ui::{Loaded, LocalTime, saves},
};

/// The store's `Leaver`, which the browser does not have.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Leaver {
    username: String,
    asked_at: Timestamp,
    asked_by: Option<String>,
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_leavers", input = Json, output = crate::ui::Reply)]
async fn list_leavers() -> Result<Page<Leaver>, Failure> {
    let access = rolegate_leptos::access()?;
    let found = access.store().leavers(access.author()?.actor(), &Default::default()).await?;
    let shown =
        |rolegate_store::internal::Leaver { username, asked_at, asked_by, .. }| Leaver { username, asked_at, asked_by };
    Ok(Page::new(found.items.into_iter().map(shown).collect(), found.total))
}

/// Nothing while there are none.
#[component]
pub fn Leavers() -> impl IntoView {
    let line = |Leaver { username, asked_at, asked_by }| {
        let area = Area::console(Kind::User);
        view! { <li><span><NameLink area key=username />" "<small>{asked_by.map(|name| tf("reported by {0}", &[&name]))}</small></span><small><LocalTime at=asked_at /></small></li> }
    };
    let show = move |found: Page<Leaver>| {
        let (title, more) = (t("Left, and can still sign in"), found.total - found.items.len() as u64);
        (found.total > 0).then(|| {
            view! {
                <section class="card wide" aria-label=title>
                    <div class="card-head"><h2>{title}</h2></div>
                    <p class="rg-error">{t("The provider tried to deactivate these accounts, and was refused. Open each and disable it, or ask someone who may. The audit log has the cause.")}</p>
                    <ul class="lines">{found.items.into_iter().map(line).collect_view()}</ul>
                    {(more > 0).then(|| view! { <p class="hint">{tf("and {0} more", &[&more.to_string()])}</p> })}
                </section>
            }
        })
    };
    view! { <Loaded source=saves fetch=|_| list_leavers() children=show /> }
}
