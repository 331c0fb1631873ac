//! What a change does: who gains and loses what, and each entity before and after.

use std::collections::BTreeSet;

use leptos::prelude::*;
use rolegate_core::{
    Assignment, Kind,
    internal::plain_kind,
    report::{Edit, Effect, EffectCount, EffectKind, Outcome, UserImpact},
};
use serde_json::Value;

use super::replay::ReplayView;
use crate::{
    text::{kind_name, t, term, tf, value_of},
    ui::{Badge, Column, Dates, Pager, Table, Tone},
};

pub fn tone_and_sign(kind: EffectKind) -> (Tone, &'static str) {
    match plain_kind(kind) {
        EffectKind::Gain | EffectKind::Undeny => (Tone::Good, "+"),
        EffectKind::Lose | EffectKind::Deny => (Tone::Bad, "−"),
        EffectKind::NeedCode => (Tone::Warn, "+"),
        EffectKind::NeedNoCode => (Tone::Warn, "−"),
        _ => (Tone::Warn, "~"),
    }
}

#[component]
fn Sentence(count: EffectCount) -> impl IntoView {
    let EffectCount { effect, people, .. } = count;
    let words: &[&str] = &[&people.to_string(), &effect.label];
    let sentence = match (plain_kind(effect.kind), people) {
        (EffectKind::ActiveTogether, 1) => tf("For 1 person, this changes {1}", words),
        (EffectKind::ActiveTogether, _) => tf("For {0} people, this changes {1}", words),
        (EffectKind::NeedCode, 1) => t("1 person must now sign in with a one-time code").into(),
        (EffectKind::NeedCode, _) => tf("{0} people must now sign in with a one-time code", words),
        (EffectKind::NeedNoCode, 1) => t("1 person no longer needs a one-time code").into(),
        (EffectKind::NeedNoCode, _) => tf("{0} people no longer need a one-time code", words),
        (EffectKind::Lose, 1) => tf("1 person loses {1}", words),
        (EffectKind::Lose, _) => tf("{0} people lose {1}", words),
        (EffectKind::Gain, 1) => tf("1 person gains {1}", words),
        (EffectKind::Gain, _) => tf("{0} people gain {1}", words),
        (EffectKind::Deny, 1) => tf("1 person is now denied {1}", words),
        (EffectKind::Deny, _) => tf("{0} people are now denied {1}", words),
        (EffectKind::Undeny, 1) => tf("1 person is no longer denied {1}", words),
        (EffectKind::Undeny, _) => tf("{0} people are no longer denied {1}", words),
        (_, 1) => tf("{1} covers other rows or paths for 1 person", words),
        _ => tf("{1} covers other rows or paths for {0} people", words),
    };
    view! { <li class=tone_and_sign(effect.kind).0.class()>{sentence}" "<small>{effect.role.unwrap_or(effect.permission)}</small></li> }
}

#[component]
fn People(people: Vec<UserImpact>) -> impl IntoView {
    const SHOWN: usize = 12;
    let name = |user: &UserImpact| {
        let (username, owner) = (user.username.clone(), user.owner.as_ref().map(|owner| tf("staff of {0}", &[owner])));
        view! { {username}" "<small>{owner}</small> }
    };
    let effects = |user: &UserImpact| {
        let mark = |effect: &Effect| {
            let (tone, sign) = tone_and_sign(effect.kind);
            (tone, format!("{sign} {}", effect.label))
        };
        let mut marks: Vec<_> = user.effects.items.iter().take(SHOWN).map(mark).collect();
        let rest = user.effects.total - marks.len() as u64;
        let (rest, is_all_hidden) = ((rest > 0).then(|| rest.to_string()), marks.is_empty());
        let more = |rest: String| {
            if is_all_hidden {
                tf("Changes that are not visible to you: {0}", &[&rest])
            } else {
                tf("and {0} more", &[&rest])
            }
        };
        marks.extend(rest.map(|rest| (Tone::Plain, more(rest))));
        marks.extend(user.later.then(|| (Tone::Plain, t("at a later date").into())));
        view! { <span class="chips">{marks.into_iter().map(|(tone, text)| view! { <Badge tone text /> }).collect_view()}</span> }
    };
    let columns = vec![Column::new(t("User"), name), Column::new(t("Gains and losses"), effects)];
    (!people.is_empty()).then(|| view! { <Table label=t("People affected") columns rows=people /> })
}

/// `turn` pages the people and the entities together.
#[component]
pub fn OutcomeView(outcome: Outcome, offset: u32, turn: Callback<u32>) -> impl IntoView {
    let (impact, changes) = (outcome.impact, outcome.changes);
    let longest = impact.users.total.max(changes.total);
    let opens_paths = changes.items.iter().any(|edit| edit.kind == Kind::Public);
    let summary = match (impact.people, changes.total) {
        (_, 0) => t("Nothing changes.").to_owned(),
        (0, _) if opens_paths => t("This changes what anyone may open without signing in.").to_owned(),
        (0, _) if changes.items.iter().any(|edit| edit.kind == Kind::App) => {
            t("This changes how an app is guarded.").to_owned()
        }
        (0, _) => t("Nobody's access changes.").to_owned(),
        (1, _) => t("Access changes for 1 person.").to_owned(),
        (people, _) => tf("Access changes for {0} people.", &[&people.to_string()]),
    };
    view! {
        <div class="outcome">
            <p><strong>{summary}</strong></p>
            <ul class="warnings" tabindex="0" aria-label=t("Notes")>
                {outcome.warnings.into_iter().map(|warning| view! { <li>{warning}</li> }).collect_view()}
            </ul>
            <ul class="effects" tabindex="0" aria-label=t("Gains and losses")>
                {impact.effects.items.into_iter().map(|count| view! { <Sentence count /> }).collect_view()}
            </ul>
            {outcome.traffic.filter(|_| changes.total > 0).map(|replay| view! { <ReplayView replay /> })}
            <People people=impact.users.items />
            <h3>{tf("Changes ({0})", &[&changes.total.to_string()])}</h3>
            {changes.items.into_iter().map(|edit| view! { <EditView edit /> }).collect_view()}
            <Pager total=longest offset turn />
        </div>
    }
    .into_any()
}

/// A field's value as separate items, so that a list shows only what was added and removed. The log holds entities
/// as any release wrote them, so they are compared as JSON. Whatever is no assignment is one without dates.
fn items(entity: &Option<Value>, field: &str) -> BTreeSet<Assignment> {
    let show = |value: &Value| {
        let json = value.to_string();
        serde_json::from_slice(json.as_bytes()).unwrap_or_else(|_| json.as_str().into())
    };
    match entity.as_ref().and_then(|entity| entity.get(field)) {
        None => BTreeSet::new(),
        Some(Value::Array(list)) => list.iter().map(show).collect(),
        Some(Value::Object(fields)) => fields.values().map(show).collect(),
        Some(value) => [show(value)].into(),
    }
}

#[component]
pub fn EditView(edit: Edit) -> impl IntoView {
    let (tone, text) = match (&edit.before, &edit.after) {
        (None, _) => (Tone::Good, t("Created")),
        (_, None) => (Tone::Bad, t("Deleted")),
        _ => (Tone::Warn, t("Changed")),
    };
    let sides = [&edit.before, &edit.after].into_iter().flatten().filter_map(Value::as_object);
    let is_whole = edit.before.is_none() || edit.after.is_none();
    let fields: BTreeSet<&String> =
        sides.flat_map(|fields| fields.keys()).filter(|field| !is_whole || *field != edit.kind.key_field()).collect();
    let difference = |field: &String| {
        let item = |item: &Assignment| {
            (value_of(field, &item.role), view! { <Dates from=item.from until=item.until source=item.source /> })
        };
        let (old, new) = (items(&edit.before, field), items(&edit.after, field));
        let removed = old.difference(&new).map(item).map(|item| view! { <del>{item}</del> }).collect_view();
        let added = new.difference(&old).map(item).map(|item| view! { <ins>{item}</ins> }).collect_view();
        // A membership's key does not say whose it is.
        let whose = (edit.kind == Kind::Member && field == "username" && old == new)
            .then(|| new.iter().map(|name| name.role.as_str()).collect::<String>());
        (old != new || whose.is_some()).then(|| view! { <dt>{term(field)}</dt><dd>{whose}{removed}{added}</dd> })
    };
    view! {
        <div class="edit">
            <p>
                <Badge tone text />" "{kind_name(edit.kind)}" "
                <strong>{(edit.kind != Kind::Public).then(|| edit.key.clone())}</strong>" "
                {edit.credentials.then(|| view! { <Badge text=t("Credentials set") /> })}
            </p>
            <dl>{fields.into_iter().filter_map(difference).collect_view()}</dl>
        </div>
    }
    .into_any()
}
