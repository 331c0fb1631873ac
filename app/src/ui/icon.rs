use leptos::prelude::*;

/// Strokes on a grid of 24. The menu asks by the last part of a page's path.
fn strokes(name: &str) -> &'static str {
    match name {
        "shield" => "M12 3 5 6v6c0 4 3 7.5 7 9 4-1.5 7-5 7-9V6zM9 12l2 2 4-4",
        "home" => "M4 11l8-7 8 7v9h-5v-6H9v6H4z",
        "users" => {
            "M9 11a3.5 3.5 0 1 0 0-7 3.5 3.5 0 0 0 0 7zM3 20c0-3.5 2.5-6 6-6s6 2.5 6 6M16 4.5c3 1 3 5 0 6M18 14.5c2 1 3 3 3 5.5"
        }
        "roles" => "M12 3 3 8l9 5 9-5zM3 12.5l9 5 9-5M3 17l9 5 9-5",
        "permissions" => "M8 20a4 4 0 1 0 0-8 4 4 0 0 0 0 8zM11 13l9-9M17 7l3 3M14 10l2 2",
        "constraints" => "M12 4v16M8 20h8M5 7h14M5 7l-3 7h6zM19 7l-3 7h6z",
        "departments" => "M9 3h6v5H9zM3 16h6v5H3zM15 16h6v5h-6zM12 8v4M6 16v-4h12v4",
        "staff" => "M4 8h16v12H4zM9 8V4h6v4M4 13h16",
        "check" => "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18zM8 12l3 3 5-6",
        "audit" => "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18zM12 7v5l3 2",
        "policy" => "M8 20V5M4 9l4-4 4 4M16 4v15M12 15l4 4 4-4",
        "theme" => "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z",
        "menu" => "M4 7h16M4 12h16M4 17h16",
        "add" => "M12 5v14M5 12h14",
        "remove" => "M6 6l12 12M18 6 6 18",
        "deny" => "M12 20a8 8 0 1 0 0-16 8 8 0 0 0 0 16zM6.5 6.5l11 11",
        "download" => "M12 4v11M7 10l5 5 5-5M5 20h14",
        _ => "M6 3h8l4 4v14H6zM14 3v4h4",
    }
}

pub fn icon(name: &str) -> AnyView {
    view! {
        <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
            <path d=strokes(name) />
        </svg>
    }
    .into_any()
}
