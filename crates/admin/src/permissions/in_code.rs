//! What the console says of a permission that a program declares.

use leptos::prelude::*;
use rolegate_core::internal::DeclaredPermission;

use crate::{
    text::{t, tf},
    ui::{Badge, Section, Tone},
};

pub(super) fn badge(declared: &DeclaredPermission) -> impl IntoView + use<> {
    let (tone, text) =
        if declared.retired { (Tone::Warn, t("No longer in code")) } else { (Tone::Plain, t("In code")) };
    view! { " "<Badge tone text /> }
}

#[component]
pub(super) fn InCode(declared: DeclaredPermission) -> impl IntoView {
    let DeclaredPermission { declared_in, retired, guards, .. } = declared;
    if retired {
        let advice = tf(
            "{0} no longer declares this permission. Its holders keep what it opens until you delete it.",
            &[&declared_in],
        );
        return view! { <Section title=t("No longer in code")><p class="warning">{advice}</p></Section> }.into_any();
    }
    let about = tf(
        "{0} declares this permission. Its key, group, action, pattern and place return to the code's at each start. Your title and link stay, and so do exceptions that you add and methods that you take away.",
        &[&declared_in],
    );
    let heading = if guards.is_empty() { t("No server function names it.") } else { t("It guards:") };
    let guards = guards.into_iter().map(|name| view! { <li><code>{name}</code></li> }).collect_view();
    view! { <Section title=t("In code")><p>{about}</p><div><p>{heading}</p><ul class="guards">{guards}</ul></div></Section> }.into_any()
}
