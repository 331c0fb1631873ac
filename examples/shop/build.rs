fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[cfg(feature = "wasm")]
    rolegate_build::Wasm::new("Cargo.toml", "shop")
        .features("hydrate")
        .watch("src")
        .watch("../../crates/admin/src")
        .watch("../../crates/admin/locales")
        .watch("../../crates/leptos")
        .watch("../../crates/macros/src")
        .watch("../../crates/core/src")
        .build()?;
    // Checks leave the WebAssembly out to save time.
    #[cfg(not(feature = "wasm"))]
    for name in ["shop.js", "shop_bg.wasm"] {
        std::fs::write(std::path::Path::new(&std::env::var("OUT_DIR")?).join(name), [])?;
    }
    Ok(())
}
