//! The groups and actions of a policy as types, so that a type checker finds a misspelt one in an application.

use std::collections::{BTreeMap, BTreeSet};

use rolegate_core::{Entity, Kind, Policy, internal::builtin};
use serde_json::Value;

/// The actions of each group that has any. Each name is a JSON string, which both languages read as a literal.
pub(super) struct Names(BTreeMap<String, BTreeSet<String>>);

impl Names {
    pub fn of(policy: &Policy) -> Self {
        let mut groups: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        let literal = |name: &str| Value::from(name).to_string();
        let mut add = |group: &str, action: &str| _ = groups.entry(literal(group)).or_default().insert(literal(action));
        builtin::ALL.iter().for_each(|permission| add(permission.group, permission.action));
        for entity in policy.entities(Kind::Permission) {
            if let Entity::Permission(permission) = entity {
                add(&permission.group, &permission.action);
            }
        }
        Self(groups)
    }

    pub fn in_typescript(&self) -> String {
        let fields = self.each(" | ", |group, actions| format!("  {group}: {actions};\n"));
        format!(
            "// Made by `rolegate export --format typescript`.

/** The actions of each group, for `connect<Actions>()`. */
export type Actions = {{
{fields}}};
"
        )
    }

    pub fn in_python(&self) -> String {
        let overloads = self.each(", ", |group, actions| {
            format!("@overload\ndef permission(group: Literal[{group}], action: Literal[{actions}]) -> tuple[str, str]: ...\n")
        });
        format!(
            r#"# Made by `rolegate export --format python`.

from typing import Literal, overload


{overloads}def permission(group: str, action: str) -> tuple[str, str]:
    """A group and one of its actions, to unpack into a check."""
    return group, action
"#
        )
    }

    fn each(&self, separator: &str, write: impl Fn(&str, String) -> String) -> String {
        let joined = |actions: &BTreeSet<String>| Vec::from_iter(actions.iter().map(String::as_str)).join(separator);
        self.0.iter().map(|(group, actions)| write(group, joined(actions))).collect()
    }
}
