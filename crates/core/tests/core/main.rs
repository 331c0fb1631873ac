#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod app_roles;
mod apps;
mod built_ins;
mod changes;
mod delegation;
mod departments;
mod escalation;
mod forecasts;
mod generalising;
mod history;
mod intents;
mod learning;
mod mending;
mod menu;
mod mining;
mod offering;
mod patterns;
mod places;
mod previews;
mod properties;
mod provider;
mod queries;
mod reading;
mod requests;
mod review;
mod rules;
mod seams;
mod secrecy;
mod support;
mod undo;
mod unused;

use rolegate_core::{
    Actor, Change, ChangeSet, Error, Identity, Kind, Language, Plan, Policy, PolicyFile, Reader, Timestamp,
};
use serde_json::{Value, json};

/// 2030-01-01.
fn now() -> Timestamp {
    Timestamp::from_millis(1_893_456_000_000)
}

/// A policy that tests change step by step.
struct World(Policy);

impl World {
    /// A small shop and an administrator, with `more` applied on top.
    fn new(more: Value) -> Self {
        let mut world = Self(Policy::new());
        let shop = json!({
            "groups": [{"key": "orders", "title": "Orders"}],
            "permissions": [
                {"key": "show", "group": "orders", "action": "show", "pattern": "/orders/"},
                {"key": "edit", "group": "orders", "action": "edit", "pattern": "/orders/{id}", "methods": ["POST"]},
                {"key": "refund", "group": "orders", "action": "refund", "pattern": "/refunds/{id}"},
            ],
            "departments": [{"key": "sales"}, {"key": "east", "parent": "sales"}, {"key": "west", "parent": "sales"}],
            "roles": [{"key": "viewer", "allow": ["show"]}, {"key": "clerk", "allow": ["edit"], "inherits": ["viewer"]}, {"key": "cashier", "allow": ["refund"]}],
            "users": [{"username": "admin", "roles": ["rolegate.admin"], "credentials": {"password_hash": "x"}}, {"username": "bo"}],
        });
        world.submit("", apply(shop)).unwrap();
        world.submit("", apply(more)).unwrap();
        world
    }

    /// The empty name is the system.
    fn actor(&self, name: &str) -> Actor {
        if name.is_empty() {
            Actor::System
        } else {
            Actor::User(Identity::new(self.0.id_of(Kind::User, name).unwrap()))
        }
    }

    fn reader(&self, name: &str) -> Reader<'_> {
        self.0.reader(&self.actor(name), now(), Language::English).unwrap()
    }

    fn plan(&self, actor: &str, changes: impl Into<ChangeSet>) -> Result<Plan, Error> {
        self.0.plan(&self.actor(actor), changes.into(), now())
    }

    fn submit(&mut self, actor: &str, changes: impl Into<ChangeSet>) -> Result<(), Error> {
        self.0 = self.plan(actor, changes)?.policy().clone();
        Ok(())
    }

    /// The code of the refusal, or "ok". Nothing is saved.
    fn verdict(&self, actor: &str, changes: impl Into<ChangeSet>) -> &'static str {
        self.plan(actor, changes).map_or_else(|error| error.code().as_str(), |_| "ok")
    }

    fn refusal(&self, actor: &str, changes: impl Into<ChangeSet>) -> String {
        self.plan(actor, changes).err().unwrap().to_string()
    }

    fn get(&self, kind: Kind, key: &str) -> Value {
        self.0.entity(kind, key).map_or(Value::Null, |entity| entity.to_value())
    }
}

fn apply(file: Value) -> ChangeSet {
    ChangeSet::apply(PolicyFile::from_value(&file).unwrap())
}

fn patch(kind: Kind, key: &str, patch: Value) -> Change {
    Change::Patch { kind, key: key.into(), patch, etag: None }
}

fn create(kind: Kind, entity: Value) -> Change {
    Change::Create(rolegate_core::Entity::from_value(kind, entity).unwrap())
}

fn delete(kind: Kind, key: &str) -> Change {
    Change::Delete { kind, key: key.into(), etag: None }
}
