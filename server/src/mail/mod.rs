//! Mailing the invitations, resets and notices about requests that wait in the store.

mod words;

use std::time::Duration;

use lettre::{
    AsyncSmtpTransport, AsyncTransport, Tokio1Executor,
    message::{Mailbox, header::ContentType},
};
use rolegate_core::{Error, Result, text};
use rolegate_store::Store;
use tokio::time::{sleep, timeout};

/// For one mail, from connecting to the last answer.
const PATIENCE: Duration = Duration::from_secs(30);

/// A mail server, for [`Mount::with_mail`](crate::Mount::with_mail).
pub struct Mailer {
    transport: AsyncSmtpTransport<Tokio1Executor>,
    from: Option<Mailbox>,
}

struct Failure {
    cause: String,
    may_pass: bool,
}

impl Mailer {
    /// `smtps://USER:PASSWORD@HOST`, `smtp://USER:PASSWORD@HOST?tls=required`, or `smtp://HOST:PORT` without TLS.
    pub fn new(url: &str) -> Result<Self> {
        // Nothing quotes the URL, which may hold a password.
        let wrong = || {
            Error::invalid(text!(
                "a mail server's URL is smtps://USER:PASSWORD@HOST, the same with smtp:// and ?tls=required, or smtp://HOST:PORT"
            ))
        };
        let transport = AsyncSmtpTransport::<Tokio1Executor>::from_url(url).map_err(|_| wrong())?.build();
        let is_private = url.starts_with("smtps://") || url.ends_with("?tls=required");
        let is_loopback = |host: &str| {
            ["localhost", "127.0.0.1", "[::1]"].iter().any(|name| {
                host.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with([':', '/', '?']))
            })
        };
        if !is_private && url.rsplit_once('@').is_some_and(|(_, host)| !is_loopback(host)) {
            return Err(Error::invalid(text!(
                "the mail server's password would travel in the clear; use smtps:// or add ?tls=required"
            )));
        }
        Ok(Self { transport, from: None })
    }

    /// Sets the sender, such as `Shop <no-reply@example.com>`. By default `rolegate@` and the public URL's host.
    pub fn from(self, sender: &str) -> Result<Self> {
        let from = sender.parse().map_err(|_| Error::invalid(text!("“{0}” is not an email address", sender)))?;
        Ok(Self { from: Some(from), ..self })
    }

    pub(crate) fn start(self, store: Store, origin: &str) -> Result<()> {
        let site = origin.rsplit("://").next().unwrap_or_default().to_owned();
        let host = site.split(':').next().filter(|host| host.contains(char::is_alphabetic) && !host.starts_with('['));
        let usual = format!("Rolegate <rolegate@{}>", host.unwrap_or("localhost"));
        let (mailer, origin) = (if self.from.is_some() { self } else { self.from(&usual)? }, origin.to_owned());
        tokio::spawn(async move {
            loop {
                if let Err(error) = mailer.send_all(&store, &origin, &site).await {
                    tracing::debug!(%error, "mail will be tried again");
                }
                sleep(Duration::from_millis(500)).await;
            }
        });
        Ok(())
    }

    /// Links go first, since someone is waiting for each.
    async fn send_all(&self, store: &Store, origin: &str, site: &str) -> Result<()> {
        loop {
            if let Some(letter) = store.take_letter().await? {
                let failure = self.send(&letter.address, words::of_letter(&letter, origin, site)).await.err();
                // A content filter quotes what it refuses.
                let cause = failure.as_ref().map(|failure| failure.cause.replace(&letter.secret, "…"));
                cause
                    .iter()
                    .for_each(|cause| tracing::error!(user = letter.username, ?cause, "a mail could not be sent"));
                store.settle_letter(&letter, cause.as_deref(), failure.is_some_and(|failure| failure.may_pass)).await?;
            } else if let Some(notice) = store.take_notice().await? {
                let failure = self.send(&notice.address, words::of_notice(&notice, origin, site)).await.err();
                let cause = failure.as_ref().map(|failure| failure.cause.as_str());
                cause
                    .iter()
                    .for_each(|cause| tracing::error!(request = notice.request.id, ?cause, "a mail could not be sent"));
                store.settle_notice(&notice, cause, failure.as_ref().is_some_and(|failure| failure.may_pass)).await?;
            } else {
                return Ok(());
            }
        }
    }

    async fn send(&self, address: &str, (subject, body): (String, String)) -> Result<(), Failure> {
        let for_good = |cause: &dyn std::fmt::Display| Failure { cause: cause.to_string(), may_pass: false };
        // As an address alone, so that the text cannot name a second recipient or a display name.
        let to = Mailbox::new(None, address.parse().map_err(|error| for_good(&error))?);
        let message = self.from.iter().fold(lettre::Message::builder(), |message, from| message.from(from.clone()));
        let message = message.to(to).subject(subject).message_id(None).header(ContentType::TEXT_PLAIN).body(body);
        match timeout(PATIENCE, self.transport.send(message.map_err(|error| for_good(&error))?)).await {
            Ok(Ok(_)) => Ok(()),
            Ok(Err(error)) => Err(Failure { cause: error.to_string(), may_pass: !error.is_permanent() }),
            Err(_) => Err(Failure { cause: "the mail server did not answer in time".into(), may_pass: true }),
        }
    }
}
