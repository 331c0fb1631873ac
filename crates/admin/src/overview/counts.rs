//! How much there is, and on a new install what to do first.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::Kind;
use rolegate_core::internal::builtin;
use rolegate_leptos::{Failure, Icon, internal::ADMINISTERING, require, use_rbac};

use crate::{
    editing::Area,
    text::t,
    ui::{Link, Loaded, saves},
};

const COUNTED: [Kind; 4] = [Kind::User, Kind::Role, Kind::Permission, Kind::Department];

/// Of each kind, those that the caller may see, without the built-in ones.
#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "count_entities", input = Json, output = crate::ui::Reply)]
async fn count_entities(kinds: Vec<Kind>) -> Result<Vec<(Kind, u64)>, Failure> {
    let count = move |reader: &rolegate_core::Reader<'_>| {
        let count = |kind: &Kind| {
            let mut query = rolegate_core::Query::default();
            // No user is built in, and a filter would go through them all.
            (query.limit, query.builtin) = (Some(0), (*kind != Kind::User).then_some(false));
            Ok((*kind, reader.list(*kind, &query)?.total))
        };
        COUNTED.iter().filter(|kind| kinds.contains(kind)).map(count).collect()
    };
    Ok(rolegate_leptos::access()?.read(count).await?)
}

#[component]
pub fn Counts() -> impl IntoView {
    let rbac = use_rbac();
    let kinds = Memo::new(move |_| {
        COUNTED.into_iter().filter(|kind| rbac.can(kind.guarded_by(), builtin::SHOW)).collect::<Vec<_>>()
    });
    let tile = |(kind, count): (Kind, u64)| {
        let title = match kind {
            Kind::User => t("Users"),
            Kind::Role => t("Roles"),
            Kind::Permission => t("Permissions"),
            _ => t("Departments"),
        };
        view! { <Link class="card" href=Area::console(kind).path()><small>{title}</small>" "<strong>{count}</strong></Link> }
    };
    let show = move |counts: Vec<(Kind, u64)>| {
        view! {
            <FirstSteps counts=counts.clone() />
            <div class="counts">{counts.into_iter().map(tile).collect_view()}</div>
        }
    };
    view! {
        <Show when=move || !kinds.read().is_empty()>
            <Loaded source=move || (kinds.get(), saves()) fetch=|(kinds, _)| count_entities(kinds) children=show />
        </Show>
    }
}

/// Shown to someone who may take all the steps, until they are taken and a further user has come.
#[component]
fn FirstSteps(counts: Vec<(Kind, u64)>) -> impl IntoView {
    let more_than = |kind: Kind, least: u64| counts.iter().any(|(counted, count)| *counted == kind && *count > least);
    let create = |kind| Area::console(kind).new_link(&[]);
    let steps = [
        (
            more_than(Kind::Permission, 0),
            create(Kind::Group),
            t("Name a part of your application"),
            t("Give a group a base path such as /orders, and it makes the permissions."),
        ),
        (more_than(Kind::Role, 0), create(Kind::Role), t("Make a role"), t("Tick what it allows.")),
        (more_than(Kind::User, 1), create(Kind::User), t("Add a user"), t("Give them that role and a first password.")),
    ];
    let may =
        |kind: &Kind| [builtin::SHOW, builtin::ADD].iter().all(|action| use_rbac().can(kind.guarded_by(), action));
    let is_due =
        (steps.iter().any(|(is_done, ..)| !is_done) || !more_than(Kind::User, 2)) && COUNTED[..3].iter().all(may);
    let last = (
        false,
        "/rbac/check".to_owned(),
        t("Try a guarded path"),
        t(
            "Ask whether they may open it. Your pages get the same answer behind rolegate::mount, or a proxy that asks /rbac/forward-auth.",
        ),
    );
    let step = |(is_done, href, title, advice): (bool, String, &'static str, &'static str)| {
        view! {
            <li class:done=is_done>
                <Link href>{title}</Link>
                {is_done.then(|| view! { <Icon name="check" /><span class="hidden">{t("Done")}</span> })}
                <p class="hint">{advice}</p>
            </li>
        }
    };
    is_due.then(|| {
        view! {
            <section class="card" aria-label=t("First steps")>
                <h2>{t("First steps")}</h2>
                <ol class="steps">{steps.into_iter().chain([last]).map(step).collect_view()}</ol>
            </section>
        }
    })
}
