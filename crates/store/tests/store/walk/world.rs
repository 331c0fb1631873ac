//! The policy that a walk starts from, and what every party's moves are made of.

use std::{collections::BTreeSet, sync::Arc};

use fastrand::Rng;
use rolegate_core::{Actor, Change, ChangeSet, Identity, Kind, Language, OutsideIdentity, Question, Result};
use rolegate_store::{Author, Requester, Store, internal::*, now};
use serde_json::{Value, json};
use tower_sessions::Session;

use super::Walk;
use crate::{apply, author, client};

/// Each with the role that lists it.
pub const GROUPS: [(&str, &str); 3] = [("Desk", "desk"), ("Till", "till"), ("Staff", "employee")];
/// Actions of the group `orders`.
pub const WATCHED: [&str; 5] = ["show", "edit", "refund", "print", "audit"];
pub const PLACE: &str = "orders/1";
/// Has the form of a hash, and is of no password.
pub const HASH: &str = "$2b$04$......................3333333333333333333333333333332";

pub fn actions_of(role: &str) -> &'static [&'static str] {
    match role {
        "desk" | "viewer" => &["show"],
        "till" | "cashier" => &["refund"],
        "cover" | "clerk" => &["edit"],
        "employee" => &["print"],
        _ => &[],
    }
}

fn policy() -> Value {
    let on_users = |actions: &[&str]| Vec::from_iter(actions.iter().map(|action| format!("rolegate.users:{action}")));
    let mut permissions = Vec::from_iter(WATCHED.map(|key| json!({"key": key, "group": "orders", "action": key})));
    permissions.extend(
        ["post", "check"]
            .map(|key| json!({"key": key, "group": "books", "action": key, "pattern": format!("/books/{key}")})),
    );
    let (lent, person) =
        (json!({"max_duration": "8h"}), |name| json!({"username": name, "credentials": {"password_hash": HASH}}));
    json!({
        "version": 2,
        "apps": [{"key": "default", "record": "all"}],
        "groups": [{"key": "orders"}, {"key": "books"}],
        "permissions": permissions,
        "roles": [
            {"key": "helper", "allow": on_users(&["show", "add", "edit", "delete"])},
            {"key": "desk", "inherits": ["helper"], "allow": ["show", "rolegate.members:edit"], "external_groups": ["Desk"]},
            {"key": "till", "allow": ["refund"], "external_groups": ["Till"]},
            {"key": "employee", "allow": ["print"], "external_groups": ["Staff"]},
            {"key": "cover", "allow": ["edit"], "requestable": lent},
            {"key": "viewer", "allow": ["show"]}, {"key": "clerk", "allow": ["edit"]}, {"key": "cashier", "allow": ["refund"]},
            {"key": "auditor", "allow": ["audit"]},
            {"key": "barred", "deny": ["refund"]}, {"key": "trainee", "deny": ["refund"], "requires": ["employee"]},
            {"key": "sync", "allow": on_users(&["show", "add", "edit", "delete", "disable"]), "manages": ["desk", "till", "employee"]},
            {"key": "merchant", "allow": ["edit", "rolegate.staff:show", "rolegate.staff:edit"], "manages": ["cover"]},
            {"key": "poster", "allow": ["post"]}, {"key": "checker", "allow": ["check"]},
        ],
        "constraints": [{"key": "four-eyes", "kind": "dynamic", "roles": ["poster", "checker"]}],
        "users": [
            person("u0"), person("u1"), {"username": "sync", "roles": ["sync"]}, {"username": "keeper", "roles": ["poster"]},
            {"username": "shop", "roles": ["merchant"]}, {"username": "rival", "roles": ["merchant"]},
        ],
    })
}

pub fn patch(name: &str, patch: Value) -> ChangeSet {
    Change::Patch { kind: Kind::User, key: name.into(), patch, etag: None }.into()
}

pub fn members(added: &[i64], removed: &[i64]) -> TeamChange {
    let members =
        Members::Changed { added: added.iter().copied().collect(), removed: removed.iter().copied().collect() };
    TeamChange { members, ..TeamChange::default() }
}

pub fn outcome<T>(result: Result<T>, success: &'static str) -> &'static str {
    result.map_or_else(|error| error.code().as_str(), |_| success)
}

impl Walk {
    pub async fn start(store: Store, seed: u64) -> Self {
        apply(&store, policy()).await;
        store.expect_provider();
        let (random, groups) = (Rng::with_seed(seed), GROUPS.map(|(group, _)| group).into());
        let limits: [&[&str]; 5] =
            [&[], &["helper"], &["helper", "viewer"], &["barred"], &["helper", "cashier", "trainee"]];
        let (manual, (steps, teams, links, taken)) = (limits[seed as usize % 5].to_vec(), Default::default());
        let mut walk = Self { store, random, steps, account: 0, manual, groups, teams, loan: None, links, taken };
        walk.account = walk.sign_in("hr", &walk.groups).await.unwrap();
        walk.as_system(patch("hr", json!({"roles": walk.manual}))).await;
        for (group, _) in GROUPS {
            // Some providers say the same by SCIM, and some only at a sign-in.
            let first = Vec::from_iter(walk.random.bool().then_some(walk.account));
            let new = TeamChange { name: Some(group.into()), is_whole: true, ..members(&first, &[]) };
            walk.teams.insert(group, walk.store.write_team(&walk.provider(), None, new).await.unwrap().id);
        }
        walk.steps.push(format!("hr has {:?} by hand", walk.manual));
        walk
    }

    /// Through the provider, which vouches for an address too. Gives the account's id.
    pub async fn sign_in(&self, name: &str, groups: &BTreeSet<&str>) -> Result<i64> {
        let vouched = Vouched {
            identity: OutsideIdentity::new("https://id.example.com", name),
            username: Some(name.into()),
            name: String::new(),
            email: format!("{name}@example.com"),
            may_be_created: true,
            trusts_email: true,
            external_id: Some(name.into()),
            link: None,
            signed_in_as: None,
            groups: groups.iter().map(|group| (*group).to_owned()).collect(),
        };
        let session = Session::new(None, Arc::new(self.store.sessions()), None);
        Ok(self.store.sign_in_vouched(&session, vouched, &client()).await?.0.identity().user_id())
    }

    pub fn hr(&self) -> Author {
        Author::new(Actor::User(Identity::new(self.account)), client())
    }

    pub fn provider(&self) -> Author {
        author(&self.store, "sync")
    }

    pub fn requester(&self, name: &str) -> Requester {
        Requester::of(Identity::new(self.id_of(name).unwrap()), client(), Language::English)
    }

    pub async fn as_system(&self, changes: ChangeSet) {
        self.store.write(&Author::system(), changes).await.unwrap();
    }

    pub fn id_of(&self, name: &str) -> Option<i64> {
        self.store.policy().unwrap().id_of(Kind::User, name)
    }

    pub fn usernames(&self) -> Vec<String> {
        self.store.policy().unwrap().export().users.into_iter().map(|user| user.username).collect()
    }

    /// The ordinary ones that there are or that `hr` has made.
    pub fn people(&self) -> Vec<String> {
        self.usernames().into_iter().filter(|name| name.starts_with('u')).collect()
    }

    pub fn someone(&mut self) -> (String, i64) {
        let name = self.random.choice(self.people()).unwrap();
        (name.clone(), self.id_of(&name).unwrap())
    }

    pub fn may(&self, name: &str, action: &str, place: Option<&str>) -> bool {
        let (policy, mut question) = (self.store.policy().unwrap(), Question::action(name, "orders", action));
        question.on = place.map(|place| vec![place.into()]);
        policy.reader(&Actor::System, now(), Language::English).unwrap().check(&question).unwrap().allowed
    }
}
