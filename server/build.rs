//! Builds the console's WebAssembly and style sheet, and compresses them for embedding.

use std::{env, error::Error, fs, io::Write, path::PathBuf};

use sha2::{Digest, Sha256};

fn main() -> Result<(), Box<dyn Error>> {
    let out = PathBuf::from(env::var("OUT_DIR")?);
    let is_release = env::var("PROFILE")? == "release";
    let (script, module) = frontend(&out)?;
    let mut hash = Sha256::new();
    let components = style_sheet("../crates/admin/style")?;
    let console = [components.clone(), style_sheet("../style")?].concat();
    fs::write(out.join("admin.css"), components)?;
    for (name, content) in [("console.js", script), ("console.wasm", module), ("console.css", console)] {
        hash.update(&content);
        let mut brotli = brotli::CompressorWriter::new(Vec::new(), 1 << 16, if is_release { 11 } else { 0 }, 22);
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        // Compressing a debug build's module would take longer than building it.
        if is_release || !name.ends_with(".wasm") {
            brotli.write_all(&content)?;
            gzip.write_all(&content)?;
            fs::write(out.join(format!("{name}.br")), brotli.into_inner())?;
            fs::write(out.join(format!("{name}.gz")), gzip.finish()?)?;
        } else {
            ["br", "gz"].iter().try_for_each(|ending| fs::write(out.join(format!("{name}.{ending}")), []))?;
        }
        fs::write(out.join(name), content)?;
    }
    let version: String = hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect();
    println!("cargo::rustc-env=ROLEGATE_ASSETS={version}");
    Ok(())
}

/// The tokens first, then every component's file.
fn style_sheet(folder: &str) -> Result<Vec<u8>, Box<dyn Error>> {
    println!("cargo::rerun-if-changed={folder}");
    let mut files = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    files.retain(|path| path.extension().is_some_and(|ending| ending == "css"));
    files.sort_by_key(|path| (!path.ends_with("tokens.css"), !path.ends_with("base.css"), path.clone()));
    Ok(files.iter().map(fs::read).collect::<Result<Vec<_>, _>>()?.concat())
}

#[cfg(feature = "wasm")]
fn frontend(out: &std::path::Path) -> Result<(Vec<u8>, Vec<u8>), Box<dyn Error>> {
    let sources = [
        "../frontend",
        "../app",
        "../crates/admin/src",
        "../crates/admin/locales",
        "../crates/leptos",
        "../crates/macros/src",
        "src/cli/demo.toml",
        "../crates/core/src",
        "../crates/core/Cargo.toml",
        "../Cargo.lock",
    ];
    let wasm = rolegate_build::Wasm::new("../frontend/Cargo.toml", "rolegate_frontend")
        .without_lazy_hydration()
        .features(if cfg!(feature = "cli") { "demo" } else { "" });
    sources.into_iter().fold(wasm, rolegate_build::Wasm::watch).build()?;
    Ok((fs::read(out.join("rolegate_frontend.js"))?, fs::read(out.join("rolegate_frontend_bg.wasm"))?))
}

#[cfg(not(feature = "wasm"))]
fn frontend(_: &std::path::Path) -> Result<(Vec<u8>, Vec<u8>), Box<dyn Error>> {
    Ok((Vec::new(), Vec::new()))
}
