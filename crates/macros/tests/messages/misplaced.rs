// error: `#[require]` goes above `#[server]`
// error: write a permission such as `orders::EDIT` ... #[require("orders", "edit")]
// error: write a permission such as `orders::EDIT` ... #[require()]
// error: give this argument another name
use leptos::prelude::*;
use rolegate_leptos::{Failure, require};

rolegate_leptos::permissions!("good.json");

#[server]
#[require(signed_in)]
pub async fn below() -> Result<(), Failure> {
    Ok(())
}

#[require("orders", "edit")]
#[server]
pub async fn by_strings() -> Result<(), Failure> {
    Ok(())
}

#[require()]
#[server]
pub async fn silent() -> Result<(), Failure> {
    Ok(())
}

#[require(orders::EDIT)]
#[server]
pub async fn hiding(grant: i64) -> Result<i64, Failure> {
    Ok(grant)
}
