//! The console's text in the viewer's language. Choosing another language loads the page again.

use rolegate_core::{Catalogue, Language};

#[cfg(feature = "ssr")]
pub fn language() -> Language {
    leptos::prelude::with_context(|parts: &axum::http::request::Parts| rolegate_axum::language(&parts.headers))
        .unwrap_or_default()
}

#[cfg(not(feature = "ssr"))]
pub fn language() -> Language {
    static OF_DOCUMENT: std::sync::OnceLock<Language> = std::sync::OnceLock::new();
    let tag = || leptos::prelude::document().document_element()?.get_attribute("lang");
    *OF_DOCUMENT.get_or_init(|| Language::negotiate(&tag().unwrap_or_default()))
}

pub fn t(english: &'static str) -> &'static str {
    static TEXTS: Catalogue = Catalogue::new(include_str!("../locales/zh-CN.tsv"));
    TEXTS.translate(english, language())
}

/// The same with `{0}`, `{1}` and so on filled in.
pub fn tf(english: &'static str, arguments: &[&str]) -> String {
    rolegate_core::fill(t(english), arguments)
}
