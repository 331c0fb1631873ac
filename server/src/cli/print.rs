//! Outcomes and answers as lines of text.

use rolegate_core::{
    Kind, Membership,
    internal::plain_kind,
    parse_value,
    report::{Answer, Edit, EffectKind, Outcome},
    traffic::{Forecast, Replay},
};

fn verb(kind: EffectKind, is_one: bool) -> &'static str {
    let forms = match plain_kind(kind) {
        EffectKind::Lose | EffectKind::NeedNoCode => ["loses", "lose"],
        EffectKind::Gain | EffectKind::NeedCode => ["gains", "gain"],
        EffectKind::ActiveTogether => ["has a change in", "have a change in"],
        EffectKind::Deny => ["is now denied", "are now denied"],
        EffectKind::Undeny => ["is no longer denied", "are no longer denied"],
        _ => ["has other rows or paths in", "have other rows or paths in"],
    };
    forms[usize::from(!is_one)]
}

fn edit(edit: &Edit) -> String {
    let stored = edit.after.as_ref().or(edit.before.as_ref()).filter(|_| edit.kind == Kind::Member);
    let name = match stored.and_then(|value| parse_value::<Membership>(value).ok()) {
        Some(Membership { username, on, roles, .. }) => {
            format!(
                "member {username} on {on}: {}",
                Vec::from_iter(roles.iter().map(|held| held.role.as_str())).join(", ")
            )
        }
        None => format!("{} {}", edit.kind.as_str(), edit.key),
    };
    match (
        edit.before.as_ref().and_then(|value| value.as_object()),
        edit.after.as_ref().and_then(|value| value.as_object()),
    ) {
        (Some(before), Some(after)) => {
            let differing = before.keys().chain(after.keys()).filter(|field| before.get(*field) != after.get(*field));
            let fields: std::collections::BTreeSet<&str> =
                differing.map(String::as_str).chain(edit.credentials.then_some("credentials")).collect();
            format!("~ {name} ({})", fields.into_iter().collect::<Vec<_>>().join(", "))
        }
        (None, _) => format!("+ {name}"),
        (_, None) => format!("- {name}"),
    }
}

fn more(listed: usize, total: u64) -> Option<String> {
    (total > listed as u64).then(|| format!("  and {} more", total - listed as u64))
}

fn replay(replay: &Replay) -> Vec<String> {
    let counted = |count: u64, one: &str, many: &str| format!("{count} {}", if count == 1 { one } else { many });
    let sides = [
        ("refused", replay.newly_refused, replay.people_refused),
        ("allowed", replay.newly_allowed, replay.people_allowed),
    ];
    let sums = sides.into_iter().filter(|(_, requests, _)| *requests > 0).map(|(verb, requests, people)| {
        format!(
            "It would have {verb} {} by {}.",
            counted(requests, "request", "requests"),
            counted(people, "person", "people")
        )
    });
    let listed = replay.requests.items.iter().take(20).map(|row| {
        let (sign, user) = (if row.passes { '+' } else { '-' }, row.user.as_deref().unwrap_or("(not signed in)"));
        format!(
            "  {sign} {} × {user} {} {} in {}",
            row.count,
            row.method.escape_debug(),
            row.target().escape_debug(),
            row.app
        )
    });
    let verdict = match (replay.complete, replay.requests.total) {
        (true, 0) => Some("It would have changed none of the recorded requests."),
        (true, _) => None,
        (false, _) => Some("Not all traffic was recorded, so it may affect requests that are not counted here."),
    };
    sums.chain(listed)
        .chain(more(replay.requests.items.len().min(20), replay.requests.total))
        .chain(verdict.map(str::to_owned))
        .chain(replay.forecasts.iter().flat_map(forecast))
        .collect()
}

pub(super) fn forecast(forecast: &Forecast) -> Vec<String> {
    let mut notes = forecast.notes.iter().map(|note| format!("note: {note}"));
    let listed = forecast.requests.iter().take(20).map(|row| {
        let user = row.user.as_deref().unwrap_or_default();
        format!("  - {user} {} {}", row.method.escape_debug(), row.target().escape_debug())
    });
    let more = more(forecast.requests.len().min(20), forecast.refused);
    notes.next().into_iter().chain(listed).chain(more).chain(notes).collect()
}

pub(super) fn outcome(outcome: &Outcome) -> String {
    let (changes, impact) = (&outcome.changes, &outcome.impact);
    let mut lines: Vec<String> =
        changes.items.iter().map(edit).chain(more(changes.items.len(), changes.total)).collect();
    for count in &impact.effects.items {
        let (is_one, effect) = (count.people == 1, &count.effect);
        let people = if is_one { "person" } else { "people" };
        let key = Some(effect.role.as_ref().unwrap_or(&effect.permission)).filter(|key| !key.is_empty());
        let key = key.map(|key| format!(" ({key})")).unwrap_or_default();
        lines.push(format!("{} {people} {} {}{key}", count.people, verb(effect.kind, is_one), effect.label));
    }
    lines.extend(more(impact.effects.items.len(), impact.effects.total));
    for user in impact.users.items.iter().take(20) {
        let effects: Vec<String> = user
            .effects
            .items
            .iter()
            .take(5)
            .map(|effect| {
                let place = effect.on.as_ref().map(|place| format!(" on {place}")).unwrap_or_default();
                // Only its label says that it is about handing out, a role or a code.
                match plain_kind(effect.kind) == effect.kind && !effect.permission.is_empty() {
                    true => format!("{} {}{place}", verb(effect.kind, true), effect.permission),
                    false => format!("{} {}", verb(effect.kind, true), effect.label),
                }
            })
            .collect();
        let rest = if user.effects.total > 5 { ", …" } else { "" };
        lines.push(format!(
            "  {}{} {}{rest}",
            user.username,
            if user.later { " later" } else { "" },
            effects.join(", ")
        ));
    }
    lines.extend(more(impact.users.items.len().min(20), impact.users.total));
    lines.extend(outcome.traffic.iter().filter(|_| changes.total > 0).flat_map(replay));
    lines.extend(outcome.warnings.iter().map(|warning| format!("note: {warning}")));
    lines.push(match (changes.total, outcome.dry_run) {
        (0, _) => "No changes.".to_owned(),
        (count, true) => format!("Dry run, so nothing was saved. Changes: {count}."),
        (count, false) => format!("Saved as revision {}. Changes: {count}.", outcome.revision),
    });
    lines.join("\n") + "\n"
}

pub(super) fn answer(answer: &Answer) -> String {
    let mut lines = vec![format!("{}: {}", if answer.allowed { "allowed" } else { "refused" }, answer.reason.as_str())];
    if let Some(explanation) = &answer.explanation {
        lines.push(explanation.summary.clone());
        for chain in &explanation.chains {
            let steps = [&chain.user].into_iter().chain(&chain.roles).chain([&chain.permission]).chain(&chain.pattern);
            lines.push(format!("  {}\n    {}", steps.cloned().collect::<Vec<_>>().join(" → "), chain.note));
        }
        if !explanation.granting_roles.is_empty() {
            lines.push(format!("Roles that would grant it: {}", explanation.granting_roles.join(", ")));
        }
    }
    lines.join("\n") + "\n"
}
