//! From a program's declaration to the changes that bring the policy into step with it.

use std::collections::{BTreeSet, HashSet};

use sha2::{Digest, Sha256};

use super::{
    follower::{ByApp, Follower},
    record::InCode,
};
use crate::{
    Actor, ChangeSet, DEFAULT_APP, Error, Kind, Permit, Policy, PolicyFile, Result, Timestamp, permit::Compiled, text,
};

/// A program that is starting.
pub struct Build {
    pub compiled: Compiled,
    /// Its server functions and routes, by what they need.
    pub guards: Vec<(Permit, String)>,
    /// The patterns that have ever been public. One that is not any longer was closed on purpose.
    pub once_public: HashSet<String>,
}

/// What it takes to bring a policy into step with a build.
pub struct InStep {
    pub changes: ChangeSet,
    /// What to remember, in place of the record with the name in `replaces`.
    pub record: InCode,
    pub replaces: Option<String>,
    /// For the developer: what the code says and the policy does not follow.
    pub notices: Vec<String>,
}

const OUTDATED: &str = "a later build has started on this database, so this one leaves what exists as it is. To go back for good, \
                        build it again, with a later SOURCE_DATE_EPOCH if that is set";

/// Fails as it would on an empty database.
pub fn check_declaration(json: &str) -> Result<()> {
    let (policy, file) = (Policy::new(), PolicyFile::from_json(json)?);
    if !file.members.is_empty() {
        return Err(Error::invalid(text!("a declaration lists no members of places")).at("members"));
    }
    policy
        .plan(
            &Actor::System,
            ChangeSet::apply(file).in_version(crate::model::LATEST_VERSION),
            Timestamp::from_millis(0),
        )
        .map(drop)
}

impl Build {
    fn fingerprint(&self) -> String {
        let guards = BTreeSet::from_iter(self.guards.iter().map(|(permit, name)| format!("{permit} {name}")));
        let digest = Sha256::digest(format!("{}{guards:?}", self.compiled.json));
        digest[..12].iter().map(|byte| format!("{byte:02x}")).collect()
    }

    /// Of two builds that bear the same time, the one that started here first is the older.
    fn is_outdated(&self, record: &InCode) -> bool {
        let replaced = record.fingerprints.split_last().map_or(&[][..], |(_, earlier)| earlier);
        self.compiled.built_at < record.built_at
            || (self.compiled.built_at == record.built_at && replaced.contains(&self.fingerprint()))
    }

    pub fn follow(&self, records: &[InCode], policy: &Policy) -> Result<InStep> {
        let Compiled { name, json, built_at } = self.compiled;
        let mut file = PolicyFile::from_json(json)?;
        let own = records
            .iter()
            .find(|it| it.name == name)
            .or_else(|| records.iter().find(|it| it.is_akin_to(&file.permissions)));
        let others = Vec::from_iter(records.iter().filter(|it| own.is_none_or(|own| own.name != it.name)));
        let (is_outdated, mut record) =
            (own.is_some_and(|own| self.is_outdated(own)), own.cloned().unwrap_or_default());
        let mut follower = Follower { policy, is_outdated, others, built_at, changes: Vec::new(), notices: Vec::new() };
        follower.track(std::mem::take(&mut file.groups), &mut record.groups, |other| &other.groups);
        follower.track(std::mem::take(&mut file.permissions), &mut record.permissions, |other| &other.permissions);
        if is_outdated {
            follower.notices.push(OUTDATED.into());
        } else {
            let public = public_by_app(&file);
            if own.is_none() {
                record.public = follower.opened_before(&public, &self.once_public);
            }
            follower.publish(&public, &std::mem::replace(&mut record.public, public.clone()));
            self.sign(&mut record);
        }
        file.into_entities()
            .filter(|entity| entity.kind() != Kind::Public)
            .for_each(|entity| follower.add_once(entity, &mut record));
        let changes = ChangeSet::new(follower.changes).in_version(crate::model::LATEST_VERSION);
        Ok(InStep { changes, record, replaces: own.map(|own| own.name.clone()), notices: follower.notices })
    }

    fn sign(&self, record: &mut InCode) {
        record.name = self.compiled.name.into();
        if std::mem::replace(&mut record.built_at, self.compiled.built_at) != self.compiled.built_at {
            record.fingerprints.clear();
        }
        let fingerprint = Some(self.fingerprint()).filter(|own| !record.fingerprints.contains(own));
        record.fingerprints.extend(fingerprint);
        let guard = |(permit, name): &(Permit, String)| (permit.group().into(), permit.action().into(), name.clone());
        record.guards = self.guards.iter().map(guard).collect();
    }
}

fn public_by_app(file: &PolicyFile) -> ByApp {
    let of_apps = file.apps.iter().map(|app| (app.key.as_str(), &app.public));
    let trimmed = |patterns: &Option<Vec<String>>| patterns.iter().flatten().map(|it| it.trim().to_owned()).collect();
    of_apps.chain([(DEFAULT_APP, &file.public)]).map(|(app, patterns)| (app.into(), trimmed(patterns))).collect()
}
