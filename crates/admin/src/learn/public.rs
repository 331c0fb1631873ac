//! What a draft found that seems to need no sign-in.

use leptos::prelude::*;
use rolegate_core::{PolicyFile, internal::builtin};

use crate::{
    editing::{Saver, Submission},
    text::t,
    ui::{Action, Badge, May, Section, Tone},
};

/// Each of `files` adds one public permission.
#[component]
pub(super) fn PerhapsPublic(patterns: Vec<String>, files: Vec<PolicyFile>) -> impl IntoView {
    let whole = (!patterns.is_empty()).then(|| {
        view! {
            <Section title=t("Perhaps public") about=t("The draft makes nothing public. Add to the app's public paths those that need no sign-in.") wide=true>
                <pre class="block" tabindex="0" role="group" aria-label=t("Perhaps public")>{patterns.join("\n")}</pre>
            </Section>
        }
    });
    let by_method = (!files.is_empty()).then(|| {
        view! {
            <Section title=t("Perhaps public for one method") about=t("A public path would open more than was seen without a sign-in. A public permission opens just this.") wide=true>
                <ul aria-label=t("Perhaps public for one method")>{files.into_iter().map(|file| view! { <Candidate file /> }).collect_view()}</ul>
            </Section>
        }
    });
    (whole, by_method)
}

#[component]
fn Candidate(file: PolicyFile) -> impl IntoView {
    let (saver, is_public) = (Saver::current(), RwSignal::new(false));
    let request = file.permissions.first().map(|it| {
        let query = Vec::from_iter(it.query.iter().flatten().map(|(name, pattern)| format!("{name}={pattern}")));
        let mark = if query.is_empty() { "" } else { "?" };
        format!("{} {}{mark}{}", it.methods.join(", "), it.pattern.as_deref().unwrap_or_default(), query.join("&"))
    });
    let on_saved = Callback::new(move |()| is_public.set(true));
    let on_click = Callback::new(move |()| saver.save_then(Submission::Draft(Box::new(file.clone())), None, on_saved));
    view! {
        <li class="chips">
            <code>{request}</code>
            <Show when=move || !is_public.get() fallback=|| view! { <Badge tone=Tone::Warn text=t("Public") /> }>
                <May permission=builtin::POLICY_ESCALATE><Action label=t("Make public…") obstacle=None on_click /></May>
            </Show>
        </li>
    }
}
