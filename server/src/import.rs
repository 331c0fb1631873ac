//! Applying a file, the same way from the command line and from an upload.

use rolegate_core::{ChangeSet, Kind, Language, Message, Query, Result, report::Outcome, text};
use rolegate_import::{
    Imported, Places, decode_noting, read_casbin, read_django, read_policy, read_ruoyi, skim_grants, skim_users,
};
use rolegate_store::{Author, Store, blocking};

const MOST_NOTES: usize = 10_000;

pub(crate) enum Format {
    Policy { prune: bool },
    Django,
    Ruoyi,
    Casbin { model: String },
    Users,
    Grants,
}

pub(crate) struct Upload {
    pub format: Format,
    pub bytes: Vec<u8>,
    pub encoding: Option<String>,
    pub dry_run: bool,
    pub revision: Option<u64>,
}

impl Upload {
    /// `progress` hears how many passwords are hashed, and of how many.
    pub async fn apply(
        self,
        store: &Store,
        author: &Author,
        query: Query,
        language: Language,
        progress: impl Fn(usize, usize),
    ) -> Result<Outcome> {
        query.window()?;
        let (Self { format, bytes, encoding, dry_run, revision }, policy) = (self, store.policy()?);
        let prune = if let Format::Policy { prune } = format { Some(prune) } else { None };
        let snapshot = policy.clone();
        let read = move || {
            let (encoding, mut notes) = (encoding.as_deref(), Vec::new());
            let mut text = || decode_noting(&bytes, encoding, &mut notes);
            let is_dump = matches!(format, Format::Django | Format::Ruoyi);
            let mut imported = match format {
                Format::Policy { .. } => Imported { file: read_policy(&text()?)?, ..Imported::default() },
                Format::Django => read_django(&text()?)?,
                Format::Ruoyi => read_ruoyi(&text()?, &snapshot)?,
                Format::Casbin { model } => read_casbin(&text()?, &model, &snapshot)?,
                Format::Users => skim_users(&bytes, encoding, &snapshot)?,
                Format::Grants => skim_grants(&bytes, encoding, &snapshot)?,
            };
            imported.notes.splice(..0, notes);
            if is_dump {
                imported.spare_existing_users(&snapshot);
            }
            if prune.is_none() || imported.file.merge {
                imported.note_existing_roles(&snapshot)?;
            }
            Ok(imported)
        };
        let mut imported = blocking(read).await.map_err(|error| Places::default().locate(error))?;

        let mut passwords = std::mem::take(&mut imported.passwords);
        passwords
            .retain(|(user, _)| !dry_run && policy.id_of(Kind::User, &imported.file.users[*user].username).is_none());
        for (done, (user, password)) in passwords.iter().enumerate() {
            imported.set_password_hash(*user, store.hash_imported_password(password).await?);
            progress(done + 1, passwords.len());
        }
        let Imported { file, notes, places, faults, .. } = imported;
        let changes = match prune {
            Some(prune) => ChangeSet::apply(file).pruning(prune),
            None => Imported::changes(file),
        };
        let changes = changes.only_at_revision(revision);
        // With rows that cannot be read, the others are still tried, to report their errors too.
        let saves = !dry_run && faults.is_empty();
        let plan = if saves { store.write(author, changes).await } else { store.preview(author, changes).await };
        let plan = faults.before(plan).map_err(|error| places.locate(error))?;
        let mut outcome = blocking(move || plan.outcome(dry_run, &query, language)).await?;
        let more = notes.len().checked_sub(MOST_NOTES).map(|more| text!("and {0} more notes", more));
        outcome.warnings.extend(notes.iter().take(MOST_NOTES).chain(&more).map(|note: &Message| note.render(language)));
        Ok(outcome)
    }
}
