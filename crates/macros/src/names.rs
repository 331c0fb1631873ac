//! From a key to a name in Rust.

use proc_macro2::{Ident, Span};

/// Whatever cannot be in a name becomes `_`.
pub fn identifier(text: &str) -> Ident {
    let name: String =
        text.chars().map(|c| if syn::parse_str::<Ident>(&format!("a{c}a")).is_ok() { c } else { '_' }).collect();
    let mut spellings = [format!("r#{name}"), format!("_{name}")].into_iter();
    let fitting = syn::parse_str(&name).ok().or_else(|| spellings.find_map(|it| syn::parse_str(&it).ok()));
    fitting.unwrap_or_else(|| Ident::new("__", Span::call_site()))
}
