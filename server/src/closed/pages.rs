//! Whether the declaration has a pattern for each page, and none that opens it by accident. The database is not asked,
//! so that an administrator's edit of a pattern cannot keep the application from starting.

use std::collections::BTreeSet;

use axum::http::Method;
use rolegate_core::{
    DEFAULT_APP, Language, Permission, PolicyFile, fold_key,
    internal::{in_path, sample_path},
    try_pattern,
};

use super::{entrance::Entrance, routing::Routing};

/// A pattern that a `GET` is held against.
pub(super) struct Opening {
    pattern: String,
    except: Vec<String>,
}

pub(super) fn openings(file: PolicyFile, app: &str) -> Vec<Opening> {
    let is_meant = |key: Option<&str>| fold_key(key.unwrap_or(DEFAULT_APP)) == fold_key(app);
    let groups = file.groups.iter().filter(|group| is_meant(group.app.as_deref()));
    let groups = BTreeSet::from_iter(groups.map(|group| fold_key(&group.key)));
    let counts = |Permission { group, methods, .. }: &Permission| {
        groups.contains(&fold_key(group))
            && (methods.is_empty() || methods.iter().any(|it| it.trim().eq_ignore_ascii_case("GET")))
    };
    let of_apps = file.apps.into_iter().filter(|it| is_meant(Some(&it.key))).filter_map(|it| it.public);
    let public = file.public.filter(|_| is_meant(None)).into_iter().chain(of_apps).flatten();
    let guarded = file.permissions.into_iter().filter(counts);
    let guarded =
        guarded.filter_map(|it| Some(Opening { pattern: it.pattern?, except: it.except.unwrap_or_default() }));
    public.map(|pattern| Opening { pattern, except: Vec::new() }).chain(guarded).collect()
}

fn has_wildcard(pattern: &str) -> bool {
    pattern.contains(['{', '[', '*', '+']) || pattern.contains(r"\d") || pattern.contains(r"\w")
}

impl Opening {
    fn sample_of(&self, page: &str) -> Option<String> {
        let is_excepted = |path: &String| {
            self.except
                .iter()
                .any(|except| try_pattern(except.trim(), &in_path(path, true), Language::English).matches == Some(true))
        };
        sample_path(page, &self.pattern).filter(|path| !is_excepted(path))
    }

    /// Such as `/pkg/.*`, which is about a folder and says nothing of `/{org}/payroll`.
    fn is_for_a_folder(&self) -> bool {
        let top = self.pattern.split('/').nth(1).unwrap_or_default();
        has_wildcard(&self.pattern) && !has_wildcard(top)
    }
}

/// A path under each pattern that covers the page, or else what to do about it. `file` names the declaration.
pub(super) async fn entrances(
    page: &str,
    openings: &[Opening],
    routing: &Routing,
    file: &str,
) -> Result<Vec<Entrance>, String> {
    let (mut samples, mut is_covered, has_parameter) = (BTreeSet::new(), false, page.contains('{'));
    for opening in openings {
        let (Some(path), pattern) = (opening.sample_of(page), &opening.pattern) else { continue };
        if has_parameter && routing.route_of(&path).await.is_some_and(|route| route != page) {
            continue;
        } else if page.starts_with("/{") && opening.is_for_a_folder() {
            return Err(format!(
                "the page {page} is also opened by the pattern {pattern}, as {path}. In {file}, narrow that pattern to the \
                 paths that it is for."
            ));
        }
        // One path of it says nothing of the rest.
        is_covered |= !has_parameter || has_wildcard(pattern) || pattern.contains('|');
        samples.insert(path);
    }
    if !is_covered {
        return Err(format!(
            "the page {page} would be a 404 for everyone. In {file}, give a permission a pattern that matches it, or list \
             it under `public`."
        ));
    }
    let entrance = |path: String| {
        let (name, path) = (format!("GET {path}"), in_path(&path, true));
        Entrance { name, method: Method::GET, path, at_door: None, in_body: Vec::new() }
    };
    Ok(samples.into_iter().map(entrance).collect())
}
