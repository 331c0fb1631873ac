//! Builds a Leptos app's WebAssembly from a build script, so that plain `cargo build` makes one complete binary.
//!
//! ```no_run
//! // In build.rs. The server then embeds `$OUT_DIR/shop.js` and `$OUT_DIR/shop_bg.wasm`.
//! rolegate_build::Wasm::new("Cargo.toml", "shop").features("hydrate").watch("src").build()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod lazy_hydration;

use std::{
    env,
    error::Error,
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

const TARGET: &str = "wasm32-unknown-unknown";

/// A library to build for the browser. See the [crate]'s example.
pub struct Wasm {
    manifest: PathBuf,
    name: String,
    features: String,
    keeps_lazy_hydration: bool,
}

impl Wasm {
    /// The package with this manifest, whose library has this name.
    pub fn new(manifest: impl Into<PathBuf>, library_name: &str) -> Self {
        Self {
            manifest: manifest.into(),
            name: library_name.into(),
            features: String::new(),
            keeps_lazy_hydration: true,
        }
    }

    /// The features to switch on, separated by commas. The default ones are always off.
    #[must_use]
    pub fn features(self, features: &str) -> Self {
        Self { features: features.into(), ..self }
    }

    /// For an app that starts with `hydrate_body`: leaves out what only `hydrate_lazy` needs, which can be a sixth of the
    /// download. Calling that then stops the app.
    #[must_use]
    pub fn without_lazy_hydration(self) -> Self {
        Self { keeps_lazy_hydration: false, ..self }
    }

    /// Builds again whenever something under this path changes.
    #[must_use]
    pub fn watch(self, path: &str) -> Self {
        println!("cargo::rerun-if-changed={path}");
        self
    }

    /// Writes `NAME.js` and `NAME_bg.wasm` to `OUT_DIR`. A release build is optimised for size.
    ///
    /// The compiler is `ROLEGATE_WASM_RUSTC`, or else the first of cargo's own and `/usr/bin/rustc` that has the target.
    pub fn build(self) -> Result<(), Box<dyn Error>> {
        let out = PathBuf::from(env::var("OUT_DIR")?);
        // Cargo holds a lock on the outer build folder, so this build needs its own, next to it.
        let folder = out.ancestors().nth(4).unwrap_or(&out).join("wasm");
        let (profile, settings): (_, &[&str]) = match env::var("PROFILE")? == "release" {
            true => (
                "wasm-release",
                &["inherits='release'", "opt-level='z'", "lto=true", "codegen-units=1", "panic='abort'"],
            ),
            false => ("wasm-dev", &["inherits='dev'", "debug=false"]),
        };
        let mut cargo = Command::new(env::var("CARGO")?);
        cargo.args([
            "rustc",
            "--lib",
            "--crate-type=cdylib",
            "--no-default-features",
            "--target",
            TARGET,
            "--profile",
            profile,
        ]);
        cargo
            .args(["--features", &self.features])
            .arg("--manifest-path")
            .arg(&self.manifest)
            .arg("--target-dir")
            .arg(&folder);
        cargo.args(settings.iter().map(|setting| format!("--config=profile.{profile}.{setting}")));
        if !self.keeps_lazy_hydration {
            // The functions' names are needed below, and are removed there.
            cargo.args(["--", "-C", "strip=none"]);
        }
        for (name, _) in env::vars_os().filter(|(name, _)| is_for_outer_build(&name.to_string_lossy())) {
            cargo.env_remove(name);
        }
        // Both halves must agree on this switch, or hydration fails.
        let is_erased = env::var_os("CARGO_CFG_ERASE_COMPONENTS").is_some();
        cargo
            .env("RUSTC", compiler()?)
            .env("CARGO_ENCODED_RUSTFLAGS", if is_erased { "--cfg=erase_components" } else { "" });
        if !cargo.stdout(std::io::stderr()).status()?.success() {
            return Err(format!("building {} for {TARGET} failed; the compiler's messages are above", self.name).into());
        }
        let module = folder.join(TARGET).join(profile).join(format!("{}.wasm", self.name));
        let mut bindgen = wasm_bindgen_cli_support::Bindgen::new();
        bindgen
            .input_path(module)
            .web(true)?
            .remove_name_section(true)
            .remove_producers_section(true)
            .omit_default_module_path(false);
        let mut output = bindgen.generate_output()?;
        if !self.keeps_lazy_hydration && !lazy_hydration::remove_from(output.wasm_mut()) {
            println!("cargo::warning=found no lazy hydration to leave out of {}", self.name);
        }
        Ok(output.emit(&out)?)
    }
}

fn is_for_outer_build(variable: &str) -> bool {
    ["CARGO_FEATURE_", "CARGO_CFG_", "RUSTFLAGS", "RUSTC_WORKSPACE_WRAPPER", "CLIPPY_"]
        .iter()
        .any(|prefix| variable.starts_with(prefix))
}

fn compiler() -> Result<OsString, String> {
    println!("cargo::rerun-if-env-changed=ROLEGATE_WASM_RUSTC");
    let has_target = |rustc: &OsString| {
        let output = Command::new(rustc).args(["--print", "target-libdir", "--target", TARGET]).output();
        output.is_ok_and(|output| Path::new(String::from_utf8_lossy(&output.stdout).trim()).is_dir())
    };
    let found = || env::var_os("RUSTC").into_iter().chain(["/usr/bin/rustc".into()]).find(has_target);
    env::var_os("ROLEGATE_WASM_RUSTC")
        .or_else(found)
        .ok_or_else(|| format!("the {TARGET} target is missing; run: rustup target add {TARGET}"))
}
