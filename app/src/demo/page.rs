//! The list of orders, whose rows and buttons follow the viewer's roles as they change.

use std::pin::Pin;

use leptos::{ev::SubmitEvent, prelude::*, task::spawn_local};
use rolegate_leptos::{Can, Failure, GuardedButton, Permit, internal::LeanJson, use_rbac};

use super::{
    functions::{add_order, delete_order, edit_order, list_orders, refund_order, ship_order},
    heading::Heading,
    permissions::orders,
    row::{OrderRow, Stage},
};
use crate::text::t;

type Call = Pin<Box<dyn Future<Output = Result<(), Failure>>>>;

/// The list loads again after each.
#[derive(Clone, Copy, Default)]
struct Calls {
    finished: RwSignal<u32>,
    failure: RwSignal<Option<String>>,
}

impl Calls {
    /// `is_busy` is the control's own, which is disabled meanwhile.
    fn run(self, is_busy: RwSignal<bool>, call: Call) {
        is_busy.set(true);
        spawn_local(async move {
            self.failure.try_set(call.await.err().map(|failure| failure.message));
            is_busy.try_set(false);
            self.finished.try_update(|count| *count += 1);
        });
    }
}

#[component]
pub(super) fn OrdersPage() -> impl IntoView {
    let (rbac, calls) = (use_rbac(), Calls::default());
    let source = move || (rbac.holds(orders::SHOW), calls.finished.try_get(), rbac.session());
    // An administrator may make the page public, and a refusal would then be its status.
    let load = |(may_see, _, _)| async move { if may_see { list_orders().await } else { Ok(Vec::new()) } };
    let list = Resource::<_, LeanJson>::new_with_options(source, load, false);
    let rows = move || list.get().and_then(Result::ok).unwrap_or_default();
    let instead = move || {
        Some(match list.get()? {
            Ok(rows) => rows
                .is_empty()
                .then(|| view! { <div class="empty">{t("The active roles cover no order.")}</div> }.into_any())?,
            Err(failure) => alert(failure.message),
        })
    };
    let has_idle_roles = move || rbac.session().is_some_and(|it| it.roles.active.len() < it.roles.assigned.len());
    view! {
        <Heading
            title=t("Orders")
            about=t("Open the console in a private window as admin, and change this account's roles. The menu, the rows and the buttons follow at once.")
        />
        <Show when=has_idle_roles>
            <p class="warning">{t("Some of this account's roles are switched off. Choose them at the top.")}</p>
        </Show>
        <NewOrder calls />
        {move || calls.failure.get().map(alert)}
        <Transition>
            {instead}
            <div class="table" hidden=move || rows().is_empty()>
                <table>
                    <thead><tr>{headings().map(|heading| view! { <th scope="col">{heading}</th> })}</tr></thead>
                    // A row that is as it was keeps what is typed in it.
                    <tbody><For each=rows key=OrderRow::clone let:row><Order row calls /></For></tbody>
                </table>
            </div>
        </Transition>
    }
    .into_any()
}

fn alert(message: String) -> AnyView {
    view! { <p class="rg-error" role="alert">{message}</p> }.into_any()
}

#[component]
fn NewOrder(calls: Calls) -> impl IntoView {
    let (item, is_busy) = (RwSignal::new(String::new()), RwSignal::new(false));
    let add = move |event: SubmitEvent| {
        event.prevent_default();
        let call = add_order(item.get_untracked());
        calls.run(is_busy, Box::pin(async move { call.await.map(|()| _ = item.try_set(String::new())) }));
    };
    view! {
        <form class="actions new-order" on:submit=add>
            <Can permission=orders::ADD>
                <input required maxlength="200" aria-label=t("Item") placeholder=t("Item") bind:value=item />
            </Can>
            <GuardedButton permission=orders::ADD class="primary" disabled=is_busy>{t("Add an order")}</GuardedButton>
        </form>
    }
}

fn headings() -> [&'static str; 5] {
    [t("Number"), t("Item"), t("Seller"), t("State"), t("Actions")]
}

#[component]
fn Order(row: OrderRow, calls: Calls) -> impl IntoView {
    let OrderRow { id, item, seller, stage, covered_for } = row;
    let (is_busy, labels) = (RwSignal::new(false), headings());
    let is_covered = |permission: Permit| covered_for.iter().any(|action| action == permission.action());
    let button = |permission: Permit, fits: bool, label: &'static str, call: fn(u32) -> Call| {
        // The second click of a double click may land on the row that has moved up.
        let click = move |event: leptos::ev::MouseEvent| _ = (event.detail() < 2).then(|| calls.run(is_busy, call(id)));
        (fits && is_covered(permission)).then(
            || view! { <Can permission><button type="button" disabled=is_busy on:click=click>{label}</button></Can> },
        )
    };
    let state = match stage {
        Stage::Open => t("Open"),
        Stage::Shipped => t("Shipped"),
        Stage::Refunded => t("Refunded"),
    };
    let name = if is_covered(orders::EDIT) { item_form(id, item, calls) } else { item.into_any() };
    view! {
        <tr>
            <td data-label=labels[0]>{id}</td>
            <td data-label=labels[1]>{name}</td>
            <td data-label=labels[2]>{seller}</td>
            <td data-label=labels[3]><span class="badge">{state}</span></td>
            <td>
                <div class="actions">
                    {button(orders::SHIP, stage < Stage::Shipped, t("Ship"), |id| Box::pin(ship_order(id)))}
                    {button(orders::REFUND, stage < Stage::Refunded, t("Refund"), |id| Box::pin(refund_order(id)))}
                    {button(orders::DELETE, true, t("Delete"), |id| Box::pin(delete_order(id)))}
                </div>
            </td>
        </tr>
    }
    .into_any()
}

fn item_form(id: u32, item: String, calls: Calls) -> AnyView {
    let (label, typed) = (rolegate_core::fill(t("Item of order {0}"), &[&id.to_string()]), RwSignal::new(item.clone()));
    let is_busy = RwSignal::new(false);
    let save = move |event: SubmitEvent| {
        event.prevent_default();
        calls.run(is_busy, Box::pin(edit_order(id, typed.get_untracked())));
    };
    view! {
        <form class="actions" on:submit=save>
            <input required maxlength="200" aria-label=label value=item bind:value=typed />
            <button class="quiet" disabled=is_busy>{t("Save")}</button>
        </form>
    }
    .into_any()
}
