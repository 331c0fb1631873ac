//! Rolegate's tables. `rolegate-store` runs these migrations when it opens a database.
//!
//! A released migration is never edited: add another.

mod m0001_tables;
mod m0002_history;
mod m0003_apps;
mod m0004_identities;
mod m0005_requests;
mod m0006_leavers;
mod m0007_declarations;
mod m0008_queries;
mod m0009_first_seen;

use sea_orm_migration::prelude::*;

/// The migrations, recorded in `rolegate_migration` so that a host application's own can sit beside them.
pub struct Migrator;

#[async_trait::async_trait]
impl MigratorTrait for Migrator {
    fn migrations() -> Vec<Box<dyn MigrationTrait>> {
        vec![
            Box::new(m0001_tables::Migration),
            Box::new(m0002_history::Migration),
            Box::new(m0003_apps::Migration),
            Box::new(m0004_identities::Migration),
            Box::new(m0005_requests::Migration),
            Box::new(m0006_leavers::Migration),
            Box::new(m0007_declarations::Migration),
            Box::new(m0008_queries::Migration),
            Box::new(m0009_first_seen::Migration),
        ]
    }

    fn migration_table_name() -> DynIden {
        "rolegate_migration".into_iden()
    }
}

pub use sea_orm_migration::MigratorTrait;
