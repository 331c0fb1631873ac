//! A permission that is wanted, before it has a key.

use std::collections::{BTreeMap, BTreeSet};

use super::{
    methods::methods_for,
    naming::slug,
    node::Node,
    routes::{self, Route},
    rows::{Divider, Row},
    statics::{self, Statics},
    uses::Evidence,
};
use crate::{GuardedApp, matching::MAX_PATTERN, traffic::RoutePart, write::Duties};

const MOST_EXCEPTIONS: usize = 100;

#[derive(Default)]
pub(super) struct Wanted {
    /// Tells groups apart: the pattern of the steps that lead to its subject.
    pub subject: String,
    pub group_keys: Vec<String>,
    pub actions: Vec<String>,
    pub title: String,
    pub pattern: String,
    pub except: Vec<String>,
    /// Whether some of those are for just its users.
    pub has_own_exceptions: bool,
    pub methods: Vec<String>,
    pub query: BTreeMap<String, String>,
    pub parts: Vec<RoutePart>,
    pub evidence: Evidence,
}

/// One for each row of each route.
pub(super) fn all(root: &Node, divider: &mut Divider<'_>, duties: &Duties<'_>, app: GuardedApp<'_>) -> Vec<Wanted> {
    let mut all = Vec::new();
    for route in routes::all(root).filter(|route| !route.node().uses.is_empty()) {
        all.extend(divider.rows(&route).into_iter().map(|row| Wanted::of(&route, row).apart_from(duties, app)));
    }
    all
}

impl Wanted {
    fn of(route: &Route<'_>, row: Row<'_>) -> Self {
        let (pinned, mut actions) = (route.pinned(&row.reach.pins), route.actions(row.method, row.operations()));
        let qualifiers = Vec::from_iter(row.qualifiers().map(slug).filter(|word| !word.is_empty()).take(2));
        if !qualifiers.is_empty() {
            actions.iter_mut().for_each(|action| *action = format!("{action}-{}", qualifiers.join("-")));
        }
        // A key has at most 128 characters, with its group and perhaps a number.
        actions
            .iter_mut()
            .for_each(|action| *action = action.chars().take(50).collect::<String>().trim_end_matches('-').into());
        let except = BTreeSet::from_iter(pinned.exceptions().into_iter().chain(row.reach.except.clone()));
        Self {
            subject: route.subject(),
            group_keys: route.group_keys(),
            actions,
            title: route.node().uses.get(row.method).and_then(|used| used.title.clone()).unwrap_or_default(),
            pattern: pinned.pattern(),
            except: except.into_iter().collect(),
            has_own_exceptions: !row.reach.except.is_empty(),
            methods: methods_for(row.method),
            query: row.query(),
            parts: pinned.parts().chain(row.parameter_parts(route)).collect(),
            evidence: row.evidence,
        }
    }

    /// The words that all of its paths start with.
    pub fn head(&self) -> String {
        let words = self.parts.iter().take_while(|part| !part.is_placeholder && !part.is_parameter);
        words.flat_map(|part| ["/", &part.text]).collect()
    }

    /// With an exception for each pattern that a constraint guards and a placeholder could cover.
    fn apart_from(mut self, duties: &Duties<'_>, app: GuardedApp<'_>) -> Self {
        let head = self.head() + "/";
        if self.evidence.users.is_empty() || !self.parts.iter().any(|part| part.is_placeholder && !part.is_parameter) {
            return self;
        }
        let rows = app.policy.permissions.among(&duties.permissions).map(|row| &row.data);
        let rows = rows.filter(|row| app.has_group_with_id(row.group) && self.methods.iter().any(|it| row.covers(it)));
        let near = rows.filter_map(|row| row.pattern.as_ref()).filter(|pattern| {
            pattern.plain_path.is_none() && (head.starts_with(&pattern.prefix) || pattern.prefix.starts_with(&head))
        });
        let except: BTreeSet<String> = near.map(|pattern| pattern.source.clone()).chain(self.except).collect();
        self.except = except.into_iter().collect();
        self
    }

    /// It leaves out any file that an existing permission guards.
    pub fn for_statics(statics: &Statics, app: GuardedApp<'_>) -> Option<Self> {
        let pattern = statics.pattern().filter(|_| !statics.evidence.users.is_empty())?;
        let own =
            app.policy.permissions.iter().filter(|row| app.has_group_with_id(row.data.group) && row.data.covers("GET"));
        let guarded =
            own.filter_map(|row| row.data.pattern.as_ref()).filter(|pattern| statics.has_folder_of(&pattern.prefix));
        Some(Self {
            subject: "static".into(),
            group_keys: vec!["static".into()],
            actions: vec![statics::LOAD.into()],
            title: "Static files".into(),
            pattern,
            except: guarded.map(|pattern| pattern.source.clone()).collect(),
            methods: vec!["GET".into()],
            parts: vec![RoutePart {
                text: "{static files}".into(),
                is_placeholder: true,
                is_parameter: false,
                at: None,
            }],
            evidence: statics.evidence.clone(),
            ..Self::default()
        })
    }

    pub fn is_within_limits(&self) -> bool {
        let mut patterns = self.except.iter().chain([&self.pattern]).chain(self.query.values());
        self.except.len() <= MOST_EXCEPTIONS && patterns.all(|pattern| pattern.len() <= MAX_PATTERN)
    }
}
