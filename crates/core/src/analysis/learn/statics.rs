//! Style sheets, scripts, fonts and icons, which fold into one permission.

use std::collections::BTreeSet;

use super::{
    segment::{as_id, escape},
    uses::Evidence,
    words::{CODE_ENDINGS, CONTENT, PICTURE_ENDINGS, STATIC_FOLDERS},
};
use crate::matching::MAX_PATTERN;

/// The action of the permission for static files.
pub(super) const LOAD: &str = "load";
/// Past this, further files are learned like any other path, so that the pattern fits.
const ROOM: usize = MAX_PATTERN - 250;

/// An expression for a static file at any depth.
pub(super) fn any_file() -> String {
    format!(r".+\.({})", Vec::from_iter(CODE_ENDINGS.iter().chain(PICTURE_ENDINGS.iter())).join("|"))
}

/// Whether a path ends as such a file does, wherever it lies.
pub(super) fn has_static_ending(path: &str) -> bool {
    path.rsplit_once('.').is_some_and(|(_, ending)| CODE_ENDINGS.has(ending) || PICTURE_ENDINGS.has(ending))
}

pub(super) fn is_someones_picture(path: &str) -> bool {
    let is_the_apps = path.rfind('/') == Some(0) && ["icon", "logo"].iter().any(|word| path.contains(word));
    !is_the_apps && path.rsplit_once('.').is_some_and(|(_, ending)| PICTURE_ENDINGS.has(ending))
}

#[derive(Default)]
pub(super) struct Statics {
    /// Escaped. Everything below one with a static ending is static.
    folders: BTreeSet<String>,
    /// Expressions for the files that lie elsewhere.
    files: BTreeSet<String>,
    pub evidence: Evidence,
}

impl Statics {
    /// False if it is no static file.
    pub fn take(&mut self, path: &str) -> bool {
        let Some((folder, (_, ending))) =
            path.rsplit_once('/').and_then(|(folder, name)| Some((folder, name.rsplit_once('.')?)))
        else {
            return false;
        };
        let (is_code, is_picture) =
            (CODE_ENDINGS.iter().any(|known| known == ending), PICTURE_ENDINGS.iter().any(|known| known == ending));
        let parts: Vec<&str> = folder.split('/').collect();
        // `/assets/12/photo.png` and `/patients/images/scan.png` are someone's, not the app's.
        let near_top = parts.iter().take(if is_code { 4 } else { 3 }).take_while(|part| as_id(part).is_none());
        let top = near_top.into_iter().position(|part| STATIC_FOLDERS.has(part));
        let is_the_apps = |top: &usize| {
            (*top == 1 || ["static", "assets"].contains(&parts[*top]))
                && parts.get(top + 1).is_none_or(|next| next.parse::<u64>().is_err())
        };
        let top = top.filter(|top| is_code || is_the_apps(top));
        // A script deep among other paths may be a file in someone's repository.
        let is_loose_code = is_code
            && parts.iter().all(|part| as_id(part).is_none() && !CONTENT.has(part))
            && (parts.len() <= 2 || parts[1].starts_with("wp-"));
        let used: usize = self.folders.iter().chain(&self.files).map(|entry| entry.len() + 1).sum();
        let (list, entry) = match top {
            _ if !is_code && !is_picture => return false,
            Some(top) => (&mut self.folders, escape(&parts[..=top].join("/"))),
            None if folder.is_empty() && is_picture => (&mut self.files, escape(path)),
            None if is_loose_code => (&mut self.files, format!(r"{}/[^/]+\.{ending}", escape(folder))),
            None => return false,
        };
        if !list.contains(&entry) && used + entry.len() > ROOM {
            return false;
        }
        list.insert(entry);

        true
    }

    /// Whether a path lies in one of its folders.
    pub fn has_folder_of(&self, path: &str) -> bool {
        self.folders.iter().any(|folder| {
            escape(path).strip_prefix(folder.as_str()).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
        })
    }

    pub fn pattern(&self) -> Option<String> {
        let file = any_file();
        let below = match &self.folders.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            [] => None,
            [only] => Some(format!("{only}/{file}")),
            several => Some(format!("({})/{file}", several.join("|"))),
        };
        below.into_iter().chain(self.files.iter().cloned()).reduce(|all, next| format!("{all}|{next}"))
    }
}
