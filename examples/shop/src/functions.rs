//! Each function says what it needs in one line, and touches only the rows that the grant covers.

use leptos::prelude::*;
use rolegate_leptos::{Failure, require};
use serde::{Deserialize, Serialize};
#[cfg(feature = "ssr")]
use {
    crate::database::{clear_members, connection, employee, failed, make_keeper, order, order_within},
    crate::place::place,
    rolegate::PlacedScope,
    rolegate_leptos::{Code, access},
    sea_orm::{ActiveModelTrait, ActiveValue::Set, EntityTrait, ModelTrait, QueryFilter, QueryOrder},
};

use crate::permissions::orders;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Order {
    pub id: i64,
    pub item: String,
    pub shipped: bool,
    /// Whether it is listed only because someone has shared it.
    pub is_shared: bool,
}

#[require(orders::SHOW, list)]
#[server(endpoint = "list_orders")]
pub async fn list_orders() -> Result<Vec<Order>, Failure> {
    use order::Column::{DepartmentId, Id, OwnerId};
    let covered = order::Entity::find().filter(grant.condition(OwnerId, Some(DepartmentId), &[("orders", Id)]));
    let listed = |row: order::Model| {
        let is_in_scope = grant.grant.as_ref().is_some_and(|scope| scope.covers(row.owner_id, row.department_id));
        Order { is_shared: !is_in_scope, ..row.into() }
    };
    Ok(covered.order_by_asc(Id).all(&connection()?).await.map_err(failed)?.into_iter().map(listed).collect())
}

#[require(orders::EDIT, on = [place(id)])]
#[server(endpoint = "read_order")]
pub async fn read_order(id: i64) -> Result<Order, Failure> {
    Ok(order_within(&grant, id).await?.into())
}

#[require(orders::ADD)]
#[server(endpoint = "add_order")]
pub async fn add_order(item: String) -> Result<(), Failure> {
    let department_id = access()?.user().and_then(|user| user.department_id);
    let (owner_id, item) = (Set(grant.owner_id), Set(checked(item)?));
    let order = order::ActiveModel {
        owner_id,
        department_id: Set(department_id),
        item,
        shipped: Set(false),
        ..Default::default()
    };
    let order = order.insert(&connection()?).await.map_err(failed)?;
    Ok(make_keeper(access()?.store(), &order).await?)
}

#[require(orders::EDIT, on = [place(id)])]
#[server(endpoint = "edit_order")]
pub async fn edit_order(id: i64, item: String) -> Result<(), Failure> {
    let order = order_within(&grant, id).await?;
    order::ActiveModel { item: Set(checked(item)?), ..order.into() }
        .update(&connection()?)
        .await
        .map(drop)
        .map_err(failed)
}

#[require(orders::SHIP, on = [place(id)])]
#[server(endpoint = "ship_order")]
pub async fn ship_order(id: i64) -> Result<(), Failure> {
    let order = order_within(&grant, id).await?;
    order::ActiveModel { shipped: Set(true), ..order.into() }.update(&connection()?).await.map(drop).map_err(failed)
}

#[require(orders::DELETE, on = [place(id)])]
#[server(endpoint = "delete_order")]
pub async fn delete_order(id: i64) -> Result<(), Failure> {
    let order = order_within(&grant, id).await?;
    order.delete(&connection()?).await.map_err(failed)?;
    Ok(clear_members(access()?.store(), id).await?)
}

/// From the shop's own table, which is one-to-one with Rolegate's users.
#[require(anyone)]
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
        Self { id: row.id, item: row.item, shipped: row.shipped, is_shared: false }
    }
}
