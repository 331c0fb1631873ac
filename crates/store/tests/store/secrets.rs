use rolegate_core::{Code, Result};
use rolegate_store::{Author, SignIn, Store, internal::*, now};
use sea_orm::{ConnectionTrait, Statement};
use serde_json::json;

use crate::{Database, PASSWORD, accounts::sign_in, apply, client, on_both_databases};

on_both_databases!(
    old_rows_are_encrypted_and_a_wrong_key_changes_nothing,
    the_key_can_be_changed_given_up_or_forgotten,
    a_secret_that_is_being_set_up_is_encrypted_too,
);

const SECRET: &str = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP";
const KEYS: [&str; 2] = ["the first key, which is long enough", "the second key, which is long enough"];

impl Database {
    async fn with_keys(&self, new: Option<&str>, old: Option<&str>) -> Result<Store> {
        self.open_with(|options| {
            (options.secret_key, options.old_secret_key) = (new.map(Into::into), old.map(Into::into))
        })
        .await
    }

    async fn with_plain_secret(&self) -> Store {
        let store = self.open().await;
        let admin = json!({"username": "admin", "roles": ["rolegate.admin"], "credentials": {"totp_secret": SECRET}});
        apply(&store, json!({"users": [admin]})).await;
        store
    }
}

async fn stored(store: &Store, query: &str) -> String {
    let db = store.connection();
    db.query_one_raw(Statement::from_string(db.get_database_backend(), query))
        .await
        .unwrap()
        .unwrap()
        .try_get_by_index(0)
        .unwrap()
}

async fn exported(store: &Store) -> Result<Option<String>> {
    Ok(store.export_with_secrets().await?.users.remove(0).credentials.unwrap().totp_secret)
}

fn code(secret: &str) -> String {
    let bytes = totp_rs::Secret::Encoded(secret.into()).to_bytes().unwrap();
    totp_rs::TOTP::new_unchecked(totp_rs::Algorithm::SHA1, 6, 0, 30, bytes).generate(now().millis() as u64 / 1000)
}

async fn old_rows_are_encrypted_and_a_wrong_key_changes_nothing(database: Database) {
    let (keyless, query) = (database.with_plain_secret().await, "SELECT totp_secret FROM rolegate_credential");
    let store = database.with_keys(Some(KEYS[0]), None).await.unwrap();
    let sealed = stored(&store, query).await;
    assert!(!sealed.contains(SECRET));
    for file in database.url.strip_prefix("sqlite://").into_iter().flat_map(|path| [path.into(), format!("{path}-wal")])
    {
        assert!(!String::from_utf8_lossy(&std::fs::read(&file).unwrap_or_default()).contains(SECRET), "{file}");
    }
    for wrong in [None, Some(KEYS[1])] {
        assert!(database.with_keys(wrong, None).await.err().unwrap().to_string().contains("ROLEGATE_SECRET_KEY"));
    }
    assert_eq!(database.with_keys(Some("short"), None).await.err().unwrap().code(), Code::Invalid);
    let right = code(SECRET);
    let offer = || SignIn::new("admin", PASSWORD).with_code(Some(&right));
    assert_eq!(sign_in(&keyless, offer()).await.err().unwrap().code(), Code::Unavailable);
    sign_in(&store, offer()).await.unwrap();
    assert_eq!((stored(&store, query).await, exported(&store).await.unwrap().unwrap()), (sealed, SECRET.into()));
}

async fn the_key_can_be_changed_given_up_or_forgotten(database: Database) {
    database.with_plain_secret().await;
    for (new, old) in [
        (Some(KEYS[0]), None),
        (Some(KEYS[1]), Some(KEYS[0])),
        (Some(KEYS[1]), None),
        (None, Some(KEYS[1])),
        (None, None),
        (Some(KEYS[0]), None),
    ] {
        assert_eq!(exported(&database.with_keys(new, old).await.unwrap()).await.unwrap().unwrap(), SECRET);
    }
    for (key, forgotten) in [(None, None), (Some(KEYS[0]), None), (Some(KEYS[1]), Some(1))] {
        let command = database.open_with(|options| {
            options.leave_secrets();
            options.secret_key = key.map(Into::into)
        });
        let command = command.await.unwrap();
        assert_eq!(exported(&command).await.is_ok(), key == Some(KEYS[0]));
        assert_eq!(command.forget_secret_key(&Author::system()).await.ok(), forgotten);
    }
    sign_in(&database.with_keys(Some(KEYS[1]), None).await.unwrap(), SignIn::new("admin", PASSWORD)).await.unwrap();
}

async fn a_secret_that_is_being_set_up_is_encrypted_too(database: Database) {
    let store = database.with_keys(Some(KEYS[0]), None).await.unwrap();
    let (_, principal) = sign_in(&store, SignIn::new("admin", PASSWORD)).await.unwrap();
    let secret = store.offer_totp(&principal, Some(PASSWORD), &client()).await.unwrap().secret;
    assert!(!stored(&store, "SELECT totp_offer FROM rolegate_login").await.contains(&secret));
    store.enable_totp(&principal, &code(&secret), &client()).await.unwrap();
    assert!(!stored(&store, "SELECT totp_secret FROM rolegate_credential").await.contains(&secret));
    assert_eq!(exported(&store).await.unwrap(), Some(secret));
}
