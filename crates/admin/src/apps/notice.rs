use leptos::{prelude::*, server_fn::codec::Json};
use leptos_router::hooks::use_location;
use rolegate_core::{internal::builtin, traffic::Observed};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require, use_rbac};

use crate::{
    text::{requests_by, t, tf},
    ui::{Link, link, saves},
};

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "observed_apps", input = Json, output = crate::ui::Reply)]
async fn observed_apps() -> Result<Vec<Observed>, Failure> {
    let access = rolegate_leptos::access()?;
    Ok(access.store().observed_apps(access.author()?.actor()).await?)
}

/// A line for each app in `observe`, with what enforcing would refuse, for above every page. Only those who may read
/// apps or traffic see it.
#[component]
pub fn ObserveNotice() -> impl IntoView {
    let (rbac, page, apps) = (use_rbac(), use_location().pathname, RwSignal::new(Vec::new()));
    let may_see =
        Memo::new(move |_| [builtin::PERMISSIONS, builtin::AUDIT].iter().any(|group| rbac.can(group, builtin::SHOW)));
    // In the browser only, so that no page waits for its replay.
    Effect::new(move || match (may_see.get(), page.get(), saves()) {
        (true, ..) => {
            leptos::task::spawn_local(async move { _ = observed_apps().await.map(|found| apps.try_set(found)) })
        }
        (false, ..) => apps.set(Vec::new()),
    });
    let line = move |Observed { app, title, would_refuse, .. }| {
        let outlook = would_refuse.map(|(requests, people)| {
            let said = match requests {
                0 => t("Enforcing would refuse none of the recorded requests.").to_owned(),
                _ => tf("Enforcing would refuse {0}.", &[&requests_by(requests, people)]),
            };
            view! { {said}" "<Link href=link("/rbac/traffic", &[("app", &app)])>{t("See its traffic")}</Link> }
        });
        view! { <p class="warning"><strong>{tf("{0} is observed, not enforced.", &[&title])}</strong>" "{outlook}</p> }
    };
    view! { <div class="rg-admin observed">{move || apps.get().into_iter().map(line).collect_view()}</div> }.into_any()
}
