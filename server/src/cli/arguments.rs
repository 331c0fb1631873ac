use std::{net::SocketAddr, path::PathBuf, time::Duration};

use clap::{Args, Parser, Subcommand, ValueEnum, builder::BoolishValueParser};
use ipnet::IpNet;
use rolegate_core::{DEFAULT_APP, Timestamp};

use super::{
    outside::Outside,
    values::{duration, long_duration, network, origin},
};

/// Role-based access control for web applications.
///
/// Results go to stdout. Errors go to stderr, with exit status 2. Every command works while a server runs.
#[derive(Parser)]
#[command(name = "rolegate", version)]
pub(super) struct Arguments {
    #[command(flatten)]
    pub database: Database,
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Args)]
#[command(next_help_heading = "Database")]
pub(super) struct Database {
    /// sqlite://PATH or postgres://USER:PASSWORD@HOST/NAME [default: rolegate.db in the current folder]
    #[arg(long, global = true, env = "ROLEGATE_DATABASE", value_name = "URL", hide_env_values = true)]
    pub database: Option<String>,
    /// The password of the user `admin` in a new database [default: a random one, printed once]
    #[arg(long, global = true, env = "ROLEGATE_ADMIN_PASSWORD", value_name = "PASSWORD", hide_env_values = true)]
    pub admin_password: Option<String>,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Serve the console, the API, forward-auth and AuthZEN
    Serve(Box<Settings>),
    #[command(flatten)]
    Offline(Offline),
    /// Print a draft policy from recorded traffic, access logs or an OpenAPI document; it saves nothing
    Learn(Lesson),
    /// Check a file of expected decisions; exit 1 if one comes out otherwise
    Test {
        /// {"tests": [{"user": …, "method": …, "path": …, "allowed": true}]} in JSON or TOML, or - for stdin
        file: PathBuf,
        /// Test this policy file, and open no database
        #[arg(long, value_name = "FILE")]
        policy: Option<PathBuf>,
    },
    /// Copy a SQLite database to a new file, also while it is in use
    Backup {
        /// The file to create
        file: PathBuf,
    },
    /// When the secret key is lost, and ROLEGATE_SECRET_KEY is a new one: switch off all one-time codes that are encrypted
    ForgetSecretKey {
        /// Confirm that everyone who has them must set them up again
        #[arg(long, required = true)]
        yes: bool,
    },
    /// Mend a database that is reported as damaged, and print what changed
    Repair {
        /// Print what would change, and save nothing
        #[arg(long)]
        dry_run: bool,
    },
}

#[derive(Args)]
pub(super) struct Lesson {
    /// The app to draft for
    #[arg(long, default_value = DEFAULT_APP, value_name = "KEY")]
    pub app: String,
    /// An access log in the combined format or the JSON of Caddy, Traefik or nginx, perhaps in gzip, or - for stdin; may be repeated
    #[arg(long, value_name = "FILE")]
    pub log: Vec<PathBuf>,
    /// Read only the lines of the logs that name this host
    #[arg(long, requires = "log")]
    pub host: Option<String>,
    /// An OpenAPI 3 or Swagger 2 document in JSON or YAML
    #[arg(long, value_name = "FILE")]
    pub openapi: Option<PathBuf>,
    /// A correction: word:PATH, placeholder:PATH or tree:PATH says what the path's last segment is; may be repeated
    #[arg(long)]
    pub mend: Vec<rolegate_core::traffic::Mend>,
}

#[derive(Args)]
pub(super) struct Settings {
    /// The address and port to listen on
    #[arg(long, env = "ROLEGATE_LISTEN", default_value = "127.0.0.1:3000", value_name = "ADDRESS")]
    pub listen: SocketAddr,
    /// Use a throwaway database with a sample shop, and print its accounts
    #[arg(long, env = "ROLEGATE_DEMO", value_parser = BoolishValueParser::new())]
    pub demo: bool,
    /// Start the demo without its sample traffic and changes
    #[arg(long, env = "ROLEGATE_NO_DEMO_HISTORY", value_parser = BoolishValueParser::new())]
    pub no_demo_history: bool,
    /// The origin that browsers use, such as https://example.com; with https, cookies are Secure
    #[arg(long, env = "ROLEGATE_PUBLIC_URL", value_name = "URL", value_parser = origin)]
    pub public_url: Option<String>,
    /// Addresses or networks of proxies whose X-Forwarded-For is believed, separated by commas
    #[arg(long, env = "ROLEGATE_TRUSTED_PROXIES", value_name = "LIST", value_delimiter = ',', value_parser = network)]
    pub trusted_proxies: Vec<IpNet>,
    /// Let people register themselves, and give them this role; it must have no rolegate. permission
    #[arg(long, env = "ROLEGATE_REGISTRATION_ROLE", value_name = "ROLE")]
    pub registration_role: Option<String>,
    /// End a session after this long without a request, such as 90s, 30m, 2h or 7d
    #[arg(long, env = "ROLEGATE_IDLE_TIMEOUT", default_value = "2h", value_name = "TIME", value_parser = duration)]
    pub idle_timeout: Duration,
    /// End a session this long after its sign-in
    #[arg(long, env = "ROLEGATE_SESSION_LIFETIME", default_value = "24h", value_name = "TIME", value_parser = duration)]
    pub session_lifetime: Duration,
    /// Answer 503 once the database has not confirmed the policy for this long
    #[arg(long, env = "ROLEGATE_MAX_STALENESS", default_value = "10s", value_name = "TIME", value_parser = duration)]
    pub max_staleness: Duration,
    /// Let a request for access lapse if nobody has decided it for this long
    #[arg(long, env = "ROLEGATE_REQUEST_LIFETIME", default_value = "7d", value_name = "TIME", value_parser = duration)]
    pub request_lifetime: Duration,
    /// Keep recorded traffic for this long
    #[arg(long, env = "ROLEGATE_TRAFFIC_RETENTION", default_value = "30d", value_name = "TIME", value_parser = duration)]
    pub traffic_retention: Duration,
    /// Keep at most this many rows of recorded traffic; past that, whoever has the most loses their rarest
    #[arg(long, env = "ROLEGATE_TRAFFIC_ROWS", default_value = "200000", value_name = "COUNT", value_parser = clap::value_parser!(u32).range(100..))]
    pub traffic_rows: u32,
    /// Keep audit entries for this long, such as 365d [default: for good]
    #[arg(long, env = "ROLEGATE_AUDIT_RETENTION", value_name = "TIME", value_parser = long_duration)]
    pub audit_retention: Option<Duration>,
    /// AuthZEN subject types that name a user, beside user and identity, separated by commas
    #[arg(long, env = "ROLEGATE_AUTHZEN_SUBJECT_TYPES", value_name = "LIST", value_delimiter = ',')]
    pub authzen_subject_types: Vec<String>,
    /// Take an AuthZEN resource's type and id as a place
    #[arg(long, env = "ROLEGATE_AUTHZEN_PLACES", value_parser = BoolishValueParser::new())]
    pub authzen_places: bool,
    /// Serve Prometheus metrics at /rbac/metrics to callers with this bearer token
    #[arg(long, env = "ROLEGATE_METRICS_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    pub metrics_token: Option<String>,
    /// error, warn, info or debug; debug also logs health checks and forward-auth
    #[arg(long, env = "ROLEGATE_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    pub log_level: tracing::Level,
    /// How log lines on stderr are written
    #[arg(long, env = "ROLEGATE_LOG_FORMAT", default_value = "text", value_name = "FORMAT")]
    pub log_format: LogFormat,
    #[command(flatten)]
    pub outside: Outside,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum LogFormat {
    Text,
    Json,
}

#[derive(Subcommand)]
pub(super) enum Offline {
    /// Apply a policy file in JSON or TOML, and print what changed
    Apply {
        #[command(flatten)]
        source: Source,
        /// Also delete every entity that the file does not list
        #[arg(long)]
        prune: bool,
    },
    /// Print the policy, or its groups and actions as types
    Export {
        /// The form of the file
        #[arg(long, default_value = "json")]
        format: Exported,
        /// Include password hashes, TOTP secrets and identities at the provider
        #[arg(long)]
        with_secrets: bool,
    },
    /// Print the decision on a request and why; exit 0 if it is allowed and 1 if not
    Check {
        /// A username
        user: String,
        /// Such as GET
        method: String,
        /// A path, a full URL, or the ref-… of a refusal page
        path: String,
        /// The app that the path is in [default: the one that lists the URL's origin, or else default]
        #[arg(long, value_name = "KEY")]
        app: Option<String>,
    },
    /// Bring in users and rights from elsewhere; repeating an import changes nothing
    #[command(subcommand)]
    Import(Import),
    /// Set a password from a prompt or stdin, and end the user's sessions
    Passwd {
        /// A username
        user: String,
        /// Revoke their API tokens too
        #[arg(long)]
        revoke_tokens: bool,
    },
    /// Print links with which people choose a password, or link their account to the provider
    Invite(Invite),
    /// Let a locked-out administrator in: set a password, enable the account, switch its one-time codes off, revoke its tokens and give it rolegate.admin
    Recover {
        /// A username, which is created if it does not exist
        user: String,
    },
    /// Create, list and revoke API tokens
    #[command(subcommand)]
    Token(Token),
}

#[derive(Args)]
pub(super) struct Invite {
    /// Usernames
    #[arg(required_unless_present = "revision", conflicts_with = "revision")]
    pub users: Vec<String>,
    /// Instead, everyone without a way to sign in whom the import with this revision created
    #[arg(long)]
    pub revision: Option<u64>,
    /// The origin that browsers use
    #[arg(long, env = "ROLEGATE_PUBLIC_URL", value_name = "URL", value_parser = origin)]
    pub public_url: String,
    /// Leave those who have an email address for a server with --smtp-url to mail, in this language: en or zh-CN
    #[arg(long, value_name = "LANGUAGE", num_args = 0..=1, require_equals = true, default_missing_value = "en")]
    pub mail: Option<String>,
}

#[derive(Args)]
pub(super) struct Source {
    /// The file to read, or - for stdin
    pub file: PathBuf,
    /// Print what would change, and save nothing
    #[arg(long)]
    pub dry_run: bool,
    /// Such as gbk or windows-1252, for a file whose encoding is unclear
    #[arg(long)]
    pub encoding: Option<String>,
}

#[derive(Subcommand)]
pub(super) enum Import {
    /// Django's dumpdata JSON: of its own auth tables, or of user, roles, permission and permissiongroup tables
    Django(Source),
    /// A SQL dump of RuoYi, which is read and never run
    Ruoyi(Source),
    /// A Casbin policy CSV
    Casbin {
        #[command(flatten)]
        source: Source,
        /// Casbin's model file
        #[arg(long, value_name = "CONF")]
        model: PathBuf,
    },
    /// CSV or xlsx with the columns username, name, email, department, roles, owner and enabled
    Users(Source),
    /// CSV or xlsx with the columns username and permission, from which few roles are made
    Grants(Source),
}

#[derive(Subcommand)]
pub(super) enum Token {
    /// Print a new token, which acts as its user
    Create {
        /// What it is for
        name: String,
        /// The user whom it acts as
        #[arg(long)]
        user: String,
        /// When it stops working, such as 2030-01-01T00:00:00Z
        #[arg(long, value_name = "TIME")]
        expires: Option<Timestamp>,
    },
    /// Print the id, name and expiry of each of a user's tokens
    List {
        /// Whose tokens
        #[arg(long)]
        user: String,
    },
    /// Revoke a token
    Revoke {
        /// As `list` prints it
        id: i64,
        /// Whose token
        #[arg(long)]
        user: String,
    },
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Exported {
    /// A policy file
    Json,
    /// A policy file
    Toml,
    /// The groups and actions, for the JavaScript client
    Typescript,
    /// The groups and actions, for the Python client
    Python,
}
