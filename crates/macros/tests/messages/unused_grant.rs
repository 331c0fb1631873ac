// warning: this function never looks at its `grant` ... no_rows ... #[require(orders::REFUND)]
// warning: unused ... Grant` that must be used ... a grant says which rows are covered
use leptos::prelude::*;
use rolegate_leptos::{Failure, require};

rolegate_leptos::permissions!("good.json");

#[require(orders::REFUND)]
#[server]
pub async fn refund() -> Result<(), Failure> {
    Ok(())
}

#[require(signed_in)]
#[server]
pub async fn edit() -> Result<(), Failure> {
    rolegate_leptos::grant(orders::EDIT)?;
    Ok(())
}
