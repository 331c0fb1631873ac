//! Only types that SQLite, PostgreSQL and MySQL share. Times are milliseconds since the Unix epoch. Names are
//! compared, sorted and searched in the engine, so no collation matters.

use sea_orm_migration::{
    prelude::*,
    schema::{big_integer, big_integer_null, boolean, string_len, string_len_null, text, text_null},
};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &'static str {
        "m0001_tables"
    }
}

const NAME: u32 = 512;
const WORD: u32 = 64;

fn table(
    name: &'static str,
    key: &[&'static str],
    columns: impl IntoIterator<Item = ColumnDef>,
) -> TableCreateStatement {
    let mut table = Table::create();
    table.table(name);
    for column in columns {
        table.col(column);
    }
    if !key.is_empty() {
        table.primary_key(&mut index(key));
    }
    table
}

fn index(columns: &[&'static str]) -> IndexCreateStatement {
    let mut index = Index::create();
    for column in columns {
        index.col(*column);
    }
    index
}

fn serial() -> ColumnDef {
    big_integer("id").auto_increment().primary_key().take()
}

fn tables() -> Vec<TableCreateStatement> {
    let id = || big_integer("id").primary_key().take();
    vec![
        table("rolegate_state", &[], [id(), big_integer("revision"), big_integer("stamp"), text("last_ids")]),
        table("rolegate_user", &[], [id(), string_len("username", NAME), text("definition")]),
        table(
            "rolegate_entity",
            &["kind", "id"],
            [string_len("kind", WORD), big_integer("id"), string_len("name", NAME), text("definition")],
        ),
        table(
            "rolegate_credential",
            &[],
            [
                big_integer("user_id").primary_key().take(),
                text_null("password_hash"),
                boolean("temporary"),
                text_null("totp_secret"),
                big_integer("totp_step"),
                text("recovery_codes"),
            ],
        ),
        table("rolegate_session", &["id_hash"], [string_len("id_hash", WORD), text("data"), big_integer("expires_at")]),
        table(
            "rolegate_login",
            &["id"],
            [
                string_len("id", WORD),
                big_integer("user_id"),
                text("identity"),
                boolean("awaits_code"),
                boolean("gave_code"),
                boolean("must_change_password"),
                text_null("totp_offer"),
                big_integer("created_at"),
                big_integer("seen_at"),
                string_len_null("address", WORD),
                string_len("agent", NAME),
            ],
        ),
        table(
            "rolegate_token",
            &[],
            [
                serial(),
                big_integer("user_id"),
                string_len("name", NAME),
                string_len("hash", WORD).unique_key().take(),
                big_integer("created_at"),
                big_integer_null("expires_at"),
                big_integer_null("seen_at"),
            ],
        ),
        table("rolegate_revocation", &[], [big_integer("stamp").primary_key().take(), big_integer_null("user_id")]),
        table(
            "rolegate_audit",
            &[],
            [
                serial(),
                big_integer("at"),
                string_len("action", WORD),
                big_integer_null("actor_id"),
                string_len("actor", NAME),
                string_len("actor_folded", NAME),
                string_len_null("address", WORD),
                string_len("via", WORD),
                big_integer_null("user_id"),
                text("detail"),
                big_integer_null("revision"),
                big_integer("changes"),
            ],
        ),
        table(
            "rolegate_change",
            &["revision", "position"],
            [
                big_integer("revision"),
                big_integer("position"),
                string_len("kind", WORD),
                big_integer("entity_id"),
                string_len("name", NAME),
                string_len("name_folded", NAME),
                text_null("previous"),
                text_null("definition"),
                boolean("has_password"),
                boolean("credentials"),
            ],
        ),
    ]
}

const INDEXES: [(&str, &[&str]); 8] = [
    ("rolegate_session", &["expires_at"]),
    ("rolegate_login", &["user_id"]),
    ("rolegate_token", &["user_id"]),
    ("rolegate_audit", &["at"]),
    ("rolegate_audit", &["actor_folded"]),
    ("rolegate_audit", &["user_id"]),
    ("rolegate_audit", &["revision"]),
    ("rolegate_change", &["entity_id", "revision", "position"]),
];

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for table in tables() {
            manager.create_table(table).await?;
        }
        for (table, columns) in INDEXES {
            manager
                .create_index(index(columns).name(format!("{table}_{}", columns[0])).table(table).to_owned())
                .await?;
        }
        let mut state = Query::insert();
        state.into_table("rolegate_state").columns(["id", "revision", "stamp", "last_ids"]);
        state
            .values([1.into(), 0.into(), 0.into(), "{}".into()])
            .map_err(|error| DbErr::Migration(error.to_string()))?;
        manager.execute(state).await
    }
}
