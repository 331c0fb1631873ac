//! Each function says what it needs, and touches only the rows that its grant covers.

use leptos::{prelude::*, server_fn::codec::Json};
use rolegate_leptos::{Failure, internal::Reply, require};

#[cfg(feature = "ssr")]
use super::{orders::Orders, row::Stage};
use super::{permissions::orders, row::OrderRow};

#[require(orders::SHOW)]
#[server(prefix = "/rbac/demo", endpoint = "list_orders", input = Json, output = Reply)]
pub async fn list_orders() -> Result<Vec<OrderRow>, Failure> {
    Orders::here()?.list(&grant)
}

#[require(orders::ADD)]
#[server(prefix = "/rbac/demo", endpoint = "add_order", input = Json, output = Reply)]
pub async fn add_order(item: String) -> Result<(), Failure> {
    Orders::here()?.add(&grant, &item)
}

#[require(orders::EDIT)]
#[server(prefix = "/rbac/demo", endpoint = "edit_order", input = Json, output = Reply)]
pub async fn edit_order(id: u32, item: String) -> Result<(), Failure> {
    Orders::here()?.rename(&grant, id, &item)
}

#[require(orders::SHIP)]
#[server(prefix = "/rbac/demo", endpoint = "ship_order", input = Json, output = Reply)]
pub async fn ship_order(id: u32) -> Result<(), Failure> {
    Orders::here()?.advance(&grant, id, Stage::Shipped)
}

#[require(orders::REFUND)]
#[server(prefix = "/rbac/demo", endpoint = "refund_order", input = Json, output = Reply)]
pub async fn refund_order(id: u32) -> Result<(), Failure> {
    Orders::here()?.advance(&grant, id, Stage::Refunded)
}

#[require(orders::DELETE)]
#[server(prefix = "/rbac/demo", endpoint = "delete_order", input = Json, output = Reply)]
pub async fn delete_order(id: u32) -> Result<(), Failure> {
    Orders::here()?.delete(&grant, id)
}
