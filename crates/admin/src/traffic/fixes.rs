//! The ways to allow a request that was refused.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::Question;
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    crate::{
        editing::Step,
        text::{scope_name, tf},
    },
    rolegate_core::internal::{Fix, Fixes},
};

use crate::{
    editing::{Saver, Submission},
    text::t,
    ui::{Loaded, Modal},
};

#[derive(Clone, Serialize, Deserialize)]
pub struct Way {
    title: String,
    /// How far it reaches.
    extent: String,
    needs_switch: bool,
    submission: Submission,
}

/// The narrowest first.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_fixes", input = Json, output = crate::ui::Reply)]
async fn list_fixes(question: Question) -> Result<Vec<Way>, Failure> {
    let username = question.user.clone().unwrap_or_default();
    let fixes = rolegate_leptos::access()?.read(move |reader| reader.fixes(&question)).await?;
    Ok(fixes.into_iter().map(|fix| way(fix, username.clone())).collect())
}

#[cfg(feature = "ssr")]
fn way(fix: Fix, username: String) -> Way {
    match fix {
        Fix::Role { key, title, on: Some(on), permissions, needs_switch, .. } => Way {
            needs_switch,
            title: tf("Give {0} the role {1} on {2}", &[&username, &title, &on]),
            extent: format!("{} · {key}", tf("Only on that place. Permissions: {0}", &[&permissions.to_string()])),
            submission: Step::SetRoleOn { username, on, assignment: key.as_str().into(), held: true }.into(),
        },
        Fix::Role { key, title, scope, on: None, permissions, needs_switch } => Way {
            needs_switch,
            title: tf("Give {0} the role {1}", &[&username, &title]),
            extent: [&tf("Everywhere. Further permissions: {0}", &[&permissions.to_string()]), scope_name(scope), &key]
                .join(" · "),
            submission: Step::SetRole { username, role: key, held: true }.into(),
        },
        Fix::Draft(draft) => {
            let patterns = Vec::from_iter(draft.permissions.iter().filter_map(|it| it.pattern.as_deref()));
            let allowed = Vec::from_iter(draft.roles.iter().flat_map(|role| &role.allow).map(String::as_str));
            let extent = match patterns.is_empty() {
                true => tf("Everywhere. It allows only {0}", &[&allowed.join(", ")]),
                false => tf("Everywhere. It has a new permission for {0}", &[&patterns.join(", ")]),
            };
            Way {
                title: tf("Give {0} a new role for just this", &[&username]),
                extent,
                needs_switch: false,
                submission: Submission::Draft(draft),
            }
        }
    }
}

/// It is open while a request is `asked` about. Choosing leads to the preview.
#[component]
pub fn FixDialog(asked: RwSignal<Option<Question>>) -> impl IntoView {
    let (saver, close) = (Saver::current(), Callback::new(move |()| asked.set(None)));
    let choice = move |Way { title, extent, needs_switch, submission }| {
        let caution =
            t("A constraint keeps it apart from a role that they have. Both will be off until they switch one on.");
        let caution = needs_switch.then(|| view! { " "<small>{caution}</small> });
        let choose = move |_| {
            saver.save(submission.clone());
            close.run(());
        };
        view! { <li><button type="button" on:click=choose><strong>{title}</strong>" "<small>{extent}</small>{caution}</button></li> }
    };
    let show = move |ways: Vec<Way>| view! { <ol class="fixes">{ways.into_iter().map(choice).collect_view()}</ol> };
    let content = move || {
        let question = asked.get()?;
        let request = format!("{} {}", question.method.as_deref()?, question.path.as_deref()?);
        Some(view! {
            <p><code class="path">{request}</code></p>
            <p class="hint">{t("The narrowest comes first. You see what it does before it is saved.")}</p>
            <div class="dialog-body"><Loaded source=|| () fetch=move |()| list_fixes(question.clone()) children=show /></div>
        })
    };
    view! {
        <Modal title=t("Allow this request") is_open=Signal::derive(move || asked.read().is_some()) on_cancel=close>
            {content}
            <div class="actions"><button type="button" on:click=move |_| close.run(())>{t("Cancel")}</button></div>
        </Modal>
    }
}
