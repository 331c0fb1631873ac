//! A sample shop in a database that goes away with the process.

use axum::{Router, extract::Request};
use rolegate_axum::{Access, Guard};
use rolegate_core::{ChangeSet, Result};
use rolegate_store::{Author, Options, Store};
use tempfile::TempDir;

use super::failed;

const PASSWORD: &str = "try the sample shop";
const ACCOUNTS: [(&str, &str); 9] = [
    ("admin", "runs Rolegate itself"),
    ("shop-a", "a merchant with staff"),
    ("shop-b", "another merchant"),
    ("packer-a", "shop-a's packer"),
    ("chat-b", "shop-b's customer service"),
    ("east-head", "manages the users of Sales East"),
    ("helpdesk", "hands out roles that it does not hold"),
    ("finance", "a cashier or an auditor, but not both at once"),
    ("张三", "a clerk, and an analyst until a date"),
];

pub(super) struct Demo(TempDir);

impl Demo {
    pub fn new() -> Result<Self> {
        tempfile::tempdir().map(Self).map_err(failed)
    }

    pub async fn open(&self, mut options: Options) -> Result<Store> {
        options.admin_password = Some(PASSWORD.into());
        let store = Store::open_with(&format!("sqlite://{}", self.0.path().join("demo.db").display()), options).await?;
        let mut file = rolegate_import::read_policy(include_str!("demo.toml"))?;
        let credentials = store.new_credentials("", PASSWORD).await?;
        file.users.iter_mut().for_each(|user| user.credentials = Some(Box::new(credentials.clone())));
        store.write(&Author::system(), ChangeSet::apply(file)).await?;
        println!("Sample accounts, all with the password \"{PASSWORD}\":");
        ACCOUNTS.iter().for_each(|(name, about)| println!("  {name:10} {about}"));
        Ok(store)
    }

    /// Stands in for the shop's own pages, so that the menu leads somewhere and the guard can be seen at work.
    pub fn pages(guard: &Guard) -> Router {
        let page = async |access: Access, request: Request| {
            let (path, actions) = (request.uri().path().to_owned(), access.actions());
            axum::response::Html(rolegate_app::sample_page(crate::assets::BASE, &path, actions, access.language()))
        };
        Router::new().fallback(page).layer(guard.clone())
    }
}
