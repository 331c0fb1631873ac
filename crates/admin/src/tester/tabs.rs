use leptos::prelude::*;
use rolegate_core::internal::builtin;
use rolegate_leptos::internal::BuiltIns;

use crate::{text::t, ui::Tabs};

#[component]
pub fn TesterTabs(base: String) -> impl IntoView {
    let base = base.trim_end_matches('/');
    // A host that was written without this page has no route for it.
    let has_unused = base == "/rbac/check" && untrack(|| rolegate_leptos::use_rbac().has(builtin::AUDIT_SHOW));
    let unused = has_unused.then(|| (t("Unused access"), format!("{base}/unused")));
    view! { <Tabs links=vec![(t("Tester"), base.to_owned()), (t("Review"), format!("{base}/review"))].into_iter().chain(unused).collect() /> }
}
