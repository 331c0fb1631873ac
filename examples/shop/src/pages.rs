use leptos::prelude::*;
use leptos_router::hooks::{use_navigate, use_params_map};
use rolegate_admin::Members;
use rolegate_leptos::{Can, Failure, GuardedButton, GuardedLink, use_rbac};

use crate::{
    functions::{self, DeleteOrder, Order, ShipOrder, list_orders, my_desk, read_order},
    permissions::orders,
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
        <GuardedLink href=orders::show_link() fallback=|| view! { <p>"Sign in as a merchant or as staff to see orders."</p> }>
            "Go to the orders"
        </GuardedLink>
        <ByNumber />
    }
    .into_any()
}

/// Its link follows the number as it is typed, for someone who has been told of a shared order.
#[component]
fn ByNumber() -> impl IntoView {
    let typed = RwSignal::new(String::new());
    let id = Memo::new(move |_| typed.read().parse().unwrap_or(0));
    view! {
        <p>
            <label>"Go to number "<input type="number" min="1" bind:value=typed /></label>" "
            <Show when=move || id.get() != 0>
                <Can permission=orders::EDIT on=Signal::derive(move || place(id.get()))>
                    <a href=move || orders::edit_link(id.get())>"Open it"</a>
                </Can>
            </Show>
        </p>
    }
}

#[component]
pub fn Orders() -> impl IntoView {
    let (ship, delete) = (ServerAction::<ShipOrder>::new(), ServerAction::<DeleteOrder>::new());
    let rbac = use_rbac();
    let list = Resource::new(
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
                    <Can permission=orders::EDIT on=place(id) outside_scope=is_shared>
                        <a href=orders::edit_link(id)>"Edit"</a>
                    </Can>
                    <GuardedLink href=orders::share_link(id)>"Share"</GuardedLink>
                    <Can permission=orders::SHIP on=place(id) outside_scope=is_shared>
                        <button disabled=shipped on:click=move |_| _ = ship.dispatch(ShipOrder { id })>
                            "Ship"
                        </button>
                    </Can>
                    <Can permission=orders::DELETE on=place(id) outside_scope=is_shared>
                        <button on:click=move |_| _ = delete.dispatch(DeleteOrder { id })>"Delete"</button>
                    </Can>
                </td>
            </tr>
        }
        .into_any()
    };
    let table = move |list: Vec<Order>| {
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
                <tbody>{list.into_iter().map(row).collect_view()}</tbody>
            </table>
        }
        .into_any()
    };
    view! {
        <h1>"Orders"</h1>
        <Can permission=orders::ADD>
            <a href=orders::add_link()>"New order"</a>
        </Can>
        {move || [ship.value().get(), delete.value().get()].into_iter().flatten().find_map(Result::err).map(alert)}
        <Transition>{move || list.get().map(|list| list.map_or_else(alert, table))}</Transition>
    }
    .into_any()
}

/// Goes back to the list once a save has worked, and shows the cause if it has not.
fn after_saving(result: MappedSignal<Option<Result<(), Failure>>>) -> AnyView {
    let navigate = use_navigate();
    Effect::new(move || {
        if result.get() == Some(Ok(())) {
            navigate(&orders::show_link(), Default::default());
        }
    });
    (move || result.get().and_then(Result::err).map(alert)).into_any()
}

#[component]
pub fn AddOrder() -> impl IntoView {
    let add = ServerAction::<functions::AddOrder>::new();
    view! {
        <h1>"New order"</h1>
        <ActionForm action=add>
            <label>"Item"<input name="item" required /></label>
            <GuardedButton permission=orders::ADD>"Save"</GuardedButton>
        </ActionForm>
        {after_saving(add.value())}
    }
    .into_any()
}

#[component]
pub fn EditOrder() -> impl IntoView {
    let (edit, parameters) = (ServerAction::<functions::EditOrder>::new(), use_params_map());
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
