//! The HTML around the app, which only the server renders.

use axum::http::{HeaderMap, HeaderValue, header, request::Parts};
use leptos::{nonce::use_nonce, prelude::*};
use leptos_axum::ResponseOptions;
use leptos_meta::MetaTags;
use rolegate_leptos::language;

const ICON: &str = "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'%3E%3Cpath fill='%234f46e5' d='M12 1 3 5v7c0 5 4 9 9 11 5-2 9-6 9-11V5z'/%3E%3C/svg%3E";

/// The one that the visitor has chosen, if any.
fn theme(headers: &HeaderMap) -> Option<&'static str> {
    ["light", "dark"].into_iter().find(|theme| Some(*theme) == rolegate_axum::cookie(headers, "rolegate_theme"))
}

/// The console or the sample shop, and the function of the WebAssembly that hydrates it.
#[derive(Clone, Copy)]
pub struct Root(fn() -> AnyView, &'static str);

impl Root {
    pub const CONSOLE: Self = Self(|| view! { <crate::routes::App /> }.into_any(), "hydrate");
    #[cfg(feature = "demo")]
    pub const SHOP: Self = Self(|| view! { <crate::demo::Shop /> }.into_any(), "hydrate_shop");
}

/// `assets` is the folder that the script, the WebAssembly and the style sheet are served from.
pub fn document(assets: &'static str, Root(body, hydrate): Root) -> AnyView {
    let nonce = use_nonce().map(|nonce| nonce.to_string()).unwrap_or_default();
    // Only a debug build that `cargo leptos watch` has started listens for its word to reload.
    let is_watched = cfg!(debug_assertions) && std::env::var_os("LEPTOS_WATCH").is_some();
    let watch = is_watched.then(|| get_configuration(None).ok()).flatten().map(|found| found.leptos_options);
    let reloads = watch.as_ref().map(|options| format!(" ws://*:{}", options.reload_port)).unwrap_or_default();
    let policy = format!(
        "default-src 'none'; script-src 'self' 'nonce-{nonce}' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' data:; \
         connect-src 'self'{reloads}; worker-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    );
    if let (Some(response), Ok(policy)) = (use_context::<ResponseOptions>(), HeaderValue::from_str(&policy)) {
        response.insert_header(header::CONTENT_SECURITY_POLICY, policy);
    }
    let start = format!(
        "import init, {{ {hydrate} }} from '{assets}/console.js'; init({{ module_or_path: '{assets}/console.wasm' }}).then({hydrate});"
    );
    view! {
        <!DOCTYPE html>
        <html lang=language().tag() data-theme=with_context(|parts: &Parts| theme(&parts.headers)).flatten()>
            <head>
                <meta charset="utf-8" />
                <meta name="viewport" content="width=device-width, initial-scale=1" />
                <link rel="icon" href=ICON />
                <link rel="stylesheet" href=format!("{assets}/console.css") />
                <script type="module" nonce=nonce inner_html=start></script>
                {watch.map(|options| view! { <AutoReload options /> })}
                <MetaTags />
            </head>
            <body class="rg-admin">
                {body()}
            </body>
        </html>
    }
    .into_any()
}
