//! Who may do what in the shop, tested as any application can.
#![allow(clippy::unwrap_used)]

use rolegate::{Code, testing::TestApp};
use shop::{
    database,
    functions::{delete_order, list_orders, ship_order},
    permissions::orders,
};

async fn shop() -> TestApp {
    let app = TestApp::new(shop::app()).await;
    database::fill(app.store()).await.unwrap();
    app
}

#[tokio::test]
async fn access_is_as_reviewed() {
    shop().await.assert_access("tests/access.txt").await;
}

#[tokio::test]
async fn seeing_orders_is_not_enough_to_delete_one() {
    let app = shop().await;
    assert_eq!(app.holding([orders::SHOW]).call(delete_order(1)).await.unwrap_err().code, Code::Forbidden);
    assert_eq!(app.stranger().call(delete_order(1)).await.unwrap_err().code, Code::Unauthenticated);
    assert_eq!(app.holding([orders::DELETE]).call(delete_order(1)).await, Ok(()));
}

#[tokio::test]
async fn a_packer_reaches_only_the_merchants_orders() {
    let packer = shop().await.user("packer-a");
    let items: Vec<String> = packer.call(list_orders()).await.unwrap().into_iter().map(|order| order.item).collect();
    assert_eq!(items, ["Green tea", "Teapot"]);
    assert_eq!(packer.call(ship_order(3)).await.unwrap_err().code, Code::NotFound);
}

#[tokio::test]
async fn a_page_needs_its_permission() {
    let app = shop().await;
    assert_eq!(app.with_roles(["merchant"]).get(&orders::add_link()).await.status(), 200);
    assert_eq!(app.with_roles(["shop-a:packing"]).get(&orders::add_link()).await.status(), 403);
}
