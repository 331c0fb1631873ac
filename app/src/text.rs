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

/// A field of the policy file, or one of the usual actions. Any other word is the user's own, and stays as it is.
pub fn term(word: &str) -> String {
    let translated = match word {
        "username" => t("username"),
        "key" => t("key"),
        "name" => t("name"),
        "email" => t("email"),
        "title" => t("title"),
        "enabled" => t("enabled"),
        "owner" => t("owner"),
        "department" => t("department"),
        "roles" => t("roles"),
        "inherits" => t("inherits"),
        "allow" => t("allow"),
        "deny" => t("deny"),
        "scope" => t("scope"),
        "requires" => t("requires"),
        "manages" => t("manages"),
        "group" => t("group"),
        "action" => t("action"),
        "pattern" => t("pattern"),
        "patterns" => t("patterns"),
        "methods" => t("methods"),
        "link" => t("link"),
        "parent" => t("parent"),
        "order" => t("order"),
        "kind" => t("kind"),
        "max" => t("max"),
        "max_members" => t("max_members"),
        "require_totp" => t("require_totp"),
        "show" => t("show"),
        "add" => t("add"),
        "edit" => t("edit"),
        "delete" => t("delete"),
        other => other,
    };
    translated.to_owned()
}
