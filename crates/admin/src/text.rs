use rolegate_core::{Catalogue, Kind, Scope};
use rolegate_leptos::language;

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
        "icon" => t("icon"),
        "kind" => t("kind"),
        "max" => t("max"),
        "max_members" => t("max_members"),
        "require_totp" => t("require_totp"),
        "app" => t("app"),
        "except" => t("except"),
        "departments" => t("departments"),
        "external_groups" => t("external_groups"),
        "requestable" => t("requestable"),
        "on" => t("place"),
        "origins" => t("origins"),
        "public" => t("public"),
        "mode" => t("mode"),
        "observers" => t("observers"),
        "send_roles" => t("send_roles"),
        "record" => t("record"),
        "accept" => t("accept"),
        "websocket" => t("websocket"),
        "show" => t("show"),
        "add" => t("add"),
        "edit" => t("edit"),
        "delete" => t("delete"),
        "list" => t("list"),
        "disable" => t("disable"),
        "escalate" => t("escalate"),
        other => other,
    };
    translated.to_owned()
}

pub fn kind_name(kind: Kind) -> &'static str {
    match kind {
        Kind::User => t("User"),
        Kind::Role => t("Role"),
        Kind::Permission => t("Permission"),
        Kind::Group => t("Group"),
        Kind::Department => t("Department"),
        Kind::Constraint => t("Constraint"),
        Kind::App => t("App"),
        Kind::Member => t("Membership"),
        _ => t("Public paths"),
    }
}

/// Such as "312 requests by 4 people".
pub fn requests_by(requests: u64, people: u64) -> String {
    let counts: &[&str] = &[&requests.to_string(), &people.to_string()];
    match (requests, people) {
        (1, _) => t("1 request by 1 person").to_owned(),
        (_, 1) => tf("{0} requests by 1 person", counts),
        _ => tf("{0} requests by {1} people", counts),
    }
}

pub fn scope_name(scope: Scope) -> &'static str {
    match scope {
        Scope::Own => t("Own rows"),
        Scope::Department => t("Own department"),
        Scope::DepartmentTree => t("Department and below"),
        _ => t("All rows"),
    }
}

/// A refusal as a control gives it for a reason.
#[cfg(feature = "ssr")]
pub fn said(obstacle: Option<rolegate_core::Error>, language: rolegate_core::Language) -> Option<String> {
    use rolegate_core::internal::Sentences;
    obstacle.map(|error| error.message().sentence(language))
}

/// One of the fixed values that a field of the policy file can have.
pub fn value_of(field: &str, value: &str) -> String {
    let is_fixed = ["enabled", "require_totp", "scope", "kind", "mode", "record", "websocket"].contains(&field);
    let translated = match value {
        _ if !is_fixed => value,
        "true" => t("true"),
        "false" => t("false"),
        "own" => t("own"),
        "department" => t("department"),
        "department_tree" => t("department_tree"),
        "all" => t("all"),
        "static" => t("static"),
        "dynamic" => t("dynamic"),
        "enforce" => t("enforce"),
        "observe" => t("observe"),
        "refusals" => t("refusals"),
        "none" => t("none"),
        "separate" => t("separate"),
        other => other,
    };
    translated.to_owned()
}
