fn main() -> Result<(), Box<dyn std::error::Error>> {
    #[cfg(feature = "measure")]
    for (name, features) in [("BARE", ""), ("GUARDED", "components")] {
        use std::io::Write;
        rolegate_build::Wasm::new("Cargo.toml", "size")
            .features(features)
            .watch("src")
            .watch("../../crates")
            .build()?;
        let mut bytes = 0;
        for file in ["size.js", "size_bg.wasm"] {
            let mut brotli = brotli::CompressorWriter::new(Vec::new(), 1 << 16, 11, 22);
            brotli.write_all(&std::fs::read(std::path::Path::new(&std::env::var("OUT_DIR")?).join(file))?)?;
            bytes += brotli.into_inner().len();
        }
        println!("cargo::rustc-env={name}={}", bytes / 1000);
    }
    Ok(())
}
