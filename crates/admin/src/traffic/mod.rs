//! Refusals and use over time.

mod alike;
mod chart;
mod fixes;
mod rows;

use leptos::{either::Either, prelude::*, server_fn::codec::Json};
use rolegate_core::{
    Kind, Reason,
    internal::builtin,
    traffic::{Traffic, TrafficQuery},
};
use rolegate_leptos::{
    Failure,
    internal::{ADMINISTERING, BuiltIns},
    require, use_rbac,
};

use self::{
    alike::LikeRefusals,
    chart::Chart,
    rows::{Rows, reason_name},
};
use crate::{
    editing::{Offer, Picker, Workspace},
    text::{t, tf},
    ui::{Address, Empty, Loaded, PAGE_SIZE, Page, Pager, RemovableChip, SearchBox, Select, saves},
};

/// Of those with refusals on the page. Each costs a report.
const APPS_GROUPED: usize = 3;

/// With a reason for each row whose request the viewer may not allow.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_traffic", input = Json, output = crate::ui::Reply)]
async fn list_traffic(query: TrafficQuery) -> Result<(Traffic, Vec<Option<String>>), Failure> {
    use rolegate_core::internal::Fixes;

    let access = rolegate_leptos::access()?;
    let (traffic, language) = (access.store().traffic(access.author()?.actor(), &query).await?, access.language());
    let judge = move |reader: &rolegate_core::Reader<'_>| {
        let obstacles =
            traffic.items.iter().take(PAGE_SIZE as usize).map(|row| reader.obstacle_to_fixing(&rows::to_fix(row)?));
        let barred = obstacles.map(|obstacle| crate::text::said(obstacle, language)).collect();
        Ok((traffic, barred))
    };
    Ok(access.read(judge).await?)
}

/// The recorded requests as a chart and a table, each with its explanation and a fix. Needs `rolegate.audit:show`.
#[component]
pub fn TrafficReport() -> impl IntoView {
    let (address, presses) = (Address::new(), RwSignal::new(0));
    let may_draft = untrack(|| [builtin::POLICY_SHOW, builtin::POLICY_EDIT].into_iter().all(|it| use_rbac().has(it)));
    let query = move || {
        let (mut query, reason) = (TrafficQuery::default(), address.optional("reason"));
        query.path_has = address.optional("path");
        (query.app, query.user_has, query.offset, query.limit) =
            (address.optional("app"), address.optional("user"), address.offset(), Some(PAGE_SIZE));
        if reason.as_deref() == Some("refused") {
            query.refused = Some(true)
        } else {
            query.reason = reason
        }
        (query, saves(), presses.get())
    };
    let show = move |(Traffic { items, total, dropped, days, .. }, barred): (Traffic, Vec<Option<String>>)| {
        let dropped = (dropped > 0).then(|| view! { <p class="warning">{tf("Requests that there was no room to record: {0}", &[&dropped.to_string()])}</p> });
        let refusing = items.iter().filter(|row| may_draft && !row.passed && rows::to_fix(row).is_some());
        let apps = std::collections::BTreeSet::from_iter(refusing.map(|row| row.app.clone()));
        let alike = apps.into_iter().take(APPS_GROUPED).map(|app| view! { <LikeRefusals app /> }).collect_view();
        let found = match total {
            0 => Either::Left(
                view! { <Empty title=t("No such requests") advice=t("An app records its refusals, and everything while it is observed or set to.") /> },
            ),
            _ => Either::Right(
                view! { <Chart days />{alike}<Rows rows=items.into_iter().zip(barred).collect() /><Pager total offset=address.offset() turn=address.turn_page() /> },
            ),
        };
        view! { <div class="traffic">{dropped}{found}</div> }
    };
    let refresh =
        move || view! { <button type="button" on:click=move |_| *presses.write() += 1>{t("Refresh")}</button> };
    view! {
        <Workspace group=builtin::AUDIT>
            <Page title=t("Traffic") about=t("What people asked for, and what was refused.") actions=refresh>
                <Filters address />
                <Loaded source=query fetch=|(query, ..)| list_traffic(query) children=show />
            </Page>
        </Workspace>
    }
}

#[component]
fn Filters(address: Address) -> impl IntoView {
    let reasons = Reason::ALL.iter().map(|reason| (reason.as_str(), reason_name(*reason)));
    let options: Vec<_> = [("", t("Everything")), ("refused", t("Refusals"))].into_iter().chain(reasons).collect();
    let chosen = move || {
        address
            .optional("app")
            .map(|text| view! { <RemovableChip text on_remove=Callback::new(move |()| address.set(&[("app", "")])) /> })
    };
    view! {
        <div class="toolbar">
            <SearchBox label=t("Username") value=address.signal("user") on_search=Callback::new(move |name: String| address.set(&[("user", name.trim())])) />
            <SearchBox label=t("Path") value=address.signal("path") on_search=Callback::new(move |part: String| address.set(&[("path", part.trim())])) />
            <Select label=t("Reason") options value=address.signal("reason") on_change=address.setter("reason") />
            <Picker id="filter-app" label=t("Filter by app") offer=Offer::Any(Kind::App) on_pick=address.setter("app") />
            {chosen}
        </div>
    }
}
