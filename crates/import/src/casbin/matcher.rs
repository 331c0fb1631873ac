//! The model's `m =` line, multiplied out into alternatives that each join a few comparisons.

use rolegate_core::{Error, Result, text};

use super::unsupported::unsupported;

/// Far more than any model that can be imported has.
const MOST_ALTERNATIVES: usize = 256;
const DEEPEST: usize = 16;
const LONGEST: usize = 4096;

/// The comparisons of each alternative, as they are written.
pub(super) fn alternatives(matcher: &str) -> Result<Vec<Vec<&str>>> {
    if matcher.len() > LONGEST {
        return Err(Error::invalid(text!("the Casbin model's matcher has at most 4 KiB")));
    }
    either(matcher, 0)
}

fn either(text: &str, depth: usize) -> Result<Vec<Vec<&str>>> {
    let mut all = Vec::new();
    for side in split(text, "||")? {
        let mut products = vec![Vec::new()];
        for factor in split(side, "&&")? {
            let inner = factor.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
            let choices = match inner {
                Some(inner) if depth < DEEPEST => either(inner, depth + 1)?,
                _ => vec![vec![factor]],
            };
            if all.len() + products.len() * choices.len() > MOST_ALTERNATIVES {
                return Err(part(text));
            }
            products =
                products.iter().flat_map(|start| choices.iter().map(move |rest| [&start[..], rest].concat())).collect();
        }
        all.extend(products);
    }
    Ok(all)
}

/// Splits where the operator stands outside all brackets and quotes.
fn split<'a>(text: &'a str, operator: &str) -> Result<Vec<&'a str>> {
    let (mut parts, mut start, mut open, mut quote) = (Vec::new(), 0, 0_usize, None);
    for (at, character) in text.char_indices() {
        match character {
            _ if quote.is_some() => quote = quote.filter(|quote| *quote != character),
            '"' | '\'' => quote = Some(character),
            '(' => open += 1,
            ')' => open = open.checked_sub(1).ok_or_else(|| part(text))?,
            _ if open == 0 && at >= start && text[at..].starts_with(operator) => {
                parts.push(text[start..at].trim());
                start = at + operator.len();
            }
            _ => {}
        }
    }
    parts.push(text[start..].trim());
    if open > 0 || quote.is_some() { Err(part(text)) } else { Ok(parts) }
}

pub(super) fn part(text: &str) -> Error {
    unsupported("m", &format!("… {} …", text.trim()))
}
