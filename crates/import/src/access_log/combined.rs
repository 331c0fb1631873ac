//! `client ident user [time] "method target protocol" status …`, perhaps behind a collector's prefix or the site's name.

use std::{
    borrow::Cow,
    net::{IpAddr, SocketAddr},
};

use super::request::{Request, is_somebody, split_request_line};

fn is_address(field: &str) -> bool {
    field.trim_matches(['[', ']', ',']).parse::<IpAddr>().is_ok()
        || field.parse::<SocketAddr>().is_ok()
        || field == "unix:"
}

/// Such as `wiki.example.com:443`, without its port. A collector's tag ends in a colon, and its time starts with a digit.
fn host_name(field: &str) -> Option<&str> {
    let name = field.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(field, |(name, _)| name);
    let is_spelt_so = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b".-_".contains(&byte));
    let has_domain = name.rsplit_once('.').is_some_and(|(_, last)| last.starts_with(|c: char| c.is_ascii_alphabetic()));
    (is_spelt_so && (has_domain || name == "localhost")).then_some(name)
}

/// The user, and all that stands before the client. A line that has no client is of another format, in which whatever
/// precedes the time is no user.
fn user_of(head: &str) -> Option<(&str, &str)> {
    fn last_field(text: &str) -> (&str, &str) {
        text.rsplit_once(' ').unwrap_or(("", text))
    }
    let usual = head.rmatch_indices(" - ").find_map(|(at, dash)| {
        let (before, client) = last_field(&head[..at]);
        // By itself at the start, it may be any name that a look-up gave.
        (is_address(client) || host_name(client).is_some() || before.is_empty())
            .then_some((&head[at + dash.len()..], before))
    });
    usual.or_else(|| {
        let (rest, user) = head.rsplit_once(' ')?;
        let (before, client) = last_field(rest.rsplit_once(' ')?.0);
        is_address(client).then_some((user, before))
    })
}

pub(super) fn read(line: &str) -> Option<Request<'_>> {
    // A quote inside a field is escaped, so a name cannot bring the request with it.
    let (head, rest) = line.split_once("] \"")?;
    let (user, before) = user_of(head.rsplit_once(" [")?.0)?;
    let mut is_escaped = false;
    let end = rest.find(|c| {
        let is_end = c == '"' && !is_escaped;
        is_escaped = c == '\\' && !is_escaped;
        is_end
    })?;
    let status =
        rest[end + 1..].strip_prefix(' ')?.split(' ').next().filter(|status| status.len() == 3)?.parse().ok()?;
    let (method, target) = split_request_line(&rest[..end])?;
    let (user, host) = (is_somebody(user).then(|| unescaped(user)), before.rsplit(' ').next().and_then(host_name));
    Some(Request { user, method: method.into(), target: unescaped(target), status, host: host.map(str::to_owned) })
}

/// Undoes the `\xHH` of nginx and the `\"` of Apache.
fn unescaped(field: &str) -> Cow<'_, str> {
    if !field.contains('\\') {
        return field.into();
    }
    let (mut bytes, mut rest) = (Vec::new(), field.as_bytes());
    loop {
        let byte;
        (byte, rest) = match rest {
            [] => return String::from_utf8_lossy(&bytes).into_owned().into(),
            [b'\\', b'x', high, low, tail @ ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => (
                [high, low]
                    .iter()
                    .filter_map(|digit| char::from(**digit).to_digit(16))
                    .fold(0, |all, digit| all * 16 + digit as u8),
                tail,
            ),
            [b'\\', quoted @ (b'"' | b'\\'), tail @ ..] => (*quoted, tail),
            [first, tail @ ..] => (*first, tail),
        };
        bytes.push(byte);
    }
}
