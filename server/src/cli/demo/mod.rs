//! A sample shop in a database that goes away with the process.

mod accounts;
mod orders;
mod pages;

use axum::{Router, routing::get};
use rolegate_axum::Guard;
use rolegate_core::{ChangeSet, Identity, Kind, Language, Result, requests::Ask};
use rolegate_store::{Author, Client, Options, Requester, Store};
use tempfile::TempDir;

use self::accounts::{ACCOUNTS, PASSWORD};
use super::failure::failed;

pub(super) struct Demo(TempDir);

impl Demo {
    pub fn new() -> Result<Self> {
        tempfile::tempdir().map(Self).map_err(failed)
    }

    pub async fn open(&self, mut options: Options) -> Result<Store> {
        options.admin_password = Some(PASSWORD.into());
        let store = Store::open_with(&format!("sqlite://{}", self.0.path().join("demo.db").display()), options).await?;
        let mut file = rolegate_import::read_policy(include_str!("../demo.toml"))?;
        let credentials = store.new_credentials("", PASSWORD).await?;
        file.users.iter_mut().for_each(|user| user.credentials = Some(Box::new(credentials.clone())));
        store.write(&Author::system(), ChangeSet::apply(file)).await?;
        let asker = Identity::new(store.policy()?.id_of(Kind::User, "west-clerk").unwrap_or_default());
        let ask = Ask::new("analyst", "I am putting the figures for the quarter together.", "4h");
        store.ask(&Requester::of(asker, Client::new("demo", None, ""), Language::English), &ask).await?;
        println!("Sample accounts, all with the password \"{PASSWORD}\":");
        ACCOUNTS.iter().for_each(|(name, about)| println!("  {name:10} {about}"));
        Ok(store)
    }

    /// The shop behind the guard, and the account picker beside it.
    pub fn pages(guard: &Guard) -> Result<Router> {
        let shop = orders::router(&*guard.store().policy()?).fallback(pages::other_page).layer(guard.clone());
        let picker = Router::new().route("/demo/", get(pages::entrance).post(pages::pick_account));
        Ok(picker.layer(guard.clone().without_path_checks()).fallback_service(shop))
    }
}
