//! How options' values are read.

use std::{net::IpAddr, time::Duration};

use ipnet::IpNet;

fn up_to_days(most: u64, text: &str) -> Option<Duration> {
    let units = [("s", 1), ("m", 60), ("h", 3600), ("d", 86_400), ("", 1)];
    let seconds = units
        .into_iter()
        .find_map(|(unit, size)| Some(u64::from(text.strip_suffix(unit)?.parse::<u32>().ok()?) * size));
    seconds.filter(|seconds| (1..=most * 86_400).contains(seconds)).map(Duration::from_secs)
}

pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    up_to_days(400, text).ok_or("expected 1s to 400d, such as 90s, 30m, 2h or 7d")
}

/// With its unit, or 365 would delete all but the last six minutes.
pub(super) fn long_duration(text: &str) -> Result<Duration, &'static str> {
    up_to_days(36_500, text)
        .filter(|_| text.ends_with(char::is_alphabetic))
        .ok_or("expected 1s to 36500d, such as 365d")
}

pub(super) fn network(text: &str) -> Result<IpNet, &'static str> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| "expected an address or a network, such as 10.0.0.0/8")
}

pub(super) fn origin(text: &str) -> Result<String, &'static str> {
    let host =
        text.strip_prefix("https://").or_else(|| text.strip_prefix("http://")).map(|host| host.trim_end_matches('/'));
    let is_origin = host.is_some_and(|host| !host.is_empty() && !host.contains(['/', '?', '#', ' ']));
    is_origin.then(|| text.to_owned()).ok_or("expected an origin with no path, such as https://example.com")
}
