//! A draft's permissions, each with its route to mend and the requests behind it.

use leptos::prelude::*;
use rolegate_core::{
    Permission,
    traffic::{Mend, RoutePart},
};

use super::{
    cells::{input, page_of},
    draft::{Draft, Entry},
};
use crate::{
    editing::Requests,
    text::{t, tf},
    ui::{Action, Column, Pager, Table, lines},
};

type Row = (usize, Entry);

/// Typing changes `draft` without drawing the table again. That waits for `edition`.
#[component]
pub fn Permissions(draft: RwSignal<Draft>, edition: Signal<usize>, mend: Callback<Vec<Mend>>) -> impl IntoView {
    let (offset, chosen) = (RwSignal::new(0), RwSignal::new(Vec::<usize>::new()));
    let frame = NodeRef::<leptos::html::Div>::new();
    let start_anew = move |_: &usize, _: Option<&usize>, _| {
        chosen.set(Vec::new());
        // The button that had the focus has gone with its row.
        let options = web_sys::FocusOptions::new();
        options.set_prevent_scroll(true);
        frame.get_untracked().into_iter().for_each(|frame| drop(frame.focus_with_options(&options)));
    };
    Effect::watch(move || edition.get(), start_anew, false);
    let keep = move |&(at, Entry { is_kept, ref row, .. }): &Row| {
        let toggle = move |event| draft.write().entries[at].is_kept = event_target_checked(&event);
        view! { <input class="select" type="checkbox" aria-label=tf("Keep {0}", &[&row.permission]) prop:checked=is_kept on:change=toggle /> }
    };
    let edit = move |at: usize, change: &dyn Fn(&mut Permission)| {
        draft.write_untracked().entries[at].permission.iter_mut().for_each(|it| change(&mut it.now));
    };
    let title = move |&(at, Entry { ref permission, ref row, .. }): &Row| {
        let set = move |text: String| edit(at, &|it| it.title.clone_from(&text));
        let title =
            permission.as_ref().map(|it| input(tf("Title of {0}", &[&row.permission]), it.now.title.clone(), set));
        let key = if permission.is_some() { row.permission.clone() } else { tf("{0} (exists)", &[&row.permission]) };
        (title, view! { <small class="line">{key}</small> })
    };
    let route = move |&(at, Entry { ref permission, ref row, .. }): &Row| {
        let by_hand = permission.as_ref().map(|it| {
            let Permission { key, pattern, except, .. } = &it.now;
            let set = move |text: String| edit(at, &|it| it.pattern = Some(text.clone()));
            let except = except.as_ref().map(|patterns| {
                let (label, rows, text) = (tf("Exceptions of {0}", &[key]), patterns.len().clamp(1, 4), patterns.join("\n"));
                let set = move |event| edit(at, &|it| it.except = Some(lines(&event_target_value(&event))));
                view! { <label class="except"><small>{t("except")}</small><textarea aria-label=label rows=rows spellcheck="false" prop:value=text on:input=set></textarea></label> }
            });
            let pattern = input(tf("Pattern of {0}", &[key]), pattern.clone().unwrap_or_default(), set);
            view! { <details open=it.now.pattern != it.learned.pattern><summary>{t("Pattern")}</summary>{pattern}{except}</details> }
        });
        (view! { <Parts methods=row.methods.join(", ") parts=row.parts.clone() mend /> }, by_hand)
    };
    let actions = move |&(at, Entry { ref row, .. }): &Row| {
        let last = row.parts.iter().rfind(|part| part.is_placeholder && !part.is_parameter);
        let split = last.and_then(RoutePart::toggled).map(|words| {
            let on_click = Callback::new(move |()| mend.run(vec![words.clone()]));
            view! { <Action label=t("Split") spoken=tf("Split {0}", &[&row.permission]) obstacle=None on_click /> }
        });
        let choose = move |event| match event_target_checked(&event) {
            true => chosen.write().push(at),
            false => chosen.write().retain(|other| *other != at),
        };
        let merge = row.parts.iter().any(|part| part.at.is_some()).then(|| {
            view! { <label class="choose"><input type="checkbox" aria-label=tf("Choose {0} to merge", &[&row.permission]) prop:checked=move || chosen.read().contains(&at) on:change=choose />{t("Merge")}</label> }
        });
        (split, merge)
    };
    let table = move || {
        edition.track();
        let columns = vec![
            Column::new("", keep).headed(|| view! { <span class="hidden">{t("Keep")}</span> }),
            Column::new(t("Title"), title),
            Column::new(t("Route"), route),
            Column::new(t("Requests"), |(_, entry): &Row| view! { <Requests row=entry.row.clone() /> }),
            Column::actions(actions),
        ];
        let (turn, total) = (Callback::new(move |to| offset.set(to)), draft.read_untracked().entries.len() as u64);
        let (offset, rows) = page_of(&draft.read_untracked().entries, offset.get());
        view! { <Table label=t("Permissions") columns rows /><Pager total offset turn /> }
    };
    let merge = move || (!chosen.read().is_empty()).then(|| merging(&draft.read_untracked(), &chosen.read(), mend));
    view! { <div class="rows" tabindex="-1" node_ref=frame>{table}{merge}</div> }
}

fn merging(draft: &Draft, chosen: &[usize], mend: Callback<Vec<Mend>>) -> AnyView {
    let rows = Vec::from_iter(chosen.iter().filter_map(|at| draft.entries.get(*at)).map(|entry| &entry.row));
    let mends = RoutePart::merging(&Vec::from_iter(rows.iter().map(|row| &row.parts[..]))).unwrap_or_default();
    let obstacle = match rows.windows(2).all(|pair| pair[0].methods == pair[1].methods) {
        _ if rows.len() < 2 => Some(t("Choose another row.")),
        false => Some(t("Rows with different methods stay apart.")),
        true => mends.is_empty().then(|| t("No placeholder can stand for all of these.")),
    };
    let on_click = Callback::new(move |()| mend.run(mends.clone()));
    view! { <p class="merging"><Action class="" label=t("Merge the chosen rows") obstacle=obstacle.map(Into::into) on_click /><small>{obstacle}</small></p> }
        .into_any()
}

#[component]
fn Parts(methods: String, parts: Vec<RoutePart>, mend: Callback<Vec<Mend>>) -> impl IntoView {
    let (is_top, mut has_query) = (parts.iter().all(|part| part.is_parameter), false);
    let part = |part: RoutePart| {
        let lead = match part.is_parameter {
            true => {
                if std::mem::replace(&mut has_query, true) {
                    "&"
                } else {
                    "?"
                }
            }
            false => "/",
        };
        let (name, value) = part.text.split_once('=').filter(|_| part.is_parameter).unwrap_or((&part.text, " "));
        let label = match (part.is_parameter, part.is_placeholder) {
            (true, true) => tf("Give each value of {0} its own permission", &[name]),
            (true, false) => tf("Allow any {0} on this route", &[name]),
            (false, true) => tf("Make words of {0}", &[name]),
            (false, false) => tf("Make a placeholder of {0}", &[name]),
        };
        let is_absent = value.is_empty();
        let text = if is_absent { tf("no {0}", &[name]) } else { part.text.clone() };
        let shown = match part.toggled() {
            Some(toggled) => {
                view! { <button type="button" class="part" class:varies=part.is_placeholder class:absent=is_absent title=label.clone() aria-label=label on:click=move |_| mend.run(vec![toggled.clone()])>{text}</button> }.into_any()
            }
            None => text.into_any(),
        };
        (lead, shown)
    };
    view! { <code class="route">{methods}" "{is_top.then_some("/")}{parts.into_iter().map(part).collect_view()}</code> }
}
