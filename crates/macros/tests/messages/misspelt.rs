// error: cannot find value `REFNUD` in module `orders` ... a constant with a similar name exists ... REFUND
// error: cannot find value `EDTI` in module `orders` ... a constant with a similar name exists ... EDIT
// error: cannot find module or crate `order`
// error: cannot find function `refund_link` in module `orders`
use leptos::prelude::*;
use rolegate_leptos::{Failure, require};

rolegate_leptos::permissions!("good.json");

#[require(orders::REFNUD, no_rows)]
#[server]
pub async fn refund() -> Result<(), Failure> {
    Ok(())
}

#[require(order::EDIT, no_rows)]
#[server]
pub async fn edit() -> Result<(), Failure> {
    Ok(())
}

pub fn button() -> impl IntoView {
    let _ = orders::refund_link();
    view! { <rolegate_leptos::Can permission=orders::EDTI>"Edit"</rolegate_leptos::Can> }
}
