fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[cfg(feature = "measure")]
    for (name, features) in [("BARE", ""), ("GUARDED", "components")] {
        let wasm = || rolegate_build::Wasm::new("Cargo.toml", "size").features(features).watch("src");
        println!("cargo::rustc-env={name}={}", compressed(wasm().without_lazy_hydration())?);
        println!("cargo::rustc-env=LAZY_{name}={}", compressed(wasm().watch("../../crates"))?);
    }
    Ok(())
}

/// The bytes of the script and the module, with Brotli.
#[cfg(feature = "measure")]
fn compressed(wasm: rolegate_build::Wasm) -> Result<usize, Box<dyn std::error::Error>> {
    use std::io::Write;
    wasm.build()?;
    let mut bytes = 0;
    for file in ["size.js", "size_bg.wasm"] {
        let mut brotli = brotli::CompressorWriter::new(Vec::new(), 1 << 16, 11, 22);
        brotli.write_all(&std::fs::read(std::path::Path::new(&std::env::var("OUT_DIR")?).join(file))?)?;
        bytes += brotli.into_inner().len();
    }
    Ok(bytes)
}
