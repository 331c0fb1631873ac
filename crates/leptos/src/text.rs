//! The components' text in the viewer's language. Choosing another language loads the page again.

use rolegate_core::Language;

/// Handlers and tasks have no context to look in, so the browser keeps what the provider found.
#[cfg(not(feature = "ssr"))]
pub(crate) static OF_PAGE: std::sync::OnceLock<Language> = std::sync::OnceLock::new();

/// The language that the server chose for this visitor. In the browser, it is known inside an `RbacProvider`.
pub fn language() -> Language {
    #[cfg(feature = "ssr")]
    let found =
        leptos::prelude::with_context(|parts: &axum::http::request::Parts| rolegate_axum::language(&parts.headers));
    #[cfg(not(feature = "ssr"))]
    let found = OF_PAGE.get().copied();
    found.unwrap_or_default()
}

/// With so few lines, reading through them is cheaper to download than the index of a `Catalogue`.
pub(crate) fn t(english: &'static str) -> &'static str {
    let lines = if language() == Language::Chinese { include_str!("../locales/zh-CN.tsv") } else { "" };
    lines.lines().find_map(|line| line.strip_prefix(english)?.strip_prefix('\t')).unwrap_or(english)
}
