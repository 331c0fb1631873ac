# shellcheck shell=bash
# A wasm32 compiler for machines that reach Debian's packages but not rustup's downloads. Needs install.sh and scratch.sh.
# rustc-web, Debian's current compiler, ships no standard library for that target, so it is built from source.

install_debian_wasm() {
  ((EUID == 0)) || die "setting up Debian's compiler needs root. Run this, then try again:
  sudo WASM_FROM=debian $ROOT/scripts/wasm-target"
  install_packages rustc-web cargo-web rust-web-src rust-web-clippy
  link_lld
  build_standard_library
}

# rustc looks for its wasm linker under this name.
link_lld() {
  local llvm tools
  llvm=$("$DEBIAN_RUSTC" --version --verbose | awk -F '[ .]' '/^LLVM version/ { print $3 }')
  install_packages "lld-$llvm"
  tools=$(dirname "$("$DEBIAN_RUSTC" --print target-libdir)")/bin
  mkdir -p "$tools"
  ln -sf "/usr/lib/llvm-$llvm/bin/lld" "$tools/rust-lld"
}

# Cargo builds it as the dependency of an empty crate.
build_standard_library() {
  local built=$SCRATCH/target/$WASM/release/deps libraries
  libraries=$("$DEBIAN_RUSTC" --print target-libdir --target "$WASM")
  say "Building the standard library into $libraries (about two minutes)"
  touch "$SCRATCH/empty.rs"
  printf '%s\n' '[package]' 'name = "empty"' 'edition = "2021"' '[lib]' 'path = "empty.rs"' >"$SCRATCH/Cargo.toml"
  (cd "$SCRATCH" && RUSTC=$DEBIAN_RUSTC RUSTC_BOOTSTRAP=1 RUSTFLAGS='-Zforce-unstable-if-unmarked -Cembed-bitcode=yes' \
    /usr/bin/cargo build --release --target "$WASM" --target-dir target -Zbuild-std=std,panic_abort)
  rm "$built"/libempty-*
  mkdir -p "$libraries"
  cp "$built"/lib*.rmeta "$built"/lib*.rlib "$libraries"
}
