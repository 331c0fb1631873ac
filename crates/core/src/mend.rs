//! Corrections to a draft, which the learner makes in place of its own guesses.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::{Error, Result, session::views, text};

const MOST: usize = 200;
const LONGEST: usize = 1024;

/// What a [`Mend`] makes of a segment or a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mending {
    Word,
    Placeholder,
    Tree,
}

const NAMES: [(Mending, &str); 3] =
    [(Mending::Word, "word"), (Mending::Placeholder, "placeholder"), (Mending::Tree, "tree")];

/// Says what the last segment of a route is, or one of its parameters. `*` stands for any segment.
///
/// ```
/// # use rolegate_core::traffic::Mend;
/// for mend in ["placeholder:/reports/sales", "word:/acme/*", "tree:/files/docs", "word:/index.php?view"] {
///     assert_eq!(mend.parse::<Mend>().unwrap().to_string(), mend);
/// }
/// assert!("/reports/sales".parse::<Mend>().is_err());
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Mend {
    pub(crate) into: Mending,
    /// Escaped as in a URL.
    pub(crate) at: String,
}

impl Mend {
    /// Those in a list that is separated by commas.
    pub fn list(text: &str) -> Result<Vec<Self>> {
        if text.split(',').count() > MOST {
            return Err(Error::invalid(text!("a draft takes at most 200 mends")));
        }
        text.split(',').filter(|mend| !mend.is_empty()).map(str::parse).collect()
    }
}

impl FromStr for Mend {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (name, at) = text.split_once(':').unwrap_or_default();
        let is_placed = |into: &Mending| match at.split_once('?') {
            Some((route, parameter)) => route.starts_with('/') && !parameter.is_empty() && *into != Mending::Tree,
            None => at.starts_with('/') && at.len() > 1,
        };
        let into = NAMES.iter().find(|(_, known)| *known == name).map(|(into, _)| *into);
        into.filter(|into| is_placed(into) && at.len() <= LONGEST).map(|into| Self { into, at: at.into() }).ok_or_else(
            || {
                let start: String = text.chars().take(100).collect();
                Error::invalid(text!(
                    "“{0}” is no mend; write “word:”, “placeholder:” or “tree:” and then a path",
                    start
                ))
            },
        )
    }
}

impl fmt::Display for Mend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = NAMES.iter().find(|(into, _)| *into == self.into).map_or("", |(_, name)| name);
        write!(formatter, "{name}:{}", self.at)
    }
}

impl TryFrom<String> for Mend {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Mend> for String {
    fn from(mend: Mend) -> Self {
        mend.to_string()
    }
}

views! {
    /// A segment of a drafted route, or a parameter of its query.
    pub struct RoutePart {
        /// Such as `orders`, `{id}` or `do=edit`.
        pub text: String,
        pub is_placeholder: bool,
        pub is_parameter: bool,
        /// What a [`Mend`] calls it. Absent for a part that cannot be mended.
        pub at: Option<String>,
    }
}

impl RoutePart {
    fn mend(&self, into: Mending) -> Option<Mend> {
        self.at.clone().map(|at| Mend { into, at })
    }

    /// What makes a placeholder of a word, or words of a placeholder.
    pub fn toggled(&self) -> Option<Mend> {
        self.mend(if self.is_placeholder { Mending::Word } else { Mending::Placeholder })
    }

    /// What makes one route of several. `None` if they are one already, or no placeholder can stand for them all.
    pub fn merging(routes: &[&[Self]]) -> Option<Vec<Mend>> {
        let paths =
            Vec::from_iter(routes.iter().map(|parts| Vec::from_iter(parts.iter().filter(|it| !it.is_parameter))));
        let text_at = |path: &[&Self], at: usize| path.get(at).map(|part| part.text.clone());
        let (first, depth) = (paths.first()?, paths.iter().map(Vec::len).max()?);
        let mut differing = (0..depth).filter(|at| paths.iter().any(|path| text_at(path, *at) != text_at(first, *at)));
        let mut mends = Vec::new();
        if paths.iter().all(|path| path.len() == depth) {
            for part in differing.flat_map(|at| paths.iter().map(move |path| path[at])).filter(|it| !it.is_placeholder)
            {
                mends.push(part.mend(Mending::Placeholder)?);
            }
        } else {
            let shortest = paths.iter().map(Vec::len).min()?;
            let top = differing.next()?.min(shortest.checked_sub(1)?);
            mends =
                paths.iter().map(|path| path[top].mend(Mending::Tree).filter(|_| top > 0)).collect::<Option<_>>()?;
        }
        let parameters = routes.iter().flat_map(|parts| parts.iter().filter(|part| part.is_parameter));
        let is_shared = |part: &&Self| routes.iter().all(|parts| parts.iter().any(|other| other.text == part.text));
        for part in parameters.filter(|part| !is_shared(part)) {
            mends.push(part.mend(Mending::Placeholder)?);
        }
        Some(mends).filter(|mends| !mends.is_empty())
    }
}
