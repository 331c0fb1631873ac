//! Ready settings that put a reverse proxy in front of one app.

use std::borrow::Cow;

use rolegate_core::{Error, GuardedApp, Result, text};
use serde::{Deserialize, Serialize};

/// Headers that applications believe, taking them for the proxy's. A client's own are removed.
const BELIEVED: &str = include_str!("believed.txt");

/// What an app's own origin serves from Rolegate. The console is left out, since the app's scripts could use it there.
const ON_OWN_ORIGIN: &str = "^/rbac/(enter/[0-9]+|entered|oidc/start|logout|events|ask-for-access(/version)?|(ask|live|client)[.]js|\
    api/v1/(session|requestable|requests|requests/[0-9]+|requests/[0-9]+/(withdraw|return)))$";
const ON_SHARED_ORIGIN: &str = "^/rbac(/|$)";

/// The reverse proxies that there are blocks for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Proxy {
    #[default]
    Nginx,
    Caddy,
    Traefik,
}

/// What a block needs beside its app. Both addresses are a host and a port, as the proxy reaches them.
#[derive(Clone, Copy, Debug)]
pub struct ProxyBlock<'a> {
    pub proxy: Proxy,
    pub rolegate: &'a str,
    pub upstream: &'a str,
}

/// A listed origin, or the stand-in for one.
struct Site<'a> {
    origin: &'a str,
    host: &'a str,
    port: &'a str,
    is_https: bool,
}

impl<'a> Site<'a> {
    fn of(origin: &'a str) -> Self {
        let (is_https, authority) = (origin.starts_with("https://"), origin.rsplit("://").next().unwrap_or_default());
        let with_port = authority.rsplit_once(':').filter(|(_, port)| !port.ends_with(']'));
        let (host, port) = with_port.unwrap_or((authority, if is_https { "443" } else { "80" }));
        Self { origin, host, port, is_https }
    }
}

fn check_address(address: &str, field: &'static str) -> Result<()> {
    let is_host = |host: &str| {
        !host.is_empty() && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_:[]".contains(&byte))
    };
    match address.rsplit_once(':').is_some_and(|(host, port)| is_host(host) && port.parse::<u16>().is_ok()) {
        true => Ok(()),
        false => {
            Err(Error::invalid(text!("“{0}” is not a host and a port, such as 127.0.0.1:8000", address)).at(field))
        }
    }
}

/// No key starts with this, so it can mark one that is written in hexadecimal.
const IN_HEX: &str = "rolegate.";

/// A key may hold what a proxy's settings give a meaning to, and Caddy would encode a percent-encoded one again.
fn in_url(key: &str) -> String {
    match key.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte)) {
        true => key.to_owned(),
        false => key.bytes().fold(IN_HEX.to_owned(), |text, byte| format!("{text}{byte:02x}")),
    }
}

/// The app's key that a segment of a route stands for: itself, or what a [`ProxyBlock`] has written in hexadecimal.
pub fn key_in_route(segment: &str) -> Cow<'_, str> {
    let from_hex = |hex: &str| {
        let bytes = (0..hex.len()).step_by(2).map(|at| u8::from_str_radix(hex.get(at..at + 2)?, 16).ok());
        String::from_utf8(bytes.collect::<Option<_>>()?).ok()
    };
    segment.strip_prefix(IN_HEX).and_then(from_hex).map_or(segment.into(), Cow::Owned)
}

fn each<T>(items: impl IntoIterator<Item = T>, line: impl Fn(T) -> String, between: &str) -> String {
    let mut lines: Vec<String> = Vec::new();
    for line in items.into_iter().map(line) {
        if !lines.contains(&line) {
            lines.push(line);
        }
    }
    lines.join(between)
}

impl ProxyBlock<'_> {
    /// The text. An app without origins shares one with Rolegate, which `public_url` names if there is one.
    pub fn write(&self, app: GuardedApp<'_>, public_url: Option<&str>) -> Result<String> {
        check_address(self.rolegate, "rolegate")?;
        check_address(self.upstream, "upstream")?;
        let mut sites: Vec<Site<'_>> = app.origins().iter().map(|origin| Site::of(origin)).collect();
        let is_shared = sites.is_empty() || sites.iter().any(|site| Some(site.origin) == public_url);
        if sites.is_empty() {
            sites.push(Site::of(public_url.unwrap_or("https://app.example.com")));
        }
        let (template, believed, site): (_, fn(&str) -> String, _) = match self.proxy {
            Proxy::Nginx => {
                (include_str!("nginx.conf"), |name| format!("    proxy_set_header {name} \"\";"), nginx_site(&sites))
            }
            Proxy::Caddy => (
                include_str!("Caddyfile"),
                |name| format!("\t\trequest_header -{name}"),
                each(&sites, |site| site.origin.into(), ", "),
            ),
            Proxy::Traefik => (
                include_str!("traefik.yml"),
                |name| format!("          {name}: \"\""),
                each(&sites, |site| format!("Host(`{}`)", site.host.trim_matches(['[', ']'])), " || "),
            ),
        };
        let entry = if sites.iter().any(|site| site.is_https) {
            "entryPoints: [websecure]\n      tls: {}"
        } else {
            "entryPoints: [web]"
        };
        let values = [
            ("@BELIEVED@", each(BELIEVED.lines(), believed, "\n")),
            ("@SITE@", site),
            ("@ENTRY@", entry.into()),
            ("@ROUTES@", if is_shared { ON_SHARED_ORIGIN } else { ON_OWN_ORIGIN }.into()),
            ("@ID@", app.id().to_string()),
            ("@KEY@", in_url(app.key())),
            ("@ROLEGATE@", self.rolegate.into()),
            ("@UPSTREAM@", self.upstream.into()),
        ];
        Ok(values.iter().fold(template.to_owned(), |text, (mark, value)| text.replace(mark, value)))
    }
}

fn nginx_site(sites: &[Site<'_>]) -> String {
    let listen =
        each(sites, |site| format!("    listen {}{};", site.port, if site.is_https { " ssl" } else { "" }), "\n");
    let certificate = if sites.iter().any(|site| site.is_https) {
        "\n    # Add ssl_certificate and ssl_certificate_key."
    } else {
        ""
    };
    format!("{listen}\n    server_name {};{certificate}", each(sites, |site| site.host.into(), " "))
}
