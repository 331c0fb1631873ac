use leptos::prelude::*;

use crate::erased::or_nothing;

/// Each name with its strokes on a grid of 24.
const STROKES: &[(&str, &str)] = &[
    ("book", "M12 6c-2-1.5-5-2-8-2v14c3 0 6 .5 8 2 2-1.5 5-2 8-2V4c-3 0-6 .5-8 2zM12 6v14"),
    ("box", "M12 3 4 7v10l8 4 8-4V7zM4 7l8 4 8-4M12 11v10"),
    ("briefcase", "M4 8h16v12H4zM9 8V4h6v4M4 13h16"),
    ("calendar", "M4 6h16v14H4zM4 10h16M8 3v4M16 3v4"),
    ("cart", "M3 4h3l2 11h10l2-8H7M9 19.5v.1M17 19.5v.1"),
    ("chart", "M4 4v16h16M9 16v-5M13 16V8M17 16v-3"),
    ("chat", "M4 5h16v11H10l-4 4v-4H4z"),
    ("check", "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18zM8 12l3 3 5-6"),
    ("clock", "M12 21a9 9 0 1 0 0-18 9 9 0 0 0 0 18zM12 7v5l3 2"),
    ("deny", "M12 20a8 8 0 1 0 0-16 8 8 0 0 0 0 16zM6.5 6.5l11 11"),
    ("download", "M12 4v11M7 10l5 5 5-5M5 20h14"),
    ("folder", "M3 5h6l2 3h10v11H3z"),
    ("home", "M4 11l8-7 8 7v9h-5v-6H9v6H4z"),
    ("key", "M8 20a4 4 0 1 0 0-8 4 4 0 0 0 0 8zM11 13l9-9M17 7l3 3M14 10l2 2"),
    ("layers", "M12 3 3 8l9 5 9-5zM3 12.5l9 5 9-5M3 17l9 5 9-5"),
    ("mail", "M3 6h18v12H3zM3 7l9 6 9-6"),
    ("menu", "M4 7h16M4 12h16M4 17h16"),
    ("money", "M3 7h18v10H3zM12 14a2 2 0 1 0 0-4 2 2 0 0 0 0 4z"),
    ("moon", "M20 14.5A8.5 8.5 0 0 1 9.5 4 8.5 8.5 0 1 0 20 14.5z"),
    ("page", "M6 3h8l4 4v14H6zM14 3v4h4"),
    ("plus", "M12 5v14M5 12h14"),
    ("scales", "M12 4v16M8 20h8M5 7h14M5 7l-3 7h6zM19 7l-3 7h6z"),
    ("search", "M10.5 17a6.5 6.5 0 1 0 0-13 6.5 6.5 0 0 0 0 13zM15.5 15.5 20 20"),
    ("settings", "M4 7h16M4 17h16M9 4v6M15 14v6"),
    ("shield", "M12 3 5 6v6c0 4 3 7.5 7 9 4-1.5 7-5 7-9V6zM9 12l2 2 4-4"),
    ("transfer", "M8 20V5M4 9l4-4 4 4M16 4v15M12 15l4 4 4-4"),
    ("tree", "M9 3h6v5H9zM3 16h6v5H3zM15 16h6v5h-6zM12 8v4M6 16v-4h12v4"),
    (
        "users",
        "M9 11a3.5 3.5 0 1 0 0-7 3.5 3.5 0 0 0 0 7zM3 20c0-3.5 2.5-6 6-6s6 2.5 6 6M16 4.5c3 1 3 5 0 6M18 14.5c2 1 3 3 3 5.5",
    ),
    ("x", "M6 6l12 12M18 6 6 18"),
];

/// The names that [`Icon`] can draw.
pub fn icon_names() -> impl Iterator<Item = &'static str> {
    STROKES.iter().map(|(name, _)| *name)
}

/// A small line drawing in the colour of the text. Nothing for a name that is not among [`icon_names`].
#[component]
pub fn Icon(#[prop(into)] name: String) -> impl IntoView {
    let strokes = STROKES.iter().find(|(known, _)| *known == name).map(|(_, strokes)| *strokes);
    let draw = |strokes: &'static str| {
        view! {
            <svg class="rg-icon" width="16" height="16" viewBox="0 0 24 24" fill="none" stroke="currentColor" stroke-width="1.8" aria-hidden="true">
                <path d=strokes stroke-linecap="round" stroke-linejoin="round" />
            </svg>
        }
        .into_any()
    };
    or_nothing(strokes.map(draw))
}
