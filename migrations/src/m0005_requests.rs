//! Requests for access, the mail about them, and the checks that count as use.

use sea_orm_migration::{
    prelude::*,
    schema::{big_integer, big_integer_null, string_len, text, text_null},
};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &'static str {
        "m0005_requests"
    }
}

const WORD: u32 = 64;

fn table_of_numbers(name: &'static str, key: &[&'static str], others: &[&'static str]) -> TableCreateStatement {
    let (mut table, mut primary) = (Table::create(), Index::create());
    key.iter().chain(others).for_each(|column| _ = table.col(big_integer(*column)));
    key.iter().for_each(|column| _ = primary.col(*column));
    table.table(name).primary_key(&mut primary).take()
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut stamp = big_integer("request_stamp");
        manager.alter_table(Table::alter().table("rolegate_state").add_column(stamp.default(0)).to_owned()).await?;

        let mut request = Table::create();
        request.table("rolegate_request").col(big_integer("id").auto_increment().primary_key());
        for number in ["user_id", "role_id", "millis", "stamp", "created_at", "expires_at"] {
            request.col(big_integer(number));
        }
        for word in ["duration", "status", "language"] {
            request.col(string_len(word, WORD));
        }
        request.col(text_null("place")).col(text("reason")).col(text_null("decided_by")).col(text("note"));
        request.col(big_integer_null("ends_at"));

        let notice = table_of_numbers("rolegate_notice", &["request_id", "user_id"], &["attempts", "next_try_at"]);
        let key = ["app_id", "user_id", "permission_id", "member_id"];
        for table in [request, notice, table_of_numbers("rolegate_use", &key, &["first_at", "last_at"])] {
            manager.create_table(table).await?;
        }
        for column in ["user_id", "stamp", "status"] {
            let mut index = Index::create();
            index.name(format!("rolegate_request_{column}")).table("rolegate_request").col(column);
            manager.create_index(index).await?;
        }
        Ok(())
    }
}
