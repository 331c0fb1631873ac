//! `rolegate learn`: the draft goes to stdout, so that it can be saved as it is, and all else to stderr.

use std::process::ExitCode;

use rolegate_core::{Actor, Language, Result};
use rolegate_store::blocking;

use super::{
    arguments::{Database, Lesson},
    commands::{finish, open, read},
    failure::failed,
    print,
};
use crate::{
    api::ExportFormat,
    learn::{Log, Sources},
};

pub(super) async fn run(database: &Database, Lesson { app, log, openapi, mend, host }: Lesson) -> Result<ExitCode> {
    let logs = log
        .iter()
        .map(|path| Ok(Log { name: Some(path.display().to_string()), source: open(path)?, most_bytes: u64::MAX }))
        .collect::<Result<_>>()?;
    let sources = Sources { openapi: openapi.as_deref().map(read).transpose()?, logs, host };
    let store = database.open_briefly().await?;
    let policy = store.policy()?;
    let learned = match sources.logs.is_empty() && sources.openapi.is_none() {
        true => store.learn_mended(&Actor::System, &app, mend, Language::English).await?,
        false => blocking(move || sources.learn(&policy, &app, &mend, Language::English)).await?,
    };
    let draft = &learned.draft;
    eprintln!("Permissions: {}. Roles: {}. Users: {}.", draft.permissions.len(), draft.roles.len(), draft.users.len());
    learned.notes.iter().for_each(|note| eprintln!("note: {note}"));
    learned.forecast.iter().flat_map(print::forecast).for_each(|line| eprintln!("{line}"));
    if !learned.public_candidates.is_empty() {
        eprintln!("These may be meant to be public. The draft makes none of them so:");
        learned.public_candidates.iter().for_each(|pattern| eprintln!("  {pattern}"));
    }
    if !learned.public_permissions.is_empty() {
        eprintln!("These may be meant to be public for one method. To make one so, save its line and apply that:");
        for file in &learned.public_permissions {
            eprintln!("  {}", serde_json::to_string(file).map_err(failed)?);
        }
    }
    finish(&ExportFormat::Json.write(draft)?, ExitCode::SUCCESS)
}
