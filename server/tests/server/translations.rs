//! Each catalogue has exactly the texts that the source uses, with the same placeholders.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs,
    path::{Path, PathBuf},
};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

fn source(folder: &Path) -> String {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let text: String =
        paths.map(|path| if path.is_dir() { source(&path) } else { fs::read_to_string(path).unwrap() }).collect();
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

fn check(catalogue: &str, call: &str, folders: &[&str]) {
    let call = regex::Regex::new(&format!(r#"\b{call}\(\s*"((?:[^"\\]|\\.)*)""#)).unwrap();
    let source: String = folders.iter().map(|folder| source(&root().join(folder).join("src"))).collect();
    let used: BTreeSet<String> =
        call.captures_iter(&source).map(|found| found[1].replace("\\\"", "\"").replace("\\\\", "\\")).collect();

    let catalogue = fs::read_to_string(root().join(catalogue).join("locales/zh-CN.tsv")).unwrap();
    let entries: BTreeMap<&str, &str> = catalogue.lines().map(|line| line.split_once('\t').unwrap()).collect();
    let listed: BTreeSet<String> = entries.keys().map(|english| (*english).to_owned()).collect();
    assert_eq!((&used - &listed, &listed - &used), Default::default(), "missing, and unused");
    let placeholders = |text: &str| (0..10).filter(|index| text.contains(&format!("{{{index}}}"))).collect::<Vec<_>>();
    for (english, chinese) in entries {
        assert!(!chinese.is_empty() && placeholders(english) == placeholders(chinese), "{english}");
    }
}

#[test]
fn messages() {
    check(
        "crates/core",
        "text!",
        &["crates/core", "crates/store", "crates/axum", "crates/import", "crates/admin", "server", "app"],
    );
}

#[test]
fn components() {
    check("crates/leptos", "t", &["crates/leptos"]);
}

#[test]
fn console() {
    check("crates/admin", "tf?", &["crates/admin"]);
    check("app", "t", &["app"]);
}
