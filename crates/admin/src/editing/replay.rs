//! What a change would have done to real traffic.

use leptos::prelude::*;
use rolegate_core::traffic::{Replay, Replayed};

use super::evidence::ForecastView;
use crate::{
    text::{requests_by, t, tf},
    ui::{Badge, Column, Table, Tone},
};

#[component]
pub fn ReplayView(replay: Replay) -> impl IntoView {
    let Replay { newly_refused, newly_allowed, complete, people_refused, people_allowed, requests, forecasts, .. } =
        replay;
    let refused =
        (newly_refused > 0).then(|| tf("It would have refused {0}.", &[&requests_by(newly_refused, people_refused)]));
    let allowed =
        (newly_allowed > 0).then(|| tf("It would have allowed {0}.", &[&requests_by(newly_allowed, people_allowed)]));
    let verdict = match (complete, requests.total) {
        (true, 0) => Some(t("It would have changed none of the recorded requests.")),
        (true, _) => None,
        (false, 0) => {
            Some(t("Not all traffic was recorded, so what this would have done to real requests is unknown."))
        }
        (false, _) => Some(t("Not all traffic was recorded, so there may be more.")),
    };
    let effect = |row: &Replayed| if row.passes { (Tone::Good, t("Allowed")) } else { (Tone::Bad, t("Refused")) };
    let columns = vec![
        Column::new(
            t("Request"),
            |row: &Replayed| view! { <code class="path">{format!("{} {}", row.method, row.target())}</code><small class="line">{row.app.clone()}</small> },
        ),
        Column::new(t("User"), |row: &Replayed| row.user.clone().unwrap_or_else(|| t("Not signed in").into())),
        Column::new(t("Count"), |row: &Replayed| row.count),
        Column::new(t("Would be"), move |row: &Replayed| view! { <Badge tone=effect(row).0 text=effect(row).1 /> }),
    ];
    let listed = (requests.total > 0).then(|| {
        view! { <details><summary>{t("Which requests")}</summary><Table label=t("Which requests") columns rows=requests.items /></details> }
    });
    view! {
        <div class="replay" role="group" aria-label=t("Traffic")>
            {refused.map(|text| view! { <p class="bad">{text}</p> })}
            {allowed.map(|text| view! { <p class="good">{text}</p> })}
            {verdict.map(|text| view! { <p class="hint">{text}</p> })}
            {listed}
            {forecasts.into_iter().map(|forecast| view! { <ForecastView forecast /> }).collect_view()}
        </div>
    }
    .into_any()
}
