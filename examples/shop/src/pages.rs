use leptos::prelude::*;
use leptos_router::hooks::{use_navigate, use_params_map};
use rolegate_admin::Members;
use rolegate_leptos::{Can, Failure, GuardedLink, use_rbac};

use crate::{
    orders::{self, DeleteOrder, Order, ShipOrder, list_orders, my_desk, read_order},
    place::place,
};

fn alert(failure: Failure) -> AnyView {
    view! { <p role="alert">{failure.message}</p> }.into_any()
}

#[component]
pub fn Home() -> impl IntoView {
    let desk = Resource::new(|| (), |()| my_desk());
    view! {
        <h1>"Welcome"</h1>
        <Suspense>
            {move || desk.get().and_then(Result::ok).flatten().map(|desk| view! { <p>"Your desk: "{desk}</p> })}
        </Suspense>
        <GuardedLink href="/orders" fallback=|| view! { <p>"Sign in as a merchant or as staff to see orders."</p> }>
            "Go to the orders"
        </GuardedLink>
    }
    .into_any()
}

#[component]
pub fn Orders() -> impl IntoView {
    let (ship, delete) = (ServerAction::<ShipOrder>::new(), ServerAction::<DeleteOrder>::new());
    let rbac = use_rbac();
    let orders = Resource::new(
        move || (ship.version().get(), delete.version().get(), rbac.version_of_places()),
        |_| list_orders(),
    );
    let row = move |Order { id, item, shipped, is_shared }| {
        view! {
            <tr>
                <td>{id}</td>
                <td>{item}</td>
                <td>{if shipped { "Shipped" } else { "Open" }}</td>
                <td>
                    <Can group="orders" action="edit" on=place(id) outside_scope=is_shared>
                        <a href=format!("/orders/edit/{id}")>"Edit"</a>
                    </Can>
                    <GuardedLink href=format!("/orders/share/{id}")>"Share"</GuardedLink>
                    <Can group="orders" action="ship" on=place(id) outside_scope=is_shared>
                        <button disabled=shipped on:click=move |_| _ = ship.dispatch(ShipOrder { id })>
                            "Ship"
                        </button>
                    </Can>
                    <Can group="orders" action="delete" on=place(id) outside_scope=is_shared>
                        <button on:click=move |_| _ = delete.dispatch(DeleteOrder { id })>"Delete"</button>
                    </Can>
                </td>
            </tr>
        }
        .into_any()
    };
    let table = move |orders: Vec<Order>| {
        view! {
            <table class="orders">
                <thead>
                    <tr>
                        <th>"Number"</th>
                        <th>"Item"</th>
                        <th>"State"</th>
                        <th>"Actions"</th>
                    </tr>
                </thead>
                <tbody>{orders.into_iter().map(row).collect_view()}</tbody>
            </table>
        }
        .into_any()
    };
    view! {
        <h1>"Orders"</h1>
        <Can group="orders" action="add">
            <a href="/orders/add">"New order"</a>
        </Can>
        {move || [ship.value().get(), delete.value().get()].into_iter().flatten().find_map(Result::err).map(alert)}
        <Transition>{move || orders.get().map(|orders| orders.map_or_else(alert, table))}</Transition>
    }
    .into_any()
}

/// Goes back to the list once a save has worked, and shows the cause if it has not.
fn after_saving(result: MappedSignal<Option<Result<(), Failure>>>) -> AnyView {
    let navigate = use_navigate();
    Effect::new(move || {
        if result.get() == Some(Ok(())) {
            navigate("/orders", Default::default());
        }
    });
    (move || result.get().and_then(Result::err).map(alert)).into_any()
}

#[component]
pub fn AddOrder() -> impl IntoView {
    let add = ServerAction::<orders::AddOrder>::new();
    view! {
        <h1>"New order"</h1>
        <ActionForm action=add>
            <label>"Item"<input name="item" required /></label>
            <button type="submit">"Save"</button>
        </ActionForm>
        {after_saving(add.value())}
    }
    .into_any()
}

#[component]
pub fn EditOrder() -> impl IntoView {
    let (edit, parameters) = (ServerAction::<orders::EditOrder>::new(), use_params_map());
    let order =
        Resource::new(move || parameters.read().get("id").and_then(|id| id.parse().ok()).unwrap_or(0), read_order);
    let form = move |order: Order| {
        view! {
            <ActionForm action=edit>
                <input type="hidden" name="id" value=order.id />
                <label>"Item"<input name="item" value=order.item required /></label>
                <button type="submit">"Save"</button>
            </ActionForm>
        }
        .into_any()
    };
    view! {
        <h1>"Edit order"</h1>
        <Suspense>{move || order.get().map(|order| order.map_or_else(alert, form))}</Suspense>
        {after_saving(edit.value())}
    }
    .into_any()
}

#[component]
pub fn ShareOrder() -> impl IntoView {
    let parameters = use_params_map();
    let id = move || parameters.read().get("id").and_then(|id| id.parse().ok());
    view! {
        <h1>"Share order "{id}</h1>
        {move || id().map(|id| view! { <Members on=place(id) /> })}
    }
    .into_any()
}
