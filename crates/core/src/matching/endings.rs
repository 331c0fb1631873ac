//! Tails such as `/.*\.(css|js)`, which only ask how a path ends.

use compact_str::CompactString;
use regex_syntax::hir::{Hir, HirKind, literal::Extractor};
use smallvec::SmallVec;

use super::outline::is_anything;

const MOST: usize = 16;

/// Some text, then anything, then one of a few texts.
pub(super) struct Endings {
    start: CompactString,
    /// None is empty or ends in a slash, so a path's trailing slash cannot help it to match.
    endings: SmallVec<[CompactString; 2]>,
}

impl Endings {
    /// `None` if the parts are of another form.
    pub fn of(parts: &[Hir]) -> Option<Self> {
        let [start, anything, rest @ ..] = parts else { return None };
        let start = match start.kind() {
            HirKind::Empty => "",
            HirKind::Literal(text) => str::from_utf8(&text.0).ok()?,
            _ => return None,
        };
        // The extractor would pass over an assertion.
        if !is_anything(anything) || rest.iter().any(|part| !part.properties().look_set().is_empty()) {
            return None;
        }
        let all = Extractor::new().limit_total(MOST).extract(&Hir::concat(rest.to_vec()));
        let endings = all.literals()?.iter().map(|ending| {
            let text = str::from_utf8(ending.as_bytes()).ok()?;
            (ending.is_exact() && !text.is_empty() && !text.ends_with('/')).then(|| text.into())
        });
        Some(Self { start: start.into(), endings: endings.collect::<Option<_>>()? })
    }

    /// For printable ASCII without a trailing slash.
    pub fn matches(&self, text: &str) -> bool {
        let rest = text.strip_prefix(self.start.as_str());
        rest.is_some_and(|rest| self.endings.iter().any(|ending| rest.ends_with(ending.as_str())))
    }
}
