//! Reading a declaration's file, and saying where in it a fault is.

use std::{
    env, fs,
    path::{Path, PathBuf},
    time::{SystemTime, UNIX_EPOCH},
};

use rolegate_core::{Kind, PolicyFile};
use syn::{Error, LitStr, Result};

pub struct Source {
    literal: LitStr,
    pub path: PathBuf,
    text: String,
}

impl Source {
    /// As with `include_str!`, the path starts at the file that names it.
    pub fn open(literal: LitStr) -> Result<Self> {
        let caller = literal.span().unwrap().local_file();
        // An editor's language server may not know the file.
        let in_package = || Path::new(&env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default()).join("src");
        let path =
            caller.as_deref().and_then(Path::parent).map_or_else(in_package, Path::to_owned).join(literal.value());
        match fs::read_to_string(&path) {
            Ok(text) => Ok(Self { text: text.trim_start_matches('\u{feff}').into(), path, literal }),
            Err(cause) => Err(Error::new(literal.span(), format!("cannot read {}: {cause}", path.display()))),
        }
    }

    pub fn name(&self) -> String {
        let file = self.path.file_name().unwrap_or_default().to_string_lossy();
        format!("{}/{file}", env::var("CARGO_PKG_NAME").unwrap_or_default())
    }

    /// The file, and the same as JSON.
    pub fn read(&self) -> Result<(PolicyFile, String)> {
        let file: PolicyFile = match self.path.extension().is_some_and(|ending| ending == "toml") {
            true => toml::from_str(&self.text)
                .map_err(|error| self.fault(error.span().map(|span| self.line_at(span.start)), error.message()))?,
            false => {
                serde_json::from_str(&self.text).map_err(|error| self.fault(Some(error.line()), &error.to_string()))?
            }
        };
        let json = serde_json::to_string(&file).map_err(|error| self.fault(None, &error.to_string()))?;
        #[cfg(feature = "engine")]
        rolegate_core::internal::check_declaration(&json).map_err(|error| match error.entity() {
            Some((kind, key)) => self.fault_of(kind, key, &error.to_string()),
            None => self.fault(None, &error.to_string()),
        })?;
        Ok((file, json))
    }

    pub fn fault_of(&self, kind: Kind, key: &str, message: &str) -> Error {
        // The entity starts where its key is the value of `key`, in the list of its kind. Public paths have only a list.
        let list = self.text.find(&if kind == Kind::Public { key.into() } else { format!("{}s", kind.as_str()) });
        let is_key = |(at, _): &(usize, &str)| {
            let before = self.text[..*at].trim_end_matches(|c: char| c.is_whitespace() || "\"':=".contains(c));
            let is_named = before.ends_with("key") || before.ends_with("username");
            Some(*at) > list && is_named && self.text[at + key.len()..].starts_with(['"', '\''])
        };
        let found = self.text.match_indices(key).find(is_key).map(|(at, _)| at);
        self.fault(found.or(list).map(|at| self.line_at(at)), message)
    }

    fn line_at(&self, offset: usize) -> usize {
        self.text.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1
    }

    fn fault(&self, line: Option<usize>, message: &str) -> Error {
        let line = line.map(|line| format!(":{line}")).unwrap_or_default();
        Error::new(self.literal.span(), format!("{}{line}: {message}", self.path.display()))
    }
}

/// In milliseconds. A reproducible build says what time it is.
pub fn build_time() -> i64 {
    let given = env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse::<i64>().ok()?.checked_mul(1000));
    given.unwrap_or_else(|| SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |since| since.as_millis() as i64))
}
