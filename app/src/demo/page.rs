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

/// One call at a time, after which the list loads again.
#[derive(Clone, Copy, Default)]
struct Calls {
    is_busy: RwSignal<bool>,
    finished: RwSignal<u32>,
    failure: RwSignal<Option<String>>,
}

impl Calls {
    fn run(self, call: Call) {
        if self.is_busy.try_update(|is_busy| std::mem::replace(is_busy, true)) == Some(false) {
            spawn_local(async move {
                self.failure.try_set(call.await.err().map(|failure| failure.message));
                self.is_busy.try_set(false);
                self.finished.try_update(|count| *count += 1);
            });
        }
    }
}

#[component]
pub(super) fn OrdersPage() -> impl IntoView {
    let (rbac, calls) = (use_rbac(), Calls::default());
    let source = move || (calls.finished.try_get(), rbac.session());
    let list = Resource::<_, LeanJson>::new_with_options(source, |_| list_orders(), false);
    let content = move || {
        Some(match list.get()? {
            Ok(rows) if rows.is_empty() => {
                view! { <div class="empty">{t("The active roles cover no order.")}</div> }.into_any()
            }
            Ok(rows) => table(rows, calls),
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
            <p class="notice">{t("Some of this account's roles are switched off. Choose them at the top.")}</p>
        </Show>
        <NewOrder calls />
        {move || calls.failure.get().map(alert)}
        <Transition>{content}</Transition>
    }
    .into_any()
}

fn alert(message: String) -> AnyView {
    view! { <p class="rg-error" role="alert">{message}</p> }.into_any()
}

#[component]
fn NewOrder(calls: Calls) -> impl IntoView {
    let item = RwSignal::new(String::new());
    let add = move |event: SubmitEvent| {
        event.prevent_default();
        let call = add_order(item.get_untracked());
        calls.run(Box::pin(async move { call.await.map(|()| _ = item.try_set(String::new())) }));
    };
    view! {
        <form class="actions new-order" on:submit=add>
            <Can permission=orders::ADD>
                <input required maxlength="200" aria-label=t("Item") placeholder=t("Item") bind:value=item />
            </Can>
            <GuardedButton permission=orders::ADD class="primary">{t("Add an order")}</GuardedButton>
        </form>
    }
}

fn table(rows: Vec<OrderRow>, calls: Calls) -> AnyView {
    let headings = [t("Number"), t("Item"), t("Seller"), t("State"), t("Actions")];
    view! {
        <div class="table">
            <table>
                <thead><tr>{headings.map(|heading| view! { <th scope="col">{heading}</th> })}</tr></thead>
                <tbody>{rows.into_iter().map(|row| view! { <Order row calls /> }).collect_view()}</tbody>
            </table>
        </div>
    }
    .into_any()
}

#[component]
fn Order(row: OrderRow, calls: Calls) -> impl IntoView {
    let OrderRow { id, item, seller, stage, covered_for } = row;
    let is_covered = |permission: Permit| covered_for.iter().any(|action| action == permission.action());
    let button = |permission: Permit, fits: bool, label: &'static str, call: fn(u32) -> Call| {
        // The second click of a double click may land on the row that has moved up.
        let click = move |event: leptos::ev::MouseEvent| _ = (event.detail() < 2).then(|| calls.run(call(id)));
        (fits && is_covered(permission))
            .then(|| view! { <Can permission><button type="button" on:click=click>{label}</button></Can> })
    };
    let state = match stage {
        Stage::Open => t("Open"),
        Stage::Shipped => t("Shipped"),
        Stage::Refunded => t("Refunded"),
    };
    let name = if is_covered(orders::EDIT) { item_form(id, item, calls) } else { item.into_any() };
    view! {
        <tr>
            <td>{id}</td>
            <td>{name}</td>
            <td>{seller}</td>
            <td><span class="badge">{state}</span></td>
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
    let save = move |event: SubmitEvent| {
        event.prevent_default();
        calls.run(Box::pin(edit_order(id, typed.get_untracked())));
    };
    view! {
        <form class="actions" on:submit=save>
            <input required maxlength="200" aria-label=label value=item bind:value=typed />
            <button class="quiet">{t("Save")}</button>
        </form>
    }
    .into_any()
}
