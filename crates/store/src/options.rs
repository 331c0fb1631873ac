use std::time::Duration;

use easy_ext::ext;

/// How a [`Store`](crate::Store) behaves.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// For the user `admin` of a new database. By default `ROLEGATE_ADMIN_PASSWORD`, or else a random one that is
    /// printed once on stderr.
    pub admin_password: Option<String>,
    /// How long the snapshot is trusted while the database cannot confirm it. 10 seconds by default.
    pub max_staleness: Duration,
    /// A session ends after this long without a request. 2 hours by default.
    pub idle_timeout: Duration,
    /// A session ends this long after its sign-in. 24 hours by default.
    pub session_lifetime: Duration,
    /// Switches self-registration on, with this role for new accounts. It must have no `rolegate.` permission.
    pub registration_role: Option<String>,
    /// How long recorded traffic is kept, rounded up to the end of a day in UTC. 30 days by default.
    pub traffic_retention: Duration,
    /// How many rows of traffic are kept. Past that, whoever has the most loses their rarest. 200,000 by default.
    pub traffic_rows: u32,
    /// How long the audit log keeps an entry. By default for good.
    pub audit_retention: Option<Duration>,
    /// How long a request for access waits for its decision. 7 days by default.
    pub request_lifetime: Duration,
    /// Whether people sign in with passwords, as they do by default. One that `recover` set works either way.
    pub passwords: bool,
    /// Encrypts the secrets of one-time codes: 32 or more random characters. By default `ROLEGATE_SECRET_KEY`.
    pub secret_key: Option<String>,
    /// The key before that one, to change it or give it up. By default `ROLEGATE_OLD_SECRET_KEY`.
    pub old_secret_key: Option<String>,
    /// For a command: it needs the key only to read or write a secret, and never changes it under running servers.
    pub(crate) leaves_secrets: bool,
    /// For an application's tests, which would otherwise each hash a password.
    pub(crate) starts_without_admin: bool,
}

impl Default for Options {
    fn default() -> Self {
        let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
        Self {
            admin_password: variable("ROLEGATE_ADMIN_PASSWORD"),
            max_staleness: Duration::from_secs(10),
            idle_timeout: Duration::from_secs(2 * 3600),
            session_lifetime: Duration::from_secs(24 * 3600),
            registration_role: None,
            traffic_retention: Duration::from_secs(30 * 24 * 3600),
            traffic_rows: 200_000,
            audit_retention: None,
            request_lifetime: Duration::from_secs(7 * 24 * 3600),
            passwords: true,
            secret_key: variable("ROLEGATE_SECRET_KEY"),
            old_secret_key: variable("ROLEGATE_OLD_SECRET_KEY"),
            leaves_secrets: false,
            starts_without_admin: false,
        }
    }
}

#[ext(CommandOptions)]
impl Options {
    pub fn leave_secrets(&mut self) {
        self.leaves_secrets = true;
    }

    pub fn start_without_admin(&mut self) {
        self.starts_without_admin = true;
    }
}
