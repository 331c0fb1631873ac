use rolegate_core::{Identity, Kind, Language, Result};
use rolegate_store::{Client, Requester, Store};

pub(super) const PASSWORD: &str = "try the sample shop";

pub(super) fn client() -> Client {
    Client::new("demo", None, "")
}

pub(super) fn identity(store: &Store, username: &str) -> Result<Identity> {
    Ok(Identity::new(store.policy()?.id_of(Kind::User, username).unwrap_or_default()))
}

pub(super) fn requester(store: &Store, username: &str) -> Result<Requester> {
    Ok(Requester::of(identity(store, username)?, client(), Language::English))
}
