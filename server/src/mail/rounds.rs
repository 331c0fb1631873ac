//! Taking each mail that is due from the store, sending it, and noting what became of it.

use std::time::Duration;

use lettre::message::Mailbox;
use rolegate_core::Result;
use rolegate_store::{
    Store,
    internal::{Letter, Letters, Notice, Notices},
};
use tokio::time::sleep;

use super::{
    delivery::Outgoing,
    failure::{Failure, Fault},
    relay::Relay,
    words,
};

const PAUSE: Duration = Duration::from_millis(500);
/// A mail that went out and is not noted would go out again, so noting it outwaits a database that is away.
const TRIES_TO_NOTE: usize = 1800;

pub(super) struct Rounds {
    pub store: Store,
    pub relay: Relay,
    pub from: Mailbox,
    pub origin: String,
    /// The origin without its scheme.
    pub site: String,
}

enum Taken {
    Letter(Letter),
    Notice(Box<Notice>),
}

impl Rounds {
    pub async fn run(self) {
        loop {
            if let Err(error) = self.send_all().await {
                tracing::debug!(%error, "mail will be tried again");
            }
            sleep(PAUSE).await;
        }
    }

    async fn send_all(&self) -> Result<()> {
        while let Some(mail) = self.take().await? {
            let failure = self.send(&mail).await.err().map(|failure| logged(&mail, failure));
            self.note(&mail, failure.as_ref()).await;
            // A long queue must not hammer a server that is down, or that refuses the password.
            if failure.is_some_and(|failure| failure.fault == Fault::Setup) {
                break;
            }
        }
        Ok(())
    }

    /// Links go first, since someone is waiting for each.
    async fn take(&self) -> Result<Option<Taken>> {
        if let Some(letter) = self.store.take_letter().await? {
            return Ok(Some(Taken::Letter(letter)));
        }
        Ok(self.store.take_notice().await?.map(|notice| Taken::Notice(Box::new(notice))))
    }

    async fn send(&self, mail: &Taken) -> Result<(), Failure> {
        let (address, wording) = match mail {
            Taken::Letter(letter) => (&letter.address, words::of_letter(letter, &self.origin, &self.site)),
            Taken::Notice(notice) => (&notice.address, words::of_notice(notice, &self.origin, &self.site)),
        };
        let outgoing = Outgoing::new(&self.from, address, wording)?;
        outgoing.deliver(&self.relay).await
    }

    async fn note(&self, mail: &Taken, failure: Option<&Failure>) {
        let cause = failure.map(|failure| failure.cause.as_str());
        let may_pass = failure.is_some_and(|failure| failure.fault.may_pass());
        for count in 0..TRIES_TO_NOTE {
            let noted = match (mail, failure) {
                (Taken::Letter(letter), Some(failure)) if failure.fault == Fault::Unconfirmed => {
                    self.store.settle_unconfirmed_letter(letter, &failure.cause).await
                }
                (Taken::Letter(letter), _) => self.store.settle_letter(letter, cause, may_pass).await,
                (Taken::Notice(notice), _) => self.store.settle_notice(notice, cause, may_pass).await,
            };
            match noted {
                Ok(()) => return,
                Err(error) if count == 0 => tracing::warn!(%error, "what became of a mail could not be noted yet"),
                Err(_) => {}
            }
            sleep(PAUSE).await;
        }
    }
}

fn logged(mail: &Taken, Failure { fault, mut cause }: Failure) -> Failure {
    match mail {
        Taken::Letter(letter) => {
            // A content filter quotes what it refuses.
            cause = cause.replace(&letter.secret, "…");
            tracing::error!(user = letter.username, ?cause, "a mail could not be sent");
        }
        Taken::Notice(notice) => tracing::error!(request = notice.request.id, ?cause, "a mail could not be sent"),
    }
    Failure { fault, cause }
}
