//! Telling a route's words from values and secrets, by their looks.

const LONGEST_WORD: usize = 16;
/// A name suggests a secret if it has one of the first in it, or one of the second as a word.
const SECRET_PARTS: &str =
    "tok secret pass psw pwd key sess nonce csrf xsrf jwt credential signature ticket otp code mfa verifier saml invit";
const SECRET_WORDS: &str = "answer auth authorization bearer sig sid pin hash hmac pw";

/// A parameter chooses the operation if it has one of the first as its name, or ends with one of the second.
const OPERATIONS: &str = "act call do func function method module option plugin r service task template";
const OPERATION_ENDINGS: &str = "action cmd command controller handler op operation route";

/// Split at punctuation, and where a capital follows a small letter.
pub(crate) fn words(text: &str) -> impl Iterator<Item = &str> {
    let runs = text.as_bytes().chunk_by(|a, b| {
        a.is_ascii_alphabetic() == b.is_ascii_alphabetic() && !(a.is_ascii_lowercase() && b.is_ascii_uppercase())
    });
    runs.filter(|run| run[0].is_ascii_alphabetic()).filter_map(|run| str::from_utf8(run).ok())
}

fn is_even(word: &str, whole: &str) -> bool {
    let is_abbreviation = word.len() <= 8 && word == whole.to_ascii_uppercase();
    is_abbreviation || (word.len() <= LONGEST_WORD && word.bytes().skip(1).all(|byte| byte.is_ascii_lowercase()))
}

/// Such as `edit`, `plugin_move` or `listUsers`. Random letters of both cases break into many short words.
pub(super) fn is_word(text: &str) -> bool {
    let is_spelt_so = text.starts_with(|c: char| c.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphabetic() || b"_-".contains(&byte));
    is_spelt_so && text.len() <= 40 && words(text).count() <= 4 && words(text).all(|word| is_even(word, text))
}

/// Whether parameters of this name usually choose the operation.
pub(crate) fn names_operation(name: &str) -> bool {
    let is_in = |list: &str, word: &str| list.split(' ').any(|known| known.eq_ignore_ascii_case(word));
    is_in(OPERATIONS, name.trim_start_matches(['@', '_', ':']))
        || words(name).last().is_some_and(|last| is_in(OPERATION_ENDINGS, last))
}

/// Such as `post/view`, `/wp/v2/posts/17` or `s3_delete`.
pub(super) fn is_route(text: &str) -> bool {
    let is_short = |part: &str| (1..=3).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let is_id = |part: &str| (1..=10).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    let is_step = |(at, step): (usize, &str)| {
        (at > 0 && is_id(step)) || step.split(['.', '_', '-']).all(|it| is_word(it) || is_short(it))
    };
    text.len() <= 80 && text.trim_matches('/').split('/').enumerate().all(is_step)
}

pub(crate) fn is_secret(name: &str) -> bool {
    let lower = name.to_lowercase();
    // Such as `ticket_action`.
    !words(name).last().is_some_and(|last| last.eq_ignore_ascii_case("action"))
        && (SECRET_PARTS.split(' ').any(|part| lower.contains(part))
            || words(name).any(|word| SECRET_WORDS.split(' ').any(|secret| word.eq_ignore_ascii_case(secret))))
}

pub(super) fn is_harmless(name: &str) -> bool {
    let is_spelt_so = name
        .strip_prefix('@')
        .unwrap_or(name)
        .bytes()
        .all(|byte| byte.is_ascii_alphanumeric() || b"_-.[]$: ".contains(&byte));
    is_spelt_so
        && name.len() <= 64
        && name.bytes().filter(u8::is_ascii_digit).count() <= 2
        && words(name).count() <= 5
        && words(name).all(|word| word.len() <= LONGEST_WORD)
}
