//! A web server's access log, read as a stream.

mod combined;
mod json;
mod lines;
mod request;

use std::{
    collections::BTreeSet,
    io::{BufRead, BufReader, Read},
};

use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;
use rolegate_core::{Error, Learner, Message, Result, text};

use self::{lines::next_line, request::Request};
use crate::sheet::unreadable;

enum Line<'a> {
    Request(Request<'a>),
    /// A collector's JSON around another line.
    Wrapping(String),
}

impl<'a> Line<'a> {
    fn request(self) -> Option<Request<'a>> {
        if let Self::Request(request) = self { Some(request) } else { None }
    }
}

/// Whichever format starts first counts, since a client can put the other into a header that is logged.
fn read_line(line: &str) -> Option<Line<'_>> {
    let brace = line.find('{').filter(|at| line[at + 1..].trim_start().starts_with('"'));
    let Some(start) = brace.filter(|at| !line[..*at].contains("] \"")) else {
        return combined::read(line).map(Line::Request);
    };
    let mut entry: json::Entry = serde_json::from_str(&line[start..]).ok()?;
    let inner = entry.log.take();
    entry.into_request().map(Line::Request).or(inner.map(Line::Wrapping))
}

fn without_port(host: &str) -> &str {
    host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok()).map_or(host, |(name, _)| name)
}

/// Gives the learner every request in a log, which may be in gzip, and returns notes. It fails once more than
/// `most_bytes` have been unpacked.
pub fn read_access_log(source: impl Read, most_bytes: u64, learner: &mut Learner<'_>) -> Result<Vec<Message>> {
    read_access_log_for(None, source, most_bytes, learner)
}

/// The same for just one of the sites that share a log, if `host` names one. Ports and case do not matter.
pub fn read_access_log_for(
    host: Option<&str>,
    source: impl Read,
    most_bytes: u64,
    learner: &mut Learner<'_>,
) -> Result<Vec<Message>> {
    let is_elsewhere = |request: &Request<'_>| {
        host.is_some_and(|host| {
            request.host.as_deref().is_none_or(|own| !without_port(own).eq_ignore_ascii_case(without_port(host)))
        })
    };
    let mut source = BufReader::new(source);
    let unpacked: Box<dyn Read> = match source.fill_buf().map_err(unreadable)? {
        [0x1f, 0x8b, ..] => Box::new(MultiGzDecoder::new(source)),
        _ => Box::new(source),
    };
    let mut bounded = unpacked.take(most_bytes.saturating_add(1));
    // PowerShell's `>` writes UTF-16.
    let mut text =
        BufReader::new(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(&mut bounded));
    let (mut line, mut number, mut first_unread) = (Vec::new(), 0_u64, None);
    let (mut read, mut unread, mut with_user) = (0_u64, 0_u64, 0_u64);
    let (mut hosts, mut failed, mut elsewhere) = (BTreeSet::new(), 0_u64, 0_u64);
    while next_line(&mut text, &mut line).map_err(unreadable)? {
        number += 1;
        let line = String::from_utf8_lossy(line.trim_ascii());
        let unwrapped;
        let request = match read_line(&line) {
            Some(Line::Wrapping(inner)) => {
                unwrapped = inner;
                read_line(unwrapped.trim()).and_then(Line::request)
            }
            line => line.and_then(Line::request),
        };
        match request.filter(Request::is_whole) {
            Some(request) if is_elsewhere(&request) => elsewhere += 1,
            Some(request) => {
                (read, with_user) = (read + 1, with_user + u64::from(request.user.is_some()));
                failed += u64::from(request.user.is_some() && !matches!(request.status, 101 | 200..=399));
                request.tell(learner);
                let has_room = hosts.len() < 5;
                let host = request.host.filter(|_| has_room && request.status < 400);
                hosts.extend(host.as_deref().map(without_port).map(str::to_ascii_lowercase));
            }
            None if line.is_empty() => {}
            None => (unread, first_unread) = (unread + 1, first_unread.or(Some(number))),
        }
    }
    drop(text);
    if bounded.limit() == 0 {
        return Err(crate::too_large());
    } else if let Some(host) = host.filter(|_| read == 0 && elsewhere > 0) {
        return Err(Error::invalid(text!("no line of the log names the host “{0}”", host)));
    } else if read == 0 {
        return Err(Error::invalid(text!(
            "no line is a request in the combined log format, or in the JSON of Caddy, Traefik or nginx"
        )));
    }
    let of_users = match with_user {
        0 => text!(
            "no line names a user, so nobody is given anything; log the user's name, or record traffic in “observe”"
        ),
        _ => {
            text!("the usernames in a log are unverified: a client can put any name there unless the server checks it")
        }
    };
    let skipped = first_unread.map(|first| {
        text!("lines that could not be read: {0} of {1}, the first being line {2}", unread, read + unread, first)
    });
    let failed = (failed > 0).then(|| {
        text!("users' requests that were refused or failed, and so give nothing: {0}; a redirect counts as use", failed)
    });
    let hosts: Vec<String> = hosts.into_iter().collect();
    let mixed = (hosts.len() > 1)
        .then(|| text!("the log is of several hosts ({0}), and all of it is taken for this one app; name one host to learn from it alone", hosts.join(", ")));
    let elsewhere =
        (elsewhere > 0).then(|| text!("requests left out because they name another host, or none: {0}", elsewhere));
    Ok([of_users].into_iter().chain(skipped).chain(elsewhere).chain(mixed).chain(failed).collect())
}
