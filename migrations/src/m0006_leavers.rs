//! Who stands behind a link, an email address and a link by SCIM, and the leavers whom a provider could not stop.

use sea_orm_migration::{
    prelude::*,
    schema::{big_integer, big_integer_null, boolean, text},
};

pub struct Migration;

impl MigrationName for Migration {
    fn name(&self) -> &'static str {
        "m0006_leavers"
    }
}

/// Who last did this to the account of a table's row, by the audit log.
fn last_actor(table: &str, deed: &str) -> String {
    format!("SELECT actor_id FROM rolegate_audit WHERE user_id = {table}.user_id AND {deed} ORDER BY id DESC LIMIT 1")
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        for (table, mut column) in [
            ("rolegate_scim_user", big_integer_null("linked_by")),
            ("rolegate_state", boolean("has_provider").default(false).take()),
        ] {
            manager.alter_table(Table::alter().table(table).add_column(&mut column).to_owned()).await?;
        }

        let (mut address, mut leaver) = (Table::create(), Table::create());
        address.table("rolegate_address").col(big_integer("user_id").primary_key()).col(big_integer("given_by"));
        address.col(boolean("has_set_password"));
        leaver.table("rolegate_leaver").col(big_integer("user_id").primary_key()).col(big_integer("asked_by"));
        leaver.col(big_integer("asked_at")).col(text("cause"));
        for table in [address, leaver] {
            manager.create_table(table).await?;
        }

        let linker = last_actor("rolegate_scim_user", "action = 'provisioned' AND detail LIKE 'externalId %'");
        let inviter = last_actor("rolegate_link", "action = 'invited'");
        let mailed = "purpose = 'invitation' AND address IS NOT NULL";
        for statement in [
            format!("UPDATE rolegate_scim_user SET linked_by = ({linker}) WHERE external_id IS NOT NULL"),
            format!("UPDATE rolegate_link SET shown_to = ({inviter}) WHERE {mailed}"),
            // A link without a maker is the operator's. One whose entry has been pruned must not pass for that.
            format!("UPDATE rolegate_link SET shown_to = 0 WHERE {mailed} AND NOT EXISTS ({inviter})"),
        ] {
            manager.get_connection().execute_unprepared(&statement).await?;
        }
        Ok(())
    }
}
