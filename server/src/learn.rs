//! Drafting a policy from a file, the same way from the command line and from an upload.

use std::io::Read;

use rolegate_core::{
    Error, Language, Learner, Policy, Result, text,
    traffic::{Learned, Mend},
};
use rolegate_import::{decode, read_access_log_for, read_openapi};
use rolegate_store::now;

/// What to learn from. With both, the document says which routes there are, and the log who uses them.
#[derive(Default)]
pub(crate) struct Sources {
    pub openapi: Option<Vec<u8>>,
    pub logs: Vec<Log>,
    /// The one site to learn from, among those in the logs.
    pub host: Option<String>,
}

pub(crate) struct Log {
    pub name: Option<String>,
    pub source: Box<dyn Read + Send>,
    /// Once unpacked.
    pub most_bytes: u64,
}

impl Sources {
    pub fn learn(self, policy: &Policy, app: &str, mends: &[Mend], language: Language) -> Result<Learned> {
        let (mut learner, mut notes) = (Learner::new(policy.app(app)?, now()), Vec::new());
        mends.iter().for_each(|mend| learner.mend(mend));
        if let Some(document) = &self.openapi {
            notes.extend(read_openapi(&decode(document, None)?, &mut learner)?);
        }
        for Log { name, source, most_bytes } in self.logs {
            let named = |error: Error| name.iter().fold(error, |error, name| error.within(text!("{0}", name)));
            notes.extend(read_access_log_for(self.host.as_deref(), source, most_bytes, &mut learner).map_err(named)?);
        }
        let mut learned = learner.finish(language);
        for note in notes.iter().map(|note| note.render(language)) {
            if !learned.notes.contains(&note) {
                learned.notes.push(note);
            }
        }
        Ok(learned)
    }
}
