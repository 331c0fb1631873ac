//! The forms in which keys are compared.

use std::{borrow::Cow, sync::LazyLock};

use regex::Regex;
use unicode_normalization::UnicodeNormalization;

/// The form in which keys are compared: trimmed, NFKC-normalised and case-folded.
///
/// ```
/// assert_eq!(rolegate_core::fold_key(" ＡＮＮ "), "ann");
/// ```
pub fn fold_key(key: &str) -> String {
    if key.is_ascii() {
        let mut folded = normalise(key);
        folded.make_ascii_lowercase();
        return folded;
    }
    // Folding can leave text unnormalised, so it is normalised once more.
    caseless::default_case_fold_str(&normalise(key)).nfkc().collect()
}

/// Text far too long for a key is cut first, since normalising can multiply its size. It stays too long.
pub(crate) fn normalise(key: &str) -> String {
    let key = key.trim();
    let key = &key[..key.floor_char_boundary(4096)];
    if key.is_ascii() { key.to_owned() } else { key.nfkc().collect::<String>().trim().to_owned() }
}

/// A folded key without its invisible characters. Some scripts need those, so they are not simply refused.
pub(crate) fn look(folded: &str) -> Cow<'_, str> {
    // The last four draw as blanks: a Braille cell, an object placeholder, a Khitan filler and a null notehead.
    static INVISIBLE: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r"[\p{Default_Ignorable_Code_Point}\p{Format}\u2800\uFFFC\u{16FE4}\u{1D159}]").ok()
    });
    match (!folded.is_ascii()).then(|| INVISIBLE.as_ref()).flatten().map(|invisible| invisible.replace_all(folded, ""))
    {
        Some(Cow::Owned(visible)) => fold_key(&visible).into(),
        _ => folded.into(),
    }
}
