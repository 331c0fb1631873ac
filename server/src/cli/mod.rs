//! The `rolegate` command. Only its flags are a promise, not this module.

mod arguments;
mod commands;
mod demo;
mod failure;
mod learn;
mod names;
mod outside;
mod print;
mod serve;
mod test;
mod values;

use std::{process::ExitCode, time::Duration};

use clap::Parser;
use rolegate_core::Result;
use rolegate_store::{Options, Store};

use self::{
    arguments::{Arguments, Command, Database},
    failure::failed,
};

pub fn main() -> ExitCode {
    let Arguments { database, command } = Arguments::parse();
    let run = async {
        match command {
            Command::Serve(settings) => serve::run(database, *settings).await.map(|()| ExitCode::SUCCESS),
            Command::Backup { file } => {
                rolegate_store::backup(database.url()?, &file).await?;
                println!("Wrote {}.", file.display());
                Ok(ExitCode::SUCCESS)
            }
            Command::ForgetSecretKey { .. } => commands::forget_secret_key(&database).await,
            Command::Repair { dry_run } => commands::repair(database.url()?, dry_run).await,
            Command::Learn(lesson) => learn::run(&database, lesson).await,
            Command::Test { file, policy } => test::run(&database, &file, policy.as_deref()).await,
            Command::Offline(command) => commands::run(&database, command).await,
        }
    };
    let runtime = tokio::runtime::Runtime::new().map_err(failed);
    runtime.and_then(|runtime| runtime.block_on(run)).unwrap_or_else(|error| {
        eprintln!("error ({}): {error}", error.code().as_str());
        ExitCode::from(2)
    })
}

impl Database {
    async fn open(&self, mut options: Options) -> Result<Store> {
        options.admin_password = self.admin_password.clone().filter(|password| !password.is_empty());
        Store::open_with(self.url()?, options).await
    }

    /// For a command. How much traffic to keep is the servers' setting, so it reads all there is, and deletes none.
    async fn open_briefly(&self) -> Result<Store> {
        let mut options = Options::default();
        (options.traffic_retention, options.traffic_rows) = (Duration::from_secs(10_000 * 86_400), u32::MAX);
        rolegate_store::internal::CommandOptions::leave_secrets(&mut options);
        self.open(options).await
    }

    fn url(&self) -> Result<&str> {
        if self.database.is_none() {
            eprintln!("Database: {}", std::path::absolute("rolegate.db").map_err(failed)?.display());
        }
        Ok(self.database.as_deref().unwrap_or("sqlite://rolegate.db"))
    }
}
