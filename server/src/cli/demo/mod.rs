//! A sample shop in a database that goes away with the process.

mod accounts;
mod history;
mod pages;

use axum::Router;
use rolegate_app::demo::{ACCOUNTS, Orders};
use rolegate_axum::internal::Offering;
use rolegate_core::{ChangeSet, Result, requests::Ask};
use rolegate_store::{Author, Options, Store};
use tempfile::TempDir;

use self::accounts::{PASSWORD, requester};
use super::failure::failed;
use crate::Mount;

pub(super) struct Demo(TempDir);

impl Demo {
    pub fn new() -> Result<Self> {
        tempfile::tempdir().map(Self).map_err(failed)
    }

    pub async fn open(&self, mut options: Options, with_history: bool) -> Result<Store> {
        options.admin_password = Some(PASSWORD.into());
        if with_history {
            options.traffic_retention = options.traffic_retention.max(history::RETENTION);
        }
        let store = Store::open_with(&format!("sqlite://{}", self.0.path().join("demo.db").display()), options).await?;
        let mut file = rolegate_import::read_policy(include_str!("../demo.toml"))?;
        let credentials = store.new_credentials("", PASSWORD).await?;
        file.users.iter_mut().for_each(|user| user.credentials = Some(Box::new(credentials.clone())));
        store.write(&Author::system(), ChangeSet::apply(file)).await?;
        if with_history {
            history::add(&store).await?;
        }
        let ask = Ask::new("analyst", "I am putting the figures for the quarter together.", "4h");
        store.ask(&requester(&store, "west-clerk")?, &ask).await?;
        println!("Sample accounts, all with the password \"{PASSWORD}\":");
        ACCOUNTS.iter().for_each(|(name, about)| println!("  {name:10} {about}"));
        Ok(store)
    }

    /// Rolegate's routes with the shop's functions, and the shop's pages.
    pub fn serve(Mount { guard, routes }: Mount) -> Result<(Mount, Router)> {
        let orders = Orders::samples(&*guard.store().policy()?);
        let pages = pages::router(&guard, orders.clone());
        Ok((Mount { guard: guard.with_demo(), routes: routes.merge(pages::functions(orders)) }, pages))
    }
}
