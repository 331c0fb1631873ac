//! What each program last declared in its code.

use sea_orm_migration::{
    prelude::*,
    schema::{string, text},
};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &'static str {
        "m0007_declarations"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let mut table = Table::create();
        table.table("rolegate_declaration").col(string("name").primary_key()).col(text("record"));
        manager.create_table(table).await
    }
}
