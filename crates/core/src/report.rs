//! The answers that reading a policy or planning a change gives. Their text is already in the reader's language.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{Kind, Page, Reason, Scope, session::views, traffic::Replay};

views! {
    /// The answer to a [`Question`](crate::Question).
    pub struct Answer {
        pub allowed: bool,
        pub reason: Reason,
        /// For a granted path: the held actions of each matching permission's group.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub actions: Option<BTreeMap<String, Vec<String>>>,
        /// For a granted action: whose rows it covers.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub scope: Option<Scope>,
        /// For a granted action: the user whose rows count as own.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub data_owner: Option<String>,
        /// The keys of the departments whose rows it covers, unless it covers all.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub departments: Option<Vec<String>>,
        /// The places asked about that grant it. The row is then covered, whatever `scope` says.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub on: Option<Vec<String>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        pub explanation: Option<Explanation>,
        /// For a question that is recorded: whether to let the request through, which under `observe` a refusal may be.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub passes: Option<bool>,
    }

    /// Which rows to list: those that `scope` covers, and those on any of the places.
    pub struct RowFilter {
        pub allowed: bool,
        /// Absent if only places grant it, or nothing does.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub scope: Option<Scope>,
        /// The user whose rows count as own.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub data_owner: Option<String>,
        pub departments: Vec<String>,
        /// Sorted.
        pub on: Vec<String>,
    }

    /// Why a decision came out as it did.
    pub struct Explanation {
        pub summary: String,
        pub chains: Vec<Chain>,
        /// For a refusal: up to 20 roles that list a matching permission.
        pub granting_roles: Vec<String>,
    }

    /// How one permission reaches a user, or fails to.
    pub struct Chain {
        /// The user whose roles these are: the one asked about, or their owner.
        pub user: String,
        /// From the assigned role down to the one that lists the permission. Empty if none does.
        pub roles: Vec<String>,
        pub permission: String,
        pub pattern: Option<String>,
        /// The place, for roles that the user has only there.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub on: Option<String>,
        pub verdict: Verdict,
        pub note: String,
    }

    /// What became of a [`Chain`].
    #[derive(Copy)]
    #[serde(rename_all = "snake_case")]
    pub enum Verdict {
        Granted,
        Denied,
        OwnerLacks,
        WrongMethod,
        Inactive,
        NotStarted,
        Ended,
        RoleDisabled,
        NotHeld,
        WrongQuery,
    }

    /// A permission that a user holds, and where it comes from.
    pub struct Holding {
        pub username: String,
        pub permission: String,
        pub label: String,
        pub scope: Scope,
        /// The departments that roles add to that scope. One that the reader may not know of is `…`.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        pub departments: Vec<String>,
        /// The place, if it is held only there.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub on: Option<String>,
        pub roles: Vec<String>,
    }

    /// What a change did, or would do.
    pub struct Outcome {
        /// The revision now in force. After a dry run, pass it back to save only if nothing has moved.
        pub revision: u64,
        pub dry_run: bool,
        pub changes: Page<Edit>,
        pub impact: Impact,
        pub warnings: Vec<String>,
        /// In a dry run by someone who may see traffic.
        #[serde(skip_serializing_if = "Option::is_none")]
        pub traffic: Option<Replay>,
    }

    /// One entity, before and after.
    pub struct Edit {
        pub kind: Kind,
        pub key: String,
        pub before: Option<Value>,
        pub after: Option<Value>,
        /// Whether the account's credentials were set.
        pub credentials: bool,
    }

    /// Who gains and who loses what.
    pub struct Impact {
        pub people: u64,
        /// The 100 effects that touch the most people.
        pub effects: Page<EffectCount>,
        /// The people concerned, as far as the actor may see them.
        pub users: Page<UserImpact>,
    }

    /// What happens to one permission, to one role that is managed or that an app lists, or to the need for a code.
    pub struct Effect {
        pub kind: EffectKind,
        /// The place, if it is only there. `…` stands for several, or for one that the reader may not know of.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub on: Option<String>,
        /// Empty for an effect that is about no permission.
        pub permission: String,
        /// For one that is about a role.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        pub role: Option<String>,
        pub label: String,
    }

    /// The kinds of [`Effect`].
    #[derive(Copy, PartialOrd, Ord, Hash)]
    #[serde(rename_all = "snake_case")]
    pub enum EffectKind {
        Lose,
        Gain,
        /// Still held, but over other rows or paths.
        Change,
        /// Newly denied, though it was not held.
        Deny,
        /// No longer denied, though it is not held.
        Undeny,
        /// Gained as soon as the account or a role is enabled, or the owner holds it.
        Dormant,
        /// They come to manage the role, and so may give it and decide requests for it.
        Manage,
        Unmanage,
        /// A role that they manage comes to give the permission, or to give it over more rows.
        HandOut,
        NoLongerHandOut,
        /// They come to have a role in an app's `observers` or `send_roles`, or an app comes to heed one of theirs.
        GainAppRole,
        LoseAppRole,
        /// A dynamic constraint lets them switch this role on together with other roles than before.
        ActiveTogether,
        /// They come to need a one-time code to sign in.
        NeedCode,
        NeedNoCode,
    }

    /// An effect and how many people it touches.
    pub struct EffectCount {
        pub effect: Effect,
        pub people: u64,
    }

    /// What a change does to one user.
    pub struct UserImpact {
        pub username: String,
        pub owner: Option<String>,
        /// Whether all of it takes effect only at a later date.
        pub later: bool,
        /// The first 100.
        pub effects: Page<Effect>,
    }

    /// An entity with what is known about it beyond its definition.
    pub struct Record {
        pub id: i64,
        pub key: String,
        /// The entity in the shape of a policy file.
        pub entity: Value,
        pub etag: String,
        pub builtin: bool,
        /// Users of a role or a department, permissions of a group, sub-accounts of a user, groups of an app.
        pub members: u64,
        pub has_password: bool,
        /// For a department or a group: those above it, from the top down. At most the nearest 20.
        pub ancestors: Vec<String>,
        pub warning: Option<String>,
    }

    /// Something that a picker offers.
    pub struct Choice {
        pub key: String,
        pub title: String,
    }

    /// One group of the role matrix.
    pub struct MatrixRow {
        pub group: String,
        pub title: String,
        pub cells: Vec<MatrixCell>,
    }

    /// One permission of the role matrix.
    pub struct MatrixCell {
        pub permission: String,
        pub title: String,
        pub action: String,
        /// Whether the reader may hand it out.
        pub grantable: bool,
        /// The inherited role that allows it.
        pub allowed_by: Option<String>,
        /// The inherited role that denies it.
        pub denied_by: Option<String>,
    }

    /// A permission that two roles treat differently, with all that they inherit.
    pub struct Difference {
        pub permission: String,
        pub label: String,
        pub first: Standing,
        pub second: Standing,
    }

    /// What one role does with a permission.
    #[derive(Copy)]
    pub struct Standing {
        /// Whose rows it allows it for. Absent if it does not, or also denies it.
        pub scope: Option<Scope>,
        /// How many departments it adds to that scope.
        #[serde(default)]
        pub departments: u32,
        pub denied: bool,
    }

    /// Part of the role hierarchy.
    pub struct Hierarchy {
        /// Senior roles first.
        pub layers: Vec<Vec<Choice>>,
        /// Pairs of a role and one that it inherits.
        pub edges: Vec<(String, String)>,
        pub complete: bool,
    }

    /// Something that a review of the policy turned up.
    pub struct Finding {
        pub topic: Topic,
        pub kind: Kind,
        pub key: String,
        pub note: String,
    }

    /// The kinds of [`Finding`].
    #[derive(Copy)]
    #[serde(rename_all = "snake_case")]
    pub enum Topic {
        EmptyRole,
        UnheldPermission,
        SuspiciousPattern,
        RedundantAssignment,
        OverriddenAllow,
    }

    /// What is wrong with a pattern, and whether it matches a sample path.
    pub struct PatternTrial {
        pub error: Option<String>,
        pub warning: Option<String>,
        /// Absent without a sample, or when the sample is a bad path.
        pub matches: Option<bool>,
    }
}

impl Edit {
    /// An edit as it was recorded.
    pub fn new(kind: Kind, key: String, before: Option<Value>, after: Option<Value>, credentials: bool) -> Self {
        Self { kind, key, before, after, credentials }
    }
}
