//! What traffic keeps of a query.

use sea_orm_migration::{prelude::*, schema::text_null};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &'static str {
        "m0008_queries"
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        manager.alter_table(Table::alter().table("rolegate_traffic").add_column(text_null("query")).to_owned()).await
    }
}
