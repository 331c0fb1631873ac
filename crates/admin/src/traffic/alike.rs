//! Refusals that one permission would answer, each group with its fix.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{PolicyFile, traffic::DraftRow};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};

use crate::{
    editing::{Requests, Saver, Submission},
    text::{t, tf},
    ui::{Action, Column, Loaded, Section, Table},
};

#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Proposal {
    row: DraftRow,
    file: PolicyFile,
    /// Why the viewer may not apply it.
    barred: Option<String>,
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_like_refusals", input = Json, output = crate::ui::Reply)]
async fn list_like_refusals(app: String) -> Result<Vec<Proposal>, Failure> {
    use rolegate_core::internal::{Obstacles, apply_draft};
    use rolegate_store::internal::LikeRefusals;

    let access = rolegate_leptos::access()?;
    let language = access.language();
    let found = access.store().like_refusals(access.author()?.actor(), &app, language).await?;
    let judge = move |reader: &rolegate_core::Reader<'_>| {
        let propose = |(row, file): (DraftRow, PolicyFile)| {
            Ok(Proposal { barred: crate::text::said(reader.obstacle(apply_draft(file.clone())?), language), row, file })
        };
        found.into_iter().map(propose).collect()
    };
    Ok(access.read(judge).await?)
}

fn route(row: &DraftRow) -> String {
    let (query, path): (Vec<_>, Vec<_>) = row.parts.iter().partition(|part| part.is_parameter);
    let [path, query] = [(path, "/"), (query, "&")]
        .map(|(parts, mark)| Vec::from_iter(parts.iter().map(|it| it.text.as_str())).join(mark));
    format!("{} /{path}{}{query}", row.methods.join(", "), if query.is_empty() { "" } else { "?" })
}

#[component]
pub fn LikeRefusals(app: String) -> impl IntoView {
    let (saver, about) =
        (Saver::current(), tf("In the app {0}, one permission would allow each of these groups.", &[&app]));
    let show = move |rows: Vec<Proposal>| {
        let allow = move |Proposal { file, barred, .. }: &Proposal| {
            let fix = Submission::Draft(Box::new(file.clone()));
            view! { <Action label=t("Allow all…") obstacle=barred.clone() on_click=Callback::new(move |()| saver.save(fix.clone())) /> }
        };
        let columns = vec![
            Column::new(t("Route"), |it: &Proposal| view! { <code class="path">{route(&it.row)}</code> }),
            Column::new(t("Refused"), |it: &Proposal| view! { <Requests row=it.row.clone() /> }),
            Column::actions(allow),
        ];
        let about = about.clone();
        (!rows.is_empty()).then(|| {
            view! { <Section title=t("Like refusals") wide=true><p class="hint">{about}</p><Table label=t("Like refusals") columns rows /></Section> }
        })
    };
    view! { <Loaded source=|| () fetch=move |()| list_like_refusals(app.clone()) children=show /> }
}
