//! Messages are written in English and looked up by that text in a catalogue.

use std::{collections::BTreeMap, fmt, sync::OnceLock};

use easy_ext::ext;
use serde::{Deserialize, Serialize};

/// A language that messages and built-in titles come in.
///
/// ```
/// # use rolegate_core::Language;
/// assert_eq!(Language::negotiate("fr, zh-CN;q=0.8, en;q=0.5"), Language::Chinese);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Language {
    #[default]
    English,
    /// Simplified Chinese.
    Chinese,
}

impl Language {
    /// The supported language with the highest weight in an `Accept-Language` value, or that of a single tag.
    pub fn negotiate(accepted: &str) -> Self {
        let weighed = accepted.split(',').filter_map(|choice| {
            let (tag, weight) = choice.split_once(';').unwrap_or((choice, "q=1"));
            let primary = tag.trim().split(['-', '_']).next()?;
            let known = [("en", Self::English), ("zh", Self::Chinese)];
            let (_, language) = known.into_iter().find(|(code, _)| primary.eq_ignore_ascii_case(code))?;
            Some((language, thousandths(weight.split_once('=')?.1.trim()).filter(|weight| *weight > 0)?))
        });
        // The first of equals wins.
        weighed.min_by_key(|(_, weight)| std::cmp::Reverse(*weight)).map(|(language, _)| language).unwrap_or_default()
    }

    /// The BCP 47 tag.
    pub fn tag(self) -> &'static str {
        match self {
            Self::English => "en",
            Self::Chinese => "zh-CN",
        }
    }
}

/// A weight such as `0.85`, read without the parser for floats, which is large for a browser's download.
fn thousandths(weight: &str) -> Option<u32> {
    let (whole, fraction) = weight.split_once('.').unwrap_or((weight, ""));
    let mut digits = whole.chars().chain(fraction.chars().chain(['0'; 3]).take(3));
    digits.try_fold(0_u32, |number, digit| number.checked_mul(10)?.checked_add(digit.to_digit(10)?))
}

/// Lines of English text, a tab, and its Chinese translation.
pub struct Catalogue {
    source: &'static str,
    entries: OnceLock<BTreeMap<&'static str, &'static str>>,
}

impl Catalogue {
    /// It is parsed on first use.
    pub const fn new(source: &'static str) -> Self {
        Self { source, entries: OnceLock::new() }
    }

    /// The English text itself where it has no translation.
    pub fn translate<'a>(&self, english: &'a str, language: Language) -> &'a str {
        if language == Language::English {
            return english;
        }
        let entries =
            self.entries.get_or_init(|| self.source.lines().filter_map(|line| line.split_once('\t')).collect());
        entries.get(english).copied().unwrap_or(english)
    }
}

pub(crate) static MESSAGES: Catalogue = Catalogue::new(include_str!("../locales/zh-CN.tsv"));

/// Replaces `{0}` to `{9}` in one pass, so that an argument is never read as a template.
pub fn fill(template: &str, arguments: &[&str]) -> String {
    let mut filled = String::with_capacity(template.len());
    let mut rest = template;
    while let Some((head, tail)) = rest.split_once('{') {
        filled.push_str(head);
        let argument = match tail.as_bytes() {
            [digit @ b'0'..=b'9', b'}', ..] => arguments.get(usize::from(digit - b'0')),
            _ => None,
        };
        filled.push_str(argument.unwrap_or(&"{"));
        rest = if argument.is_some() { &tail[2..] } else { tail };
    }
    filled + rest
}

/// Text that can be shown in any [`Language`]. Made with [`text!`](crate::text).
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Message {
    template: &'static str,
    arguments: Vec<Argument>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    Text(String),
    Message(Message),
}

impl<T: fmt::Display + ?Sized> From<&T> for Argument {
    /// Arguments quote users' input and end up in logs and terminals, so they are cut short and stay on one line.
    fn from(value: &T) -> Self {
        const MOST: usize = 1000;
        let mut text = String::new();
        for (count, character) in value.to_string().chars().enumerate() {
            match character {
                _ if count == MOST => return Self::Text(text + "…"),
                control if control.is_control() => text.extend(control.escape_default()),
                other => text.push(other),
            }
        }
        Self::Text(text)
    }
}

/// What `text!` expands to.
pub fn message(template: &'static str, arguments: Vec<Argument>) -> Message {
    Message { template, arguments }
}

impl Message {
    /// Adds another message as the next argument, to be translated along with this one.
    #[must_use]
    pub fn with(mut self, inner: Message) -> Self {
        self.arguments.push(Argument::Message(inner));
        self
    }

    /// The text in that language.
    pub fn render(&self, language: Language) -> String {
        self.filled(&|template| MESSAGES.translate(template, language))
    }

    /// The number in a place such as "row 7", which [`Error::within`](crate::Error::within) puts first.
    pub(crate) fn opening_number(&self) -> Option<u64> {
        let Some(Argument::Message(place)) = self.arguments.first() else { return None };
        if let [Argument::Text(number)] = &place.arguments[..] { number.parse().ok() } else { None }
    }

    fn opens_with_input(&self, language: Language) -> bool {
        let [b'{', digit @ b'0'..=b'9', ..] = MESSAGES.translate(self.template, language).as_bytes() else {
            return false;
        };
        match self.arguments.get(usize::from(digit - b'0')) {
            Some(Argument::Message(inner)) => inner.opens_with_input(language),
            _ => true,
        }
    }

    fn filled(&self, translate: &dyn Fn(&'static str) -> &'static str) -> String {
        let render = |argument: &Argument| match argument {
            Argument::Text(text) => text.clone(),
            Argument::Message(message) => message.filled(translate),
        };
        let arguments: Vec<String> = self.arguments.iter().map(render).collect();
        fill(translate(self.template), &arguments.iter().map(String::as_str).collect::<Vec<_>>())
    }
}

#[ext(Sentences)]
impl Message {
    /// The text with a capital first, unless that letter is someone's own, as in a username or a path.
    pub fn sentence(&self, language: Language) -> String {
        let mut text = self.render(language);
        if let Some(first) = text.get_mut(..1).filter(|_| !self.opens_with_input(language)) {
            first.make_ascii_uppercase();
        }
        text
    }
}

impl fmt::Display for Message {
    /// Not through `render`, which would put the whole catalogue into a browser's download.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.filled(&|english| english))
    }
}

/// Builds a [`Message`] from a template with `{0}`, `{1}` and so on.
///
/// ```
/// assert_eq!(rolegate_core::text!("{0} of {1}", 2, 3).to_string(), "2 of 3");
/// ```
#[macro_export]
macro_rules! text {
    ($template:literal $(, $argument:expr)* $(,)?) => {
        $crate::internal::message($template, vec![$($crate::internal::Argument::from(&$argument)),*])
    };
}
