fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[cfg(feature = "ssr")]
    rolegate_build::Wasm::new("Cargo.toml", "guide").features("hydrate").watch("src").build()?;
    Ok(())
}
