use std::{env, net::SocketAddr};

use rolegate::{Guard, Options, Store};
use shop::database;

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let mut options = Options::default();
    options.admin_password = Some(database::PASSWORD.into());
    let store = Store::open_with(&format!("sqlite://{}", folder.path().join("shop.db").display()), options).await?;
    let app = shop::app().mount(Guard::new(store.clone())).await?;
    database::fill(&store).await?;
    database::set_passwords(&store).await?;

    let listener =
        tokio::net::TcpListener::bind(env::var("SHOP_LISTEN").as_deref().unwrap_or("127.0.0.1:3001")).await?;
    println!("The shop is at http://{}/", listener.local_addr()?);
    println!("Sign in as admin, shop-a, shop-b, packer-a or packer-b, with the password \"{}\".", database::PASSWORD);
    tokio::select! {
        served = axum::serve(listener, app.into_make_service_with_connect_info::<SocketAddr>()) => Ok(served?),
        stopped = tokio::signal::ctrl_c() => Ok(stopped?),
    }
}
