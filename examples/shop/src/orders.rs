//! Each function checks its action in one line, and touches only the rows that the grant covers.

use leptos::prelude::*;
use rolegate_leptos::Failure;
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    crate::database::{connection, employee, failed, order, order_within},
    rolegate::DataScope,
    rolegate_leptos::{Code, access, require},
    sea_orm::{ActiveModelTrait, ActiveValue::Set, EntityTrait, ModelTrait, QueryFilter, QueryOrder},
};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Order {
    pub id: i64,
    pub item: String,
    pub shipped: bool,
}

#[server(endpoint = "list_orders")]
pub async fn list_orders() -> Result<Vec<Order>, Failure> {
    let grant = require("orders", "show")?;
    let covered =
        order::Entity::find().filter(grant.condition(order::Column::OwnerId, Some(order::Column::DepartmentId)));
    Ok(covered
        .order_by_asc(order::Column::Id)
        .all(&connection()?)
        .await
        .map_err(failed)?
        .into_iter()
        .map(Order::from)
        .collect())
}

#[server(endpoint = "read_order")]
pub async fn read_order(id: i64) -> Result<Order, Failure> {
    Ok(order_within(&require("orders", "edit")?, id).await?.into())
}

#[server(endpoint = "add_order")]
pub async fn add_order(item: String) -> Result<(), Failure> {
    let grant = require("orders", "add")?;
    let department_id = access()?.user().and_then(|user| user.department_id);
    let (owner_id, item) = (Set(grant.owner_id), Set(checked(item)?));
    let order = order::ActiveModel {
        owner_id,
        department_id: Set(department_id),
        item,
        shipped: Set(false),
        ..Default::default()
    };
    order.insert(&connection()?).await.map(drop).map_err(failed)
}

#[server(endpoint = "edit_order")]
pub async fn edit_order(id: i64, item: String) -> Result<(), Failure> {
    let order = order_within(&require("orders", "edit")?, id).await?;
    order::ActiveModel { item: Set(checked(item)?), ..order.into() }
        .update(&connection()?)
        .await
        .map(drop)
        .map_err(failed)
}

#[server(endpoint = "ship_order")]
pub async fn ship_order(id: i64) -> Result<(), Failure> {
    let order = order_within(&require("orders", "ship")?, id).await?;
    order::ActiveModel { shipped: Set(true), ..order.into() }.update(&connection()?).await.map(drop).map_err(failed)
}

#[server(endpoint = "delete_order")]
pub async fn delete_order(id: i64) -> Result<(), Failure> {
    let order = order_within(&require("orders", "delete")?, id).await?;
    order.delete(&connection()?).await.map(drop).map_err(failed)
}

/// From the shop's own table, which is one-to-one with Rolegate's users.
#[server(endpoint = "my_desk")]
pub async fn my_desk() -> Result<Option<String>, Failure> {
    let Some(user) = access()?.user() else { return Ok(None) };
    Ok(employee::Entity::find_by_id(user.id).one(&connection()?).await.map_err(failed)?.map(|employee| employee.desk))
}

#[cfg(feature = "ssr")]
fn checked(item: String) -> Result<String, Failure> {
    let is_fine = (1..=200).contains(&item.trim().chars().count()) && !item.contains(char::is_control);
    if is_fine {
        Ok(item.trim().to_owned())
    } else {
        Err(Failure::new(Code::Invalid, "An item is one line of 1 to 200 characters."))
    }
}

#[cfg(feature = "ssr")]
impl From<order::Model> for Order {
    fn from(row: order::Model) -> Self {
        Self { id: row.id, item: row.item, shipped: row.shipped }
    }
}
