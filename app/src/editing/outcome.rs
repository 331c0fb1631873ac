//! What a change does: who gains and loses what, and each entity before and after.

use std::collections::BTreeSet;

use leptos::prelude::*;
use rolegate_core::{
    Kind,
    report::{Edit, Effect, EffectCount, EffectKind, Outcome, UserImpact},
};
use serde_json::Value;

use crate::{
    text::{t, term, tf},
    ui::{badge, dates, heading, pager, table},
};

fn tone(kind: EffectKind) -> (&'static str, &'static str) {
    match kind {
        EffectKind::Gain | EffectKind::Undeny => ("good", "+"),
        EffectKind::Lose | EffectKind::Deny => ("bad", "−"),
        _ => ("warn", "~"),
    }
}

fn sentence(EffectCount { effect, people, .. }: EffectCount) -> AnyView {
    let words: &[&str] = &[&people.to_string(), &effect.label];
    let sentence = match (effect.kind, people) {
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
    view! { <li class=tone(effect.kind).0>{sentence}" "<small>{effect.permission}</small></li> }.into_any()
}

fn person(user: UserImpact) -> Vec<AnyView> {
    const SHOWN: usize = 12;
    let mark = |effect: &Effect| badge(tone(effect.kind).0, &format!("{} {}", tone(effect.kind).1, effect.label));
    let mut marks: Vec<AnyView> = user.effects.items.iter().take(SHOWN).map(mark).collect();
    marks.extend(
        (user.effects.total > SHOWN as u64).then(|| badge("", &format!("+{}", user.effects.total - SHOWN as u64))),
    );
    marks.extend(user.later.then(|| badge("", t("at a later date"))));
    let owner = user.owner.map(|owner| tf("staff of {0}", &[&owner]));
    vec![
        view! { {user.username}" "<small>{owner}</small> }.into_any(),
        view! { <span class="chips">{marks}</span> }.into_any(),
    ]
}

/// `turn` pages the people and the entities together.
pub fn outcome_view(outcome: Outcome, offset: u32, turn: Callback<u32>) -> AnyView {
    let (impact, changes) = (outcome.impact, outcome.changes);
    let longest = impact.users.total.max(changes.total);
    let opens_paths = changes.items.iter().any(|edit| edit.kind == Kind::Public);
    let summary = match (impact.people, changes.total) {
        (_, 0) => t("Nothing changes.").to_owned(),
        (0, _) if opens_paths => t("This changes what anyone may open without signing in.").to_owned(),
        (0, _) => t("Nobody's access changes.").to_owned(),
        (1, _) => t("Access changes for 1 person.").to_owned(),
        (people, _) => tf("Access changes for {0} people.", &[&people.to_string()]),
    };
    let people = (!impact.users.items.is_empty()).then(|| {
        table(
            t("People affected"),
            vec![heading(t("User")), heading(t("Gains and losses"))],
            impact.users.items.into_iter().map(person).collect(),
        )
    });
    let warnings = outcome.warnings.into_iter().map(|warning| view! { <li>{warning}</li> }).collect_view();
    view! {
        <div class="outcome">
            <p>
                <strong>{summary}</strong>
            </p>
            <ul class="effects" tabindex="0" aria-label=t("Gains and losses")>
                {impact.effects.items.into_iter().map(sentence).collect_view()}
            </ul>
            {people}
            <h3>{tf("Changes ({0})", &[&changes.total.to_string()])}</h3>
            {changes.items.into_iter().map(edit_view).collect_view()}
            {pager(longest, offset, turn)}
            <ul class="warnings" tabindex="0" aria-label=t("Notes")>
                {warnings}
            </ul>
        </div>
    }
    .into_any()
}

pub fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::User => t("User"),
        Kind::Role => t("Role"),
        Kind::Permission => t("Permission"),
        Kind::Group => t("Group"),
        Kind::Department => t("Department"),
        Kind::Constraint => t("Constraint"),
        _ => t("Public paths"),
    }
}

/// A field's value as separate items, so that a list shows only what was added and removed.
/// An assignment has its two dates with it.
fn items(entity: &Option<Value>, field: &str) -> BTreeSet<[String; 3]> {
    let show = |value: &Value| match value {
        Value::Object(_) => ["role", "from", "until"].map(|part| super::text(value, part)),
        other => [other.as_str().map_or_else(|| other.to_string(), str::to_owned), String::new(), String::new()],
    };
    match entity.as_ref().and_then(|entity| entity.get(field)) {
        None => BTreeSet::new(),
        Some(Value::Array(list)) => list.iter().map(show).collect(),
        Some(value) => [show(value)].into(),
    }
}

pub fn edit_view(edit: Edit) -> AnyView {
    let what = match (&edit.before, &edit.after) {
        (None, _) => badge("good", t("Created")),
        (_, None) => badge("bad", t("Deleted")),
        _ => badge("warn", t("Changed")),
    };
    let sides = [&edit.before, &edit.after].into_iter().flatten().filter_map(Value::as_object);
    let is_whole = edit.before.is_none() || edit.after.is_none();
    let fields: BTreeSet<&String> =
        sides.flat_map(|fields| fields.keys()).filter(|field| !is_whole || *field != edit.kind.key_field()).collect();
    let difference = |field: &String| {
        let (old, new) = (items(&edit.before, field), items(&edit.after, field));
        let removed = old
            .difference(&new)
            .map(|[item, from, until]| view! { <del>{item.clone()}{dates(from, until)}</del> })
            .collect_view();
        let added = new
            .difference(&old)
            .map(|[item, from, until]| view! { <ins>{item.clone()}{dates(from, until)}</ins> })
            .collect_view();
        (old != new).then(|| {
            view! {
                <dt>{term(field)}</dt>
                <dd>{removed}{added}</dd>
            }
        })
    };
    view! {
        <div class="edit">
            <p>
                {what}" "{kind_name(edit.kind)}" "
                <strong>{(edit.kind != Kind::Public).then(|| edit.key.clone())}</strong>" "
                {edit.credentials.then(|| badge("", t("Credentials set")))}
            </p>
            <dl>{fields.into_iter().filter_map(difference).collect_view()}</dl>
        </div>
    }
    .into_any()
}
