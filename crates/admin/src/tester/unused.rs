use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_core::{internal::builtin, unused::Removal};
use rolegate_leptos::{Failure, internal::ADMINISTERING, require};
use serde::{Deserialize, Serialize};

use super::tabs::TesterTabs;
use crate::{
    account::{AccountChange, change_account},
    editing::{Saver, Submission, Workspace},
    text::t,
    ui::{
        Action, Address, Alert, Badge, Column, Empty, Loaded, Page, Pager, SearchBox, Select, Table, Task, Tone,
        announce, is_agreed, saves,
    },
};

/// A finding as a row shows it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Row {
    is_sure: bool,
    name: String,
    note: String,
    about: Removal,
    token: Option<i64>,
    /// Why the viewer may not take it back.
    barred: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Rows {
    items: Vec<Row>,
    total: u64,
    gaps: Vec<String>,
}

#[cfg(feature = "ssr")]
fn row(found: rolegate_core::unused::Unused, barred: Option<String>) -> Row {
    use rolegate_core::unused::{Topic, Verdict};

    use crate::text::tf;

    let Removal { user, role, on, permission, .. } = &found.about;
    let names = [user, role, on, permission].map(|name| name.as_deref().unwrap_or_default());
    let name = match found.topic {
        Topic::Assignment if on.is_some() => tf("{0} has the role {1} on {2}", &names),
        Topic::Assignment => tf("{0} has the role {1}", &names),
        Topic::Permission => tf("The role {1} allows {3}", &names),
        Topic::Token => tf("A token of {0}", &names),
        _ => tf("The account {0}", &names),
    };
    Row {
        is_sure: found.verdict == Verdict::Unused,
        name,
        note: found.note,
        about: found.about,
        token: found.token,
        barred,
    }
}

#[require(ADMINISTERING, no_rows)]
#[server(prefix = "/rbac/fn", endpoint = "list_unused", input = Json, output = crate::ui::Reply)]
pub async fn list_unused(days: String, topic: String, offset: u32) -> Result<Rows, Failure> {
    let (access, mut query) = (rolegate_leptos::access()?, rolegate_core::unused::UnusedQuery::default());
    (query.days, query.topic) = (Some(days), serde_json::from_value(topic.into()).ok());
    (query.offset, query.limit) = (offset, Some(crate::ui::PAGE_SIZE));
    let found = access.store().unused(access.author()?.actor(), &query, access.language()).await?;
    let (items, language) = (found.items, access.language());
    let judge = move |reader: &rolegate_core::Reader<'_>| {
        use rolegate_core::internal::Obstacles;
        let obstacle = |it: &rolegate_core::unused::Unused| match it.token {
            Some(_) => reader.managed_account(it.about.user.as_deref().unwrap_or_default()).err(),
            None => reader.removal(&it.about).map_or_else(Some, |changes| reader.obstacle(changes)),
        };
        Ok(Vec::from_iter(items.into_iter().map(|it| (crate::text::said(obstacle(&it), language), it))))
    };
    let items = access.read(judge).await?.into_iter().map(|(barred, found)| row(found, barred)).collect();
    Ok(Rows { items, total: found.total, gaps: found.gaps })
}

/// The assignments, permissions, accounts and tokens of which no use was seen, each with a button to take it back.
/// Needs `rolegate.check:show` and `rolegate.audit:show`.
#[component]
pub fn UnusedAccessReview(
    /// The path of an [`AccessTester`](crate::AccessTester) to link to.
    #[prop(optional, into)]
    base: Option<String>,
) -> impl IntoView {
    let (address, base) = (Address::new(), StoredValue::new(base));
    let options = || {
        [
            ("", t("Everything")),
            ("assignment", t("Assignments")),
            ("permission", t("Permissions of roles")),
            ("account", t("Accounts")),
            ("token", t("API tokens")),
        ]
    };
    view! {
        <Workspace group=builtin::CHECK>
            <Page title=t("Access tester") about=t("Access of which no use was seen. It is “unknown” where a use could have gone unrecorded.")>
                {base.get_value().map(|base| view! { <TesterTabs base /> })}
                <div class="toolbar">
                    <Select label=t("Topic") options=options() value=address.signal("topic") on_change=address.setter("topic") />
                    <label class="check">{t("Days without use")}<SearchBox label=t("Days without use") placeholder="30" value=address.signal("days") on_search=address.setter("days") /></label>
                </div>
                <Findings address />
            </Page>
        </Workspace>
    }
}

#[component]
fn Findings(address: Address) -> impl IntoView {
    let (saver, error) = (Saver::current(), RwSignal::new(None));
    let remove = move |row: &Row| {
        let Row { about, token, .. } = row.clone();
        let label = match (token, &about.role) {
            (Some(_), _) => t("Revoke…"),
            (_, Some(_)) => t("Remove…"),
            _ => t("Disable…"),
        };
        let question = format!(
            "{}\n\n{}",
            row.note,
            t("Revoke it? Whatever uses it will stop working, and this cannot be undone.")
        );
        let task = Task::new(error);
        let on_click = Callback::new(move |()| match token {
            None => saver.save(Submission::TakeBack(about.clone())),
            Some(id) if is_agreed(&question) => {
                let revoke = change_account(about.user.clone().unwrap_or_default(), AccountChange::RevokeToken(id));
                task.run_once(revoke, |_| announce(t("Token revoked")));
            }
            Some(_) => {}
        });
        view! { <Action label obstacle=row.barred.clone() on_click /> }
    };
    let verdict = |row: &Row| {
        let (tone, text) = if row.is_sure { (Tone::Warn, t("Unused")) } else { (Tone::Plain, t("Unknown")) };
        view! { <Badge tone text /> }
    };
    let columns = vec![
        Column::new(t("Status"), verdict),
        Column::new(t("What"), |row: &Row| row.name.clone()),
        Column::new(t("Note"), |row: &Row| row.note.clone()),
        Column::actions(remove),
    ];
    let show = move |Rows { items, total, gaps }| {
        let table = match total {
            0 => view! { <Empty title=t("Nothing to tidy") advice=t("Everything has been used, or is newer than that.") /> }.into_any(),
            _ => view! { <Table label=t("Findings") columns=columns.clone() rows=items /> }.into_any(),
        };
        let gaps = gaps.into_iter().map(|gap| view! { <p class="hint">{gap}</p> }).collect_view();
        view! { <div class="gaps">{gaps}</div>{table}<Pager total offset=address.offset() turn=address.turn_page() /> }
    };
    view! {
        <Alert error />
        <Loaded
            source=move || (address.get("days"), address.get("topic"), address.offset(), saves())
            fetch=|(days, topic, offset, _)| list_unused(days, topic, offset)
            children=show
        />
    }
    .into_any()
}
