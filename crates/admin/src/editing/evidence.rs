//! What lies behind a draft: the requests of one row, and how well the whole would have done.

use leptos::prelude::*;
use rolegate_core::traffic::{DraftRow, Forecast, Replayed};

use crate::{
    text::{requests_by, t, tf},
    ui::{Column, Table},
};

/// Nothing for a route that was only declared.
#[component]
pub fn Requests(row: DraftRow) -> impl IntoView {
    let DraftRow { users, count, samples, .. } = row;
    let names = users.items.join(", ") + if users.total > users.items.len() as u64 { ", …" } else { "" };
    let samples = samples.into_iter().map(|sample| view! { <code class="path line">{sample}</code> }).collect_view();
    (count > 0).then(|| view! { <details><summary>{requests_by(count, users.total)}</summary>{samples}</details><small class="line">{names}</small> }).into_any()
}

#[component]
pub fn ForecastView(forecast: Forecast) -> impl IntoView {
    let Forecast { app, refused, requests, notes, .. } = forecast;
    let columns = vec![
        Column::new(
            t("Request"),
            |row: &Replayed| view! { <code class="path">{format!("{} {}", row.method, row.target())}</code> },
        ),
        Column::new(t("User"), |row: &Replayed| row.user.clone()),
    ];
    let label = t("Later requests that would have been refused");
    let listed = (refused > 0)
        .then(|| view! { <details><summary>{label}</summary><Table label columns rows=requests /></details> });
    view! {
        <div class="forecast" role="group" aria-label=t("Forecast")>
            <strong>{tf("Forecast for a policy learned for {0}", &[&app])}</strong>
            <ul>{notes.into_iter().map(|note| view! { <li>{note}</li> }).collect_view()}</ul>
            {listed}
        </div>
    }
    .into_any()
}
