//! Handing one mail to the server. It goes step by step, as the step that fails tells whose fault that is.

use std::time::Duration;

use lettre::{
    Address, Message,
    message::{
        Mailbox,
        header::{ContentType, MIME_VERSION_1_0},
    },
    transport::smtp::{
        client::AsyncSmtpConnection,
        commands::{Data, Mail, Rcpt},
        extension::{Extension, MailBodyParameter, MailParameter},
    },
};
use rolegate_store::internal::Letter;
use tokio::time::{Instant, error::Elapsed, timeout, timeout_at};
use url::Host;

use super::{
    failure::{Failure, Fault, Stage},
    relay::Relay,
};

/// For all that comes before the content. Until then, giving up and trying again does no harm.
const TO_BEGIN: Duration = Duration::from_secs(120);
/// For the answer to the content: the ten minutes that RFC 5321 asks for.
const TO_CONFIRM: Duration = Letter::LONGEST_SEND.saturating_sub(TO_BEGIN);
/// A connection that breaks sooner after the content has failed. Later, something has tired of a slow server.
const SLOW: Duration = Duration::from_secs(10);
const TO_PART: Duration = Duration::from_secs(1);

/// With its domain in punycode, which every server takes.
pub(super) fn portable(address: Address) -> Option<Address> {
    if address.domain().is_ascii() {
        return Some(address);
    }
    Address::new(address.user(), Host::parse(address.domain()).ok()?.to_string()).ok()
}

pub(super) struct Outgoing {
    from: Address,
    to: Address,
    content: Vec<u8>,
}

fn too_slow(_: Elapsed) -> Failure {
    Fault::Setup.because("the mail server did not answer in time")
}

fn is_ascii(address: &Address) -> bool {
    address.user().is_ascii()
}

impl Outgoing {
    pub fn new(from: &Mailbox, address: &str, (subject, body): (String, String)) -> Result<Self, Failure> {
        // As an address alone, so that the text cannot name a second recipient or a display name.
        let to = address.parse::<Address>().map_err(|error| Fault::Final.because(error))?;
        let to = portable(to).ok_or_else(|| Fault::Final.because("the address has no valid domain"))?;
        let message = Message::builder()
            .from(from.clone())
            .to(Mailbox::new(None, to.clone()))
            .subject(subject)
            .message_id(None)
            .header(MIME_VERSION_1_0)
            .header(ContentType::TEXT_PLAIN)
            .body(body)
            .map_err(|error| Fault::Final.because(error))?;
        Ok(Self { from: from.email.clone(), to, content: message.formatted() })
    }

    pub async fn deliver(&self, relay: &Relay) -> Result<(), Failure> {
        let deadline = Instant::now() + TO_BEGIN;
        let connected = timeout_at(deadline, relay.connect()).await.map_err(too_slow)?;
        let mut connection = connected.map_err(|error| Fault::Setup.because(error))?;
        let outcome = self.hand_over(&mut connection, deadline).await;
        // However the goodbye goes, it changes nothing about the mail.
        let _ = timeout(TO_PART, connection.abort()).await;
        outcome
    }

    async fn hand_over(&self, connection: &mut AsyncSmtpConnection, deadline: Instant) -> Result<(), Failure> {
        timeout_at(deadline, self.announce(connection)).await.map_err(too_slow)??;
        let sent_at = Instant::now();
        match timeout(TO_CONFIRM, connection.message(&self.content)).await {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) if error.status().is_some() || sent_at.elapsed() < SLOW => {
                Err(Stage::Content.failure(&error))
            }
            _ => Err(Fault::Unconfirmed.because("the mail server did not confirm the mail, which may still arrive")),
        }
    }

    async fn announce(&self, connection: &mut AsyncSmtpConnection) -> Result<(), Failure> {
        let mut options = Vec::new();
        if !is_ascii(&self.from) || !is_ascii(&self.to) {
            if !connection.server_info().supports_feature(Extension::SmtpUtfEight) {
                let fault = if is_ascii(&self.from) { Fault::Final } else { Fault::Setup };
                return Err(fault.because("the mail server lacks SMTPUTF8, and so takes only ASCII before the @"));
            }
            options = vec![MailParameter::SmtpUtfEight, MailParameter::Body(MailBodyParameter::EightBitMime)];
        }
        let (sender, recipient) = (Mail::new(Some(self.from.clone()), options), Rcpt::new(self.to.clone(), Vec::new()));
        connection.command(sender).await.map_err(|error| Fault::Setup.because(error))?;
        connection.command(recipient).await.map_err(|error| Stage::Recipient.failure(&error))?;
        connection.command(Data).await.map_err(|error| Stage::Recipient.failure(&error))?;
        Ok(())
    }
}
