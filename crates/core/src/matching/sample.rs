//! Finding a path that both a router's route and a pattern match.

use std::collections::{HashSet, VecDeque};

use regex_automata::{
    Anchored, MatchKind,
    dfa::{Automaton, StartKind, dense},
    util::start,
};

use super::pattern::Compiler;

/// What a parameter is tried with, in order of preference.
const LETTERS: &[u8] = b"1234567890abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ-_@.";
const MAX_TABLE: usize = 16 * 1024 * 1024;

#[derive(Clone, Copy)]
enum Step {
    Byte(u8),
    /// One or more letters.
    Parameter,
    /// The same with slashes.
    Rest,
}

/// A route as axum writes it, such as `/orders/{id}` or `/files/{*path}`.
fn steps(route: &str) -> Vec<Step> {
    let segment = |segment: &str| match segment.strip_prefix('{').filter(|_| segment.ends_with('}')) {
        Some(name) if name.starts_with('*') => vec![Step::Rest],
        Some(_) => vec![Step::Parameter],
        None => segment.bytes().map(Step::Byte).collect(),
    };
    let segments = route.trim_start_matches('/').trim_end_matches('/').split('/');
    segments.flat_map(|it| [Step::Byte(b'/')].into_iter().chain(segment(it))).collect()
}

/// The shortest such path, if there is one. It walks the route and the pattern's automaton side by side.
pub fn sample_path(route: &str, pattern: &str) -> Option<String> {
    let config = dense::Config::new().match_kind(MatchKind::All).start_kind(StartKind::Anchored);
    let config = config.unicode_word_boundary(true).dfa_size_limit(Some(MAX_TABLE));
    let expression = Compiler::default().compile(pattern.trim()).ok()?.expression();
    let table = dense::Builder::new().configure(config).build(&expression).ok()?;
    let start = table.start_state(&start::Config::new().anchored(Anchored::Yes)).ok()?;
    let accepts = |state| table.is_match_state(table.next_eoi_state(state));

    let (steps, mut seen) = (steps(route), HashSet::new());
    let mut open = VecDeque::from([(0, start, Vec::new())]);
    while let Some((position, state, path)) = open.pop_front() {
        let (bytes, repeats) = match steps.get(position) {
            None if accepts(state) || accepts(table.next_state(state, b'/')) => return String::from_utf8(path).ok(),
            None => continue,
            Some(Step::Byte(byte)) => (vec![*byte], false),
            Some(Step::Parameter) => (LETTERS.to_vec(), true),
            Some(Step::Rest) if path.ends_with(b"/") => (LETTERS.to_vec(), true),
            Some(Step::Rest) => ([LETTERS, b"/"].concat(), true),
        };
        for byte in bytes {
            let next = table.next_state(state, byte);
            for position in [position + 1].into_iter().chain(repeats.then_some(position)) {
                if !table.is_dead_state(next) && seen.insert((position, next)) {
                    open.push_back((position, next, [&path[..], &[byte]].concat()));
                }
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::sample_path;

    #[test]
    fn a_sample_fits_both_the_route_and_the_pattern() {
        for (route, pattern, sample) in [
            ("/", "/", Some("/")),
            ("/", "/reports", None),
            ("/reports", "/reports/", Some("/reports")),
            ("/reports/", "/reports", Some("/reports")),
            ("/reports", "/report", None),
            ("/report", "/reports", None),
            ("/订单/{id}", "/订单/{id}", Some("/订单/1")),
            ("/orders/{id}", r"/orders/[a-f]{4}-\d", Some("/orders/aaaa-1")),
            ("/orders/{id}", "/orders/{id}/ship", None),
            ("/orders/{id}/ship", "(?i)/ORDERS(/.*)?", Some("/orders/1/ship")),
            ("/files/{*path}", "/files/docs/{name}", Some("/files/docs/1")),
            ("/files/{name}", "/files/docs/{name}", None),
        ] {
            assert_eq!(sample_path(route, pattern).as_deref(), sample, "{route} and {pattern}");
        }
    }
}
