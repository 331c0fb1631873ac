//! What a provider sends by SCIM. Each write is judged as its token's user, before the database is locked.

mod leaving;
mod membership;
mod people;
mod team;
mod teams;

use rolegate_core::{Error, Result, text};

pub use leaving::Leaving;
pub use people::{People, Person};
pub use team::{Members, Team, TeamChange};
pub use teams::Teams;

/// A name or an id of the provider's own.
fn check_line(text: &str, field: &'static str) -> Result<()> {
    if text.trim().is_empty() || text.chars().count() > 256 || text.contains(char::is_control) {
        return Err(Error::invalid(text!("“{0}” must be one line of at most 256 characters", field)).at(field));
    }
    Ok(())
}
