//! Whether the declaration has a pattern for each page. The database is not asked, so that no edit by an administrator
//! can keep the application from starting.

use std::collections::BTreeSet;

use axum::http::Method;
use rolegate_core::{
    DEFAULT_APP, Declaration, Permission, PolicyFile, Result, fold_key,
    internal::{Compiled, in_path, sample_path},
};

use super::entrance::Entrance;

/// The patterns of an app that a `GET` is held against.
fn patterns(file: PolicyFile, app: &str) -> Vec<String> {
    let is_meant = |key: Option<&str>| fold_key(key.unwrap_or(DEFAULT_APP)) == fold_key(app);
    let groups = file.groups.iter().filter(|group| is_meant(group.app.as_deref()));
    let groups = BTreeSet::from_iter(groups.map(|group| fold_key(&group.key)));
    let counts = |Permission { group, methods, .. }: &Permission| {
        groups.contains(&fold_key(group))
            && (methods.is_empty() || methods.iter().any(|it| it.trim().eq_ignore_ascii_case("GET")))
    };
    let of_apps = file.apps.into_iter().filter(|it| is_meant(Some(&it.key))).filter_map(|it| it.public);
    let public = file.public.filter(|_| is_meant(None)).into_iter().chain(of_apps).flatten();
    public.chain(file.permissions.into_iter().filter(counts).filter_map(|permission| permission.pattern)).collect()
}

/// For each page, a path under each pattern that covers it, or else what to do about it.
pub(super) fn entrances(
    pages: &[&String],
    declaration: Declaration,
    app: &str,
) -> Result<Vec<Result<Entrance, String>>> {
    let Compiled { name, json, .. } = Compiled::of(declaration);
    let (patterns, mut found) = (patterns(PolicyFile::from_json(json)?, app), Vec::new());
    for page in BTreeSet::from_iter(pages) {
        // `/orders/add` says nothing of `/orders/{id}` if it is a page of its own.
        let is_anothers =
            |path: &String| page.contains('{') && pages.iter().any(|other| other.trim_end_matches('/') == path);
        let samples = patterns.iter().filter_map(|pattern| sample_path(page, pattern));
        let samples = BTreeSet::from_iter(samples.filter(|path| !is_anothers(path)));
        if samples.is_empty() {
            found.push(Err(format!(
                "the page {page} would be a 404 for everyone. In {name}, give a permission a pattern that matches it, or \
                 list it under `public`."
            )));
        }
        found.extend(samples.into_iter().map(|path| {
            let (name, path) = (format!("GET {path}"), in_path(&path, true));
            Ok(Entrance { name, method: Method::GET, path, at_door: None, in_body: Vec::new() })
        }));
    }
    Ok(found)
}
