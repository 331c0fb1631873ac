//! The console's WebAssembly entry point. Internal to the `rolegate` package.
#![cfg(target_arch = "wasm32")]

#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate() {
    console_error_panic_hook::set_once();
    leptos::mount::hydrate_body(rolegate_app::App);
}

#[cfg(feature = "demo")]
#[wasm_bindgen::prelude::wasm_bindgen]
pub fn hydrate_shop() {
    console_error_panic_hook::set_once();
    leptos::mount::hydrate_body(rolegate_app::demo::Shop);
}
